//! The runs of one output of a committed phase, and their removal once nothing can need them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use crate::config::Config;
use crate::counters::Counters;
use crate::error::Result;
use crate::ledger;
use crate::run::{Decompressor, Run, RunReader};

/// A committed phase, from which each target takes its output in turn.
pub struct Outcome {
    pub(crate) config: Arc<Config>,
    pub(crate) manifest: PathBuf,
    /// Of the job so far.
    pub(crate) counters: Counters,
    pub(crate) trash: Trash,
    pub(crate) next_slot: u32,
}

impl Outcome {
    pub(crate) fn take_slot(&mut self) -> u32 {
        self.next_slot += 1;
        self.next_slot - 1
    }

    pub(crate) fn take_runs(&mut self) -> Result<Arc<Runs>> {
        let slot = self.take_slot();
        let mut runs = Runs::open(&self.manifest, slot)?;
        (runs.counters, runs.trash) = (self.counters.clone(), Some(self.trash.clone()));
        Ok(Arc::new(runs))
    }
}

/// Only totals are held here: the list itself stays on disk.
pub(crate) struct Runs {
    manifest: PathBuf,
    slot: u32,
    /// In a saved file, where the runs begin.
    base: Option<u64>,
    pub(crate) count: u64,
    pub(crate) raw: u64,
    pub(crate) records: u64,
    pub(crate) counters: Counters,
    trash: Option<Trash>,
    /// Set once the chain's own code has read it, since a replay would read it again.
    pinned: AtomicBool,
}

impl Runs {
    pub(crate) fn open(manifest: &Path, slot: u32) -> Result<Self> {
        let (mut count, mut raw, mut records) = (0, 0, 0);
        let counters = ledger::read_runs(manifest, slot, |run| {
            (count, raw, records) = (count + 1, raw + run.raw, records + run.records);
            Ok(())
        })?;
        Ok(Self {
            manifest: manifest.to_owned(),
            slot,
            base: None,
            count,
            raw,
            records,
            counters,
            trash: None,
            pinned: false.into(),
        })
    }

    pub(crate) fn saved(path: &Path, slot: u32) -> Result<Arc<Self>> {
        let mut runs = Self::open(path, slot)?;
        runs.base = Some(ledger::read_to_end(path, |_| Ok(()))?.1);
        Ok(Arc::new(runs))
    }

    pub(crate) fn is_saved(&self) -> bool {
        self.base.is_some()
    }

    pub(crate) fn for_each(&self, mut visit: impl FnMut(Run) -> Result<()>) -> Result<()> {
        let placed = |run: Run| match self.base {
            Some(base) => Run { path: self.manifest.clone(), offset: base + run.offset, ..run },
            None => run,
        };
        ledger::read_runs(&self.manifest, self.slot, |run| visit(placed(run))).map(drop)
    }

    /// Visits a reader on each record, run after run.
    pub(crate) fn for_each_record(&self, mut visit: impl FnMut(&RunReader) -> Result<()>) -> Result<()> {
        let mut decompressor = Decompressor::default();
        self.for_each(|run| {
            let mut reader = RunReader::open(&run, false)?;
            while reader.next_in_block() || reader.next_block(&mut decompressor)? {
                visit(&reader)?;
            }
            Ok(())
        })
    }

    pub(crate) fn pin(&self) {
        self.pinned.store(true, Ordering::Relaxed);
    }
}

impl Drop for Runs {
    fn drop(&mut self) {
        if let Some(trash) = self.trash.take().filter(|_| !*self.pinned.get_mut()) {
            trash.0.lock().push((std::mem::take(&mut self.manifest), Some(self.slot)));
        }
    }
}

/// Outputs whose last handle is gone. They are removed only when the chain moves on, because a
/// failing chain drops its handles too, and may be resumed.
#[derive(Clone, Default)]
pub(crate) struct Trash(Arc<Mutex<Vec<Rubbish>>>);

/// A manifest and one of its outputs, or a file by itself.
type Rubbish = (PathBuf, Option<u32>);

impl Trash {
    pub(crate) fn add_file(&self, path: PathBuf) {
        self.0.lock().push((path, None));
    }

    /// What cannot be removed now goes with the chain's folder.
    pub(crate) fn empty(&self) {
        let remove = |path| fs::remove_file(path).or(Ok(()));
        for (path, slot) in std::mem::take(&mut *self.0.lock()) {
            let _ = match slot {
                Some(slot) => ledger::read_runs(&path, slot, |run| remove(run.path)).map(drop),
                None => remove(path),
            };
        }
    }
}
