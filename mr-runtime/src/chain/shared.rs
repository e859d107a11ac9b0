//! A temporary folder that the driver fills once and all tasks read.

use std::ffi::OsString;
use std::path::Path;

use super::driver::Chain;
use super::engine::local_root;
use crate::base::error::{Error, Result};
use crate::base::paths::parent_of;
use crate::base::shipping::{arrived, ship};
use crate::base::url::is_url;
use crate::storage::files::TempDir;
use crate::storage::manifest::{read_note, write_note};

impl Chain {
    /// Calls `fill` with a new, private folder, then `jobs` with the same, and removes it.
    ///
    /// A cluster's workers skip `fill` and read the driver's files, as they are when a phase begins. The folder's path
    /// differs from run to run.
    pub fn with_shared_folder<T>(
        &self,
        fill: impl FnOnce(&Path) -> Result<()>,
        jobs: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        if self.work_dir().is_none() || self.only_checking.get() {
            let folder = TempDir::for_chain(&self.config)?;
            return fill(folder.path()).and_then(|()| jobs(folder.path()));
        }
        self.begin()?;
        self.depends_on("shared folder");
        let note = self.next_note("shared")?;
        let parent = parent_of(&note);
        if self.is_worker() {
            return jobs(&arrived(Path::new(&read_note::<OsString>(&note).ok_or_else(Error::outdated)?)));
        }
        let folder = TempDir::new(&if is_url(parent) { local_root(&self.config)? } else { parent.into() })?;
        ship(folder.path());
        fill(folder.path())?;
        write_note(&note, &folder.path().as_os_str())?;
        jobs(folder.path())
    }
}
