//! Finds the objects that a URL names, by the rules for local folders and globs.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::file::{Facts, InputFile, Stamp};
use super::known::{Start, known, learn};
use super::lakes::Lake;
use super::list::{FileList, NO_FILE};
use crate::base::error::{Error, IoContext, Result};
use crate::base::paths::is_hidden;
use crate::base::url::is_web;
use crate::edges::input::unpack::HEAD;
use crate::storage::object::{Entry, Place, is_folder, side_by_side, walk};
use crate::storage::work::MARKER;

const WILDCARDS: [char; 3] = ['*', '?', '['];
/// The objects whose starts are fetched in one go.
pub(super) const BATCH: usize = 512;

/// Adds the object at `url`, or else those in that folder, or else those that match it as a glob.
pub(super) fn add_url(url: &Path, files: &mut FileList) -> Result<()> {
    let text = url.to_string_lossy();
    let mut missing = io::Error::other("no such folder");
    if is_web(url) || !text.ends_with('/') {
        match look(url) {
            Ok(facts) if !is_web(url) && is_folder(url) => {
                // Some tools mark a folder with an empty object of its name.
                if facts.stamp.len > 0 {
                    let cause =
                        "it is both an object and a folder: end it with / for the folder, or rename one";
                    return Err(Error::io("read", url, io::Error::other(cause)));
                }
            }
            Ok(facts) => return files.push(InputFile::new(url, Some(facts))),
            Err(cause) if cause.kind() == ErrorKind::NotSeekable => {
                return files.push(InputFile::new(url, None));
            }
            Err(cause) if cause.kind() == ErrorKind::NotFound && !is_web(url) => {
                missing = io::Error::other("no such object or folder")
            }
            // A user who may list a folder need not be allowed to ask for a key of its name.
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied && !is_web(url) => missing = cause,
            Err(cause) => return Err(Error::io("read", url, cause)),
        }
    }
    if add_below(url, "", None, files)? {
        return Lake::check_above(url, files);
    }
    let Some(wildcard) = text.find(WILDCARDS) else { return Err(Error::io("read", url, missing)) };
    let (folder, start) = text[..wildcard].rsplit_once('/').unwrap_or_default();
    let pattern = Pattern::new(&text[folder.len() + 1..]).ok();
    match pattern.map(|pattern| add_below(Path::new(folder), start, Some(&pattern), files)).transpose()? {
        Some(true) => Ok(()),
        _ => Err(Error::io("read", url, io::Error::other("no object matches"))),
    }
}

/// Adds the objects of `folder` whose names begin with `start`. Returns whether it has any that match, hidden ones too.
fn add_below(folder: &Path, start: &str, pattern: Option<&Pattern>, files: &mut FileList) -> Result<bool> {
    let (mut found, mut left_out, mut lakes) = (Vec::<(PathBuf, Stamp)>::new(), Vec::new(), BTreeSet::new());
    let mut has_match = false;
    for entry in walk(folder, start).or_cannot("read", folder)? {
        let Entry { name, version } = entry.or_cannot("read", folder)?;
        // A name may begin with a slash, which `join` would take for the root.
        let path = PathBuf::from(format!("{}/{name}", folder.to_string_lossy().trim_end_matches('/')));
        lakes.extend(Lake::of_file(&path).map(|(table, lake)| (table.to_owned(), lake)));
        let Some(below) = pattern.map_or(Some(&*name), |pattern| below_match(pattern, &name)) else {
            continue;
        };
        has_match = true;
        if below.ends_with(&format!("/{MARKER}")) {
            // A work folder among the inputs would be read by the run that resumes from it.
            left_out.extend(path.parent().map(Path::to_owned));
        } else if let Some(version) =
            version.filter(|_| !below.split('/').any(|name| is_hidden(name.as_bytes())))
        {
            files.hold(path.as_os_str())?;
            found.push((path, Stamp::of_object(&version)));
        }
    }
    for (table, lake) in lakes.into_iter().filter(|(table, _)| has_match && table.starts_with(folder)) {
        match pattern {
            None => lake.check(&table, &table, files)?,
            Some(_) => files.notes.push(lake.warning(&table)),
        }
        left_out.extend(pattern.is_none().then(|| table.join(lake.log())));
    }
    // A bucket orders whole keys by their bytes, and a folder is read name by name.
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    found.iter().for_each(|(path, _)| files.release(path.as_os_str()));
    // Some tools mark a folder with an empty object of its name.
    found.dedup_by(|next, marker| {
        let is_marker = marker.1.len == 0 && next.0.starts_with(&marker.0);
        if is_marker {
            std::mem::swap(next, marker);
        }
        is_marker
    });
    found.retain(|(path, _)| !left_out.iter().any(|folder| path.starts_with(folder)));
    files.notes.extend((has_match && found.is_empty()).then(|| format!("{} {NO_FILE}", folder.display())));
    for batch in found.chunks(BATCH) {
        for ((path, _), facts) in batch.iter().zip(side_by_side(batch, |(path, stamp)| {
            Facts::unseen(path, *stamp, (0, 0)).map_or_else(|| facts_of(path, *stamp), Ok)
        })) {
            files.push(InputFile::new(path, Some(facts.or_cannot("read", path)?)))?;
        }
    }
    Ok(has_match)
}

/// If `pattern` matches `name` or one of its folders, the rest of the name below that.
fn below_match<'a>(pattern: &Pattern, name: &'a str) -> Option<&'a str> {
    let options = MatchOptions {
        require_literal_separator: true,
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    // A pattern that ends in a slash matches only folders.
    let wants_folder = pattern.as_str().ends_with('/');
    let folders = name.match_indices('/').map(|(at, _)| at + usize::from(wants_folder));
    let mut ends = folders.chain((!wants_folder).then_some(name.len()));
    ends.find(|&end| pattern.matches_with(&name[..end], options))
        .map(|end| name[end..].trim_start_matches('/'))
}

pub(super) fn facts_of(path: &Path, stamp: Stamp) -> io::Result<Facts> {
    match known(path, stamp) {
        Some(Start { packing, content, utf16, .. }) => {
            Ok(Facts { stamp, packing, content, utf16, status_changed: (0, 0), is_seen: true })
        }
        None if stamp.len == 0 => Ok(Facts::new(&[], stamp, (0, 0))),
        None => look(path),
    }
}

/// Fetches the start of an object.
fn look(path: &Path) -> io::Result<Facts> {
    let (version, head) = Place::of(path)?.start(HEAD as u64)?;
    let facts @ Facts { stamp, packing, content, utf16, .. } =
        Facts::new(&head, Stamp::of_object(&version), (0, 0));
    if known(path, stamp).is_none() {
        learn(path, stamp, Start { packing, content, utf16, unpacked: None });
    }
    Ok(facts)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_glob_matches_whole_names_of_objects_or_of_their_folders() {
        let below = |(pattern, name)| super::below_match(&glob::Pattern::new(pattern).unwrap(), name);
        let cases = [
            ("*.gz", "a.gz"),
            ("*.gz", "x/a.gz"),
            ("20*", "2026/_x/a"),
            ("**/*.gz", "x/y/a.gz"),
            ("*", ".a"),
        ];
        assert_eq!([("*/", "d/x"), ("*/", "y")].map(below), [Some("x"), None]);
        assert_eq!(cases.map(below), [Some(""), None, Some("_x/a"), Some(""), None]);
    }
}
