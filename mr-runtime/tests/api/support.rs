use std::fs;
use std::path::PathBuf;

use mr_runtime::{Chain, Compression, Config, Input, Output, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    }
}

/// Settings that make a few kilobytes spill and merge like terabytes.
#[derive(Debug, Clone)]
pub struct Tuning {
    split_size: u64,
    sort_buffer: usize,
    fan_in: usize,
    threads: usize,
    partitions: usize,
    compression: Compression,
}

pub fn tuning() -> impl Strategy<Value = Tuning> {
    let sort_buffer = prop_oneof![3 => 64..3000usize, 1 => 10_000..100_000usize, 1 => Just(usize::MAX)];
    let compression = prop::sample::select(vec![Compression::Auto, Compression::None, Compression::Zstd(1)]);
    (200..20_000u64, sort_buffer, 2..6usize, 1..4usize, 1..6usize, compression).prop_map(
        |(split_size, sort_buffer, fan_in, threads, partitions, compression)| Tuning {
            split_size,
            sort_buffer,
            fan_in,
            threads,
            partitions,
            compression,
        },
    )
}

impl Tuning {
    pub fn config(&self) -> Config {
        let config = Config::new().memory(32 << 20).split_size(self.split_size).sort_buffer(self.sort_buffer);
        config
            .fan_in(self.fan_in)
            .threads(self.threads)
            .partitions(self.partitions)
            .compression(self.compression)
    }
}

/// Keys that tie, share long prefixes, need escapes, and straddle every inline length. At times all begin alike.
pub fn keys(most: usize) -> impl Strategy<Value = Vec<String>> {
    let starts = prop::sample::select(&["", "", "", "p", "ppppppppp", "q"][..]);
    let keys = prop::collection::vec("(|p{9}|p{13}|p{40}|q{300})[ab\\x00\\x01]{0,4}", 0..most);
    (starts, keys).prop_map(|(start, keys)| keys.iter().map(|key| format!("{start}{key}")).collect())
}

/// A `key,number` line for each key, numbered from 0.
pub fn numbered(keys: &[String]) -> String {
    keys.iter().enumerate().map(|(n, key)| format!("{key},{n}\n")).collect()
}

pub fn parse(line: &[u8]) -> (&[u8], u64) {
    let (key, number) = str::from_utf8(line).unwrap().rsplit_once(',').unwrap();
    (key.as_bytes(), number.parse().unwrap())
}

pub struct Sandbox(pub tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn input(&self, name: &str, content: impl AsRef<[u8]>) -> Input {
        fs::write(self.path(name), content).unwrap();
        Input::new([self.path(name)]).unwrap()
    }

    /// What the chain returns, and what it wrote.
    pub fn run<T>(&self, config: Config, jobs: impl Fn(&Chain, &Output) -> Result<T>) -> Result<(T, String)> {
        let output = Output::file(self.path("out"));
        let result = Chain::run(config.temp_dir(self.0.path()), |chain| jobs(chain, &output))?;
        Ok((result, fs::read_to_string(self.path("out")).unwrap()))
    }
}
