//! `mr dedup --overlap`, against a plain set of runs of words.

use std::collections::HashSet;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

fn runs(text: &str, words: usize) -> Vec<String> {
    let text = text.to_lowercase();
    let all = Vec::from_iter(text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    all.windows(words).map(|run| run.join(" ")).collect()
}

fn kept(texts: &str, test_set: &str, words: usize) -> String {
    let known = HashSet::<String>::from_iter(test_set.lines().flat_map(|text| runs(text, words)));
    texts
        .split_inclusive('\n')
        .filter(|text| runs(text, words).iter().all(|run| !known.contains(run)))
        .collect()
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn the_kept_lines_share_no_run([texts, test_set] in prop::array::uniform2(vec("((a|É|é|ab|b)( |, |-)){0,22}\n", 0..30)), words in prop::sample::select(vec![1, 4, 7, 13])) {
        let (texts, test_set, sandbox) = (texts.concat(), test_set.concat(), Sandbox::new());
        sandbox.write("in", &texts);
        sandbox.write("test", &test_set);
        let found = sandbox.ok(&format!("mr dedup -q --input-header no in --against test --overlap {words} --split-size 100"));
        prop_assert_eq!(found, kept(&texts, &test_set, words));
    }
}

#[test]
fn rows_are_compared_by_one_column_and_no_other_duplicate_goes() {
    let long = format!("{} one two three", "filler ".repeat(30_000));
    let sandbox = Sandbox::with(
        "in.csv",
        format!("id,text\n1,x y z\n2,x y z\n3,\"One\ntwo THREE!\"\n4,two three\n5,{long}\n"),
    );
    sandbox.write("test.jsonl", "{\"text\":\"zero one two three\"}\n{\"text\":\"x y\"}\n");
    let script = "mr dedup in.csv --by text --against test.jsonl --overlap 3 --emit clusters -o o.csv; mr select o.csv --columns cluster";
    let (clusters, said) = sandbox.ok_with_messages(script);
    assert_eq!(clusters, "cluster\n1\n2\n0\n4\n0\n");
    assert!(said.contains("fewer than 3 words, which nothing can overlap: 1"), "{said}");
    sandbox.fails("mr dedup in.csv --overlap 3", 2, "--against");
    sandbox.fails("mr dedup in.csv --against in.csv --overlap 0", 2, "from 1 to 1000");
}

#[test]
#[ignore = "needs an optimised build"]
fn a_test_set_may_outgrow_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen tfidf --size 24M -o test; mr gen tfidf --size 4M --seed 2 -o other
         awk 'NR % 9 == 0 { NF = NR % 2 ? 12 : 13; print \"new \" $0 }' test | cat - other > in");
    sandbox.within(16, "dedup -q in --against test --overlap 13 -o out");
    let (texts, found) = (sandbox.read("in"), sandbox.read("out"));
    assert!(found == kept(&texts, &sandbox.read("test"), 13) && found.len() < texts.len());
}
