//! Writes numbered part files, as Hadoop does. The driver writes all of a folder's, or each task or worker some.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::format::Format;
use super::location::Output;
use super::packer::{Codec, Packer};
use super::replacing::PARQUET_ENDING;
use crate::base::environment::is_worker_process;
use crate::base::paths::parent_of;
use crate::base::sys::{close, start_writeback};
use crate::base::url::is_url;
use crate::storage::object::{Sealed, Upload, upload_memory};

/// The writer of one part after another.
pub(super) struct Parts {
    /// The staged local folder, or the folder in a bucket, where a part stays unseen until its upload is completed.
    place: PathBuf,
    /// The folders within it that the next part goes to, and its number there.
    partition: PathBuf,
    pub(super) next: usize,
    /// The end of each part's name.
    ending: String,
    /// The bytes that each part begins with.
    pub(super) header: Vec<u8>,
    codec: Option<Codec>,
    /// How many pieces of a part are compressed at once.
    pieces: usize,
    open: Option<Packer<Part>>,
    pub(super) sealed: Vec<Sealed>,
}

enum Part {
    /// The file lies beside the staged folder until it is whole, since a task may run twice.
    Local(File, TempPath),
    Object(Upload),
}

impl Parts {
    pub(super) fn new(place: &Path, first: usize, output: &Output, pieces: usize) -> Self {
        let format = if output.format == Format::Parquet { PARQUET_ENDING } else { "" };
        let ending = output.codec.map_or(format.into(), |codec| format!("{format}.{}", codec.extension()));
        let (ending, (partition, header, open, sealed)) =
            (output.suffix.clone().unwrap_or(ending), Default::default());
        Self {
            place: place.into(),
            partition,
            next: first,
            ending,
            header,
            codec: output.codec,
            pieces,
            open,
            sealed,
        }
    }

    fn path(&self) -> PathBuf {
        self.place.join(&self.partition).join(format!("part-{:05}{}", self.next, self.ending))
    }

    /// Puts the next parts into these folders, and numbers them from 0.
    pub(super) fn enter(&mut self, partition: &str) -> io::Result<()> {
        (self.partition, self.next) = (partition.into(), 0);
        if is_url(&self.place) { Ok(()) } else { std::fs::create_dir_all(self.place.join(partition)) }
    }

    fn begin(&self) -> io::Result<Packer<Part>> {
        let part = if is_url(&self.place) {
            Part::Object(Upload::new(&self.path(), upload_memory())?)
        } else {
            let mut builder = tempfile::Builder::new();
            let (file, path) = builder
                .permissions(Permissions::from_mode(0o666))
                .tempfile_in(parent_of(&self.place))?
                .into_parts();
            Part::Local(file, path)
        };
        let mut part = Packer::new(part, self.codec, self.pieces)?;
        part.write_all(&self.header).map(|()| part)
    }

    pub(super) fn end_part(&mut self) -> io::Result<()> {
        match self.open.take().map_or_else(|| self.begin(), Ok)?.finish()? {
            Part::Object(upload) => self.sealed.push(upload.seal()?),
            Part::Local(file, aside) => {
                // The driver syncs the folder, but cannot reach the cache of another node.
                if is_worker_process() {
                    file.sync_all()?;
                }
                // That leaves little for the one thread that syncs the folder.
                start_writeback(&file, 0..file.metadata()?.len());
                close(file)?;
                aside.persist(self.path())?;
            }
        }
        self.next += 1;
        Ok(())
    }
}

impl Write for Parts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.open {
            Some(part) => part.write(bytes),
            None => {
                let part = self.begin()?;
                self.open.insert(part).write(bytes)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Local(file, _) => file.write(bytes),
            Self::Object(upload) => upload.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
