//! The outcome that a target gets once its phase is committed.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::part_writers::PartWriters;
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::digest::{Digest, digest_of};
use crate::base::environment::is_worker_process;
use crate::base::error::{Error, ErrorKind, Result};
use crate::storage::manifest;
use crate::storage::run::{read_bytes, verify_run};
use crate::storage::runs::Runs;
use crate::storage::trash::Trash;

/// A committed phase, from which its [`Target`](crate::Target) takes each output in turn.
pub struct Outcome {
    pub(crate) config: Arc<Config>,
    pub(crate) manifest: PathBuf,
    /// The counters of the job so far.
    pub(crate) counters: Counters,
    pub(crate) trash: Trash,
    /// The digest of all that the phase's output was made from.
    pub(crate) origin: Digest,
    pub(crate) next_output: u32,
    /// The job's number in its chain.
    pub(crate) job: usize,
    /// Whether an earlier run made some of the phase (`resumed`), and whether it made all of it (`reused`).
    pub(crate) resumed: bool,
    pub(crate) reused: bool,
    /// Whether rows have been printed that cannot be taken back.
    pub(crate) printed: Rc<Cell<bool>>,
    /// The workers, if the phase ran on a cluster.
    pub(crate) workers: Option<Box<dyn PartWriters>>,
}

impl Outcome {
    /// The counters of the job so far.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    /// Whether a cluster's worker is replaying the chain, and so must leave side effects to its driver.
    /// [`Output::write_with`](crate::Output::write_with) knows this by itself.
    pub fn is_worker(&self) -> bool {
        is_worker_process()
    }

    /// Takes the bytes that all tasks wrote to their next [`TaskOutput`](crate::TaskOutput). Take outputs in the order
    /// in which they were opened.
    pub fn next_output(&mut self) -> CommittedOutput {
        CommittedOutput { output: self.take_output(), manifest: self.manifest.clone(), resumed: self.resumed }
    }

    pub(crate) fn take_output(&mut self) -> u32 {
        self.next_output += 1;
        self.next_output - 1
    }

    pub(crate) fn take_runs(&mut self) -> Result<Arc<Runs>> {
        let output = self.take_output();
        let mut runs = Runs::open(&self.manifest, output)?;
        (runs.counters, runs.trash) = (self.counters.clone(), Some(self.trash.clone()));
        (runs.job, runs.origin) = (Some(self.job), digest_of((self.origin, output)));
        Ok(Arc::new(runs))
    }
}

/// The bytes that the committed attempts wrote to one [`TaskOutput`](crate::TaskOutput).
#[derive(Debug)]
pub struct CommittedOutput {
    manifest: PathBuf,
    output: u32,
    resumed: bool,
}

impl CommittedOutput {
    /// Writes each task's bytes after those of the task before. Call it within [`Target::finish`](crate::Target::finish).
    pub fn copy_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut written = Ok(());
        let mut copy = || {
            // Damage makes the chain run again, so it must show before any byte has left.
            if self.resumed {
                manifest::read_runs(&self.manifest, self.output, |run| verify_run(&run))?;
            }
            manifest::read_runs(&self.manifest, self.output, |run| {
                read_bytes(&run, |bytes| {
                    written = out.write_all(bytes);
                    if written.is_ok() {
                        Ok(())
                    } else {
                        Err(Error::new(ErrorKind::Cancelled, "the write failed"))
                    }
                })
            })
        };
        let read = copy();
        written.and(read.map(drop).map_err(io::Error::other))
    }
}
