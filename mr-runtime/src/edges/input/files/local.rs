//! Finds the local files that a path names.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::file::{Facts, InputFile, STDIN, Stamp, facts_of, stdin};
use super::lakes::Lake;
use super::list::FileList;
use crate::base::error::{Error, IoContext, Result};
use crate::base::paths::is_hidden;
use crate::base::shipping::ship;
use crate::base::sys::canonical;
use crate::storage::work::MARKER;

/// Adds a file, the files of a folder, or the matches of a glob.
pub(super) fn add_path(path: &Path, files: &mut FileList) -> Result<()> {
    if is_glob(path) {
        let is_fixed = |folder: &&Path| !is_glob(folder) && !folder.as_os_str().is_empty();
        // Whoever picks files by a pattern may have picked the right ones.
        let table =
            path.ancestors().find(is_fixed).and_then(|folder| Some((folder, Lake::of_folder(folder)?)));
        files.notes.extend(table.map(|(folder, lake)| lake.warning(folder)));
        files.add_folder(path, |files| add_glob(path, files))
    } else if path.is_dir() {
        // A relative path may hide that the folder is a partition.
        Lake::check_above(&canonical(path).or_cannot("read", path)?, files)?;
        files.add_folder(path, |files| add(path, files))
    } else {
        add(path, files)
    }
}

/// Adds standard input once. If it is redirected from a file, it is split like that file.
pub(super) fn add_stdin(files: &mut FileList) -> Result<()> {
    let inspect = || {
        let mut file = stdin()?;
        if !file.metadata()?.is_file() || file.stream_position()? != 0 {
            return Ok(None);
        }
        let facts = facts_of(&file)?;
        file.rewind().map(|()| facts)
    };
    if !files.iter().any(|file| *file.path == *STDIN) {
        files.push(InputFile::new(Path::new(STDIN), inspect().or_cannot("read", "standard input")?))?;
    }
    Ok(())
}

fn is_glob(path: &Path) -> bool {
    path.as_os_str().as_bytes().iter().any(|byte| b"*?[".contains(byte)) && !path.exists()
}

fn add_glob(pattern: &Path, files: &mut FileList) -> Result<()> {
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let text = pattern.to_str().unwrap_or_default();
    // By itself, a closing `**` would match only folders.
    let text = &if text.ends_with("**") { format!("{text}/*") } else { text.to_owned() };
    let (start, last) = split_glob(text).map_or((&**text, None), |(folders, last)| (folders, Some(last)));
    let (mut matched, mut folders) = (false, BTreeSet::new());
    for path in glob::glob_with(start, options).into_iter().flatten().filter(|_| !text.is_empty()) {
        let path = path.or_cannot("read", pattern)?;
        matched |= match &last {
            // `**` matches a folder and also what is in it, which must not be read twice.
            None if path.ancestors().any(|folder| folders.contains(folder)) => true,
            None => {
                folders.extend((text.contains("**") && path.is_dir()).then(|| path.clone()));
                add(&path, files).map(|()| true)?
            }
            Some(last) => {
                let is_match = |name: &OsStr| {
                    name.to_str().is_some_and(|name| !name.starts_with('.') && last.matches(name))
                };
                let folder = if path == Path::new(".") { Path::new("") } else { &path };
                path.is_dir() && add_entries(folder, is_match, files)? > 0
            }
        };
    }
    if matched { Ok(()) } else { Err(Error::io("read", pattern, io::Error::other("no file matches"))) }
}

/// Splits a glob such as `logs/*.gz` into its folders and its last name, which is matched here
/// because the `glob` crate would hold every name of the folder in memory.
fn split_glob(text: &str) -> Option<(&str, glob::Pattern)> {
    let (folders, last) = text.rsplit_once('/').unwrap_or((".", text));
    let is_plain =
        !folders.is_empty() && !folders.ends_with('/') && !last.starts_with('.') && !text.contains("**");
    Some((folders, glob::Pattern::new(last).ok().filter(|_| is_plain && last.contains(['*', '?', '[']))?))
}

fn add(path: &Path, files: &mut FileList) -> Result<()> {
    let metadata = fs::metadata(path).or_cannot("read", path)?;
    if !metadata.is_dir() {
        let facts = match Facts::unseen(path, Stamp::of(&metadata), (metadata.ctime(), metadata.ctime_nsec()))
        {
            _ if !metadata.is_file() => Ok(None),
            None => File::open(path).and_then(|file| facts_of(&file)),
            unseen => Ok(unseen),
        };
        ship(path);
        return files.push(InputFile::new(path, facts.or_cannot("read", path)?));
    }
    let lake = Lake::of_folder(path);
    lake.map_or(Ok(()), |lake| lake.check(path, path, files))?;
    // A work folder among the inputs would be read by the run that resumes from it.
    let is_input = |name: &OsStr| {
        !is_hidden(name.as_bytes())
            && lake.is_none_or(|lake| name != lake.log())
            && !path.join(name).join(MARKER).exists()
    };
    add_entries(path, is_input, files).map(drop)
}

/// Adds the `wanted` entries of a folder in byte order, and returns how many there were.
fn add_entries(folder: &Path, wanted: impl Fn(&OsStr) -> bool, files: &mut FileList) -> Result<usize> {
    let (listed, mut names) =
        (if folder.as_os_str().is_empty() { Path::new(".") } else { folder }, Vec::new());
    for entry in fs::read_dir(listed).or_cannot("read", listed)? {
        let name = entry.or_cannot("read", listed)?.file_name();
        if wanted(&name) {
            files.hold(&name)?;
            names.push(name);
        }
    }
    names.sort_unstable();
    let count = names.len();
    for name in names {
        files.release(&name);
        add(&folder.join(name), files)?;
    }
    Ok(count)
}
