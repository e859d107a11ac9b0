use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};

use mr_runtime::{Config, Counter, Error, ErrorKind, Lines, Mapper, Result};

use crate::support::Sandbox;

fn numbers(count: u64) -> String {
    (1..=count).map(|n| format!("{n}\n")).collect()
}

#[test]
fn a_task_that_panics_once_changes_neither_rows_nor_counters() {
    const SEEN: Counter = Counter::new("Test", "Seen");
    let (sandbox, text) = (Sandbox::new(), numbers(300_000));
    let lines = sandbox.input("in", &text).lines();
    let tries = AtomicUsize::new(0);
    let (counters, copied) = sandbox
        .run(Config::new().split_size(1 << 20), |chain, output| {
            chain.job("copy").map_only(&lines, output.columns(["line"]), |line, out| {
                // Late enough that some of the task's rows have left.
                assert!(line != "120000" || tries.fetch_add(1, Ordering::Relaxed) > 0, "the first time");
                out.task().count(SEEN, 1);
                out.row((line,))
            })
        })
        .unwrap();
    assert_eq!((tries.into_inner(), counters.get(SEEN)), (2, 300_000));
    assert!(copied == text);
}

#[test]
fn a_task_that_always_panics_fails_the_job_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    let lines = sandbox.input("in", "a\n").lines();
    let tries = AtomicUsize::new(0);
    let failed = sandbox.run(Config::new(), |chain, output| {
        chain.job("doomed").map_only(&lines, output.columns(["line"]), |_, _| {
            panic!("try {}", tries.fetch_add(1, Ordering::Relaxed) + 1)
        })
    });
    assert_eq!(failed.unwrap_err().to_string(), "doomed, map task 0: a task panicked: try 3");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn the_first_bad_record_is_named_or_all_are_set_aside() {
    let sandbox = Sandbox::new();
    let lines = sandbox.input("in", numbers(3000).replace('\n', "\r\n")).lines();
    let run = |config: Config| {
        sandbox.run(config.split_size(700), |chain, output| {
            chain.job("check").map_only(&lines, output.columns(["n"]), |line, out| match line {
                "1234" | "1400" | "2999" => Err(Error::bad_record("unlucky")),
                _ => out.row((line,)),
            })
        })
    };
    let error = run(Config::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BadRecord);
    assert!(error.to_string().ends_with("in, line 1234: unlucky"), "{error}");

    let (counters, text) = run(Config::new().rejects(sandbox.path("rejects"))).unwrap();
    assert_eq!((counters.get(Counter::BAD_RECORDS), text.lines().count()), (3, 2997));
    assert_eq!(fs::read_to_string(sandbox.path("rejects")).unwrap(), "1234\n1400\n2999\n");
}

#[test]
fn a_task_that_needs_more_room_stops_only_some_others() {
    let sandbox = Sandbox::new();
    let lines = sandbox.input("in", numbers(1000)).lines();
    let most_granted = |wanted: usize| {
        let granted = AtomicUsize::new(0);
        let config = Config::new().memory(512 << 20).threads(16).split_size(100);
        sandbox
            .run(config, |chain, output| {
                chain.job("hungry").map_only_with(&lines, output.columns(["none"]), |task| {
                    granted.fetch_max(task.free_memory() >> 20, Ordering::Relaxed);
                    task.reserve("a table", if task.index() == 7 { wanted << 20 } else { 0 }).map(|()| Idle)
                })?;
                Ok(())
            })
            .unwrap();
        granted.into_inner()
    };
    assert!(most_granted(10) <= 32);
    assert!((40..80).contains(&most_granted(40)));
    assert!(most_granted(300) >= 300);
}

struct Idle;

impl<Out> Mapper<Lines, Out> for Idle {
    fn map(&mut self, _: &str, _: &mut Out) -> Result<()> {
        Ok(())
    }
}
