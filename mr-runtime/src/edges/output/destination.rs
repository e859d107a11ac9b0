//! The open end of an [`Output`]: standard output, a file with its compressor, or a folder of parts.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::location::{Location, Output};
use super::packer::{Codec, Packer};
use super::parts::Parts;
use crate::base::config::Config;
use crate::base::error::{Error, IoContext, Result};
use crate::base::url::is_url;
use crate::storage::files::{AtomicFile, SharedFile};
use crate::storage::new_file::NewFile;
use crate::storage::object::{Sealed, abort_uploads, upload_memory};

/// An output that is open for writing, and is committed once it is complete.
pub(super) struct Destination {
    name: PathBuf,
    sink: Sink,
}

enum Sink {
    File(Box<Packer<NewFile>>),
    /// Parts, with their folder unless they are only a share of it.
    Parts(Box<Parts>, Option<Folder>),
}

impl Output {
    /// Writes what `fill` produces, without a job, as atomically as a job's result.
    pub fn write_with(&self, fill: impl FnOnce(&mut dyn io::Write) -> io::Result<()>) -> Result<()> {
        if !self.is_wanted() {
            return Ok(());
        }
        let mut destination = Destination::open(self, Destination::pieces(self, &Config::new()))?;
        destination.write_with(fill)?;
        destination.commit()
    }
}

impl Destination {
    /// How many pieces of the output are compressed at once. One more than the threads keeps them all busy.
    pub(super) fn pieces(output: &Output, config: &Config) -> usize {
        let wanted = config.threads + usize::from(config.threads > 1);
        output.codec.map_or(0, |codec| wanted.min(config.memory / 3 / codec.memory()).max(1))
    }

    /// The memory that compressing those pieces takes, and uploading them.
    pub(super) fn memory(output: &Output, config: &Config) -> usize {
        Self::pieces(output, config) * output.codec.map_or(0, Codec::memory)
            + if is_url(output.name()) { upload_memory() } else { 0 }
    }

    pub(super) fn open(output: &Output, pieces: usize) -> Result<Self> {
        output.check()?;
        let name = output.name().to_owned();
        // A chain with a work folder may have been killed while it was uploading here.
        if output.note.is_some() && is_url(&name) {
            abort_uploads(&name);
        }
        let file = match &output.location {
            Location::Stdout => {
                let file = io::stdout().as_fd().try_clone_to_owned().or_cannot("write", &name)?;
                NewFile::Local(AtomicFile::in_place(file.into(), &name).synced(output.sync))
            }
            Location::File(path) => NewFile::create(path, output.sync)?,
            Location::Folder(path) => {
                let folder = Folder::create(path, output)?;
                let sink =
                    Sink::Parts(Box::new(Parts::new(&folder.place(), 0, output, pieces)), Some(folder));
                return Ok(Self { name, sink });
            }
        };
        let packer = Packer::new(file, output.codec, pieces).or_cannot("write", &name)?;
        Ok(Self { name, sink: Sink::File(Box::new(packer)) })
    }

    /// Opens a task's or a worker's share of a folder, from the part `first` on. `place` is the driver's [`Self::place`].
    pub(super) fn of_share(output: &Output, place: &Path, first: usize, pieces: usize) -> Self {
        Self {
            name: output.name().into(),
            sink: Sink::Parts(Box::new(Parts::new(place, first, output, pieces)), None),
        }
    }

    /// Where the parts of a folder are written.
    pub(super) fn place(&self) -> Option<PathBuf> {
        if let Sink::Parts(_, folder) = &self.sink { folder.as_ref().map(Folder::place) } else { None }
    }

    /// Takes over all `count` parts from the tasks or workers, with the uploads of those in a bucket.
    pub(super) fn adopt(&mut self, count: usize, uploads: Vec<Sealed>) {
        if let Sink::Parts(parts, _) = &mut self.sink {
            (parts.next, parts.sealed) = (count, uploads);
        }
    }

    pub(super) fn into_uploads(self) -> Vec<Sealed> {
        if let Sink::Parts(parts, _) = self.sink { parts.sealed } else { Vec::new() }
    }

    /// Writes the header. In a folder it begins the first part, or `each_part`.
    pub(super) fn begin(&mut self, header: Vec<u8>, each_part: bool) -> Result<()> {
        match &mut self.sink {
            Sink::Parts(parts, _) if each_part => parts.header = header,
            Sink::Parts(parts, _) if parts.next > 0 => {}
            _ => self.write(&header)?,
        }
        Ok(())
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_with(|out| out.write_all(bytes))
    }

    pub(super) fn write_with(&mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        fill(&mut self.sink).map_err(|cause| failed(&self.name, cause))
    }

    /// Hands the rest of a plain local file to several threads, if its file system allows that.
    pub(super) fn share(&mut self, unit: usize) -> Result<Option<SharedFile>> {
        let Sink::File(packer) = &mut self.sink else { return Ok(None) };
        let Some(NewFile::Local(file)) = packer.plain() else { return Ok(None) };
        file.share(unit).or_cannot("write", &self.name)
    }

    pub(super) fn name(&self) -> &Path {
        &self.name
    }

    /// Puts the next parts of a folder into these folders within it.
    pub(super) fn enter(&mut self, partition: &str) -> Result<()> {
        let Sink::Parts(parts, _) = &mut self.sink else { return Ok(()) };
        parts.enter(partition).or_cannot("write", self.name.join(partition))
    }

    /// Marks the end of one task's text.
    pub(super) fn end_part(&mut self) -> Result<()> {
        if let Sink::Parts(parts, _) = &mut self.sink {
            parts.end_part().or_cannot("write", &self.name)
        } else {
            Ok(())
        }
    }

    pub(super) fn commit(self) -> Result<()> {
        match self.sink {
            Sink::File(packer) => packer.finish().map_err(|cause| failed(&self.name, cause))?.commit(),
            Sink::Parts(mut parts, folder) => {
                if parts.next == 0 {
                    parts.end_part().or_cannot("write", &self.name)?;
                }
                folder.map_or(Ok(()), |folder| folder.commit(parts.sealed))
            }
        }
    }
}

/// Converts a failed write. Only the result's own closed pipe is an
/// [`ErrorKind::ClosedPipe`](crate::ErrorKind::ClosedPipe).
fn failed(name: &Path, cause: io::Error) -> Error {
    cause.downcast().unwrap_or_else(|cause| Error::io("write", name, cause))
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Parts(parts, _) => parts.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
