//! What the user states about a table, and the messages that lead there.

use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

#[test]
fn a_refusal_names_the_option() {
    let sandbox = Sandbox::with("in", "k,v,w\na,1,1\nb,NA,1\nc,2\n");
    sandbox.fails("mr group in --agg 'sum(v)'", 1, "--null makes such cells nulls (--skip-bad");
    sandbox.fails(
        "mr group in --agg 'sum(v)' --null NA",
        1,
        "line 4: column 3: expected 3 columns, found 2; --pad-rows",
    );
    sandbox.fails("printf '1\\n2,3\\n' | mr select --delimiter , --input-header yes", 1, "--skip-lines");
    assert_eq!(sandbox.ok("mr group in --agg 'sum(v), count(w)' --null NA --pad-rows --no-header"), "3,2\n");
}

#[test]
fn a_null_mark_holds_in_every_format() {
    let sandbox = Sandbox::with("in", "k,v\n".to_owned() + &"NA,1\nb,-999\n".repeat(100));
    for ending in ["csv", "jsonl"].into_iter().chain(cfg!(feature = "parquet").then_some("parquet")) {
        let group = "mr group --by k --agg 'sum(v)' --null NA --null -999 --no-header --format csv";
        assert_eq!(sandbox.ok(&format!("mr select in -o t.{ending}; {group} t.{ending}")), ",100\nb,\n");
    }
    let quoted =
        "printf 'k,v\\nNA,\"NA\"\\n' | mr select --null NA --quoting csv --columns k,v --format jsonl";
    assert_eq!(sandbox.ok(quoted), "{\"k\":null,\"v\":\"NA\"}\n");
    assert_eq!(sandbox.ok("printf 'k,v\\nNA,1\\n,1\\n' | mr dedup --null NA"), "k,v\n,1\n");
}

#[test]
fn every_reader_of_text_skips_lines() {
    let sandbox = Sandbox::new();
    for (command, sample) in [
        ("poor-ratio", "devices.csv"),
        ("pagerank", "links.tsv"),
        ("tfidf", "documents.txt"),
        ("search --query mill", "news.jsonl"),
    ] {
        let clean = sandbox.ok(&format!("mr {command} $INPUTS/{sample}"));
        let script =
            format!("printf '\"a;b\\n1 2\\n' | cat - $INPUTS/{sample} > in; mr {command} in --skip-lines 2");
        assert_eq!(sandbox.ok(&script), clean, "{command}");
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn stated_options_equal_a_plain_version(
        above in prop::collection::vec("(\"|,|1|k|x{40}){0,4}", 0..5),
        rows in prop::collection::vec(prop::collection::vec("NA|[1a]{1,2}", 1..4), 0..70),
        end in "\n|\r\n", split in 3..300,
    ) {
        let lines = above.iter().cloned().chain(["k,v,w".into()]).chain(rows.iter().map(|row| row.join(",")));
        let sandbox = Sandbox::with("in", lines.map(|line| line + &end).collect::<String>());
        let cell = |row: &[String], at: usize| row.get(at).filter(|cell| *cell != "NA").cloned().unwrap_or_default();
        let expected: String = rows.iter().map(|row| format!("{},{},{}\n", cell(row, 0), cell(row, 1), cell(row, 2))).collect();
        let select = format!("mr select --columns k,v,w --no-header --null NA --pad-rows --skip-lines {} --split-size {split}", above.len());
        prop_assert_eq!(sandbox.ok(&format!("{select} in; gzip < in | {select}")), expected.repeat(2));
    }
}

#[test]
fn amounts_that_are_ordered_as_text_are_said() {
    let sandbox = Sandbox::with("in", "k,paid\n1,$230.10\n2,$9.50\n");
    for command in ["sort --by paid", "group --agg 'max(paid)'"] {
        sandbox.warns(&format!("mr {command} in"), "cells like \"$230.10\" in \"paid\"");
    }
    sandbox.warns("mr select in --where 'paid > $10'", "compares text");
}

#[test]
fn a_point_beside_decimal_commas_is_said() {
    let filler = "b;980\n".repeat(40_000);
    for (first, last, shown) in [
        ("1.250", "2,5", "1.250"),
        ("2,5", "-1.250", "1.250"),
        ("1,250", "2.5", "1,250"),
        ("1.250", "2.5", ""),
        ("0.125", "2,5", ""),
    ] {
        let sandbox = Sandbox::with("in", format!("k;v\na;{first}\n{filler}c;{last}\n"));
        sandbox.warns("mr group in --agg 'sum(v)'", shown);
    }
}
