//! The files of an input, whose archives are opened only when the files are first needed.

use std::fs::File;
use std::ops::Deref;
use std::sync::OnceLock;

use super::file::{Facts, InputFile, facts_of};
use super::list::FileList;
use super::objects;
use super::opener::{Opener, needs_look};
use super::prefetch::prefetching;
use super::running::RunningChain;
use crate::base::digest::Digest;
use crate::base::error::{IoContext, Result, printable};
use crate::base::shipping::arrived;
use crate::base::url::is_url;
use crate::storage::object::side_by_side;

/// Dereferences to the files that tasks read. Listing alone neither waits for a pipe nor unpacks anything.
pub(crate) struct Files {
    /// The files as they were given or found in folders.
    pub(super) listed: FileList,
    opened: OnceLock<Opened>,
    /// Whether the files may hold anything, because the job opens them by itself.
    is_opaque: bool,
}

enum Opened {
    AsListed,
    Changed(FileList),
    /// The one stand-in that gives every reader the error.
    Failed(Box<[InputFile; 1]>),
}

impl Files {
    pub(super) fn new(listed: FileList) -> Self {
        Self { listed, opened: OnceLock::new(), is_opaque: false }
    }

    /// The same files, of which only those that are named as archives are opened, and none is refused.
    pub(super) fn opaque(&self) -> Result<Self> {
        let mut listed = FileList::new(usize::MAX);
        listed.notes = self.listed.notes.clone();
        self.listed.iter().try_for_each(|file| listed.push(file.clone()))?;
        Ok(Self { is_opaque: true, ..Self::new(listed) })
    }

    pub(super) fn already_opened(listed: FileList) -> Self {
        Self { listed, opened: Opened::AsListed.into(), is_opaque: false }
    }

    /// Fails if a file is refused, or an archive cannot be opened.
    pub(super) fn check(&self) -> Result<()> {
        if let Opened::Failed(stand_in) = self.opened() { stand_in[0].open().map(drop) } else { Ok(()) }
    }

    /// The digest of the paths of the files that tasks read.
    pub(super) fn digest_of_paths(&self) -> Digest {
        if let Opened::Changed(files) = self.opened() { files } else { &self.listed }.digest_of_paths()
    }

    /// The bytes of the budget that the lists take.
    pub(super) fn memory(&self) -> usize {
        self.listed.memory() + if let Opened::Changed(files) = self.opened() { files.memory() } else { 0 }
    }

    fn opened(&self) -> &Opened {
        self.opened.get_or_init(|| {
            let config = RunningChain::config();
            self.listed.notes.iter().for_each(|note| config.observer.warning(&printable(note)));
            let failed =
                |file: &InputFile, error| Opened::Failed(Box::new([InputFile::failed(&file.path, error)]));
            let seen = match self.listed.iter().find(|file| is_unseen(file)) {
                Some(first) => match look_into_all(&self.listed, config.memory) {
                    Ok(seen) => Some(seen),
                    Err(error) => return failed(first, error),
                },
                None => None,
            };
            let listed = seen.as_ref().unwrap_or(&self.listed);
            // Most inputs have no archive, and then need no second list.
            let (mut opener, mut is_changed) = (Opener::new(&config, self.is_opaque), false);
            for number in prefetching(listed, 0..listed.len(), needs_look) {
                let file = &listed[number];
                let added = opener.examine(file).and_then(|content| {
                    if content.is_some() && !std::mem::replace(&mut is_changed, true) {
                        listed[..number].iter().try_for_each(|earlier| opener.add(earlier, None))?;
                    }
                    if is_changed { opener.add(file, content) } else { Ok(()) }
                });
                if let Err(error) = added {
                    return failed(file, error);
                }
            }
            if is_changed {
                Opened::Changed(opener.opened)
            } else {
                seen.map_or(Opened::AsListed, Opened::Changed)
            }
        })
    }
}

fn is_unseen(file: &InputFile) -> bool {
    file.facts.is_some_and(|facts| !facts.is_seen)
}

/// The same files with the facts that their listing put off. Each keeps its stamp, so that a change since then shows.
fn look_into_all(listed: &[InputFile], budget: usize) -> Result<FileList> {
    let look = |file: &InputFile| match file.facts {
        Some(facts) if !facts.is_seen && is_url(&file.path) => {
            objects::facts_of(&file.path, facts.stamp).map(Some)
        }
        Some(facts) if !facts.is_seen => File::open(arrived(&file.path))
            .and_then(|opened| facts_of(&opened))
            .map(|seen| seen.map(|seen| Facts { stamp: facts.stamp, ..seen })),
        known => Ok(known),
    };
    let mut seen = FileList::new(budget);
    for batch in listed.chunks(objects::BATCH) {
        let is_remote = batch.iter().any(|file| is_url(&file.path));
        let all = if is_remote { side_by_side(batch, look) } else { batch.iter().map(look).collect() };
        for (file, facts) in batch.iter().zip(all) {
            let facts = facts.or_cannot("read", file.name())?;
            seen.push(if is_unseen(file) { InputFile::new(&file.path, facts) } else { file.clone() })?;
        }
    }
    Ok(seen)
}

impl Deref for Files {
    type Target = [InputFile];

    fn deref(&self) -> &[InputFile] {
        match self.opened() {
            Opened::AsListed => &self.listed,
            Opened::Changed(files) => files,
            Opened::Failed(stand_in) => &**stand_in,
        }
    }
}
