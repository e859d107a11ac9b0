//! Writes to standard error: progress bars and a summary on a terminal, and warnings anywhere.

use std::collections::HashSet;
use std::fmt::Write as _;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use mr_runtime::{Counter, JobStats, Observer};

const MOST_REMEMBERED: usize = 100;
const BAR: &str = "{msg:32!} {wide_bar} {binary_bytes:>10} of {binary_total_bytes:10} {eta:>4}";
const SPINNER: &str = "{msg:32!} {spinner} {binary_bytes:>10} at {binary_bytes_per_sec}";

/// The running phase and its size, and the bytes that it has read, for a host that draws its own bar.
static PHASE: Mutex<Option<(String, Option<u64>)>> = Mutex::new(None);
static READ: AtomicU64 = AtomicU64::new(0);

pub fn progress() -> Option<(String, u64, Option<u64>)> {
    lock(&PHASE).clone().map(|(name, bytes)| (name, READ.load(Ordering::Relaxed), bytes))
}

pub struct Console {
    quiet: bool,
    verbose: bool,
    terminal: bool,
    bar: Mutex<Option<ProgressBar>>,
    jobs: Mutex<Vec<JobStats>>,
    /// The warnings that have been printed, which are remembered because many tasks may raise the same one.
    warned: Mutex<HashSet<String>>,
    /// The warnings that wait for the first job.
    waiting: Mutex<Vec<String>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Console {
    pub fn new(quiet: bool, verbose: bool) -> Self {
        Self {
            quiet,
            verbose,
            terminal: !quiet && stderr().is_terminal(),
            bar: Mutex::default(),
            jobs: Mutex::default(),
            warned: Mutex::default(),
            waiting: Mutex::default(),
        }
    }

    /// Holds the warnings back until work begins, so that a refused command prints only its error.
    pub fn warn_once_started(&self, warnings: Vec<String>) {
        *lock(&self.waiting) = warnings;
    }

    fn started(&self) {
        let waiting = std::mem::take(&mut *lock(&self.waiting));
        waiting.iter().for_each(|warning| self.warning(warning));
    }

    /// Prints the summary if the chain `succeeded`, and returns its jobs.
    pub fn finish(&self, succeeded: bool) -> Vec<JobStats> {
        self.clear_bar();
        if succeeded {
            self.started();
        }
        let jobs = std::mem::take(&mut *lock(&self.jobs));
        if succeeded && (self.terminal || self.verbose) {
            jobs.iter().for_each(|job| self.print(&self.summary(job)));
        }
        jobs
    }

    fn summary(&self, job: &JobStats) -> String {
        let count = |counter: Counter| job.counters.get(counter).unsigned_abs();
        let first = |counters: [Counter; 2]| {
            HumanCount(counters.map(count).into_iter().find(|&n| n > 0).unwrap_or(0))
        };
        let mut text = format!(
            "{:24} {:>8} {:>14} in {:>14} out {:>11} spilled",
            job.name,
            if job.reused { "reused".to_owned() } else { format!("{:.2} s", job.seconds) },
            first([Counter::MAP_INPUT_RECORDS, Counter::REDUCE_INPUT_RECORDS]).to_string(),
            first([Counter::REDUCE_OUTPUT_RECORDS, Counter::MAP_OUTPUT_RECORDS]).to_string(),
            HumanBytes(count(Counter::SPILLED_BYTES)).to_string(),
        );
        let mut group = "";
        for (counter, value) in job.counters.iter().filter(|_| self.verbose) {
            if std::mem::replace(&mut group, counter.group()) != group {
                let _ = write!(text, "\n  {}", group.escape_debug());
            }
            let _ = write!(text, "\n    {}={value}", counter.name().escape_debug());
        }
        text
    }

    fn clear_bar(&self) {
        lock(&self.bar).take().inspect(|bar| bar.finish_and_clear());
    }

    /// Prints a line above the progress bar. Errors are ignored, since a closed standard error is no reason
    /// to fail.
    fn print(&self, line: &str) {
        let print = || drop(writeln!(stderr(), "{line}"));
        lock(&self.bar).as_ref().map_or_else(print, |bar| bar.suspend(print));
    }
}

impl Observer for Console {
    fn phase_started(&self, job: &str, phase: &str, bytes: Option<u64>) {
        self.clear_bar();
        self.started();
        READ.store(0, Ordering::Relaxed);
        *lock(&PHASE) = (!self.quiet).then(|| (format!("{job}: {phase}"), bytes));
        if self.terminal {
            let style = ProgressStyle::with_template(if bytes.is_some() { BAR } else { SPINNER });
            let bar = bytes.map_or_else(ProgressBar::no_length, ProgressBar::new);
            let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            let number = lock(&self.jobs).len() + 1;
            *lock(&self.bar) = Some(bar.with_message(format!("{number}. {job}: {phase}")));
        }
    }

    fn advanced(&self, bytes: u64) {
        READ.fetch_add(bytes, Ordering::Relaxed);
        if self.terminal {
            lock(&self.bar).as_ref().inspect(|bar| bar.inc(bytes));
        }
    }

    fn output_started(&self) {
        // Rows and a bar on one terminal would tear each other.
        if stdout().is_terminal() {
            self.clear_bar();
        }
    }

    fn job_finished(&self, job: &JobStats) {
        self.clear_bar();
        lock(&self.jobs).push(job.clone());
    }

    fn restarted(&self) {
        lock(&self.jobs).clear();
    }

    fn reused(&self, summary: &str) {
        if !self.quiet {
            self.print(&format!("mr: {summary}"));
        }
    }

    fn warning(&self, message: &str) {
        let mut warned = lock(&self.warned);
        if warned.len() == MOST_REMEMBERED {
            warned.clear();
        }
        if !self.quiet && warned.insert(message.into()) {
            self.print(&format!("mr: warning: {message}"));
        }
    }
}
