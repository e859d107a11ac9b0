//! Takes the layers off a listed file until text or Parquet is left.
//!
//! Text under one layer of compression stays as it is, and is unpacked by the tasks. Whatever else is packed or on a
//! pipe is copied to the spool. These choices never depend on the budget, so every process numbers the files alike.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::archives::Listing;
use super::file::{InputFile, STDIN, ends_as_zip};
use super::inside::Inside;
use super::known::{Start, known, learn};
use super::list::FileList;
use super::raw::Raw;
use super::spool::Spool;
use super::unpacked::Unpacked;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::observer::{Observer, Silent};
use crate::base::units::MIB;
use crate::base::url::is_url;
use crate::edges::input::unpack::{Content, Packing};
use crate::storage::files::temp_root;

/// The most copies that are made for one file. A file can be built to unpack to itself.
const MOST_COPIES: usize = 2;
/// A look into a bzip2 file unpacks a whole block, which is much of a file up to this size.
const SMALL_BZIP2: u64 = 8 * MIB as u64;
/// After this many small bzip2 files with text, the next are taken for text too, and their tasks refuse anything else.
const BZIP2_LOOKS: usize = 32;

/// Opens the files of one input in turn.
pub(super) struct Opener<'a> {
    config: &'a Config,
    spool: Spool,
    /// The files so far, from the first one that is not read as it was listed.
    pub(super) opened: FileList,
    has_unread_pipe: bool,
    bzip2_texts: usize,
    /// Whether a file is left as it is, unless it is named as an archive.
    is_opaque: bool,
}

impl<'a> Opener<'a> {
    pub(super) fn new(config: &'a Config, is_opaque: bool) -> Self {
        let (spool, opened) = (Spool::new(temp_root(config)), FileList::new(config.memory));
        Self { config, spool, opened, has_unread_pipe: false, bzip2_texts: 0, is_opaque }
    }

    /// What must be taken apart before `file` is read, or `None` if tasks can read it as it is.
    pub(super) fn examine(&mut self, file: &InputFile) -> Result<Option<Content>> {
        if self.is_opaque && (file.member.is_some() || !is_named_as_archive(file.name())) {
            return Ok(None);
        }
        let is_small_bzip2 =
            file.facts.is_some_and(|facts| facts.packing == Packing::Bzip2 && facts.stamp.len <= SMALL_BZIP2);
        let content = match file.facts {
            Some(facts) if facts.content == Content::Parquet => return Ok(None),
            Some(facts) if facts.content == Content::Text && is_zip_object(file, facts.stamp.len) => {
                Content::Zip
            }
            Some(facts) if facts.content != Content::Packed => facts.content,
            _ if is_small_bzip2 && self.bzip2_texts >= BZIP2_LOOKS && !is_named_as_tar(&file.path) => {
                Content::Text
            }
            // One program may fill named pipes in turn, and would then never come to this one.
            None if self.has_unread_pipe && *file.path != *STDIN && !file.path.starts_with("/dev") => {
                Content::Text
            }
            _ => self.look_into(file)?,
        };
        match content {
            Content::Text => {
                self.has_unread_pipe |= file.facts.is_none();
                self.bzip2_texts += usize::from(is_small_bzip2);
                Ok(None)
            }
            Content::Foreign(_) => file.expect_text(content).map(|()| None),
            _ => Ok(Some(content)),
        }
    }

    /// What is under the file's packing. An object is looked into only once for all workers.
    fn look_into(&self, file: &InputFile) -> Result<Content> {
        let start = start_of(file);
        if let Some(content) = start.and_then(|start| start.unpacked) {
            return Ok(content);
        }
        let content = self.unpack(file, None)?.content;
        if let Some((start, facts)) = start.zip(file.facts) {
            learn(&file.path, facts.stamp, Start { unpacked: Some(content), ..start });
        }
        Ok(content)
    }

    /// Adds what `file` holds to the opened files. `content` is what [`Self::examine`] has found.
    pub(super) fn add(&mut self, file: &InputFile, content: Option<Content>) -> Result<()> {
        self.add_layer(file, content, false, 0)
    }

