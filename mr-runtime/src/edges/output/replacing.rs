//! Decides whether a folder of parts may be replaced.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

use super::packer::Codec;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::sys::{canonical, check_replaceable, may_write};
use crate::base::url::is_url;
use crate::storage::manifest::read_note;
use crate::storage::object::{Entry, check_no_object, check_writable, walk};
use crate::storage::store;

pub(super) const SUCCESS: &str = "_SUCCESS";
pub(super) const PARQUET_ENDING: &str = ".parquet";
/// What may follow a part's number, before the ending of its packing.
pub(super) const ENDINGS: [&str; 7] = [".tsv", ".csv", ".jsonl", ".ndjson", ".json", ".txt", PARQUET_ENDING];

/// The name of the note in the folder of the phase that wrote the parts, which lets its replay replace them.
pub(super) const NOTE: &str = "delivered";

/// A digest that tells a folder of parts from any other, and from itself after an edit.
pub(super) fn stamp(folder: &Path) -> Option<Digest> {
    if is_url(folder) {
        let objects = objects_in(folder).ok().filter(|objects| !objects.is_empty())?;
        return Some(if objects.contains_key(SUCCESS) {
            stamp_of_objects(objects)
        } else {
            unfinished(folder)
        });
    }
    fs::read_dir(folder).ok()?.try_fold(0, |sum: Digest, entry| {
        let (name, file) = entry.and_then(|entry| Ok((entry.file_name(), entry.metadata()?))).ok()?;
        let below = if file.is_dir() { stamp(&folder.join(&name))? } else { 0 };
        Some(sum.wrapping_add(digest_of((
            name,
            file.ino(),
            file.len(),
            file.ctime(),
            file.ctime_nsec(),
            below,
        ))))
    })
}

/// The same for one file.
pub(super) fn stamp_of_file(path: &Path) -> Option<Digest> {
    if is_url(path) {
        return store::fingerprint(path).ok();
    }
    fs::metadata(path).ok().map(|file| digest_of((file.ino(), file.len(), file.ctime(), file.ctime_nsec())))
}

/// The names at any depth in a bucket's folder, each with its mark unless it is a folder itself.
pub(super) fn objects_in(folder: &Path) -> io::Result<BTreeMap<String, Option<u64>>> {
    let marked = |Entry { name, version }| (name, version.map(|version| version.mark()));
    walk(folder, "")?.map(|entry| entry.map(marked)).collect()
}

pub(super) fn stamp_of_objects(mut objects: BTreeMap<String, Option<u64>>) -> Digest {
    objects.remove(SUCCESS);
    digest_of(objects)
}

/// The stamp of a bucket's folder whose commit was cut short.
pub(super) fn unfinished(folder: &Path) -> Digest {
    digest_of(folder)
}

pub(super) fn is_noted(folder: &Path, note: &Path) -> bool {
    let noted = read_note::<[Option<Digest>; 2]>(note);
    noted.is_some_and(|noted| stamp(folder).is_some_and(|stamp| noted.contains(&Some(stamp))))
}

/// Refuses a folder that exists, unless `overwrite` is set and it holds only what a job wrote.
pub(super) fn check_parts_folder(path: &Path, overwrite: bool) -> Result<()> {
    if is_url(path) {
        check_writable(&path.join(SUCCESS)).and_then(|()| check_no_object(path)).or_cannot("write", path)?;
        return walk(path, "").or_cannot("read", path)?.try_for_each(|entry| {
            let Entry { name, version } = entry.or_cannot("read", path)?;
            check_overwrite(path, overwrite)?;
            let (folders, last) = name.rsplit_once('/').unwrap_or(("", &name));
            folders.split_terminator('/').try_for_each(|folder| check_entry(path, folder, false))?;
            if last.is_empty() { Ok(()) } else { check_entry(path, last, version.is_some()) }
        });
    }
    let location = canonical(path).or_cannot("write", path)?;
    let Ok(metadata) = location.metadata() else {
        let above = location.ancestors().find(|dir| dir.exists()).unwrap_or(&location);
        return may_write(above).or_cannot("write", path);
    };
    check_overwrite(path, overwrite)?;
    check_replaceable(&location, &metadata).or_cannot("replace", path)?;
    check_entries(path)
}

fn check_entries(folder: &Path) -> Result<()> {
    fs::read_dir(folder).or_cannot("replace", folder)?.try_for_each(|entry| {
        let entry = entry.or_cannot("replace", folder)?;
        check_entry(folder, &entry.file_name().to_string_lossy(), entry.path().is_file())?;
        // A link is removed, and not what it leads to.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) { check_entries(&entry.path()) } else { Ok(()) }
    })
}

fn check_overwrite(folder: &Path, overwrite: bool) -> Result<()> {
    if overwrite { Ok(()) } else { Err(refusal(folder, "exists: choose a new folder, or pass --overwrite")) }
}

fn check_entry(folder: &Path, name: &str, is_file: bool) -> Result<()> {
    let is_written = if is_file { is_part(name) || name == SUCCESS } else { name.contains('=') };
    if is_written {
        return Ok(());
    }
    Err(refusal(
        folder,
        &format!(
            "holds {name}, which no job wrote, so it is not replaced: remove that, or choose a new folder"
        ),
    ))
}

fn refusal(folder: &Path, why: &str) -> Error {
    Error::new(ErrorKind::Io, format_args!("{} {why}", folder.display()))
}

fn is_part(name: &str) -> bool {
    let Some(rest) = name.strip_prefix("part-") else { return false };
    let ending = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.len() - ending.len() >= 5 && is_ending(ending)
}

/// Whether a part's name may end so: in a format, a packing, both or neither.
pub(super) fn is_ending(ending: &str) -> bool {
    let packed =
        Codec::ALL.iter().find_map(|codec| ending.strip_suffix(codec.extension())?.strip_suffix('.'));
    let plain = packed.unwrap_or(ending);
    plain.is_empty() || ENDINGS.contains(&plain)
}
