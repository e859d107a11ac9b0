//! SIGKILL at seeded moments.

use std::time::{Duration, Instant};

use crate::support::Sandbox;
use crate::workloads::with_inputs;

/// What sets the scene, the command, and the file that it replaces.
const CASES: [(&str, &str, &str); 3] = [
    ("echo old > out", "pagerank graph --all --iterations 4 -o out", "out"),
    ("echo old > out", "tfidf documents -o out", "out"),
    ("cp first/ratings.mr state", "ratings update -q --state state ratings", "state/ratings.mr"),
];

/// What a kill leaves in the moment before it is locked is swept only once it is old.
pub const AGE_LEFTOVERS: &str = "find . -name '.mr-temp-*' -exec touch -d yesterday {} +";

/// Returns the status of a process that had ended by itself.
pub fn kill_after(sandbox: &Sandbox, command: &str, delay: Duration) -> Option<i32> {
    let mut child = sandbox.command(&format!("exec {command}")).spawn().unwrap();
    std::thread::sleep(delay);
    child.kill().unwrap();
    child.wait().unwrap().code()
}

fn survive(kills: usize, size: &str, split: &str) {
    let sandbox = with_inputs(size);
    sandbox.ok("mr ratings init -q --titles titles --ratings updates --state first; mkdir state");
    let mut seed = 1u64;
    for (scene, command, file) in CASES {
        let command = format!("mr {command} --work-dir w --stats stats --memory 32M --split-size {split}");
        sandbox.ok(&format!("rm -rf w; {scene}; cp {file} before"));
        let started = Instant::now();
        sandbox.ok(&format!("{command}; cp {file} after"));
        let (mut span, counters) = (started.elapsed(), sandbox.record_counters());
        let mut landed = 0;
        while landed < kills.div_ceil(CASES.len()) {
            sandbox.ok(&format!("rm -rf w; {scene}"));
            // The resumed run is killed too, if it lives that long.
            for first in [true, false] {
                seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                let status =
                    kill_after(&sandbox, &command, span.mul_f64((seed >> 11) as f64 / (1u64 << 53) as f64));
                assert!(status.is_none_or(|code| code == 0), "{command}: {status:?}");
                let hit = status.is_none();
                landed += usize::from(hit && first);
                span = span.mul_f64(if hit || !first { 1.0 } else { 0.95 });
                let whole = sandbox.command(&format!("cmp -s {file} before || cmp {file} after")).status();
                assert!(whole.unwrap().success(), "{command}");
            }
            sandbox.ok(&format!("{AGE_LEFTOVERS}; {command}; cmp {file} after"));
            assert_eq!(sandbox.record_counters(), counters);
        }
    }
}

#[test]
fn a_few_kills_change_nothing() {
    survive(9, "100K", "30K");
}

#[test]
#[ignore = "needs an optimised build"]
fn exhaustive_two_hundred_kills_change_nothing() {
    survive(200, "4M", "500K");
}
