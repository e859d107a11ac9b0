//! A folder of parts on its way to a commit.
//!
//! A local folder is filled aside and swapped in. A bucket has no such step, so there the uploads of all parts are left
//! open until the commit, which completes them and writes `_SUCCESS` last.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::location::Output;
use super::replacing::{SUCCESS, check_parts_folder, objects_in, stamp, stamp_of_objects, unfinished};
use crate::base::digest::Digest;
use crate::base::error::{IoContext, Result};
use crate::base::sys::close;
use crate::base::undo::Undo;
use crate::base::url::is_url;
use crate::storage::files::StagedDir;
use crate::storage::manifest::write_note;
use crate::storage::object::{Place, Sealed, remove_objects, side_by_side};

pub(super) struct Folder {
    path: PathBuf,
    overwrite: bool,
    note: Option<PathBuf>,
    /// The folder that is filled, unless the parts go to a bucket.
    staged: Option<StagedDir>,
}

impl Folder {
    pub(super) fn create(path: &Path, output: &Output) -> Result<Self> {
        let staged = (!is_url(path)).then(|| StagedDir::new(path)).transpose()?;
        Ok(Self { path: path.to_owned(), overwrite: output.overwrite, note: output.note.clone(), staged })
    }

    /// Where the parts are written.
    pub(super) fn place(&self) -> PathBuf {
        self.staged.as_ref().map_or(self.path.clone(), StagedDir::path)
    }

    /// Puts the parts in place. `uploads` are those in a bucket.
    pub(super) fn commit(mut self, uploads: Vec<Sealed>) -> Result<()> {
        let Some(staged) = self.staged.take() else { return self.commit_uploads(uploads) };
        File::create(staged.path().join(SUCCESS)).and_then(close).or_cannot("write", &self.path)?;
        check_parts_folder(&self.path, self.overwrite)?;
        // The existing folder is noted too, in case the process is killed before the swap.
        self.note(|| [stamp(&staged.path()), stamp(&self.path)])?;
        staged.commit()
    }

    fn note(&self, stamps: impl FnOnce() -> [Option<Digest>; 2]) -> Result<()> {
        self.note.as_ref().map_or(Ok(()), |note| write_note(note, &stamps()))
    }

    fn commit_uploads(&self, uploads: Vec<Sealed>) -> Result<()> {
        check_parts_folder(&self.path, self.overwrite)?;
        let old = objects_in(&self.path).or_cannot("read", &self.path)?;
        self.note(|| [Some(unfinished(&self.path)), stamp(&self.path)])?;
        let name = |upload: &Sealed| {
            upload
                .ticket
                .path
                .strip_prefix(&self.path)
                .unwrap_or(&upload.ticket.path)
                .to_string_lossy()
                .into_owned()
        };
        let names = BTreeSet::from_iter(uploads.iter().map(name));
        let (folder, written) = (self.path.clone(), names.clone());
        let undo = old
            .is_empty()
            .then(|| Undo::new(move || drop(remove_objects(&folder, written.into_iter().map(Ok)))));
        let success = Place::of(&self.path.join(SUCCESS)).or_cannot("write", &self.path)?;
        let replace = || {
            old.contains_key(SUCCESS).then(|| success.remove()).transpose()?;
            side_by_side(&uploads, |upload| Undo::at_once(|| upload.ticket.complete()))
                .into_iter()
                .collect::<io::Result<()>>()?;
            uploads.into_iter().for_each(|upload| drop(upload.into_ticket()));
            remove_objects(&self.path, old.into_keys().filter(|name| !names.contains(name)).map(Ok))
        };
        replace().or_cannot("write", &self.path)?;
        self.note(|| [Some(unfinished(&self.path)), objects_in(&self.path).ok().map(stamp_of_objects)])?;
        Undo::at_once(|| success.put(Vec::new()).map(|()| undo.map(Undo::dismiss)))
            .or_cannot("write", &self.path)?;
        // From now on, a folder without `_SUCCESS` is somebody else's.
        self.note(|| [None, stamp(&self.path)])
    }
}
