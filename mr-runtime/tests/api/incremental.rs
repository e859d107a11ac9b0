//! What an incremental chain takes its mappers to depend on.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mr_runtime::{Chain, Config, Emitter, Input, Observer, Result, Store, Sum};

struct Quiet;

impl Observer for Quiet {
    fn reused(&self, _: &str) {}
}

/// Sums the lines of a folder, each times what `factor` gives. Returns the sum, and how many lines were mapped.
fn total(folder: &Path, factor: impl Fn(&Chain, &Input) -> Result<u64>) -> (u64, u64) {
    let config = Config::new()
        .work_dir(folder.join(".work"))
        .incremental(true)
        .identity("sum")
        .observer(Arc::new(Quiet));
    let (input, mapped) = (Input::new([folder]).unwrap(), AtomicU64::new(0));
    let sum = Chain::run(config, |chain| {
        let (factor, lines, mut total) = (factor(chain, &input)?, input.lines(), 0);
        let terms = chain.job("sum").map(&lines, |line, out: &mut Emitter<(), u64>| {
            mapped.fetch_add(1, Ordering::Relaxed);
            out.emit((), line.parse::<u64>().unwrap() * factor);
            Ok(())
        });
        let sums = terms.combine(Sum).reduce(Store::<(), u64>::new(), |(), terms, out| {
            out.emit((), terms.sum());
            Ok(())
        })?;
        sums.for_each(|(), sum| {
            total += sum;
            Ok(())
        })?;
        Ok(total)
    });
    (sum.unwrap(), mapped.into_inner())
}

fn count_lines(chain: &Chain, input: &Input) -> Result<u64> {
    let lines = chain.job("count").map_only(&input.lines(), Store::<(), ()>::new(), |_, out| {
        out.emit((), ());
        Ok(())
    })?;
    Ok(lines.records())
}

/// The second of two runs, between which a file is put before the first one.
fn after_a_new_file(factor: impl Fn(&Chain, &Input) -> Result<u64>) -> (u64, u64) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("b"), "1\n2\n").unwrap();
    total(folder.path(), &factor);
    std::fs::write(folder.path().join("a"), "10\n").unwrap();
    total(folder.path(), &factor)
}

#[test]
fn a_job_needs_no_code_to_map_only_the_new_file() {
    assert_eq!(after_a_new_file(|_, _| Ok(1)), (13, 1));
}

#[test]
fn a_mapper_may_have_captured_whatever_the_chain_has_learnt() {
    assert_eq!(after_a_new_file(count_lines), (39, 3));
    assert_eq!(after_a_new_file(|_, input| Ok(input.paths().count() as u64)), (26, 3));
    assert_eq!(after_a_new_file(|_, input| Ok(input.head()?.len() as u64)), (39, 3));
}

#[test]
fn a_decision_counts_only_by_its_result() {
    let at_most = |most: u64| {
        move |chain: &Chain, input: &Input| chain.decide(|| Ok(count_lines(chain, input)?.min(most)))
    };
    assert_eq!(after_a_new_file(at_most(2)), (26, 1));
    assert_eq!(after_a_new_file(at_most(3)), (39, 3));
}
