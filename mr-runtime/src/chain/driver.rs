//! The chain: what its jobs share.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Job;
use crate::config::Config;
use crate::counters::Counters;
use crate::dataset::Trash;
use crate::engine::{Engine, Local, Pool};
use crate::error::{Error, ErrorKind, IoContext, Result};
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
    pub(super) reserved: Cell<usize>,
    locks: RefCell<Vec<(PathBuf, File)>>,
    /// The counters of the jobs in the current stage.
    pub(super) totals: RefCell<Counters>,
    /// Set if the first job is to end the chain.
    pub(super) only_checking: Cell<bool>,
    /// The folder that phases go into, and how many it has.
    place: RefCell<(PathBuf, usize)>,
    rejects: RefCell<Option<AtomicFile>>,
    _folder: TempDir,
}

impl Chain {
    /// Calls `jobs` with a new chain, and removes the chain's files when it returns.
    pub fn run<T>(config: Config, jobs: impl Fn(&Chain) -> Result<T>) -> Result<T> {
        let config = Arc::new(config.checked()?);
        return_freed_memory();
        let folder = TempDir::new(&config.temp_dir.clone().unwrap_or_else(default_temp_dir))?;
        let chain = Self {
            engine: Box::new(Local(Pool::new(&config)?)),
            trash: Trash::default(),
            reserved: Cell::new(0),
            locks: RefCell::default(),
            totals: RefCell::default(),
            only_checking: Cell::new(false),
            place: RefCell::new((folder.path().to_owned(), 0)),
            rejects: RefCell::new(config.rejects.as_deref().map(AtomicFile::create).transpose()?),
            _folder: folder,
            config,
        };
        let result = jobs(&chain)?;
        chain.rejects.take().map_or(Ok(()), AtomicFile::commit)?;
        Ok(result)
    }

    /// Calls `jobs` up to its first job, which is not run, and returns the usage error that it finds on the way.
    pub fn check(&self, jobs: impl FnOnce() -> Result<()>) -> Result<()> {
        let before = self.only_checking.replace(true);
        let checked = jobs();
        self.only_checking.set(before);
        checked.or_else(|error| if error.kind() == ErrorKind::Usage { Err(error) } else { Ok(()) })
    }

    /// What [`Config::partitions`] was given.
    pub fn partitions(&self) -> Option<usize> {
        self.config.partitions
    }

    /// Begins a job. The name shows in progress bars, statistics and errors.
    pub fn job(&self, name: impl Into<String>) -> Job<'_> {
        Job::new(self, name.into())
    }

    /// The memory budget in bytes.
    pub fn memory(&self) -> usize {
        self.config.memory
    }

    /// Sets `bytes` aside from later jobs, for something that the chain's own code holds, such as a
    /// table that all tasks share. At most half of the budget can be reserved.
    pub fn reserve(&self, purpose: &str, bytes: usize) -> Result<Reservation<'_>> {
        if self.reserved.get() + bytes > self.memory() / 2 {
            return Err(Error::new(
                ErrorKind::Limit,
                format_args!("no room for {purpose} in half of the budget: raise --memory"),
            ));
        }
        self.reserved.set(self.reserved.get() + bytes);
        Ok(Reservation { chain: self, bytes })
    }

    /// Waits until no other chain has locked `folder`, and keeps others out until this one ends.
    pub fn lock(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.lock_with(folder.as_ref(), File::lock)
    }

    /// As [`Self::lock`], but other readers may come in.
    pub fn lock_shared(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.lock_with(folder.as_ref(), File::lock_shared)
    }

    fn lock_with(&self, folder: &Path, lock: fn(&File) -> std::io::Result<()>) -> Result<()> {
        let (folder, mut locks) = (folder.canonicalize().or_cannot("open", folder)?, self.locks.borrow_mut());
        // Locking it through a second descriptor would wait for the first.
        let held = locks.iter().position(|(path, _)| *path == folder).map(|at| locks.remove(at).1);
        let file = held.map_or_else(|| File::open(&folder), Ok).or_cannot("open", &folder)?;
        lock(&file).or_cannot("lock", &folder)?;
        locks.push((folder, file));
        Ok(())
    }

    /// Tells the user of something odd.
    pub fn warn(&self, message: impl std::fmt::Display) {
        self.config.observer.warning(&Error::usage(message).to_string());
    }

    /// The folder of the next phase.
    pub(super) fn next_folder(&self, job: &str, phase: &str) -> PathBuf {
        let job: String =
            job.chars().take(40).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        let (folder, phases) = &mut *self.place.borrow_mut();
        *phases += 1;
        folder.join(format!("{:04}-{job}.{phase}", *phases - 1))
    }

    /// Numbers the phases of `jobs` by themselves, in `folder`.
    pub(super) fn within<T>(&self, folder: &Path, jobs: impl FnOnce() -> T) -> T {
        let outer = self.place.replace((folder.to_owned(), 0));
        let result = jobs();
        self.place.replace(outer);
        result
    }

    pub(super) fn keep_rejects(&self, manifest: &Path) -> Result<()> {
        let (Some(file), Some(path)) = (&mut *self.rejects.borrow_mut(), &self.config.rejects) else {
            return Ok(());
        };
        let mut write = |bytes: &[u8]| std::io::Write::write_all(file, bytes).or_cannot("write", path);
        ledger::read_runs(manifest, REJECTS, |run| read_bytes(&run, &mut write)).map(drop)
    }
}

/// Memory that [`Chain::reserve`] set aside, until this is dropped.
#[must_use]
pub struct Reservation<'a> {
    chain: &'a Chain,
    bytes: usize,
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.chain.reserved.set(self.chain.reserved.get() - self.bytes);
    }
}
