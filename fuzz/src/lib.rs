//! What the fuzz targets share. A panic anywhere is a finding, and so is a result that depends on the splits.

use std::path::PathBuf;
use std::sync::LazyLock;

use mr_runtime::{Chain, Config, Input, Output, Result};

static FOLDER: LazyLock<tempfile::TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).expect("room for a file");
    path
}

pub fn config() -> Config {
    static CONFIG: LazyLock<Config> =
        LazyLock::new(|| Config::new().memory(16 << 20).threads(1).temp_dir(FOLDER.path()));
    CONFIG.clone()
}

/// What `job` writes for `bytes`, or nothing if it refuses them.
pub fn run(
    config: Config,
    bytes: &[u8],
    job: impl Fn(&Chain, &Input, &Output) -> Result<()>,
) -> Option<Vec<u8>> {
    let (input, out) = (Input::new([file("in", bytes)]).ok()?, FOLDER.path().join("out"));
    let _ = std::fs::remove_file(&out);
    Chain::run(config, |chain| job(chain, &input, &Output::file(&out))).ok()?;
    std::fs::read(out).ok()
}

pub fn same_when_split(bytes: &[u8], job: impl Fn(&Chain, &Input, &Output) -> Result<()>) {
    let split = config().split_size(bytes.len() as u64 / 3 + 1);
    assert_eq!(run(config(), bytes, &job), run(split, bytes, &job));
}
