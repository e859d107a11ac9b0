//! `--quoting` gives back what was written, and the default TSV says where it cannot.

use proptest::prelude::*;
use serde_json::json;

use crate::support::{Sandbox, seeded};

const CELL: &str = "(a|N|n|é|,|;|\\||:|\t|\n|\r|\"|\\\\|#| |\\{|\\[|\u{feff}|\0){0,5}";

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_cell_comes_back(
        rows in prop::collection::vec(prop::array::uniform3(prop::option::weighted(0.9, CELL)), 1..30),
        width in 1..=3usize,
        quoting in "csv|backslash",
        format in "csv|tsv",
    ) {
        let object = |row: &[Option<String>; 3]| {
            let entries = ["x", "y", "z"].iter().zip(&row[..width]);
            format!("{{{}}}\n", Vec::from_iter(entries.map(|(key, cell)| format!("\"{key}\":{}", json!(cell)))).join(","))
        };
        let objects: String = rows.iter().map(object).collect();
        let sandbox = Sandbox::with("in", &objects);
        sandbox.ok(&format!("mr select in --format {format} --header --quoting {quoting} -o text"));
        for input in ["text", "text --split-size 16"] {
            let read = format!("mr select {input} --quoting {quoting} --input-header yes --format jsonl");
            prop_assert_eq!(&sandbox.ok(&read), &objects, "{:?}", sandbox.read("text"));
        }
    }
}

#[test]
fn dumps_of_databases_are_read_at_any_split() {
    let postgres = "# a\t\\N\t\\b\\f\\v\\\\N\n\"b\t\tc\\r\\nd\"\n";
    let mysql = "e\\\tf\t\\012\tg\r\\\nh\\\\\ni\rj\t\\\n\t\\Z\n";
    let expected = "\"# a\",,\x08\x0c\x0b\\N\n\"\"\"b\",\"\",\"c\r\nd\"\"\"\n\
                    e\tf,\x0012,\"g\r\nh\\\"\n\"i\rj\",\"\n\",\x1a\n";
    let sandbox = Sandbox::with("in", [postgres, mysql].concat().repeat(3));
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'a'\njob = 'select'\ninputs = ['in']\noptions = { quoting = 'backslash', input-header = 'no' }\n",
    );
    for size in [1, 7, 23, 42, 45, 50, 1000] {
        let out = sandbox.ok(&format!("mr run chain.toml --format csv --quoting csv --split-size {size}"));
        assert_eq!(out, expected.repeat(3), "{size}");
    }
}

#[test]
fn stated_csv_guesses_nothing() {
    let long = "x\n".repeat(600_000);
    for (text, cell) in [
        ("a,b\n\"c:\\\",\"d\\\"\"\"\n".into(), "c:\\".into()),
        ("a\tb\n\"1\t2\n3\"\t4\n".into(), "1\t2\n3".into()),
        ("a, b\n 1, 2\n".into(), " 1".into()),
        (format!("a,b\n\"{long}\",1\n"), long),
    ] {
        let (text, cell): (String, String) = (text, cell);
        let out = Sandbox::with("in", text).ok("mr select in --quoting csv --columns a --format jsonl");
        assert!(out == format!("{}\n", json!({ "a": cell })), "{out:.80}");
    }
}

#[test]
fn headings_come_back() {
    let sandbox = Sandbox::with("in", "{\"#a\\tb\":1,\" \\\"c\\\\\":2}\n");
    for quoting in ["csv", "backslash"] {
        let both = format!("mr select --quoting {quoting} --format");
        assert_eq!(sandbox.ok(&format!("{both} tsv --header in | {both} jsonl")), sandbox.read("in"));
    }
    sandbox.fails("mr select in --format tsv --header --quoting none", 1, "--quoting none cannot write");
    assert!(sandbox.ok_with_messages("mr select in --format tsv --header").1.contains("--quoting"));
}

#[test]
fn a_cell_that_tsv_cannot_hold_is_said_by_every_command() {
    let sandbox = Sandbox::with("in.csv", "id,note\n1,\"a\tb\"\n2,\"c\nd\"\n");
    sandbox.write("plain.csv", "id,note\n1,a\\tb\n2,\"\"\"c\x01\"\n");
    for command in [
        "select @",
        "sort --by id @",
        "shuffle @",
        "dedup --by id @",
        "join --on id @ @",
        "group --by note --agg 'count()' @",
    ] {
        let line = |file: &str| format!("mr {} --format tsv", command.replace('@', file));
        let (out, messages) = sandbox.ok_with_messages(&line("in.csv"));
        assert!(out.contains("a\\tb") && out.contains("c\\nd"), "{command}");
        assert_eq!(messages.matches("--quoting csv").count(), 1, "{command}");
        assert!(!sandbox.ok_with_messages(&line("plain.csv")).1.contains("--quoting"), "{command}");
        assert!(sandbox.ok(&(line("in.csv") + " --quoting csv")).contains("\"c\nd\""), "{command}");
        sandbox.write("tab.csv", "id,note\n1,a\tb\n2,c\n");
        sandbox.fails(&(line("tab.csv") + " --quoting none"), 1, "--quoting none cannot write");
    }
}

#[test]
fn the_text_between_steps_warns_too() {
    let sandbox = Sandbox::with("in.csv", "id,note\n1,\"a\tb\"\n");
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'a'\njob = 'select'\ninputs = ['in.csv']\n[[step]]\nname = 'b'\njob = 'sort'\ninputs = ['@a']\n",
    );
    assert!(sandbox.ok_with_messages("mr run chain.toml").1.contains("--quoting"));
}

#[test]
fn without_quoting_quotes_are_data() {
    let sandbox = Sandbox::with("in", "\"a\"\t1\n\"b\t2\nc\\\"\t3\n");
    assert_eq!(sandbox.ok("mr select in --quoting none --format csv"), sandbox.read("in").replace('\t', ","));
}

#[test]
fn workloads_read_and_write_it() {
    let sandbox = Sandbox::with("edges", "a\\ b c\\\\\n");
    assert_eq!(sandbox.ok("mr components edges --quoting backslash -q").matches("c\\\\").count(), 1);
    assert!(sandbox.ok("mr components edges --quoting backslash -q").contains("a b\t"));
}
