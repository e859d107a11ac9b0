//! The files of an input, whose archives are opened only when the files are first needed.

use std::ops::Deref;
use std::sync::OnceLock;

use super::file::InputFile;
use super::list::FileList;
use super::opener::{Opener, needs_look};
use super::prefetch::prefetching;
use super::running::RunningChain;
use crate::base::error::{Result, printable};

/// Dereferences to the files that tasks read. Listing alone neither waits for a pipe nor unpacks anything.
pub(crate) struct Files {
    /// The files as they were given or found in folders.
    pub(super) listed: FileList,
    opened: OnceLock<Opened>,
}

enum Opened {
    AsListed,
    Changed(FileList),
    /// The one stand-in that gives every reader the error.
    Failed(Box<[InputFile; 1]>),
}

impl Files {
    pub(super) fn new(listed: FileList) -> Self {
        Self { listed, opened: OnceLock::new() }
    }

    pub(super) fn already_opened(listed: FileList) -> Self {
        Self { listed, opened: Opened::AsListed.into() }
    }

    /// Fails if a file is refused, or an archive cannot be opened.
    pub(super) fn check(&self) -> Result<()> {
        if let Opened::Failed(stand_in) = self.opened() { stand_in[0].open().map(drop) } else { Ok(()) }
    }

    /// The bytes of the budget that the lists take.
    pub(super) fn memory(&self) -> usize {
        self.listed.memory() + if let Opened::Changed(files) = self.opened() { files.memory() } else { 0 }
    }

    fn opened(&self) -> &Opened {
        self.opened.get_or_init(|| {
            let config = RunningChain::config();
            self.listed.notes.iter().for_each(|note| config.observer.warning(&printable(note)));
            // Most inputs have no archive, and then need no second list.
            let (mut opener, mut is_changed) = (Opener::new(&config), false);
            for number in prefetching(&self.listed, 0..self.listed.len(), needs_look) {
                let file = &self.listed[number];
                let added = opener.examine(file).and_then(|content| {
                    if content.is_some() && !std::mem::replace(&mut is_changed, true) {
                        self.listed[..number].iter().try_for_each(|earlier| opener.add(earlier, None))?;
                    }
                    if is_changed { opener.add(file, content) } else { Ok(()) }
                });
                if let Err(error) = added {
                    return Opened::Failed(Box::new([InputFile::failed(&file.path, error)]));
                }
            }
            if is_changed { Opened::Changed(opener.opened) } else { Opened::AsListed }
        })
    }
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
