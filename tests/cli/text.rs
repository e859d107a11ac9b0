use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Sandbox, assert_close, reference, rows, sorted};

type Table<'a, T> = BTreeMap<&'a str, BTreeMap<&'a str, T>>;

fn plain_tfidf(text: &str) -> Table<'_, f64> {
    let mut counts = Table::<f64>::new();
    for mut words in text.lines().map(str::split_whitespace) {
        let document = counts.entry(words.next().unwrap()).or_default();
        words.for_each(|word| *document.entry(word).or_default() += 1.0);
    }
    let idf = |term| {
        (counts.len() as f64 / counts.values().filter(|terms| terms.contains_key(term)).count() as f64)
            .log10()
    };
    let scores = counts.iter().map(|(&id, terms)| {
        let length: f64 = terms.values().sum();
        (id, terms.iter().map(|(&term, count)| (term, count / length * idf(term))).collect())
    });
    scores.collect()
}

fn as_rows(table: &Table<'_, f64>) -> String {
    table.iter().flat_map(|(a, row)| row.iter().map(move |(b, x)| format!("{a}\t{b}\t{x}\n"))).collect()
}

#[test]
fn tfidf_equals_a_plain_version() {
    let sandbox = Sandbox::new();
    // With an empty document, and one that comes back on a later line and is longer than a list.
    sandbox.ok("(mr gen tfidf --size 100K; echo empty; echo d1 $(seq 9000) 7 7) > in");
    assert_close(
        &sandbox.ok("mr tfidf in --split-size 9K --partitions 3"),
        &as_rows(&plain_tfidf(&sandbox.read("in"))),
        1e-15,
    );
}

#[test]
fn a_document_beyond_the_cache_is_counted_in_pieces() {
    let sandbox = Sandbox::with("long", format!("d1 {0} a {0}\nd2 a {0}b\n", "w".repeat(20_000)));
    sandbox.ok("(mr gen tfidf --size 4K; mr gen wordcount --size 300K | sed 's/^/d1 /'; cat long) > in");
    assert_close(&sandbox.ok("mr tfidf in --memory 16M"), &as_rows(&plain_tfidf(&sandbox.read("in"))), 1e-15);
}

#[test]
fn blocks_may_end_anywhere_among_short_long_and_empty_documents() {
    let word = |n: usize| format!("{}{}", ["", "a_stem_of_fifteen_bytes"][n % 7 / 6], n * n % 1009);
    let length = |id: usize| [0, 3, 900, 1, 40, 0, 5000, 200, 30_000][id % 9] + id % 2 * id;
    let line = |id| format!("d{id} {}\n", Vec::from_iter((id..id + length(id)).map(word)).join(" "));
    let text = String::from_iter((0..30).map(line)) + "same" + &" x".repeat(70_000);
    let (sandbox, plain) = (Sandbox::with("in", &text), as_rows(&plain_tfidf(&text)));
    for options in ["--memory 16M", "--threads 1", "--memory 24M --tokenizer unicode"] {
        assert_close(&sandbox.ok(&format!("mr tfidf in {options}")), &plain, 1e-15);
    }
    let lengths =
        text.lines().map(|line| (line.split(' ').next().unwrap(), line.split_whitespace().count() - 1));
    let lengths = BTreeMap::from_iter(lengths).into_iter().map(|(id, length)| format!("{id}\t{length}\n"));
    assert_eq!(sandbox.ok("mr tfidf in --emit lengths --memory 16M"), String::from_iter(lengths));
}

