use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use mr_runtime::{Chain, Config, Counter, Input, JobStats, Observer, Output};

use crate::support::{Sandbox, assert_close, reference, rows};

fn columns(text: &str, wanted: &[usize]) -> String {
    rows(text)
        .iter()
        .map(|row| wanted.iter().map(|&at| row[at]).collect::<Vec<_>>().join("\t") + "\n")
        .collect()
}

fn edits(a: &str, b: &str) -> usize {
    let last = a.bytes().fold((0..=b.len()).collect::<Vec<_>>(), |above, x| {
        b.bytes().enumerate().fold(vec![above[0] + 1], |mut row, (at, y)| {
            row.push((above[at] + usize::from(x != y)).min(above[at + 1] + 1).min(row[at] + 1));
            row
        })
    });
    last[b.len()]
}

#[test]
fn thousands_of_near_copies_leave_ten_distinct_results_as_in_a_plain_version() {
    let title = |n: usize| match n % 100 {
        7 => format!("{:016x}", (n as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)),
        _ => format!("The same old story, part {n}"),
    };
    let words = |n: usize| {
        if n % 100 == 7 {
            (1, 20 + n % 9)
        } else if n.is_multiple_of(2) {
            (3 + n % 3, 20)
        } else {
            (0, 30)
        }
    };
    let line = |n| {
        format!(
            "{{\"id\":{n},\"title\":\"{}\",\"text\":\"{}{}\"}}\n",
            title(n),
            "mill ".repeat(words(n).0),
            "x ".repeat(words(n).1)
        )
    };
    let sandbox = Sandbox::with("in", (0..6000).map(line).collect::<String>());

    let [cf, others] =
        [0, 1].map(|part| (0..6000).map(|n| <[usize; 2]>::from(words(n))[part]).sum::<usize>() as f64);
    let score = |n| {
        let (tf, dl) = (words(n).0 as f64, (words(n).0 + words(n).1) as f64);
        let f = tf / dl;
        (1.0 - f).powi(2) / (tf + 1.0)
            * (tf * (tf * (cf + others) / dl / cf).log2()
                + 0.5 * (std::f64::consts::TAU * tf * (1.0 - f)).log2())
    };
    let mut ranking: Vec<usize> = (0..6000).filter(|&n| words(n).0 > 0).collect();
    ranking.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
    let mut kept: Vec<usize> = Vec::new();
    for n in ranking {
        let is_new =
            kept.iter().all(|&k| 2 * edits(&title(k), &title(n)) >= title(k).len().max(title(n).len()));
        kept.extend((kept.len() < 10 && is_new).then_some(n));
    }
    let expected: String =
        kept.iter().zip(1..).map(|(&n, rank)| format!("{rank}\t{n}\t{}\n", score(n))).collect();
    let got = sandbox.ok("mr search --query mills in --split-size 20K");
    assert_eq!(kept.len(), 10);
    assert_close(&columns(&got, &[1, 2, 3]), &expected, 1e-12);
    assert_eq!(got, sandbox.ok("mr search --query mills --threads 1 < in"));
}

#[test]
fn the_sample_in_each_format() {
    let search = |flags| {
        Sandbox::new().ok(&format!("mr search --queries $INPUTS/queries.txt $INPUTS/news.jsonl {flags}"))
    };
    let ids = |flags| {
        rows(&search(flags))
            .iter()
            .filter(|row| row[0] == "1")
            .map(|row| row[2].to_owned())
            .collect::<BTreeSet<_>>()
            .len()
    };
    assert_eq!([ids(""), ids("--title-distance 0"), ids("--paragraphs 0")], [2, 3, 1]);
    assert!(search("--format trec --top 1").lines().last().unwrap().starts_with("floods Q0 n3 1 "));
    assert!(search("--format jsonl --model bm25").starts_with("{\"query\":\"1\",\"rank\":1,\"id\":\"n"));
}

