//! Gives a program that opens files by itself a path for any input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::file::InputFile;
use super::raw::Raw;
use crate::base::error::{IoContext, Result};
use crate::base::shipping::arrived;
use crate::edges::input::unpack::Packing;
use crate::phases::task::Task;

impl InputFile {
    /// Calls `visit` with the file's own path if it is on the disk, and else with that of a copy of the same name.
    pub(crate) fn with_local_path(&self, task: &Task, visit: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        if self.can_travel() {
            task.advance(self.facts.map_or(0, |facts| facts.stamp.len))?;
            return visit(&arrived(&self.path));
        }
        let raw = Raw::new(self, Some(&task.config().observer))?;
        // What a zip archive has packed is unpacked, and a file's own packing stays.
        let mut bytes: Box<dyn Read> = match self.member.as_ref().and_then(|member| member.checksum) {
            Some(_) => self.unpack(raw, |packing: Packing| Ok(self.decoder_memory(packing)))?.reader,
            None => Box::new(raw),
        };
        let parent = task.folder().path();
        let folder = tempfile::tempdir_in(parent).or_cannot("create a folder in", parent)?;
        let path = folder.path().join(self.name().file_name().unwrap_or("file".as_ref()));
        let mut copy = File::create(&path).or_cannot("write", &path)?;
        io::copy(&mut bytes, &mut copy).or_cannot("copy", self.name())?;
        visit(&path)
    }
}
