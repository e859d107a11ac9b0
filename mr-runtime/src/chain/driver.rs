//! The chain: what its jobs share.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Job;
use crate::config::Config;
use crate::dataset::Trash;
use crate::engine::{Engine, Local, Pool};
use crate::error::{IoContext, Result};
use crate::files::{AtomicFile, TempDir, default_temp_dir};
use crate::ledger::{self, REJECTS};
use crate::memory::return_freed_memory;
use crate::run::read_bytes;

/// Runs jobs in turn, within one budget and one folder.
///
/// A chain is ordinary code that may branch and loop on its jobs' counters. Given the same
/// arguments and results, it must call the same jobs in the same order.
pub struct Chain {
    pub(super) config: Arc<Config>,
    pub(super) engine: Box<dyn Engine>,
    pub(super) trash: Trash,
    phases: Cell<usize>,
    rejects: RefCell<Option<AtomicFile>>,
    folder: TempDir,
}

impl Chain {
    /// Calls `jobs` with a new chain, and removes the chain's files when it returns.
    pub fn run<T>(config: Config, jobs: impl Fn(&Chain) -> Result<T>) -> Result<T> {
        let config = Arc::new(config.checked()?);
        return_freed_memory();
        let chain = Self {
            engine: Box::new(Local(Pool::new(&config)?)),
            trash: Trash::default(),
            phases: Cell::new(0),
            rejects: RefCell::new(config.rejects.as_deref().map(AtomicFile::create).transpose()?),
            folder: TempDir::new(&config.temp_dir.clone().unwrap_or_else(default_temp_dir))?,
            config,
        };
        let result = jobs(&chain)?;
        chain.rejects.take().map_or(Ok(()), AtomicFile::commit)?;
        Ok(result)
    }

    /// Begins a job. The name shows in progress bars, statistics and errors.
    pub fn job(&self, name: impl Into<String>) -> Job<'_> {
        Job::new(self, name.into())
    }

    /// The memory budget in bytes.
    pub fn memory(&self) -> usize {
        self.config.memory
    }

    /// Tells the user of something odd.
    pub fn warn(&self, message: impl std::fmt::Display) {
        self.config.observer.warning(&crate::Error::usage(message).to_string());
    }

    /// The folder of the next phase.
    pub(super) fn next_folder(&self, job: &str, phase: &str) -> PathBuf {
        let job: String =
            job.chars().take(40).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        self.folder.path().join(format!("{:04}-{job}.{phase}", self.phases.replace(self.phases.get() + 1)))
    }

    pub(super) fn keep_rejects(&self, manifest: &Path) -> Result<()> {
        let (Some(file), Some(path)) = (&mut *self.rejects.borrow_mut(), &self.config.rejects) else {
            return Ok(());
        };
        let mut write = |bytes: &[u8]| std::io::Write::write_all(file, bytes).or_cannot("write", path);
        ledger::read_runs(manifest, REJECTS, |run| read_bytes(&run, &mut write)).map(drop)
    }
}
