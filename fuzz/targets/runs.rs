#![no_main]

use millrace_fuzz::{config, file, run};
use mr_jobs::Ratings;

const STATE: &[u8] = include_bytes!("../../tests/fixtures/ratings-v1/ratings.mr");

fn averages(state: &[u8]) -> Option<Vec<u8>> {
    let path = file("ratings.mr", state);
    let _ = mr_runtime::inspect(&path, true, |_| Ok(()));
    let folder = path.parent()?;
    run(config(), b"", |chain, _, output| Ratings::open(chain, folder)?.averages(chain, output))
}

// The bytes overwrite part of a stored state, and then of its runs by themselves.
libfuzzer_sys::fuzz_target!(|case: (u16, u16, &[u8])| {
    static RIGHT: std::sync::LazyLock<Option<Vec<u8>>> = std::sync::LazyLock::new(|| averages(STATE));
    let (at, len, bytes) = (usize::from(case.0) % STATE.len(), usize::from(case.1), case.2);
    let damaged = [&STATE[..at], bytes, STATE.get(at + len..).unwrap_or_default()].concat();
    assert!(RIGHT.is_some() && averages(&damaged).is_none_or(|got| Some(got) == *RIGHT));
    if let Some(start) = damaged.windows(6).position(|magic| magic == b"MR-RUN") {
        let _ = mr_runtime::inspect(file("run", &damaged[start..]), true, |_| Ok(()));
    }
});