#[test]
fn odd_documents_and_queries() {
    let deep = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    let documents = [
        r#"{"id":1,"title":"a\tb \ud83d","contents":[null,7,{},{"subtype":"paragraph"},{"subtype":"paragraph","content":1999}]}"#,
        r#"{"id":"2","title":null,"contents":[]}"#,
        "",
        r#"{"id":"3","title":"","contents":[{"content":"<a href=\"1999\">x</a> 1 < 2","subtype":"paragraph"}]}"#,
        &format!(r#"{{"id":"4","text":"1999","more":{deep}}}"#),
    ];
    let sandbox = Sandbox::with("in", format!("\u{feff}{}", documents.join("\r\n")));
    let (out, warnings) =
        sandbox.ok_with_messages("mr search --query 1999 --query 'of the' --query absent in");
    assert_eq!(columns(&out, &[2]), "1\n4\n");
    assert!(rows(&out).iter().all(|row| row[3].parse::<f64>().unwrap().is_finite()) && out.contains("a\\tb"));
    assert!(
        ["contents or text: 1", "query 2 has no terms", "query 3 matches no document"]
            .iter()
            .all(|warning| warnings.contains(warning))
    );
    assert_eq!(sandbox.ok("mr search --query 1999 --keep-markup in | wc -l; mr search --query x"), "3\n");
    sandbox.fails("(cat in; printf '\\n{\"id\":') | mr search --query x", 1, "line 6: column 6: not JSON");
    sandbox.fails("echo '[{\"id\":1}]' | mr search --query x --skip-bad", 1, "which column is the text");
}

/// Panics inside a task, in the middle of its split, when the countdown ends.
struct Saboteur(AtomicUsize, std::sync::Mutex<Vec<JobStats>>);

impl Observer for Saboteur {
    fn advanced(&self, _: u64) {
        assert!(self.0.fetch_sub(1, Ordering::Relaxed) != 1, "sabotage");
    }

    fn job_finished(&self, job: &JobStats) {
        self.1.lock().unwrap().push(job.clone());
    }
}

#[test]
fn a_task_that_is_run_again_changes_no_statistic_and_no_score() {
    let sandbox = Sandbox::new();
    let queries = mr_jobs::Queries::Texts(
        sandbox.ok("mr gen news -o in; mr gen queries --size 200").lines().map(String::from).collect(),
    );
    let run = |countdown| {
        let saboteur = Arc::new(Saboteur(AtomicUsize::new(countdown), Default::default()));
        let (input, output) = (Input::new([sandbox.path("in")]).unwrap(), Output::file(sandbox.path("out")));
        Chain::run(Config::new().observer(saboteur.clone()), |chain| {
            mr_jobs::Search::default().run(chain, &queries, &input, &output)
        })
        .unwrap();
        assert!(saboteur.0.load(Ordering::Relaxed) > countdown, "the countdown never ended");
        let counters = saboteur.1.lock().unwrap()[0].counters.clone();
        (sandbox.read("out"), ["Documents", "Terms"].map(|name| counters.get(Counter::new("Search", name))))
    };
    let unbroken = run(0);
    assert!(unbroken.0.lines().count() > 20);
    assert_eq!(run(5), unbroken);
}

#[test]
#[ignore = "needs the reference data"]
fn vaswani_gives_terriers_scores_and_precision() {
    let search = |flags: &str| {
        Sandbox::new().ok(&format!(
            "cd $DATA/search; mr search docs.jsonl --stopwords stopwords.txt --top 1000 {flags}"
        ))
    };
    let recorded = reference("search/dph-stability-generator.run").replace(' ', "\t");
    assert_close(
        &columns(&search("--query Stability --query Generator"), &[0, 2, 3]),
        &columns(&recorded, &[0, 2, 4]),
        1e-12,
    );

    let (qrels, mut relevant) =
        (reference("search/qrels").replace(' ', "\t"), BTreeMap::<_, BTreeSet<_>>::new());
    rows(&qrels).iter().for_each(|row| _ = relevant.entry(row[0]).or_default().insert(row[2]));
    for (model, expected) in [("dph", "0.2836"), ("bm25", "0.2965")] {
        let run = search(&format!("--queries queries.tsv --model {model}"));
        let mut run = rows(&run);
        // trec_eval ignores the ranks, and breaks ties by id, descending.
        run.sort_by(|a, b| {
            a[0].cmp(b[0])
                .then(b[3].parse::<f64>().unwrap().total_cmp(&a[3].parse().unwrap()))
                .then(b[2].cmp(a[2]))
        });
        let precision = run.chunk_by(|a, b| a[0] == b[0]).map(|ranking| {
            let relevant = &relevant[ranking[0][0]];
            let ranks = ranking.iter().zip(1..).filter(|(row, _)| relevant.contains(row[2]));
            ranks.zip(1..).map(|((_, rank), found)| f64::from(found) / f64::from(rank)).sum::<f64>()
                / relevant.len() as f64
        });
        assert_eq!(format!("{:.4}", precision.sum::<f64>() / relevant.len() as f64), expected);
    }
}
