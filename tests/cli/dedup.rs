//! `mr dedup`, against awk and against exact Jaccard similarities.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Sandbox, reference, seeded};

const AWK: &str = "LC_ALL=C awk";

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn lines_equal_awks(text in vec(prop::sample::select(b"aab\xff\r\t\"\n\n\n".to_vec()), 0..400), against in "[ab\n]{0,9}") {
        let sandbox = Sandbox::with("in", text);
        sandbox.write("against", format!("z\n{against}"));
        sandbox.ok(&format!(
            "mr dedup -q --split-size 50 in | cmp - <({AWK} '!s[$0]++' in)
             cat in | mr dedup -q --emit removed | cmp - <({AWK} 's[$0]++' in)
             mr dedup -q in --against against | cmp - <({AWK} '!s[$0]++ && NR > FNR' against in)"
        ));
    }
}

#[test]
fn clusters_are_numbered_by_their_first_rows() {
    let sandbox = Sandbox::new();
    let (_, said) = sandbox.ok_with_messages(&format!(
        "seq 30000 | awk '{{ print $1 * $1 % 9001 }}' > in; seq 100 > against
         mr dedup in --emit clusters --against against --split-size 30K --memory 16M > out
         {AWK} 'NR == FNR {{ s[$0] = 0; next }} !($0 in s) {{ s[$0] = FNR }} {{ print $0 \"\\t\" s[$0] }}' against in | cmp - out"
    ));
    let kept: u64 = sandbox.ok("awk '$2 == NR' out | wc -l").trim().parse().unwrap();
    assert!(said.starts_with(&format!("mr dedup: rows read: 30000; removed: {} (", 30_000 - kept)), "{said}");
    assert!(said.ends_with("rows in the largest: 7, 7, 7, 7, 7\n"), "{said}");
}

#[test]
fn rows_stay_as_they_are() {
    let csv = "id;text\n\"1\"; a\n2;\"x\ny\"\n3; a\n4;\"x\ny\"\n";
    let json = "{\"text\": \"a\", \"n\": 1.0 }\n{\"text\":null}\n{\"text\":\"\\u0061\"}\n";
    for (text, options, expected) in [
        (csv, "--by text", "id;text\n\"1\"; a\n2;\"x\ny\"\n"),
        (
            csv,
            "--by 2 --emit removed --format jsonl",
            "{\"id\":3,\"text\":\" a\"}\n{\"id\":4,\"text\":\"x\\ny\"}\n",
        ),
        (csv, "--by text --emit clusters --no-header", "\"1\"; a;1\n2;\"x\ny\";2\n3; a;1\n4;\"x\ny\";2\n"),
        (json, "--by text", "{\"text\": \"a\", \"n\": 1.0 }\n{\"text\":null}\n"),
        (json, "--by text --emit clusters | head -1", "{\"text\": \"a\", \"n\": 1.0,\"cluster\":1}\n"),
        ("a,b\n1,2\n1,2\n1,3\n", "--format parquet | mr dedup -q --format csv", "a,b\n1,2\n1,3\n"),
        ("\n--\n\n--\nOne, two\none two!\n", "--near 0.9", "\n--\n\n--\nOne, two\n"),
    ] {
        assert_eq!(Sandbox::with("in", text).ok(&format!("mr dedup -q in {options}")), expected, "{options}");
    }
    let sandbox = Sandbox::with("a", "x,y\n1,2\n");
    sandbox.write("b", "y,x\n2,1\n4,3\n");
    assert_eq!(sandbox.ok("mr dedup -q --by x a b"), "x,y\n1,2\n3,4\n");
    sandbox.ok("cp a a.csv; cp b b.csv; echo 2 > two");
    assert_eq!(sandbox.ok("mr dedup -q b.csv --against a.csv"), "y,x\n4,3\n");
    assert_eq!(sandbox.ok("mr dedup -q b.csv --by y --against two"), "y,x\n4,3\n");
    assert_eq!(sandbox.ok("mr dedup -q a.csv -o a.jsonl; cat a.jsonl"), "{\"x\":1,\"y\":2}\n");
    let quoted = "id,text\n1,\"Hi\nBye\"\n2,\"Yo\nBye\"\n";
    assert_eq!(Sandbox::with("in.csv", quoted).ok("mr dedup -q in.csv"), quoted);
}

#[test]
fn mistakes_are_refused() {
    let sandbox = Sandbox::with("in", "{\"body\":\"a\",\"cluster\":1}\n{\"id\":2}\n");
    sandbox.fails("mr dedup in --near 0.8 --by body", 1, "in, line 2: column body");
    sandbox.fails("mr dedup in --near 0.8", 2, "--by names the column");
    sandbox.fails("mr dedup in --near 80 --by body", 2, "from 0.1 to 1");
    sandbox.fails("mr dedup in --by body --emit clusters", 2, "`cluster` already");
    assert_eq!(sandbox.ok("mr dedup in --by body --skip-bad -q | wc -l"), "1\n");
}

/// Cuts `words` into texts, and follows each with copies in which more and more words are replaced.
fn with_edited_copies(words: &[&str], texts: usize) -> Vec<Vec<String>> {
    let mut all = Vec::new();
    for (text, number) in words.chunks_exact(200).take(texts).zip(0..) {
        for edits in [0, 1 + number % 3, 3 + number % 7, 25] {
            let mut copy = Vec::from_iter(text.iter().map(|word| word.to_lowercase()));
            (0..edits).for_each(|edit| {
                copy[(number * 31 + edits * 17 + edit * 53) % 200] = format!("edit{edit}x{edits}")
            });
            all.push(copy);
        }
    }
    all
}

