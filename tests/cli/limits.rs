//! The stated limits, from both sides.

use crate::support::Sandbox;

#[test]
fn deep_nesting_is_a_bad_record_or_a_result() {
    let deep = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    let sandbox = Sandbox::with(
        "json",
        format!(
            "{{\"id\":1,\"text\":\"mill\",\"x\":{0}}}\n{{\"id\":2,\"title\":\"a\",\"contents\":{0}}}\n",
            deep("[", "]")
        ),
    );
    sandbox.write(
        "html",
        format!(
            "A:<html><div id=\"bodyContent\">{}<a href=\"../B.html\"></div></html>\n",
            deep("<div>", "</div>")
        ),
    );
    let text = deep("{{a|", "}}") + &deep("[[", "]]");
    sandbox.write("xml", format!("<mediawiki><page><title>A</title><ns>0</ns>{}<revision><text>{text} [[B]]</text></revision></page></mediawiki>", deep("<i>", "</i>")));
    assert_eq!(sandbox.ok("mr wiki-links html; mr wiki-links xml"), "A\tB\nA\tB\n");
    assert!(sandbox.ok("mr search --query mill json --skip-bad").starts_with("1\t1\t1\t"));
}

#[test]
fn many_files_and_runs_need_few_descriptors() {
    let script = "mkdir in; seq 1500 | (cd in; split -l 1 -a 4); ulimit -n 64
                  mr sort in --split-size 5 --threads 64 --stats stats | cmp - <(seq 1500 | sort)";
    let sandbox = Sandbox::new();
    sandbox.ok(script);
    assert!(sandbox.counter("Spills") >= 1400);
}

fn with_a_hundred_thousand_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir in; seq 100001 200000 > right; tac right | (cd in; split -l 1 -a 4)");
    sandbox
}

#[test]
#[ignore = "needs an optimised build"]
fn a_hundred_thousand_inputs_need_few_descriptors() {
    with_a_hundred_thousand_files().ok("ulimit -n 64; mr sort in | cmp - right");
}

#[test]
#[ignore = "needs GNU time"]
fn exhaustive_a_reducer_copes_with_a_hundred_thousand_map_tasks() {
    let sandbox = with_a_hundred_thousand_files();
    sandbox.within(32, "sort in --split-size 7 -o out --stats stats");
    sandbox.ok("cmp out right");
    assert_eq!(sandbox.phases()[0]["tasks"], 100_000);
}

#[test]
#[ignore = "needs GNU time"]
fn a_side_of_the_largest_records_is_joined_within_the_budget() {
    let word = |n: u8| char::from(b'a' + n).to_string().repeat((8 << 20) - 3);
    let sandbox = Sandbox::with("in", (0..10).map(|n| format!("{n} {}\n", word(n))).collect::<String>());
    let scores = (0..10).map(|n| format!("{n}\t{}\t1\n", word(n))).collect::<String>();
    assert!(sandbox.within(64, "tfidf in").replace("\t1.0\n", "\t1\n") == scores);
}

#[test]
#[ignore = "needs GNU time"]
fn a_record_may_take_an_eighth_of_the_budget_and_no_more() {
    let sandbox = Sandbox::with("in", format!("d {}\n", "x".repeat((8 << 20) - 3)).repeat(3));
    for job in ["sort", "wordcount", "tfidf", "pipe --map cat --reduce cat"] {
        assert!(sandbox.within(64, &format!("{job} in")).len() > 8_000_000);
    }
    sandbox.ok("truncate -s 1G line; head -c 1G /dev/zero | gzip -1 > line.gz; head -c 200M /dev/zero | lbzip2 > line.bz2");
    for input in ["line", "line.gz", "line.bz2", "<(cat line)"] {
        sandbox.fails(
            &format!("/usr/bin/time -q -f %M -o rss mr wordcount {input} --memory 64M"),
            1,
            "raise --memory",
        );
        assert!(sandbox.read("rss").trim().parse::<u32>().unwrap() <= 80 << 10, "{input}");
    }
}

#[test]
#[ignore = "needs GNU time"]
fn a_key_may_have_fifty_million_values_and_a_term_be_in_every_document() {
    let sandbox = Sandbox::new();
    sandbox.ok("head -n 50000000 <(yes 'k\t1') > in");
    sandbox.within(16, "pipe in --reduce 'wc -l' --partitions 1 -o out");
    assert_eq!(sandbox.read("out"), "50000000\n");
    sandbox.ok("seq -f 'd%.0f the' 2000000 > documents");
    assert_eq!(sandbox.within(16, "tfidf documents --emit idf"), "the\t2000000\t0\n");
    sandbox.within(16, "tfidf documents -o out");
}

#[test]
#[ignore = "needs GNU time"]
fn every_budget_gives_the_same_bytes_with_any_threads() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen tfidf --size 24M -o in; mr tfidf in -o right");
    for mib in [16, 24, 64, 200, 1024] {
        for threads in [2, 64] {
            sandbox.within(mib, &format!("tfidf in --threads {threads} -o out"));
            sandbox.ok("cmp out right; rm out");
        }
    }
}

#[test]
fn a_merge_may_have_more_runs_than_descriptors() {
    let script =
        "seq 20000 > in; ulimit -n 30; mr sort in --split-size 1000 --partitions 3 | cmp - <(sort in)";
    Sandbox::new().ok(script);
}

#[test]
fn the_default_budget_heeds_the_limit_on_data() {
    let sandbox = Sandbox::with("in", "b\na\n");
    assert_eq!(sandbox.ok("ulimit -d 409600; mr sort in --threads 2 --report page"), "a\nb\n");
    assert!(sandbox.read("page").contains("budget of 100"));
}
