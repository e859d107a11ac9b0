//! A phase's folder, and the renames that commit to it.
//!
//! ```text
//! 0003-score.map/
//!   attempt-x7Qk2p/       an attempt at work
//!   task-00000/           a committed one: its runs, and the receipt that lists them
//!   task-00001/00000/     a stream has such a folder for each chunk
//!   manifest              all receipts in order; the phase is committed once this exists
//! ```
//!
//! A rename onto a folder that has files fails, on NFS too, so of two attempts only the first commits.

use std::fs;
use std::path::{Path, PathBuf};

use crate::counters::Counters;
use crate::error::{IoContext, Result};
use crate::ledger::{self, Entry, LedgerWriter, MANIFEST, RECEIPT};
use crate::run::Run;

pub(super) struct PhaseDir(PathBuf);

/// A folder that is removed unless it is committed.
pub(super) struct AttemptDir(tempfile::TempDir);

impl PhaseDir {
    pub(super) fn create(path: PathBuf) -> Result<Self> {
        fs::create_dir_all(&path).or_cannot("create", &path)?;
        Ok(Self(path))
    }

    pub(super) fn clear(&self) -> Result<()> {
        fs::remove_dir_all(&self.0).and_then(|()| fs::create_dir(&self.0)).or_cannot("clear", &self.0)
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn task(&self, index: usize) -> PathBuf {
        self.0.join(format!("task-{index:05}"))
    }

    pub(super) fn manifest(&self) -> PathBuf {
        self.0.join(MANIFEST)
    }

    pub(super) fn attempt(&self) -> Result<AttemptDir> {
        tempfile::Builder::new()
            .prefix("attempt-")
            .tempdir_in(&self.0)
            .map(AttemptDir)
            .or_cannot("write in", &self.0)
    }

    /// Joins the receipts of all `tasks` into the manifest.
    pub(super) fn commit(&self, tasks: usize) -> Result<()> {
        self.write_manifest(|manifest| {
            let mut counters = Counters::default();
            for task in (0..tasks).map(|index| self.task(index)) {
                let chunks = (0..).map(|number| chunk_dir(&task, number)).take_while(|chunk| chunk.exists());
                for dir in chunks.chain([task.clone()]) {
                    counters.add_all(&ledger::read(&dir.join(RECEIPT), |entry| {
                        manifest.add(&self.relative(entry))
                    })?);
                }
            }
            Ok(counters)
        })
    }

    /// Commits a folder that has no tasks of its own.
    pub(super) fn commit_counters(&self, counters: Counters) -> Result<()> {
        self.write_manifest(|_| Ok(counters))
    }

    fn write_manifest(&self, fill: impl FnOnce(&mut LedgerWriter) -> Result<Counters>) -> Result<()> {
        let aside = self.attempt()?;
        let mut manifest = LedgerWriter::new(aside.path().join(MANIFEST));
        let counters = fill(&mut manifest)?;
        manifest.finish(counters)?;
        fs::rename(aside.path().join(MANIFEST), self.manifest()).or_cannot("write", self.manifest())
    }

    fn relative(&self, entry: Entry) -> Entry {
        let Entry::Run(slot, run) = entry else { return entry };
        Entry::Run(slot, Run { path: run.path.strip_prefix(&self.0).unwrap_or(&run.path).to_owned(), ..run })
    }
}

pub(super) fn chunk_dir(task: &Path, number: u64) -> PathBuf {
    task.join(format!("{number:05}"))
}

impl AttemptDir {
    pub(super) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Losing to another attempt is no error.
    pub(super) fn commit(mut self, to: &Path) -> Result<()> {
        match fs::rename(self.path(), to) {
            Ok(()) => self.0.disable_cleanup(true),
            Err(_) if to.join(RECEIPT).exists() => {}
            Err(cause) => return Err(cause).or_cannot("write", to),
        }
        Ok(())
    }
}
