//! The folder that a user gives to keep a chain's files in.
//!
//! ```text
//! millrace.lock     marks the folder as ours, and is locked while a chain runs
//! jobs/header       which binary and options made the rest
//! jobs/saved/       see `history`
//! jobs/0000-…/      the phases; see `commit`
//! ```

use std::cell::Cell;
use std::fs::{self, DirBuilder, File, TryLockError};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Digest, PhaseDir, binary_digest, digest_of};
use crate::config::Config;
use crate::error::{Error, ErrorKind, IoContext, Remedy, Result};
use crate::files::remove_any;
use crate::ledger::{read_note, write_note};
use crate::memory;

pub(crate) const MARKER: &str = "millrace.lock";
pub(super) const JOBS: &str = "jobs";
pub(super) const HEADER: &str = "header";
/// After this many damaged phases, nothing in the folder is trusted.
const MOST_REPAIRS: u32 = 4;

#[derive(Serialize, Deserialize)]
struct Header {
    identity: Digest,
    /// A chain may choose its jobs by the budget, so a default one is kept.
    memory: usize,
}

pub(crate) struct WorkDir {
    jobs: PathBuf,
    header: Header,
    repairs: Cell<u32>,
    started_over: Cell<bool>,
    _lock: Option<File>,
}

impl WorkDir {
    /// Locks the folder, and empties it unless the same chain left it.
    pub(crate) fn open(path: &Path, config: &Config) -> Result<Self> {
        let lock = claim(path)?;
        let (jobs, identity) = (jobs_in(path)?, digest_of((binary_digest()?, config.digest())));
        let kept = read_note::<Header>(&jobs.join(HEADER)).filter(|header| {
            header.identity == identity && header.memory <= config.memory.max(memory::available() / 2)
        });
        let is_new = kept.is_none();
        let work = Self::new(jobs, kept.unwrap_or(Header { identity, memory: config.memory }), Some(lock));
        if is_new {
            work.clear()?;
        }
        Ok(work)
    }

    /// For a worker, whose driver holds the lock.
    pub(crate) fn visit(path: &Path) -> Result<Self> {
        let jobs = jobs_in(path)?;
        let header = read_note(&jobs.join(HEADER)).ok_or_else(Error::outdated)?;
        Ok(Self::new(jobs, header, None))
    }

    fn new(jobs: PathBuf, header: Header, lock: Option<File>) -> Self {
        Self { jobs, header, repairs: Cell::new(0), started_over: Cell::new(false), _lock: lock }
    }

    pub(crate) fn jobs(&self) -> &Path {
        &self.jobs
    }

    pub(crate) fn memory(&self) -> usize {
        self.header.memory
    }

    fn clear(&self) -> Result<()> {
        let header = self.jobs.join(HEADER);
        remove_any(&header)
            .and_then(|()| remove_any(&self.jobs))
            .and_then(|()| DirBuilder::new().mode(0o700).create(&self.jobs))
            .or_cannot("clear", &self.jobs)?;
        write_note(&header, &self.header)
    }

    /// Removes what caused `error`, if it lies here, and says whether to run the chain again.
    pub(crate) fn mend(&self, error: &Error) -> Result<bool> {
        let damaged = error.damaged_file().filter(|file| file.starts_with(&self.jobs));
        if self.started_over.get() || (damaged.is_none() && error.remedy() != Some(Remedy::StartOver)) {
            return Ok(false);
        }
        if let Some(phase) = damaged.and_then(|file| PhaseDir::around(file, &self.jobs))
            && self.repairs.replace(self.repairs.get() + 1) < MOST_REPAIRS
            && phase.drop_damaged()?
        {
            return Ok(true);
        }
        self.started_over.set(true);
        self.clear().map(|()| true)
    }
}

fn jobs_in(path: &Path) -> Result<PathBuf> {
    Ok(path.canonicalize().or_cannot("open the work folder", path)?.join(JOBS))
}

fn claim(path: &Path) -> Result<File> {
    let refuse = |why: &str| Err(Error::new(ErrorKind::Io, format_args!("{} {why}", path.display())));
    DirBuilder::new().recursive(true).mode(0o700).create(path).or_cannot("create the work folder", path)?;
    let marker = path.join(MARKER);
    let mut entries = fs::read_dir(path).or_cannot("read", path)?.flatten();
    if entries.any(|entry| entry.file_name() != "lost+found") && !marker.exists() {
        return refuse("holds other files, so it is no work folder: give --work-dir a new or empty one");
    }
    let lock = File::options().create(true).append(true).open(&marker).or_cannot("write", &marker)?;
    // A process that has just been killed may take a moment to let go.
    for _ in 0..25 {
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            // Where there are no locks, as on some cluster file systems, nobody can be kept out.
            Ok(()) | Err(TryLockError::Error(_)) => return Ok(lock),
        }
    }
    refuse("is in use by another run: wait for it, or give another --work-dir")
}
