//! Measures each piece that we wrote ourselves beside the crate that could replace it: `cargo bench --bench crates`.
//!
//! Times are processor time on one thread. A `whole job` line runs the workload on the same input, which shows how
//! much the difference matters. `agree.rs` checks that both sides of a pair give the same results.
//!
//! Our own code earns its place if the whole job would take about a tenth longer with the crate.
//!
//! - The HTML scanner and the Porter stemmer do so clearly. Of the stemmers' crates only `nltk-porter` gives Terrier's stems.
//! - The hash table's lead is narrow, but it also keeps to the budget and spills.
//! - The CSV scanner also takes `::` as a separator, and reads in batches. `Decimal` has a stored encoding, and its sums
//!   are exact in any order, whereas `rust_decimal` rounds beyond 28 digits.
//! - Our passes over many floats save `tfidf` about a tenth of its time. `zmij` writes single ones.
//! - `quick-xml` is faster than a plain search, which is therefore only here.
#![allow(missing_docs, clippy::unwrap_used, reason = "criterion's macros, and set-up that may panic")]

mod decimal;
mod floats;
mod hash_table;
mod html;
mod porter;
mod support;
mod table;
mod xml;

use std::hint::black_box;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, criterion_group, criterion_main};
use mr_jobs::generate::Kind;
use mr_jobs::{PoorRatio, RatingsInit, WikiLinks};
use mr_runtime::Input;
use rustix::time::{ClockId, clock_gettime};
use support::Sample;

const SIZE: u64 = 32 << 20;

struct Group<'a>(BenchmarkGroup<'a, WallTime>);

impl<'a> Group<'a> {
    fn new(criterion: &'a mut Criterion, name: &str) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        Self(group)
    }

    fn measure<T>(&mut self, name: &str, mut work: impl FnMut() -> T) -> &mut Self {
        let now = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap();
        self.0.bench_function(name, |bencher| {
            bencher.iter_custom(|runs| {
                let start = now();
                (0..runs).for_each(|_| drop(black_box(work())));
                now() - start
            })
        });
        self
    }
}

fn tables(criterion: &mut Criterion) {
    let devices = Sample::generate(Kind::Devices, SIZE);
    measure_table::<3>(&mut Group::new(criterion, "poor-ratio"), &devices, b',').measure("whole job", || {
        devices.run(|chain, input, out| PoorRatio::default().run(chain, input, out))
    });

    let ratings = Sample::generate(Kind::Ratings, SIZE);
    let titles = Sample::new((1..=100_000).map(|id| format!("{id}|Title {id}|keyword\n")).collect());
    measure_table::<4>(&mut Group::new(criterion, "ratings"), &ratings, b'|').measure("whole job", || {
        ratings.run(|chain, input, out| {
            RatingsInit::default().run(chain, &Input::new([titles.path()])?, input)?.averages(chain, out)
        })
    });
}

/// Measures the reading of a table of `N` columns, and the summing of its third column.
fn measure_table<'a, 'b, const N: usize>(
    group: &'a mut Group<'b>,
    rows: &Sample,
    separator: u8,
) -> &'a mut Group<'b> {
    let scores = decimal::scores(&rows.text, separator.into());
    group
        .measure("our table", || table::ours::<N>(rows, |cells| _ = black_box(cells)))
        .measure("csv", || table::with_csv::<N>(rows, separator, |cells| _ = black_box(cells)))
        .measure("our decimal", || decimal::ours(&scores))
        .measure("rust_decimal", || decimal::with_rust_decimal(&scores))
}

fn wikis(criterion: &mut Criterion) {
    let whole_job = |dump: &Sample| dump.run(|chain, input, out| WikiLinks::default().run(chain, input, out));
    let dump = Sample::generate(Kind::WikiHtml, SIZE);
    let pages: Vec<_> = dump.text.lines().collect();
    Group::new(criterion, "html")
        .measure("ours", || pages.iter().for_each(|page| html::ours(page, |link| _ = black_box(link))))
        .measure("html5gum", || {
            pages.iter().for_each(|page| html::with_html5gum(page, |link| _ = black_box(link)))
        })
        .measure("whole job", || whole_job(&dump));

    let dump = Sample::generate(Kind::WikiXml, SIZE);
    let pages: Vec<_> = dump.text.trim_end().split_inclusive("</page>").collect();
    Group::new(criterion, "xml")
        .measure("plain search", || pages.iter().for_each(|page| _ = black_box(xml::with_plain_search(page))))
        .measure("quick-xml", || pages.iter().for_each(|page| _ = black_box(xml::with_quick_xml(page))))
        .measure("whole job", || whole_job(&dump));
}

fn words(criterion: &mut Criterion) {
    let words = porter::english_words();
    Group::new(criterion, "porter")
        .measure("ours", || porter::ours(&words, |stem| _ = black_box(stem)))
        .measure("nltk-porter", || porter::with_nltk_porter(&words, |stem| _ = black_box(stem)));

    let prose = Sample::generate(Kind::Wordcount, SIZE);
    Group::new(criterion, "hash table")
        .measure("ours", || prose.run(hash_table::ours))
        .measure("hashbrown", || prose.run(hash_table::with_hashbrown));
}

fn numbers(criterion: &mut Criterion) {
    let (scores, nothing) = (floats::scores(1 << 20), Sample::new(String::new()));
    Group::new(criterion, "floats")
        .measure("ours", || nothing.run(|chain, _, out| floats::ours(&scores, chain, out)))
        .measure("zmij", || nothing.run(|chain, _, out| floats::with_zmij(&scores, chain, out)));
}

criterion_group!(benches, tables, wikis, words, numbers);
criterion_main!(benches);
