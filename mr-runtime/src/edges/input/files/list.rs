//! A list of input files, and what all such lists take of the budget.

use std::ffi::OsStr;
use std::ops::Deref;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::file::{InputFile, Member};
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units::MIB;
use crate::base::url::is_url;

pub(super) const NO_FILE: &str = "has no file to read, leaving out names that begin with _ or .";

/// The bytes that the allocation of a member's place takes.
const COST_OF_A_MEMBER: usize = size_of::<Member>() + 32;

/// The bytes that remembering what an object begins with takes, and passing that on to workers.
const COST_OF_A_START: usize = 64;

/// The bytes that all lists hold. The count is per process, because a list is made before its chain and outlives it.
static HELD: AtomicUsize = AtomicUsize::new(0);

/// The memory that the lists of all existing inputs take.
pub(crate) fn memory_of_lists() -> usize {
    HELD.load(Ordering::Relaxed)
}

/// Fails if the lists take more than half of the budget plus half of the 16 MiB that the process has beyond it.
pub(crate) fn check_lists(budget: usize) -> Result<()> {
    if memory_of_lists() > budget / 2 + 8 * MIB { Err(too_many_files()) } else { Ok(()) }
}

pub(crate) fn too_many_files() -> Error {
    Error::new(ErrorKind::Limit, "no room for the list of input files: raise --memory, or join small files")
}

/// The files of one input, whose entries are counted against the budget.
pub(crate) struct FileList {
    files: Vec<InputFile>,
    bytes: usize,
    budget: usize,
    /// What the user should hear of the listing, once there is a chain to say it.
    pub(super) notes: Vec<String>,
    digest: OnceLock<Digest>,
}

impl FileList {
    pub(crate) fn new(budget: usize) -> Self {
        Self { files: Vec::new(), bytes: 0, budget, notes: Vec::new(), digest: OnceLock::new() }
    }

    pub(crate) fn push(&mut self, file: InputFile) -> Result<()> {
        self.hold(file.path.as_os_str())?;
        if file.member.is_some() {
            self.bytes += COST_OF_A_MEMBER;
            HELD.fetch_add(COST_OF_A_MEMBER, Ordering::Relaxed);
        }
        self.files.push(file);
        Ok(())
    }

    /// Counts a file of this name against the budget, even if it is still waiting to be listed.
    pub(crate) fn hold(&mut self, name: &OsStr) -> Result<()> {
        self.bytes += cost(name);
        HELD.fetch_add(cost(name), Ordering::Relaxed);
        check_lists(self.budget)
    }

    /// Undoes [`Self::hold`].
    pub(crate) fn release(&mut self, name: &OsStr) {
        self.bytes -= cost(name);
        HELD.fetch_sub(cost(name), Ordering::Relaxed);
    }

    /// Sorts the files by path, keeps the last of those that share one, and returns such a path.
    pub(super) fn sort_and_keep_last(&mut self) -> Option<Arc<Path>> {
        self.files.sort_unstable_by(|a, b| a.path.cmp(&b.path).then(b.bounds().start.cmp(&a.bounds().start)));
        let shared = self.files.windows(2).find(|pair| pair[0].path == pair[1].path);
        let shared = shared.map(|pair| pair[0].path.clone());
        self.files.dedup_by(|later, kept| later.path == kept.path);
        shared
    }

    /// Runs `add` for a folder, and takes note if it adds no file.
    pub(super) fn add_folder(
        &mut self,
        folder: &Path,
        add: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let before = self.len();
        add(self)?;
        if self.len() == before {
            self.notes.push(format!("{} {NO_FILE}", folder.display()));
        }
        Ok(())
    }

    /// The digest of the paths, for a list that is complete.
    pub(super) fn digest_of_paths(&self) -> Digest {
        *self.digest.get_or_init(|| self.files.iter().fold(0, |digest, file| digest_of((digest, &file.path))))
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes
    }
}

/// The bytes that a file's entry and the allocation of its path take.
fn cost(name: &OsStr) -> usize {
    size_of::<InputFile>() + name.len() + 32 + if is_url(name) { COST_OF_A_START } else { 0 }
}

impl Deref for FileList {
    type Target = [InputFile];

    fn deref(&self) -> &[InputFile] {
        &self.files
    }
}

impl Drop for FileList {
    fn drop(&mut self) {
        HELD.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
