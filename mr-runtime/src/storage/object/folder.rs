//! The objects below a key, taken as a folder.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::parallel::side_by_side;
use super::place::Place;
use super::service::{Page, Version, store_error};

/// The most keys that S3 deletes in one request.
const MOST_DELETED: usize = 1000;

/// A name in a folder, with its version unless it is a folder itself.
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) version: Option<Version>,
}

/// Lists the folder a page at a time. A folder without objects is empty, and never missing.
pub(crate) fn entries(folder: &Path) -> io::Result<impl Iterator<Item = io::Result<Entry>> + use<>> {
    Ok(listing(Place::of(folder)?, "", true))
}

/// Lists the objects at any depth whose names within the folder begin with `start`.
pub(crate) fn walk(
    folder: &Path,
    start: &str,
) -> io::Result<impl Iterator<Item = io::Result<Entry>> + use<>> {
    Ok(listing(Place::of(folder)?, start, false))
}

fn listing(place: Place, start: &str, is_shallow: bool) -> impl Iterator<Item = io::Result<Entry>> + use<> {
    let (inside, prefix, mut token) = (place.prefix(), place.prefix() + start, Some(None));
    let pages = std::iter::from_fn(move || {
        let page = place.service.clone().list(&prefix, is_shallow, token.take()?);
        token = page.as_ref().ok().and_then(|page| page.next.clone()).map(Some);
        Some(page)
    });
    pages.flat_map(move |page| match page {
        Ok(Page { objects, folders, .. }) => {
            let objects = objects.into_iter().map(|(key, version)| (key, Some(version)));
            // The folder's own marker has no name within it, and so is left out.
            let entry = |(key, version): (String, _)| {
                Some(Ok(Entry {
                    name: key.strip_prefix(&inside).filter(|name| !name.is_empty())?.into(),
                    version,
                }))
            };
            objects.chain(folders.into_iter().map(|key| (key, None))).filter_map(entry).collect()
        }
        Err(cause) => vec![Err(cause)],
    })
}

/// Whether there are objects below `path`. A user who may not list them finds none.
pub(crate) fn is_folder(path: &Path) -> bool {
    walk(path, "").is_ok_and(|mut objects| objects.next().is_some_and(|first| first.is_ok()))
}

/// Refuses a folder that has the name of an object. A bucket allows that, but a reader could not tell which is meant.
pub(crate) fn check_no_object(folder: &Path) -> io::Result<()> {
    match Place::of(folder)?.start(1) {
        Ok((version, _)) if version.len > 0 => {
            Err(store_error(ErrorKind::NotADirectory, "it is an object, and no folder"))
        }
        _ => Ok(()),
    }
}

/// Removes the objects with these names in the folder.
pub(crate) fn remove_objects(
    folder: &Path,
    names: impl Iterator<Item = io::Result<String>>,
) -> io::Result<()> {
    let place = Place::of(folder)?;
    let mut keys = names.map(|name| Ok(place.prefix() + &name?));
    loop {
        match keys.by_ref().take(MOST_DELETED).collect::<io::Result<Vec<_>>>()? {
            batch if batch.is_empty() => return Ok(()),
            batch => place.service.clone().delete(batch)?,
        }
    }
}

/// Removes all objects in the folder, at any depth.
pub(crate) fn remove_all(folder: &Path) -> io::Result<()> {
    let objects =
        walk(folder, "")?.filter(|entry| !entry.as_ref().is_ok_and(|entry| entry.version.is_none()));
    remove_objects(folder, objects.map(|entry| Ok(entry?.name)))
}

/// Aborts the uploads that a killed process left at `path` or below it. Not every user may list those, so this only tries.
pub(crate) fn abort_uploads(path: &Path) {
    let Ok(place) = Place::of(path) else { return };
    let mut earlier = Vec::new();
    while let Ok(mut open) = place.service.clone().open_uploads(&place.key) {
        open.retain(|(key, _)| *key == place.key || key.starts_with(&place.prefix()));
        let aborted = side_by_side(&open, |(key, id)| place.service.clone().abort_upload(key, id));
        if open.is_empty() || open == earlier || aborted.iter().any(Result::is_err) {
            return;
        }
        earlier = open;
    }
}
