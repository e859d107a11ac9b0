//! Knows the folders of Delta, Iceberg and Hudi, whose files are not all part of their table.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::Path;

use percent_encoding::percent_decode_str;
use serde::Deserialize;

use super::list::FileList;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::url::is_url;
use crate::storage::store;

/// A format of tables whose log says which of a folder's files count.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lake {
    Delta,
    Iceberg,
    Hudi,
}

#[derive(Deserialize)]
struct Action {
    remove: Option<Removed>,
}

#[derive(Deserialize)]
struct Removed {
    path: String,
}

impl Lake {
    const ALL: [Self; 3] = [Self::Delta, Self::Iceberg, Self::Hudi];

    /// The name of the folder that holds the log.
    pub(super) fn log(self) -> &'static str {
        match self {
            Self::Delta => "_delta_log",
            Self::Iceberg => "metadata",
            Self::Hudi => ".hoodie",
        }
    }

    /// The table of whose log this file is a sure sign.
    pub(super) fn of_file(path: &Path) -> Option<(&Path, Self)> {
        let (log, name) = (path.parent()?, path.file_name()?);
        let lake = Self::ALL.into_iter().find(|lake| log.ends_with(lake.log()) && lake.is_shown_by(name))?;
        Some((log.parent()?, lake))
    }

    /// The format of the table that is this very folder.
    pub(super) fn of_folder(folder: &Path) -> Option<Self> {
        let has_log = |lake: &Self| {
            store::list(&folder.join(lake.log()))
                .is_ok_and(|mut names| names.any(|name| lake.is_shown_by(&name)))
        };
        Self::ALL.into_iter().find(has_log)
    }

    /// Any folder may be called `metadata`, so Iceberg's is known by its files.
    fn is_shown_by(self, name: &OsStr) -> bool {
        self != Self::Iceberg || name.to_string_lossy().contains(".metadata.json")
    }

    /// Checks the table of which `folder` is a partition, if there is one.
    pub(super) fn check_above(folder: &Path, files: &mut FileList) -> Result<()> {
        let is_inside = |folder: &&Path| {
            folder.file_name().is_some_and(|name| name == "data" || name.as_encoded_bytes().contains(&b'='))
        };
        let top = folder.ancestors().take_while(is_inside).last().and_then(Path::parent);
        match top.and_then(|top| Some((top, Self::of_folder(top)?))) {
            Some((top, lake)) => lake.check(top, folder, files),
            None => Ok(()),
        }
    }

    /// Refuses to read the folder `part` of a table if it surely has deleted rows, and warns otherwise.
    pub(super) fn check(self, table: &Path, part: &Path, files: &mut FileList) -> Result<()> {
        let within = part.strip_prefix(table).unwrap_or(part);
        if self == Self::Delta
            && let Some(removed) = removed_file(table, within)?
        {
            let cause = format_args!(
                "{} is a Delta table whose log has removed {removed}, so its files hold deleted rows: \
                 export the table to plain Parquet, or name the files that count",
                table.display()
            );
            return Err(Error::new(ErrorKind::BadInput, cause));
        }
        files.notes.push(self.warning(table));
        Ok(())
    }

    pub(super) fn warning(self, table: &Path) -> String {
        format!(
            "{} is a table of {self:?}, whose log is not followed: rows that were deleted or replaced may be read too",
            table.display()
        )
    }
}

/// A file below `within` that a commit of a Delta table has removed, and that is still there.
fn removed_file(table: &Path, within: &Path) -> Result<Option<String>> {
    let log = table.join(Lake::Delta.log());
    let names = store::list(&log).or_cannot("read", &log)?;
    for commit in names.filter(|name| name.as_encoded_bytes().ends_with(b".json")).map(|name| log.join(name))
    {
        for line in BufReader::new(store::open(&commit).or_cannot("read", &commit)?.reader_at(0)).split(b'\n')
        {
            let action = serde_json::from_slice(&line.or_cannot("read", &commit)?);
            let Ok(Action { remove: Some(Removed { path }) }) = action else { continue };
            let path = percent_decode_str(&path).decode_utf8_lossy().into_owned();
            // A path that leads out of the folder is no file of this input.
            let is_inside = !is_url(&path) && path.split('/').all(|name| !matches!(name, "" | "." | ".."));
            if is_inside && Path::new(&path).starts_with(within) && store::is_file(&table.join(&path)) {
                return Ok(Some(path));
            }
        }
    }
    Ok(None)
}
