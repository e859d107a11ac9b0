//! The hot loops, each through the smallest job that exercises it: `cargo bench`.
#![allow(missing_docs, clippy::unwrap_used, reason = "criterion's macros, and set-up that may panic")]

use std::fs;
use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mr_jobs::generate::{Kind, generate};
use mr_jobs::{SortLines, TfIdf, WordCount};
use mr_runtime::{Chain, Compression, Config, Input, Output, Result, words};

const SIZE: u64 = 16 << 20;

fn sample(kind: Kind) -> Vec<u8> {
    let mut bytes = Vec::new();
    generate(kind, SIZE, 1, &mut bytes).unwrap();
    bytes
}

fn measure(criterion: &mut Criterion, name: &str, mut work: impl FnMut()) {
    let mut group = criterion.benchmark_group("hot loops");
    group
        .sample_size(10)
        .throughput(Throughput::Bytes(SIZE))
        .bench_function(name, |bencher| bencher.iter(&mut work));
}

fn job(
    criterion: &mut Criterion,
    name: &str,
    content: &[u8],
    config: Config,
    jobs: impl Fn(&Chain, &Input, &Output) -> Result<()>,
) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    let (input, output) = (Input::new([&file]).unwrap(), Output::file("/dev/null"));
    let config = config.memory(256 << 20).threads(1);
    measure(criterion, name, || Chain::run(config.clone(), |chain| jobs(chain, &input, &output)).unwrap());
}

fn hot_loops(criterion: &mut Criterion) {
    let (prose, records) = (sample(Kind::Wordcount), sample(Kind::Sort));
    let prefixed =
        String::from_utf8_lossy(&records).replace('\n', "\nhttps://example.org/a/long/common/prefix/");
    let sort = |chain: &Chain, input: &Input, output: &Output| SortLines::default().run(chain, input, output);

    measure(criterion, "scan words", || _ = black_box(words(&prose).count()));
    job(criterion, "sort one run", &records, Config::new(), sort);
    job(criterion, "sort long prefixes", &prefixed.as_bytes()[..SIZE as usize], Config::new(), sort);
    job(criterion, "merge 80 runs", &records, Config::new().sort_buffer(256 << 10), sort);
    job(criterion, "zstd runs", &records, Config::new().compression(Compression::Zstd(1)), sort);
    job(criterion, "hash combiner", &prose, Config::new(), |chain, input, output| {
        WordCount::default().run(chain, input, output)
    });
    job(
        criterion,
        "broadcast join and floats",
        &sample(Kind::Tfidf),
        Config::new(),
        |chain, input, output| TfIdf::default().run(chain, input, output),
    );
}

criterion_group!(benches, hot_loops);
criterion_main!(benches);
