//! Several jobs that end in a text file, which later jobs read like any other input.

use std::fs;
use std::path::{Path, PathBuf};

use super::Chain;
use super::commit::PhaseDir;
use crate::counters::Counters;
use crate::dataset::Trash;
use crate::error::{IoContext, Result};
use crate::ledger;
use crate::output::Output;

/// The text that [`Chain::stage`] wrote. The file is removed once this is dropped.
pub struct Stage {
    path: PathBuf,
    counters: Counters,
    trash: Trash,
}

impl Chain {
    /// Calls `jobs` with an output among the chain's own files, so that whole workloads can feed one another.
    pub fn stage(&self, name: &str, jobs: impl FnOnce(Output) -> Result<()>) -> Result<Stage> {
        let dir = PhaseDir::create(self.next_folder(name, "stage"))?;
        let path = dir.path().join("output");
        let outer = self.totals.take();
        let ran = self.within(dir.path(), || jobs(Output::file(&path)));
        let counters = self.totals.replace(outer);
        ran?;
        fs::File::options().create(true).append(true).open(&path).or_cannot("write", &path)?;
        dir.commit_counters(counters)?;
        let counters = ledger::read(&dir.manifest(), |_| Ok(()))?;
        self.totals.borrow_mut().add_all(&counters);
        Ok(Stage { path, counters, trash: self.trash.clone() })
    }
}

impl Stage {
    /// The file, which is empty if the jobs wrote no rows.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The sums over its jobs.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        self.trash.add_file(std::mem::take(&mut self.path));
    }
}
