//! Each job's sample, saved again as editors and spreadsheets would.

use crate::support::Sandbox;

/// A sample, and a command that takes it as its last word.
const JOBS: [(&str, &str); 13] = [
    ("documents.txt", "mr wordcount"),
    ("documents.txt", "mr tfidf"),
    ("documents.txt", "mr similar-terms --query wheel"),
    ("wiki.html", "mr wiki-links"),
    ("wiki.xml", "mr wiki-links"),
    ("links.tsv", "mr pagerank"),
    ("devices.csv", "mr poor-ratio"),
    ("titles.txt", "mr ratings averages --ratings $INPUTS/ratings.txt --titles"),
    ("ratings.txt", "mr ratings averages --titles $INPUTS/titles.txt --ratings"),
    ("updates.txt", "update"),
    ("keywords.txt", "mr lsh lookup --index index"),
    ("news.jsonl", "mr search --queries $INPUTS/queries.txt"),
    ("queries.txt", "mr search $INPUTS/news.jsonl --queries"),
];

const UPDATE: &str = r#"update() {
    mr ratings init --titles $INPUTS/titles.txt --ratings $INPUTS/ratings.txt --state s
    mr ratings update --state s "$1"; mr ratings averages --state s; }"#;

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/inputs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn text_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = Vec::from(["\r\n", "\r", "\r\r\n"].map(|end| text.replace('\n', end).into_bytes()));
    forms.extend([text.trim_end().into(), format!("{text}\n\n").into(), marked.clone().into()]);
    forms.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
    forms.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
    // Windows-1252 agrees with Unicode on the letters below U+0100.
    forms.extend(text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<Vec<u8>>>());
    forms
}

fn table_forms(rows: &[Vec<&str>], header: &[&str]) -> Vec<Vec<u8>> {
    let table = |between: &str, cell: &dyn Fn(&str) -> String| -> String {
        rows.iter()
            .map(|row| row.iter().map(|text| cell(text)).collect::<Vec<_>>().join(between) + "\n")
            .collect()
    };
    let if_number =
        |text: &str, changed: String| if text.parse::<f64>().is_ok() { changed } else { text.into() };
    let mut forms = Vec::from([",", ";", "\t", "|", "::"].map(|between| table(between, &str::to_owned)));
    let (plain, names) = (forms[0].clone(), header.join(","));
    forms.push(table(";", &|text| if_number(text, text.replace('.', ","))));
    forms.push(table(",", &|text| if_number(text, format!(" {text} "))));
    forms.push(table(",", &|text| format!("\"{text}\"")));
    forms.extend(
        [names.clone(), names.to_uppercase(), format!("Export of March\n{names}")]
            .map(|top| format!("{top}\n{plain}")),
    );
    forms.push(format!("{plain}{}\n", ",".repeat(header.len() - 1)));
    forms.into_iter().map(String::into_bytes).collect()
}

fn assert_same(name: &str, forms: impl Fn(&str) -> Vec<Vec<u8>>) {
    let sandbox = Sandbox::new();
    sandbox.ok("mr lsh build --titles $INPUTS/titles.txt --index index");
    for (_, command) in JOBS.iter().filter(|(sample, _)| *sample == name) {
        let result = |bytes: &[u8]| {
            sandbox.write("a file", bytes);
            sandbox.ok(&format!(
                "{UPDATE}; {command} 'a file' # {:?}",
                String::from_utf8_lossy(&bytes[..bytes.len().min(99)])
            ))
        };
        let clean = result(sample(name).as_bytes());
        assert!(!clean.is_empty());
        for form in forms(&sample(name)) {
            assert_eq!(result(&form), clean, "{command}: {:?}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn encodings_and_line_ends() {
    let mut names = Vec::from(JOBS.map(|(name, _)| name));
    names.dedup();
    names.iter().for_each(|name| assert_same(name, text_forms));
}

#[test]
fn separators_quotes_headers_and_titles() {
    let tables: [(&str, char, usize, &[&str]); 4] = [
        ("devices.csv", ',', 1, &["id", "type", "score"]),
        ("ratings.txt", '|', 0, &["user", "title", "rating", "time"]),
        ("updates.txt", '|', 0, &["user", "title", "old", "new", "time"]),
        ("links.tsv", '\t', 1, &["source", "target"]),
    ];
    for (name, between, skipped, header) in tables {
        assert_same(name, |text| {
            table_forms(
                &text.lines().skip(skipped).map(|line| line.split(between).collect()).collect::<Vec<_>>(),
                header,
            )
        });
    }
}

#[test]
fn a_legacy_letter_far_into_a_file_and_stray_bytes() {
    let sandbox =
        Sandbox::with("in", [&"café\n".repeat(50_000).into_bytes()[..], b"caf\xe9\n\x81\n"].concat());
    assert!(sandbox.ok("mr wordcount in").starts_with("café\t50001\n"));
}

#[test]
fn text_that_is_not_in_its_encoding_is_always_said() {
    let sandbox = Sandbox::with("in", b"Plze\xf2\n");
    assert_eq!(sandbox.warns("mr wordcount in", "--encoding"), "Plzeò\t1\n");
    assert_eq!(sandbox.warns("mr wordcount in --encoding utf-8", "U+FFFD"), "Plze\u{fffd}\t1\n");
}

#[test]
fn another_code_page_draws_one_warning_that_names_the_flag() {
    let sandbox = Sandbox::with("in", b"\xf0\xe5\xea\xe0\n".repeat(3));
    let warning = sandbox.ok_with_messages("mr wordcount in --split-size 5").1;
    assert!(warning.contains("--encoding") && warning.lines().count() == 1, "{warning}");
    assert_eq!(
        sandbox.ok_with_messages("mr wordcount in --encoding cp1251"),
        ("река\t3\n".into(), String::new())
    );
}
