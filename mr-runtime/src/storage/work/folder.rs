//! The folder that a user gives to keep a chain's files in.
//!
//! ```text
//! millrace.lock     marks the folder as ours, and is locked or leased while a chain runs
//! jobs/header       which binary and options made the rest
//! jobs/saved/       see `history`
//! jobs/kept/        see `kept`
//! jobs/0000-…/      the phases; see `commit`
//! ```
//!
//! Nothing in the folder is made or removed before the chain comes to its first job, so a dry run or a refused option
//! leaves it as it was.

use std::cell::{Cell, OnceCell};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::identity::Identity;
use super::piece_cache::KEPT;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, IoContext, Remedy, Result, printable};
use crate::base::observer::Observer;
use crate::base::url::is_url;
use crate::storage::commit::PhaseDir;
use crate::storage::manifest::{read_note, write_note};
use crate::storage::object::{Lease, abort_uploads};
use crate::storage::store;

pub(crate) const MARKER: &str = "millrace.lock";
pub(super) const JOBS: &str = "jobs";
pub(super) const HEADER: &str = "header";
/// After this many damaged phases, nothing in the folder is trusted.
const MOST_REPAIRS: u32 = 4;

/// The contents of `jobs/header`, which tell a later run whether the results are its own.
#[derive(Serialize, Deserialize)]
struct Header {
    identity: Identity,
    /// The driver's budget, which its workers take.
    memory: usize,
}

/// An open work folder, with its lock and the count of its repairs.
pub(crate) struct WorkDir {
    path: PathBuf,
    jobs: PathBuf,
    header: Header,
    /// Whether the results in the folder are this chain's.
    is_own: Cell<bool>,
    is_incremental: bool,
    has_begun: Cell<bool>,
    repairs: Cell<u32>,
    started_over: Cell<bool>,
    lock: OnceCell<Lock>,
}

enum Lock {
    File { _held: File },
    Lease(Lease),
}

impl WorkDir {
    /// Locks the folder if it exists, and changes nothing.
    pub(crate) fn open(path: &Path, config: &Config) -> Result<Self> {
        store::forget_unanswered();
        store::set_remembered(store::Remembered::new());
        let header = Header { identity: Identity::of(config)?, memory: config.memory };
        let work = Self { is_incremental: config.incremental, ..Self::new(path, header)? };
        if is_marked(path)? {
            work.claim()?;
            work.is_own.set(work.why_foreign().is_none());
        }
        Ok(work)
    }

    /// Opens the folder for a worker, without locking it, since the driver holds the lock.
    pub(crate) fn visit(path: &Path) -> Result<Self> {
        let header = read_note(&jobs_in(path)?.join(HEADER)).ok_or_else(Error::outdated)?;
        Ok(Self { is_own: true.into(), has_begun: true.into(), ..Self::new(path, header)? })
    }

    fn new(path: &Path, header: Header) -> Result<Self> {
        let (is_own, has_begun, repairs, started_over, lock) = Default::default();
        Ok(Self {
            path: path.into(),
            jobs: jobs_in(path)?,
            header,
            is_own,
            is_incremental: false,
            has_begun,
            repairs,
            started_over,
            lock,
        })
    }

    /// Makes the folder, and empties it unless the same chain left it. Later calls do nothing.
    pub(crate) fn begin(&self, observer: &dyn Observer) -> Result<()> {
        if matches!(self.lock.get(), Some(Lock::Lease(lease)) if lease.is_lost()) {
            return Err(refusal(&self.path, "has been taken over by another run"));
        } else if self.has_begun.replace(true) {
            return Ok(());
        } else if self.is_own.replace(true) {
            return write_note(&self.jobs.join(HEADER), &self.header);
        } else if self.lock.get().is_none() {
            is_marked(&self.path)?;
            let created = store::create_private_folder(&self.path);
            created.or_cannot("create the work folder", &self.path)?;
            self.claim()?;
        }
        let has_results =
            store::list(&self.jobs).into_iter().flatten().any(|name| !store::is_file(&self.jobs.join(name)));
        if let Some(cause) = self.why_foreign().filter(|_| has_results) {
            self.say_starting_over(observer, &cause);
        }
        self.clear()
    }

    fn why_foreign(&self) -> Option<String> {
        let Some(earlier) = read_note::<Header>(&self.jobs.join(HEADER)) else {
            return Some("another version wrote it, or its header is damaged".into());
        };
        Some(format!("its last run differs in {}", self.header.identity.difference(&earlier.identity)?))
    }

