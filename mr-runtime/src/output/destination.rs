//! The open end of an [`Output`]: standard output, a file with its compressor, or a folder of parts.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::Output;
use super::folder::Folder;
use super::place::Place;
use crate::error::{IoContext, Result};
use crate::files::AtomicFile;
use crate::memory::{KIB, MIB};

/// Compressors are fed pieces of one size, since their output can depend on how it arrives.
const PIECE: usize = 128 * KIB;

pub(super) struct Destination {
    name: PathBuf,
    sink: Sink,
}

enum Sink {
    Stdout(File),
    File(AtomicFile),
    Packed(Box<Packer>, Vec<u8>),
    Folder(Folder),
}

enum Packer {
    Gzip(flate2::write::GzEncoder<AtomicFile>),
    Bzip2(bzip2::write::BzEncoder<AtomicFile>),
    Zstd(zstd::Encoder<'static, AtomicFile>),
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

impl Destination {
    /// What its compressor will hold.
    pub(super) fn memory(output: &Output) -> usize {
        match &output.place {
            Place::File(path) if extension(path) == "bz2" => 8 * MIB,
            Place::File(path) if extension(path) == "zst" => 4 * MIB,
            _ => 0,
        }
    }

    pub(super) fn open(output: &Output) -> Result<Self> {
        output.check()?;
        let (name, sink) = match &output.place {
            Place::Stdout => {
                let name = Path::new("standard output");
                (
                    name,
                    Sink::Stdout(io::stdout().as_fd().try_clone_to_owned().or_cannot("write", name)?.into()),
                )
            }
            Place::File(path) => {
                (&**path, Sink::file(AtomicFile::create(path)?, extension(path)).or_cannot("write", path)?)
            }
            Place::Folder(path) => {
                (&**path, Sink::Folder(Folder::create(path, output.overwrite, output.receipt.clone())?))
            }
        };
        Ok(Self { name: name.to_owned(), sink })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_with(|out| out.write_all(bytes))
    }

    pub(super) fn write_with(&mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        fill(&mut self.sink).or_cannot("write", &self.name)
    }

    /// Marks the end of one task's text.
    pub(super) fn end_part(&mut self) -> Result<()> {
        if let Sink::Folder(folder) = &mut self.sink {
            folder.end_part().or_cannot("write", &self.name)
        } else {
            Ok(())
        }
    }

    pub(super) fn commit(self) -> Result<()> {
        match self.sink {
            Sink::Stdout(_) => Ok(()),
            Sink::File(file) => file.commit(),
            Sink::Packed(packer, rest) => packer.finish(&rest).or_cannot("write", &self.name)?.commit(),
            Sink::Folder(folder) => folder.commit(),
        }
    }
}

impl Sink {
    fn file(file: AtomicFile, extension: &str) -> io::Result<Self> {
        let packer = match extension {
            "gz" => Packer::Gzip(flate2::write::GzEncoder::new(file, flate2::Compression::default())),
            "bz2" => Packer::Bzip2(bzip2::write::BzEncoder::new(file, bzip2::Compression::best())),
            "zst" => {
                let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Packer::Zstd(encoder)
            }
            _ => return Ok(Self::File(file)),
        };
        Ok(Self::Packed(Box::new(packer), Vec::with_capacity(PIECE)))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stdout(file) => file.write(bytes),
            Self::File(file) => file.write(bytes),
            Self::Folder(folder) => folder.part()?.write(bytes),
            Self::Packed(packer, piece) => {
                if piece.len() == PIECE {
                    packer.pack(piece)?;
                    piece.clear();
                }
                piece.write(&bytes[..bytes.len().min(PIECE - piece.len())])
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Packer {
    fn pack(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Gzip(encoder) => encoder.write_all(bytes),
            Self::Bzip2(encoder) => encoder.write_all(bytes),
            Self::Zstd(encoder) => encoder.write_all(bytes),
        }
    }

    fn finish(mut self, rest: &[u8]) -> io::Result<AtomicFile> {
        self.pack(rest)?;
        match self {
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
        }
    }
}
