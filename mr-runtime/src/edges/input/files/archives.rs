//! Lists the members of a zip or tar archive as the files of a folder.

use std::ffi::OsStr;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::{Container, InputFile};
use super::inside::Inside;
use super::lakes::Lake;
use super::list::{FileList, NO_FILE};
use super::raw::Raw;
use super::spool::Spool;
use super::unpacked::Unpacked;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, Result, printable};
use crate::edges::input::unpack::zip::{Directory, DocumentSigns, Method};
use crate::edges::input::unpack::{Content, Entry, EntryKind, Packing, tar};

/// The members of one archive so far, and what was left out.
pub(super) struct Listing<'a> {
    archive: &'a InputFile,
    config: &'a Config,
    members: FileList,
    first_special: Option<PathBuf>,
    specials: u64,
}

impl<'a> Listing<'a> {
    pub(super) fn new(archive: &'a InputFile, config: &'a Config) -> Self {
        Self { archive, config, members: FileList::new(config.memory), first_special: None, specials: 0 }
    }

    /// Lists a tar archive that can be read in any order, whose members stay where they are.
    pub(super) fn add_plain_tar(&mut self) -> Result<()> {
        let (archive, mut raw) = (self.archive, Raw::new(self.archive, None)?);
        let (inside, container, file) = (Inside::new(archive, &["tar"]), self.container(), raw.file.clone());
        let failed = |cause| archive.read_error(cause);
        while let Some(entry) = tar::next_entry(&mut raw).map_err(failed)? {
            let start = raw.stream_position().map_err(failed)?;
            let range = self.range(start, entry.len)?;
            raw.seek(SeekFrom::Start(start + entry.len + tar::padding(entry.len))).map_err(failed)?;
            if let Some(path) = self.path_if_read(&entry)? {
                self.push(inside.file(&path, (container.clone(), range), &file, None)?)?;
            }
        }
        Ok(())
    }

    /// Lists a tar archive that is packed or on a pipe, and copies its members to the spool.
    pub(super) fn add_streamed_tar(&mut self, unpacked: Unpacked, spool: &mut Spool) -> Result<()> {
        let (archive, mut stream) = (self.archive, BufReader::new(unpacked.reader));
        let inside = Inside::new(archive, &["tar", unpacked.packing.name()]);
        let failed = |cause| archive.read_error(cause);
        while let Some(entry) = tar::next_entry(&mut stream).map_err(failed)? {
            let mut data = stream.by_ref().take(entry.len);
            if let Some(path) = self.path_if_read(&entry)? {
                self.push(inside.copy(&path, &mut data, entry.len, spool)?)?;
            }
            // If the data are cut short, the next header is missing too.
            data.set_limit(data.limit().saturating_add(tar::padding(entry.len)));
            io::copy(&mut data, &mut io::sink()).map_err(failed)?;
        }
        Ok(())
    }

    /// Lists a zip archive that can be read in any order.
    pub(super) fn add_zip(&mut self) -> Result<()> {
        let (archive, mut raw) = (self.archive, Raw::new(self.archive, None)?);
        let (inside, container, file) = (Inside::new(archive, &["zip"]), self.container(), raw.file.clone());
        let failed = |cause| archive.read_error(cause);
        let mut directory = Directory::find(Raw::new(archive, None)?, self.len()).map_err(failed)?;
        if directory.prefix > 0 {
            self.warn(
                archive.name(),
                &format!("has {} bytes before its zip archive, which are left out", directory.prefix),
            );
        }
        let (mut extents, mut document) = (Vec::new(), DocumentSigns::default());
        while let Some((entry, storage)) = directory.next_entry().map_err(failed)? {
            document.add(&entry.name).map_or(Ok(()), |reason| Err(archive.refused(reason)))?;
            let Some(path) = self.path_if_read(&entry)? else { continue };
            let start = storage.start(&mut raw).map_err(failed)?;
            let place = (container.clone(), self.range(start, entry.len)?);
            extents.push((storage.header, start + entry.len));
            let mut member = inside.file(&path, place, &file, Some(storage.checksum))?;
            if let Some(facts) = member.facts.as_mut().filter(|_| entry.len > 0) {
                match storage.method {
                    Method::Deflate => (facts.packing, facts.content) = (Packing::Deflate, Content::Packed),
                    Method::Signed => {}
                    // The checksum is of the stored bytes, even if those are a packed file.
                    Method::Stored => facts.packing = Packing::Plain,
                }
            }
            self.push(member)?;
        }
        // Members that share their bytes are how a small archive unpacks to any size.
        extents.push((directory.start, u64::MAX));
        extents.sort_unstable();
        if extents.windows(2).any(|pair| pair[0].1 > pair[1].0) {
            return Err(Error::corrupt(archive.name(), "its members overlap"));
        }
        Ok(())
    }

    /// The members in the order of a folder's files. Of several with one name the last counts, as it would if unpacked.
    pub(super) fn finish(mut self) -> FileList {
        if let Some(path) = &self.first_special {
            let more = if self.specials > 1 {
                format!(", as are {} more", self.specials - 1)
            } else {
                String::new()
            };
            self.warn(path, &format!("is a link or a device, and is left out{more}"));
        }
        if let Some(path) = self.members.sort_and_keep_last() {
            self.warn(&path, "is in the archive more than once: only the last member of each name is read");
        }
        if self.members.is_empty() {
            self.warn(self.archive.name(), NO_FILE);
        }
        self.members
    }

    fn warn(&self, path: &Path, what: &str) {
        self.config.observer.warning(&printable(format_args!("{} {what}", path.display())));
    }

    fn len(&self) -> u64 {
        self.archive.facts.map_or(0, |facts| facts.stamp.len)
    }

    fn container(&self) -> Container {
        let own = || Container::Archive(Arc::new(self.archive.clone()));
        self.archive.member.as_ref().map_or_else(own, |member| member.container.clone())
    }

    /// The range in the container of `len` bytes at the archive's offset `start`.
    fn range(&self, start: u64, len: u64) -> Result<Range<u64>> {
        if start.saturating_add(len) > self.len() {
            return Err(self.archive.read_error(io::ErrorKind::UnexpectedEof.into()));
        }
        let start = self.archive.bounds().start + start;
        Ok(start..start + len)
    }

    /// The path of an entry that is to be read, or `None` for one that is left out.
    fn path_if_read(&mut self, entry: &Entry) -> Result<Option<PathBuf>> {
        if let Some((table, lake)) = Lake::of_file(Path::new(OsStr::from_bytes(&entry.name))) {
            self.config.observer.warning(&printable(lake.warning(&self.archive.name().join(table))));
        }
        let Some(path) = entry.path().map(|path| self.archive.name().join(path)) else { return Ok(None) };
        match entry.kind {
            EntryKind::File => return Ok(Some(path)),
            EntryKind::Folder => {}
            EntryKind::Special => {
                self.specials += 1;
                self.first_special.get_or_insert(path);
            }
            EntryKind::Unreadable(reason) => {
                let cause =
                    format_args!("{} {reason}, which is not read: unpack the archive first", path.display());
                return Err(Error::new(ErrorKind::BadInput, cause));
            }
        }
        Ok(None)
    }

    fn push(&mut self, member: InputFile) -> Result<()> {
        self.members.push(member).map_err(|error| error.within(self.archive.name().display()))
    }
}