fn assert_near_copies_are_found(text: &str, texts: usize) {
    let words = Vec::from_iter(text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    let documents = with_edited_copies(&words, texts);
    let sandbox =
        Sandbox::with("in", String::from_iter(documents.iter().map(|words| words.join(" ") + "\n")));
    let out = sandbox.ok("mr dedup -q --near 0.8 --emit clusters in | cut -f2");
    assert_eq!(
        out,
        sandbox.ok("cat in | mr dedup -q --near 0.8 --emit clusters --split-size 9K --memory 16M | cut -f2")
    );
    let clusters = Vec::from_iter(out.lines().map(|number| number.parse::<usize>().unwrap() - 1));

    let sets = Vec::from_iter(documents.iter().map(|words| BTreeSet::from_iter(words.windows(5))));
    let (mut owners, mut shared) = (BTreeMap::<_, Vec<usize>>::new(), BTreeMap::<_, usize>::new());
    for (later, set) in sets.iter().enumerate() {
        for earlier in set.iter().flat_map(|shingle| {
            let owners = owners.entry(shingle).or_default();
            let earlier = owners.clone();
            owners.push(later);
            earlier
        }) {
            *shared.entry((earlier, later)).or_default() += 1;
        }
    }
    let pairs_from = |least: f64| {
        let is_similar = |&(&(a, b), &both): &(&(usize, usize), &usize)| {
            both as f64 >= least * (sets[a].len() + sets[b].len() - both) as f64
        };
        Vec::from_iter(shared.iter().filter(is_similar).map(|(&pair, _)| pair))
    };
    let close = pairs_from(0.85);
    let joined = close.iter().filter(|&&(a, b)| clusters[a] == clusters[b]).count();
    println!("{joined} of {} close pairs are joined", close.len());
    assert!(close.len() >= texts / 2 && joined * 100 >= close.len() * 98);

    let (loose, mut parts) = (pairs_from(0.6), Vec::from_iter(0..documents.len()));
    while let Some(&(a, b)) = loose.iter().find(|&&(a, b)| parts[a] != parts[b]) {
        [parts[a], parts[b]] = [parts[a].min(parts[b]); 2];
    }
    assert!((0..documents.len()).all(|row| parts[row] == parts[clusters[row]]));
}

#[test]
fn near_copies_of_generated_texts_are_found() {
    assert_near_copies_are_found(&Sandbox::new().ok("mr gen wordcount --size 200K"), 100);
}

#[test]
#[ignore = "needs the reference data"]
fn near_copies_of_real_texts_are_found() {
    let books = ["frankenstein", "sherlock_holmes", "tom_sawyer"]
        .map(|book| reference(&format!("text/pg-{book}.txt")));
    assert_near_copies_are_found(&books.concat(), 1200);
}

#[test]
fn a_large_bucket_costs_a_few_candidates_a_row() {
    let sandbox = Sandbox::new();
    let out = sandbox
        .ok("seq 3000 | sed \"s/.*/$(seq -s ' ' 30)/\" | mr dedup -q --near 0.8 --stats stats | wc -l");
    let job = sandbox.jobs().into_iter().find(|job| job["name"] == "list candidates").unwrap();
    assert!(
        out == "1\n"
            && job["counters"]["Map-Reduce Framework"]["Reduce output records"].as_u64().unwrap() < 7000
    );
}

#[test]
#[ignore = "needs GNU time"]
fn duplicates_fit_the_least_budget() {
    crate::budget::assert_same_in_little_memory("repeats", "100M", "dedup -q");
    crate::budget::assert_same_in_little_memory("copies", "100M", "dedup -q --near 0.8 --emit clusters");
}

#[test]
#[ignore = "needs GNU time"]
fn the_longest_lines_fit() {
    let sandbox = Sandbox::new();
    sandbox.ok("for n in 1 2 1 3 2; do head -c 1900000 /dev/zero | tr '\\0' $n; echo; done > in");
    sandbox.within(16, "dedup -q in -o out");
    sandbox.ok("sed '3d;5d' in | cmp - out");
}

#[test]
fn a_reading_that_was_not_asked_for_is_told() {
    let sandbox = Sandbox::with("rows.csv", "id,text\n1,\"a\nb\"\n1,\"a\nb\"\n");
    let said = |options: &str| sandbox.ok_with_messages(&format!("mr dedup rows.csv {options}")).1;
    assert!(said("--near 0.8").contains("compares the column \"text\""));
    assert!(said("").contains("compared by all its cells"));
    assert!(!said("--by text").contains("warning") && !said("--skip-bad").contains("no effect"));
}

#[test]
fn the_options_that_lines_have_no_use_for_draw_a_warning_only_where_lines_are_compared() {
    let sandbox = Sandbox::with("torn.csv", "id,text\n1,\"a\nb\"\n");
    sandbox.write("plain.csv", "id,text\n1,a\n");
    sandbox.ok("mr select plain.csv -o typed.parquet; mv typed.parquet typed");
    for option in ["--skip-bad", "--rejects rejected", "--encoding utf-8", "--normalize nfc"] {
        let warns = |file: &&str| {
            let warning = format!("{} has no effect", option.split(' ').next().unwrap());
            sandbox.ok_with_messages(&format!("mr dedup {file} {option} -o out")).1.contains(&warning)
        };
        assert_eq!(
            ["plain.csv", "torn.csv", "typed"].each_ref().map(warns),
            [true, false, false],
            "{option}"
        );
    }
}
