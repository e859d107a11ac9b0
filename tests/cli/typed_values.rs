//! Cells that have types keep their values, and compare by them.

use crate::support::Sandbox;

/// A sandbox in which each table is there as CSV, and as Parquet with the types of its text.
fn with_tables(tables: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, text) in tables {
        sandbox.write(&format!("{name}.csv"), text);
        sandbox.ok(&format!("mr select {name}.csv -o {name}.parquet"));
    }
    sandbox
}

#[test]
fn typed_numbers_join_by_value_and_text_by_its_bytes() {
    let sandbox = with_tables(&[("a", "k,a\n6,x\n7,y\n"), ("b", "k,b\n6.0,p\n7.25,q\n")]);
    sandbox.ok("mr select a.csv -o a.jsonl; mr select b.csv -o b.jsonl");
    let joined = |files: &str| sandbox.ok(&format!("mr join --on k {files} --format csv --no-header"));
    for files in ["a.parquet b.parquet", "a.parquet b.csv", "a.csv b.parquet", "a.jsonl b.jsonl"] {
        assert_eq!(joined(files), "6,x,p\n", "{files}");
    }
    assert_eq!([joined("a.csv b.csv"), joined("a.jsonl b.csv")], ["", ""]);
}

#[test]
fn typed_times_compare_by_value() {
    let times = "t,a\n2020-01-02 00:00:00,x\n2020-01-02 00:00:01,y\n";
    let sandbox = with_tables(&[("times", times), ("days", "t,b\n2020-01-02,p\n")]);
    let picked = |command: &str| sandbox.ok(&format!("mr {command} --columns a --format csv --no-header"));
    assert_eq!(picked("select times.parquet --where 't >= 2020-01-02T00:00:00'"), "x\ny\n");
    assert_eq!(picked("select times.parquet --where 't = 2020-01-02'"), "x\n");
    assert_eq!(picked("join --on t times.parquet days.parquet"), "x\n");
    assert_eq!(picked("join --on t times.csv days.csv"), "");
    assert_eq!(picked("select times.parquet --where 't >= 2020-01'"), "x\ny\n");
    for condition in ["t > 12/31/2020", "t = 20200102"] {
        sandbox.warns(&format!("mr select days.parquet --where '{condition}'"), "write it as 2020-12-31");
    }
}

#[test]
fn conditions_are_exact_and_never_take_a_column_silently() {
    let sandbox = Sandbox::with("in", "a,b\n0.1,1\n0.10000000000000000001,2\n");
    assert_eq!(sandbox.ok("mr select in --where 'a > 0.1' --columns b"), "b\n2\n");
    assert!(sandbox.ok_with_messages("mr select in --where 'a > b'").1.contains("not with that column"));
    assert_eq!(sandbox.ok_with_messages("mr select in --where 'a > \"b\"'").1, "");
}

#[test]
fn infinity_in_json_is_no_summand() {
    let sandbox = Sandbox::with("in.jsonl", "{\"v\":1}\n{\"v\":Infinity}\n");
    sandbox.fails("mr group --agg 'sum(v)' in.jsonl", 1, "in.jsonl, line 2: column v");
}

#[test]
fn quantiles_take_any_number_of_columns() {
    let line = |cell: &dyn Fn(usize) -> String| Vec::from_iter((0..300).map(cell)).join(",") + "\n";
    let rows = [0, 10, 1].map(|row| line(&|column| (column + row).to_string())).concat();
    let sandbox = Sandbox::with("in.csv", line(&|column| format!("c{column}")) + &rows);
    let medians = line(&|column| format!("median(c{column})"));
    let found = sandbox.ok(&format!("mr group in.csv --no-header --agg '{}'", medians.trim()));
    assert_eq!(found, line(&|column| (column + 1).to_string()));
}

#[test]
#[ignore = "needs an optimised build"]
fn a_wide_table_stays_within_the_budget() {
    let line = |cell: &dyn Fn(usize) -> String| Vec::from_iter((0..20_000).map(cell)).join(",") + "\n";
    let rows = (0..200).map(|row| line(&|column| (column * row).to_string())).collect::<String>();
    let table = line(&|column| format!("c{column}")) + &rows;
    let sandbox = Sandbox::with("in.csv", &table);
    for command in ["select", "sort --by c1", "dedup --by c1", "join --how semi --on c1 in.csv"] {
        assert!(sandbox.within(64, &format!("{command} in.csv")) == table, "{command}");
    }
    sandbox.fails("mr select in.csv --memory 32M", 1, "a table of 20000 columns in half of the budget");
    sandbox.within(16, "select in.csv --columns 7");
    sandbox.within(64, "select in.csv -o in.jsonl");
    assert!(sandbox.within(64, "select in.jsonl --format csv") == table);
}
