//! A job's map output is freed behind its reducers, but never while an attempt or another job may read it.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::Mutex;

use mr_runtime::{Bytes, Compression, Config, Emitter, Result, Rows, Values};

use crate::support::Sandbox;

const TASKS: usize = 8;

fn config(threads: usize) -> Config {
    Config::new().threads(threads).partitions(TASKS).split_size(4 << 20).compression(Compression::None)
}

/// 12 MB of lines, and the same in order.
fn lines() -> [String; 2] {
    let mut lines = Vec::from_iter((0..24_000).map(|n| format!("{:05}{:495}\n", n * 7919 % 24_000, "")));
    let shuffled = lines.concat();
    lines.sort();
    [shuffled, lines.concat()]
}

fn emit(line: &[u8], out: &mut Emitter<Bytes, ()>) -> Result<()> {
    out.emit(line, ());
    Ok(())
}

fn copy(line: &[u8], _: &mut Values<'_, ()>, out: &mut Rows) -> Result<()> {
    out.line(line, b'\n')
}

fn shell(sandbox: &Sandbox, script: &str) -> String {
    let ran = Command::new("sh").args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    String::from_utf8(ran.stdout).unwrap()
}

/// Sorts with reducers that each fail once, and returns the KiB of runs that each one found on the disk.
fn held_by_task(sandbox: &Sandbox, config: Config) -> Vec<u64> {
    let ([shuffled, sorted], held) = (lines(), Mutex::new(BTreeMap::new()));
    let lines = sandbox.input("in", shuffled).raw_lines(b'\n');
    let measure = || shell(sandbox, "find . -path '*.map/*' -type f | xargs du -ck | tail -1 | cut -f1");
    let ran = sandbox.run(config, |chain, output| {
        chain.job("sort").map(&lines, emit).reduce(output.columns(["line"]), |line, values, out| {
            let task = out.task().index();
            let is_retry = held.lock().unwrap().contains_key(&task);
            if !is_retry {
                held.lock().unwrap().insert(task, measure().trim().parse().unwrap());
            }
            assert!(is_retry, "the first attempt fails");
            copy(line, values, out)
        })
    });
    assert!(ran.unwrap().1 == sorted);
    held.into_inner().unwrap().into_values().collect()
}

#[test]
fn runs_shrink_while_retries_still_find_their_keys() {
    let sandbox = Sandbox::new();
    held_by_task(&sandbox, config(3));
    let held = held_by_task(&sandbox, config(1));
    let recent_ext4 =
        r"test $(stat -fc %T .) = ext2/ext3 && printf '6.15\n%s\n' $(uname -r) | sort -VC && echo yes";
    assert!(held[TASKS - 1] < held[0] / 2 || shell(&sandbox, recent_ext4).is_empty(), "{held:?}");
}

#[test]
fn a_work_folder_keeps_its_runs_for_a_resume() {
    let sandbox = Sandbox::new();
    let held = held_by_task(&sandbox, config(1).work_dir(sandbox.path("work")));
    assert!(held[TASKS - 1] >= held[0] && held[0] > 10_000, "{held:?}");
}

#[test]
fn a_dataset_that_is_merged_beside_a_map_stays_whole() {
    let (sandbox, [shuffled, sorted]) = (Sandbox::new(), lines());
    let lines = sandbox.input("in", shuffled).raw_lines(b'\n');
    let ran = sandbox.run(config(1), |chain, output| {
        let dataset = chain.job("store").map(&lines, emit).sort()?;
        chain.job("both").merge(&dataset).map(&lines, emit).reduce(output.columns(["line"]), copy)?;
        chain.job("again").merge(&dataset).reduce(output.columns(["line"]), copy)
    });
    assert!(ran.unwrap().1 == sorted);
}
