//! The runs of one output of a committed phase, and their removal once nothing can need them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::manifest;
use super::run::{Run, RunReader, for_each_record};
use super::trash::Trash;
use crate::base::counters::Counters;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::base::units::KIB;

/// The most memory that a list of runs may take, as it is outside the budget. That is enough for one merge.
const LONGEST_LIST: usize = 256 * KIB;

/// A handle on the runs of one output. A long list of them stays on disk.
pub struct Runs {
    manifest: PathBuf,
    output: u32,
    /// The runs, if they are few, which spares each task a reading of the manifest.
    list: Option<Vec<Run>>,
    /// The offset at which the runs begin, if they lie in a saved file.
    base: Option<u64>,
    pub(crate) count: u64,
    /// The number of stretches of runs that follow one another in key order. A range of keys is found in each.
    pub(crate) layers: u64,
    pub(crate) raw: u64,
    pub(crate) records: u64,
    pub(crate) counters: Counters,
    /// The job that made the runs, unless they come from a saved file.
    pub(crate) job: Option<usize>,
    /// The digest of all that the records were made from.
    pub(crate) origin: Digest,
    pub(crate) trash: Option<Trash>,
    /// Whether the chain's own code has read the runs. If so they are kept, since a replay would read them again.
    pinned: AtomicBool,
}

impl Runs {
    pub(crate) fn open(manifest: &Path, output: u32) -> Result<Self> {
        let (mut count, mut raw, mut records) = (0, 0, 0);
        let (mut layers, mut last, mut list, mut size) = (0, None, Some(Vec::new()), 0);
        let counters = manifest::read_runs(manifest, output, |run| {
            (count, raw, records) = (count + 1, raw + run.raw, records + run.records);
            size += size_of::<Run>() + run.path.as_os_str().len() + run.first.len() + run.last.len();
            list.take_if(|_| size > LONGEST_LIST);
            list.iter_mut().for_each(|list| list.push(run.clone()));
            layers += u64::from(last.replace(run.last).is_none_or(|last| run.first < last));
            Ok(())
        })?;
        Ok(Self {
            manifest: manifest.to_owned(),
            output,
            list,
            base: None,
            count,
            layers,
            raw,
            records,
            counters,
            job: None,
            origin: 0,
            trash: None,
            pinned: false.into(),
        })
    }

    pub(crate) fn saved(path: &Path, output: u32, version: Digest) -> Result<Arc<Self>> {
        let mut runs = Self::open(path, output)?;
        runs.origin = digest_of((version, output));
        runs.base = Some(manifest::read_to_end(path, &mut |_| Ok(()))?.1);
        Ok(Arc::new(runs))
    }

    pub(crate) fn file(&self) -> &Path {
        &self.manifest
    }

    pub(crate) fn is_saved(&self) -> bool {
        self.base.is_some()
    }

    pub(crate) fn for_each(&self, mut visit: impl FnMut(Run) -> Result<()>) -> Result<()> {
        let placed = |run: Run| match self.base {
            Some(base) => {
                Run { path: self.manifest.clone(), offset: base + run.offset, is_saved: true, ..run }
            }
            None => run,
        };
        match &self.list {
            Some(list) => list.iter().try_for_each(|run| visit(placed(run.clone()))),
            None => manifest::read_runs(&self.manifest, self.output, |run| visit(placed(run))).map(drop),
        }
    }

    /// Visits a reader on each record, run after run.
    pub(crate) fn for_each_record(&self, mut visit: impl FnMut(&RunReader) -> Result<()>) -> Result<()> {
        self.for_each(|run| for_each_record(&run, &mut visit))
    }

    pub(crate) fn pin(&self) {
        self.pinned.store(true, Ordering::Relaxed);
    }
}

impl Drop for Runs {
    fn drop(&mut self) {
        if let Some(trash) = self.trash.take().filter(|_| !*self.pinned.get_mut()) {
            trash.add_runs(std::mem::take(&mut self.manifest), self.output);
        }
    }
}
