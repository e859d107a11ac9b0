//! One JSON array of objects is rows.

use serde_json::{Value, json};

use crate::support::Sandbox;

#[test]
fn every_job_reads_an_array_as_it_reads_the_lines() {
    let row = |n: u32| json!({"id": n % 5, "type": "tv", "score": n % 5 * 20, "text": "a ], \"mill\" {", "source": n % 5, "target": 1});
    let rows = Vec::from_iter((0..9).map(row));
    let sandbox = Sandbox::with("lines", rows.iter().map(|row| format!("{row}\n")).collect::<String>());
    sandbox.write("indented", format!("\u{feff}{:#}\n", json!(rows)).replace('\n', "\r\n"));
    sandbox.write("packed", json!(rows).to_string());
    sandbox.write("objects", rows.iter().map(|row| format!("{row:#}\n")).collect::<String>());
    for command in [
        "select",
        "dedup",
        "shuffle",
        "group --by id",
        "poor-ratio",
        "tfidf",
        "pagerank",
        "search --query mill",
    ] {
        let expected = sandbox.ok(&format!("mr {command} lines"));
        assert!(!expected.is_empty(), "{command}");
        let script = format!(
            "mr {command} indented --split-size 40; mr {command} objects; gzip < packed | mr {command}"
        );
        assert_eq!(sandbox.ok(&script), expected.repeat(3), "{command}");
    }
}

#[test]
fn a_fault_is_named_by_its_line_and_other_text_is_left_alone() {
    let sandbox = Sandbox::with("in", "[\n {\n  \"a\": 1\n },\n 7\n]\n");
    sandbox.fails("mr group in --agg 'sum(a)'", 1, "in, line 5");
    sandbox.fails("head -n 4 in | mr select", 1, "cut short");
    assert_eq!(sandbox.ok("echo '[]' | mr select"), "");
    sandbox.write("in", "[{\"a\":1}]\n".repeat(2));
    assert_eq!(sandbox.ok("mr dedup -q in"), "[{\"a\":1}]\n");
    sandbox.fails("mr select in", 1, "more follows its JSON array");
}

#[test]
#[ignore = "needs GNU time"]
fn a_long_array_stays_within_the_budget() {
    let rows = Value::from_iter((0..1_000_000).map(|n| json!({"n": n, "text": "mill race ".repeat(5)})));
    let sandbox = Sandbox::with("in", rows.to_string());
    assert_eq!(sandbox.within(16, "group in --agg 'sum(n)' --format csv --no-header"), "499999500000\n");
}

#[test]
fn an_array_without_objects_that_is_read_as_lines_is_said() {
    let (_, said) = Sandbox::with("in", "[\n 1,\n 1,\n 2\n]\n").ok_with_messages("mr dedup in");
    assert!(said.contains("jq -c"), "{said}");
}