    fn add_layer(
        &mut self,
        file: &InputFile,
        content: Option<Content>,
        is_member: bool,
        copies: usize,
    ) -> Result<()> {
        let Some(content) = content else {
            return self.opened.push(file.clone()).map_err(|error| error.within(file.name().display()));
        };
        let is_plain = file.facts.is_some_and(|facts| facts.packing == Packing::Plain);
        let mut listing = Listing::new(file, self.config);
        match content {
            Content::Tar | Content::Zip if is_member => {
                return Err(
                    file.refused("is an archive inside an archive, which is not read: unpack the outer one")
                );
            }
            Content::Tar if is_plain => listing.add_plain_tar()?,
            Content::Tar => listing.add_streamed_tar(self.consume(file)?, &mut self.spool)?,
            Content::Zip if is_plain => listing.add_zip()?,
            _ if copies == MOST_COPIES => {
                return Err(file.refused("is packed too many times: unpack it first"));
            }
            _ => {
                let copy = self.copy(file)?;
                let content = self.examine(&copy)?;
                return self.add_layer(&copy, content, is_member, copies + 1);
            }
        }
        listing.finish().iter().try_for_each(|member| {
            let member = self.verified(member)?;
            let content = self.examine(&member)?;
            self.add_layer(&member, content, true, 0)
        })
    }

    /// Checks a zip member now, unless it is deflated. Only then is it sure to have one reader, which can check it.
    fn verified(&mut self, member: &InputFile) -> Result<InputFile> {
        let Some(place) = member.member.as_ref().filter(|place| place.checksum.is_some()) else {
            return Ok(member.clone());
        };
        match member.facts.map(|facts| facts.packing) {
            Some(Packing::Deflate) => Ok(member.clone()),
            Some(Packing::Plain) => {
                let mut stored = self.consume(member)?.reader;
                io::copy(&mut stored, &mut io::sink()).map_err(|cause| member.read_error(cause))?;
                let place = (place.container.clone(), member.bounds());
                Inside::new(member, &[]).file(&member.path, place, &*member.open()?, None)
            }
            _ => self.copy(member),
        }
    }

    /// Copies the file to the spool, less one layer of compression.
    fn copy(&mut self, file: &InputFile) -> Result<InputFile> {
        let Unpacked { reader, packing, .. } = self.consume(file)?;
        let stated =
            file.member.as_ref().and_then(|member| member.checksum).map_or(0, |checksum| checksum.len);
        Inside::new(file, &[packing.name()]).copy(&file.path, reader, stated, &mut self.spool)
    }

    /// Reads the file for good, so that a pipe keeps nothing for a later reader.
    fn consume(&self, file: &InputFile) -> Result<Unpacked> {
        self.unpack(file, Some(&(Arc::new(Silent) as Arc<dyn Observer>)))
    }

    fn unpack(&self, file: &InputFile, observer: Option<&Arc<dyn Observer>>) -> Result<Unpacked> {
        file.unpack(Raw::new(file, observer)?, |_| Ok(self.config.memory / 4 * 3))
    }
}

fn start_of(file: &InputFile) -> Option<Start> {
    known(&file.path, file.facts.filter(|_| is_url(&file.path) && file.member.is_none())?.stamp)
}

/// Whether `file` is a packed object that nobody has looked into.
pub(super) fn needs_look(file: &InputFile) -> bool {
    start_of(file).is_some_and(|start| start.content == Content::Packed && start.unpacked.is_none())
}

/// Looking at an object's end takes a request, so its name must give cause.
fn is_zip_object(file: &InputFile, len: u64) -> bool {
    let is_named = file.name().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("zip"));
    (is_named && is_url(&file.path) && file.member.is_none())
        && file.open().is_ok_and(|object| ends_as_zip(len, |tail, at| object.read_exact_at(tail, at)))
}

/// Documents such as `.docx`, `.epub` and `.npz` are zip archives too, but are wanted whole.
fn is_named_as_archive(path: &Path) -> bool {
    let ends_in = |ending: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    is_named_as_tar(path) || ["zip", "tgz", "txz", "tzst"].iter().any(ends_in)
}

fn is_named_as_tar(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| [".tar", ".tb"].iter().any(|part| name.to_string_lossy().contains(part)))
}
