//! Any record within the limit is read, and a longer one is refused by that limit.

use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

/// A short piece of text, repeated up to a length near one at which the reader does something else.
fn cell() -> impl Strategy<Value = String> {
    let len = prop_oneof![12 => Just(9), 1 => 60_000..140_000usize, 1 => 1_000_000..1_100_000usize, 1 => Just(2_500_000)];
    ("w{30}[a,;\t\"\n\r]{0,4}|1234567890123456789012345,x\n", len)
        .prop_map(|(piece, len)| piece.repeat(len / piece.len()) + "z")
}

proptest! {
    #![proptest_config(seeded(14))]

    /// The `csv` crate writes the table.
    #[test]
    fn a_table_comes_back_equal_or_is_refused_by_the_limit(
        name in prop::sample::select(vec![1, 1, 150_000]), rows in prop::collection::vec([cell(), cell()], 1..4), is_piped: bool,
    ) {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["key", &"n".repeat(name)]).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let sandbox = Sandbox::with("in", writer.into_inner().unwrap());
        let longest = rows.iter().map(|[a, b]| a.len() + b.len() + a.matches('"').count() + b.matches('"').count()).max().unwrap();
        for memory in ["16M", "1G"] {
            let source = if is_piped { "cat in | mr select" } else { "mr select in" };
            let output = sandbox.run(&format!("{source} --input-header yes --memory {memory} -o out.csv"));
            let said = String::from_utf8_lossy(&output.stderr);
            if output.status.success() {
                prop_assert!(sandbox.read("out.csv") == sandbox.read("in"), "{memory}: {said}");
            } else {
                prop_assert!(memory == "16M" && longest > 2_000_000 && said.contains("raise --memory"), "{memory}: {said:.300}");
            }
        }
    }
}

#[test]
fn a_long_first_line_shows_all_its_columns() {
    let line = |prefix: &str| Vec::from_iter((1..=3000).map(|n| format!("{prefix}{n}"))).join(",") + "\n";
    let sandbox =
        Sandbox::with("in", "A title\nand more\n".to_owned() + &line(&"gene".repeat(12)) + &line(""));
    assert_eq!(sandbox.ok("mr select in --columns 3000 --no-header"), "3000\n");
    sandbox.write("in", format!("{{\"id\":1,\"t\":\"{}\",\"u\":2}}\n", "x".repeat(140_000)));
    assert_eq!(sandbox.ok("cat in | mr select --format csv | cut -d, -f3"), "u\n2\n");
}

#[test]
fn a_quote_that_is_never_closed_is_text_at_any_budget() {
    let rows = format!("2,{}\n", "x".repeat(97)).repeat(50_000);
    let sandbox = Sandbox::with("in", format!("id,t\n1,\"a\n{rows}"));
    let count = "mr group --agg 'count()' --no-header";
    assert_eq!(
        sandbox.ok(&format!("{count} in; {count} in --memory 16M; cat in | {count} --memory 16M")),
        "50001\n".repeat(3)
    );
    assert_eq!(sandbox.ok(&format!("echo '3,b\"' >> in; {count} in --memory 1G")), "1\n");
    sandbox.fails(&format!("{count} in --memory 16M"), 1, "raise --memory, or pass --quoting none");
}

#[test]
fn a_late_line_end_in_a_table_that_is_read_as_lines_is_said() {
    let rows =
        (0..40_000).map(|n| format!("{n},ok\n")).collect::<String>() + "7,\"a\nb\nc\"\n8,\"d\nb\nc\"\n";
    let sandbox = Sandbox::with("in.csv", &rows);
    for command in ["dedup", "shuffle"] {
        let (_, said) = sandbox.ok_with_messages(&format!("mr {command} in.csv"));
        assert_eq!(said.matches("--quoting csv keeps rows whole").count(), 1, "{said}");
        assert_eq!(
            sandbox.ok_with_messages(&format!("mr {command} in.csv --quoting csv")).0.len(),
            rows.len()
        );
    }
}