    fn say_starting_over(&self, observer: &dyn Observer, cause: &str) {
        observer.warning(&printable(format_args!("starting over in {}: {cause}", self.path.display())));
    }

    fn claim(&self) -> Result<()> {
        let marker = self.path.join(MARKER);
        let in_use =
            || refusal(&self.path, "is in use by another run: wait for it, or give another --work-dir");
        if is_url(&marker) {
            let lease = Lease::take(&marker, false)
                .or_cannot("use the work folder", &self.path)?
                .ok_or_else(in_use)?;
            self.lock.get_or_init(|| Lock::Lease(lease));
            abort_uploads(&self.jobs);
            return Ok(());
        }
        let lock = store::extend(&marker).or_cannot("write", &marker)?;
        // A process that has just been killed may take a moment to let go.
        for _ in 0..25 {
            // A file system without locks, as on some clusters, can keep nobody out, so the chain goes on.
            if !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
                self.lock.get_or_init(|| Lock::File { _held: lock });
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        Err(in_use())
    }

    pub(crate) fn is_own(&self) -> bool {
        self.is_own.get()
    }

    pub(crate) fn jobs(&self) -> &Path {
        &self.jobs
    }

    pub(crate) fn memory(&self) -> usize {
        self.header.memory
    }

    fn clear(&self) -> Result<()> {
        let header = self.jobs.join(HEADER);
        store::remove(&header)
            .and_then(|()| store::remove(&self.jobs))
            .and_then(|()| store::create_private_folder(&self.jobs))
            .or_cannot("clear", &self.jobs)?;
        write_note(&header, &self.header)
    }

    /// Whether `error` comes from what the folder holds or lacks.
    pub(crate) fn is_to_blame(&self, error: &Error) -> bool {
        error.damaged_file().is_some_and(|file| file.starts_with(&self.jobs))
            || error.remedy() == Some(Remedy::StartOver)
    }

    /// Removes what caused `error`, if it lies here, and says whether to run the chain again.
    pub(crate) fn mend(&self, error: &Error, observer: &dyn Observer) -> Result<bool> {
        if error.kind() == ErrorKind::Corrupt {
            // What looks missing in a bucket that does not answer is not damaged.
            store::check_answered().or_cannot("read", &self.path)?;
        }
        let damaged = error.damaged_file().filter(|file| file.starts_with(&self.jobs));
        if self.started_over.get() || !self.is_own() || !self.is_to_blame(error) {
            return Ok(false);
        }
        if let Some(phase) = damaged.and_then(|file| PhaseDir::around(file, &self.jobs))
            && self.repairs.replace(self.repairs.get() + 1) < MOST_REPAIRS
            && phase.drop_damaged()?
        {
            observer.warning(&format!("{error}; making it again"));
            return Ok(true);
        }
        self.started_over.set(true);
        let cause = damaged.filter(|file| store::exists(file)).map(|_| error.to_string());
        self.say_starting_over(observer, cause.as_deref().unwrap_or("it no longer has what the chain needs"));
        let is_kept_sound = !damaged.is_some_and(|file| file.starts_with(self.jobs.join(KEPT)));
        if self.is_incremental && is_kept_sound { self.clear_phases() } else { self.clear() }.map(|()| true)
    }

    /// Removes all but what incremental runs keep, which depends on nothing else in the folder.
    fn clear_phases(&self) -> Result<()> {
        let mut others = store::list(&self.jobs)
            .or_cannot("read", &self.jobs)?
            .filter(|name| name != HEADER && name != KEPT);
        others.try_for_each(|name| store::remove(&self.jobs.join(name))).or_cannot("clear", &self.jobs)
    }
}

fn jobs_in(path: &Path) -> Result<PathBuf> {
    Ok(store::canonical(path).or_cannot("open the work folder", path)?.join(JOBS))
}

/// Whether `path` is a work folder already. Refuses a folder with anything else in it.
fn is_marked(path: &Path) -> Result<bool> {
    let mut entries = match store::list(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(false),
        entries => entries.or_cannot("open the work folder", path)?,
    };
    let is_empty = entries.all(|name| name == "lost+found");
    if is_empty || store::exists(&path.join(MARKER)) {
        return Ok(!is_empty);
    }
    Err(refusal(path, "holds other files, so it is no work folder: give --work-dir a new or empty one"))
}

fn refusal(path: &Path, why: &str) -> Error {
    Error::new(ErrorKind::Io, format_args!("{} {why}", path.display()))
}
