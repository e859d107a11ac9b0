//! A folder of part files, as Hadoop writes them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::files::StagedDir;

const SUCCESS: &str = "_SUCCESS";

pub(super) struct Folder {
    path: PathBuf,
    overwrite: bool,
    staged: StagedDir,
    parts: usize,
    open: Option<File>,
}

impl Folder {
    pub(super) fn create(path: &Path, overwrite: bool) -> Result<Self> {
        Ok(Self { path: path.to_owned(), overwrite, staged: StagedDir::new(path)?, parts: 0, open: None })
    }

    pub(super) fn part(&mut self) -> io::Result<&mut File> {
        Ok(match &mut self.open {
            Some(file) => file,
            none => none.insert(File::create(self.staged.path().join(format!("part-{:05}", self.parts)))?),
        })
    }

    pub(super) fn end_part(&mut self) -> io::Result<()> {
        self.part()?;
        (self.open, self.parts) = (None, self.parts + 1);
        Ok(())
    }

    pub(super) fn commit(mut self) -> Result<()> {
        if self.parts == 0 {
            self.end_part().or_cannot("write", &self.path)?;
        }
        File::create(self.staged.path().join(SUCCESS)).or_cannot("write", &self.path)?;
        check_replaceable(&self.path, self.overwrite)?;
        self.staged.commit()
    }
}

/// Refuses a folder that exists, unless `overwrite` is set and it holds only what a job wrote.
pub(super) fn check_replaceable(path: &Path, overwrite: bool) -> Result<()> {
    let refuse = |why: String| Err(Error::new(ErrorKind::Io, format_args!("{} {why}", path.display())));
    if path.symlink_metadata().is_err() {
        return Ok(());
    } else if !overwrite {
        return refuse("exists: choose a new folder, or pass --overwrite".into());
    }
    for entry in fs::read_dir(path).or_cannot("replace", path)? {
        let entry = entry.or_cannot("replace", path)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_part = name
            .strip_prefix("part-")
            .is_some_and(|n| n.len() >= 5 && n.bytes().all(|byte| byte.is_ascii_digit()));
        if !((is_part || name == SUCCESS) && entry.path().is_file()) {
            return refuse(format!("holds {name}, which no job wrote, so it is not replaced"));
        }
    }
    Ok(())
}
