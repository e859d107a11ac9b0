//! One record of many small parts stays within the budget, or is refused.

use crate::support::Sandbox;

/// Different words of five letters, up to `bytes` with their separators.
fn distinct_words(bytes: usize, separator: &str) -> String {
    let word =
        |n: usize| (0..5).map(|at| char::from(b'a' + (n / 26usize.pow(at) % 26) as u8)).collect::<String>();
    (0..bytes / 6).map(word).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn assert_refused_within(sandbox: &Sandbox, mib: u32, arguments: &str, cause: &str) {
    sandbox.fails(&format!("/usr/bin/time -q -f %M -o rss mr {arguments} --memory {mib}M"), 1, cause);
    let peak: u32 = sandbox.read("rss").trim().parse().unwrap();
    assert!(peak <= (mib + 16) << 10, "mr {arguments} took {peak} KiB");
}

#[test]
#[ignore = "needs GNU time"]
fn a_line_of_short_keywords_fits() {
    const BYTES: usize = (8 << 20) - 100;
    for keywords in ["a|b|".repeat(BYTES / 4) + "c", distinct_words(BYTES, "|")] {
        let sandbox = Sandbox::with("query", &keywords);
        sandbox.write("titles", format!("id,name,keywords\n1,One,{keywords}|mill\n"));
        sandbox.write("ratings", "7|1|4|0\n");
        sandbox.within(64, "lsh build --titles titles --index index --bands 2 --rows 1");
        sandbox.within(64, "lsh cache --index index -o cache query");
        let count = keywords.split('|').collect::<std::collections::BTreeSet<_>>().len() as f64;
        for cache in ["", "--cache cache"] {
            let out = sandbox.within(64, &format!("lsh lookup --index index query {cache}"));
            assert_eq!(out, format!("1\t1\tOne\t{}\n", count / (count + 1.0)));
        }
        assert_eq!(sandbox.within(64, "ratings rollup --titles titles --ratings ratings mill"), "4\n");
    }
}

#[test]
#[ignore = "needs GNU time"]
fn short_query_terms_and_stop_words_fit_or_are_refused() {
    let sandbox = Sandbox::with("news", "{\"id\":1,\"text\":\"mill race\"}\n");
    sandbox.write("line", distinct_words((2 << 20) - 100, " "));
    sandbox.write("lines", "b\n".repeat(1 << 20));
    assert_refused_within(&sandbox, 64, "search news --queries line", "no room for the queries");
    assert_refused_within(&sandbox, 64, "search news --queries lines", "no room for the queries");
    assert_refused_within(
        &sandbox,
        64,
        "search news --query mill --stopwords line",
        "no room for the stop words",
    );

    sandbox.write("line", distinct_words(660_000, " ") + " mill");
    assert!(sandbox.within(64, "search news --queries line").starts_with("1\t1\t1\t"));
    sandbox.write("line", distinct_words(1_500_000, " "));
    assert!(sandbox.within(64, "search news --query mill --stopwords line").starts_with("1\t1\t1\t"));
}

#[test]
#[ignore = "needs GNU time"]
fn long_titles_fit_or_are_refused() {
    let document =
        |id: u32, title: String| format!("{{\"id\":{id},\"title\":\"{title}\",\"text\":\"mill\"}}\n");
    let long = |id: u32, letter: &str| document(id, letter.repeat((8 << 20) - 100));
    let sandbox = Sandbox::with("news", long(1, "a") + &long(2, "a") + &document(3, "Short".into()));
    let out = sandbox.within(64, "search news --query mill");
    assert_eq!(Vec::from_iter(out.lines().map(|row| &row[..5])), ["1\t1\t1", "1\t2\t3"]);

    sandbox.write("news", long(1, "a") + &long(2, "b"));
    assert_refused_within(&sandbox, 64, "search news --query mill", "raise --memory");
    assert_eq!(sandbox.within(64, "search news --query mill --title-distance 0").lines().count(), 2);
}

#[test]
#[ignore = "needs GNU time"]
fn cells_that_grow_when_escaped_fit_or_are_refused() {
    const BYTES: usize = (8 << 20) - 100;
    let table = |unit: &str| format!("id,text\n1,a{}\n", unit.repeat(BYTES / unit.len()));
    let sandbox = Sandbox::with("controls", table("\x01"));
    sandbox.write("quotes", table("\""));
    sandbox.write("short", table("\x01")[..BYTES / 4].to_owned() + "\n");
    for command in ["select", "sort --by id", "group --by text --agg 'count()'"] {
        let command = format!("{command} --delimiter , --columns text -o out");
        assert_refused_within(&sandbox, 64, &format!("{command} controls --format jsonl"), "raise --memory");
        sandbox.within(64, &format!("{command} short --format jsonl"));
        sandbox.within(64, &format!("{command} quotes --format csv"));
        assert!(sandbox.read("out").len() > 2 * BYTES);
    }
}
