//! The task manifest, which an attempt writes and its phase reads: its runs with their output numbers, then its statistics and counters.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::manifest::{self, ManifestEntry, ManifestWriter, TASK_MANIFEST};
use super::run::Run;
use crate::base::counters::{Counter, Counters};
use crate::base::digest::Digest;
use crate::base::error::Result;
use crate::base::observer::{TaskStats, now};
use crate::base::url::is_url;

/// What the output of a task in an incremental run depends on.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Receipt {
    /// The checksum of the input that the task read.
    pub(crate) checksum: Option<Digest>,
    /// Whether the task's code asked for its number.
    pub(crate) knows_index: bool,
}

/// The writer of one attempt's `task.manifest`, which also numbers the attempt's outputs.
pub(crate) struct TaskManifest {
    writer: ManifestWriter,
    outputs: u32,
}

impl TaskManifest {
    pub(crate) fn new(folder: &Path) -> Self {
        Self { writer: ManifestWriter::new(folder.join(TASK_MANIFEST)), outputs: 0 }
    }

    /// The number of the next output. Every task of a phase opens its outputs in the same order.
    pub(crate) fn next_output(&mut self) -> u32 {
        self.outputs += 1;
        self.outputs - 1
    }

    /// Lists a finished run in the same folder as part of an output.
    pub(crate) fn add_run(&mut self, output: u32, run: Run) -> Result<()> {
        let path = run.path.file_name().unwrap_or_default().into();
        self.writer.add(&ManifestEntry::Run(output, Run { path, ..run }))
    }

    pub(crate) fn add_receipt(&mut self, receipt: &Receipt) -> Result<()> {
        self.writer.add(&ManifestEntry::note(receipt))
    }

    /// Ends the manifest, after which the folder is ready to be committed.
    pub(crate) fn finish(
        &mut self,
        task: usize,
        worker: String,
        started: f64,
        counters: Counters,
    ) -> Result<()> {
        let count = |counter| counters.get(counter) as u64;
        self.writer.add(&ManifestEntry::Task(TaskStats {
            task,
            worker,
            started,
            seconds: now() - started,
            records: count(Counter::MAP_INPUT_RECORDS) + count(Counter::REDUCE_INPUT_RECORDS),
            spills: count(Counter::SPILLS),
            extra_merges: count(Counter::EXTRA_MERGES),
        }))?;
        self.writer.finish(counters)
    }
}

/// Visits the entries of a task manifest, or of its chunks' manifests, and adds up their counters.
pub(super) fn read_task_manifests(
    task: &Path,
    counters: &mut Counters,
    visit: &mut dyn FnMut(ManifestEntry) -> Result<()>,
) -> Result<()> {
    // In a bucket the manifest stands in the place of the task's folder.
    let path = if is_url(task) { task.into() } else { task.join(TASK_MANIFEST) };
    let own = manifest::read(&path, |entry| match entry {
        ManifestEntry::Chunks(count) => {
            (0..count).try_for_each(|number| read_task_manifests(&chunk_dir(task, number), counters, visit))
        }
        entry => visit(entry),
    })?;
    counters.add_all(&own);
    Ok(())
}

pub(crate) fn chunk_dir(task: &Path, number: u64) -> PathBuf {
    task.join(format!("{number:05}"))
}