#[test]
fn similar_terms_equals_a_plain_version() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("sed 's/$/ everywhere/' $INPUTS/documents.txt | tee in");
    let scores = plain_tfidf(&text);
    let terms: BTreeSet<&str> = scores.values().flat_map(|terms| terms.keys().copied()).collect();
    let dot = |a, b| scores.values().filter_map(|terms| Some(terms.get(a)? * terms.get(b)?)).sum::<f64>();
    let others = |a| {
        terms
            .iter()
            .filter(move |&&b| a != b && dot(a, b) > 0.0)
            .map(move |&b| (b, dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()))
    };
    let expected = terms.iter().map(|&a| (a, others(a).collect())).collect();

    let got = sandbox.ok("mr similar-terms in --split-size 300");
    assert_close(&sorted(&got), &as_rows(&expected), 1e-14);
    assert!(rows(&got).is_sorted_by_key(|row| (row[0], -row[2].parse::<f64>().unwrap(), row[1])));

    let (best, warning) =
        sandbox.ok_with_messages("mr similar-terms in --query wheel --query absent --match '^[a-m]' --top 2");
    let wanted = rows(&got).into_iter().filter(|row| row[0] == "wheel" && row[1] < "n").take(2);
    assert_eq!(rows(&best), wanted.collect::<Vec<_>>());
    assert_eq!(warning, "mr: warning: the query \"absent\" is not in the corpus\n");
}

#[test]
fn files_can_be_documents_even_empty_ones() {
    let sandbox = Sandbox::with("docs/a", "x y\nx z\n");
    sandbox.write("docs/b", "");
    assert_eq!(sandbox.ok("mr tfidf --documents files --emit lengths docs"), "docs/a\t4\ndocs/b\t0\n");
    assert_eq!(
        sandbox.ok("mr tfidf --documents files --log 2 docs"),
        "docs/a\tx\t0.5\ndocs/a\ty\t0.25\ndocs/a\tz\t0.25\n"
    );
    assert_eq!(sandbox.ok("mr tfidf --documents files --log 2 --emit idf docs | head -1"), "x\t1\t1\n");
}

#[test]
fn prose_options_and_top() {
    let sandbox = Sandbox::with("in", "Éa, éa! b B c don't\n");
    assert_eq!(sandbox.ok("mr wordcount --lowercase --tokenizer unicode --top 3 in"), "b\t2\néa\t2\nc\t1\n");
}

fn assert_equals_coreutils(sandbox: &Sandbox, files: &str) {
    sandbox.ok(&format!("mr sort {files} --split-size 50K | cmp - <(sort {files})"));
    let counted = format!(
        "awk 1 {files} | tr -s '[:space:]' '\\n' | grep -av '^$' | sort | uniq -c | awk '{{print $2 \"\\t\" $1}}'"
    );
    sandbox.ok(&format!("mr wordcount {files} | cmp - <({counted})"));
}

#[test]
fn sort_and_wordcount_equal_coreutils() {
    let sandbox = Sandbox::with("c", "b\r\n\n\na\tz\nb\r\nno end");
    sandbox.ok("mr gen sort --size 300K -o a; mr gen wordcount --size 300K -o b");
    assert_equals_coreutils(&sandbox, "c a b c");
}

#[test]
#[ignore = "needs the reference data"]
fn novels_equal_coreutils() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("ls $DATA/text | wc -l"), "3\n");
    assert_equals_coreutils(&sandbox, "$DATA/text/*");
}

#[test]
#[ignore = "needs the reference data"]
fn abstracts_give_the_published_results() {
    let sandbox = Sandbox::new();
    let run = |arguments: &str| sandbox.ok(&format!("mr {arguments} $DATA/tfidf/abstracts.txt"));
    assert_close(&run("tfidf"), &reference("tfidf/tfidf-log10.tsv"), 1e-12);
    assert!(
        run("tfidf --emit lengths")
            .starts_with("10022814\t113\n10023672\t197\n10029092\t151\n10029453\t188\n")
    );
    let similar = run("similar-terms --query gene_egf_gene --match '^gene_.*_gene$'");
    assert_close(&sorted(&similar), &sorted(&reference("tfidf/similar-to-egf.tsv")), 1e-12);

    let (natural, matrix) = (run("tfidf --log e"), reference("tfidf/matrix-ln.tsv"));
    let (natural, matrix) = (rows(&natural), rows(&matrix));
    for (row, column) in matrix[1..].iter().flat_map(|row| (1..4).map(move |column| (row, column))) {
        let score = natural
            .iter()
            .find(|got| got[..2] == [row[0], matrix[0][column]])
            .map_or(0.0, |got| got[2].parse().unwrap());
        assert!((score - row[column].parse::<f64>().unwrap()).abs() <= 0.5e-8, "{row:?}");
    }
}
