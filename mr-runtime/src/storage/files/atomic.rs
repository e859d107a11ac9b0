//! Puts a file in place as the shell's `>` would, but atomically: it is written aside and then renamed.
//!
//! A file that replaces another is synced first, so that a power cut cannot lose both. So is one on a
//! network file system. Any other new file is left to the kernel, since the wait can be longer than the job.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::aligned::{Aligned, write_back};
use super::shared::SharedFile;
use super::temp::TempDir;
use crate::base::error::{IoContext, Result};
use crate::base::paths::parent_of;
use crate::base::sys::{Resolved, close, inherit, is_remote, sync_dir};

/// A file that appears at its path only when it is committed, or a stream that is written in place.
pub(crate) struct AtomicFile {
    file: File,
    /// The path as the user gave it, for messages.
    name: PathBuf,
    /// The folder that the file is written in, and where it then goes. A stream is written in place.
    aside: Option<(TempDir, PathBuf)>,
    aligned: Option<Aligned>,
    syncs: bool,
    written: u64,
}

impl AtomicFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let resolved = Resolved::of(path).and_then(Resolved::writable).or_cannot("write", path)?;
        let Resolved::File(place, existing) = resolved else {
            return Ok(Self::in_place(resolved.open_stream().or_cannot("write", path)?, path));
        };
        let aside = TempDir::new(parent_of(&place))?;
        // This opens it for reading too, which a map needs.
        let file = File::create_new(aside.path().join("new")).or_cannot("write", path)?;
        existing.iter().try_for_each(|old| inherit(&file, &place, old)).or_cannot("write", path)?;
        let syncs = existing.is_some() || is_remote(aside.path());
        let aligned = Some(Aligned::new(&file));
        Ok(Self { file, name: path.to_owned(), aside: Some((aside, place)), aligned, syncs, written: 0 })
    }

    /// Wraps a stream that is open already, so that it gets the same checks at its end.
    pub(crate) fn in_place(file: File, name: &Path) -> Self {
        Self { file, name: name.to_owned(), aside: None, aligned: None, syncs: false, written: 0 }
    }

    /// Makes the commit sync even a new file, if `sync` is true.
    pub(crate) fn synced(self, sync: bool) -> Self {
        let is_file = || self.file.metadata().is_ok_and(|metadata| metadata.is_file());
        Self { syncs: self.syncs || (sync && is_file()), ..self }
    }

    /// Hands the rest of the writing to several threads, if the file system allows it. They must finish before the
    /// commit.
    pub(crate) fn share(&mut self, unit: usize) -> io::Result<Option<SharedFile>> {
        let Some(aligned) = self.aligned.take_if(|aligned| aligned.may_share()) else { return Ok(None) };
        Ok(Some(SharedFile::new(self.file.try_clone()?, aligned, unit, self.syncs)))
    }

    pub(crate) fn commit(self) -> Result<()> {
        let syncs = self.syncs || self.aside.as_ref().is_some_and(|(_, place)| place.exists());
        let commit = || {
            self.aligned.iter().try_for_each(|aligned| aligned.finish(&self.file))?;
            if syncs {
                self.file.sync_all()?;
            }
            close(self.file)?;
            let Some((aside, place)) = &self.aside else { return Ok(()) };
            fs::rename(aside.path().join("new"), place)?;
            if syncs { sync_dir(parent_of(place)) } else { Ok(()) }
        };
        commit().or_cannot("write", &self.name)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = match &mut self.aligned {
            Some(aligned) => aligned.write(&self.file, bytes).map(|()| bytes.len())?,
            None => self.file.write(bytes)?,
        };
        if self.syncs {
            write_back(&self.file, self.written..self.written + len as u64);
        }
        self.written += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
