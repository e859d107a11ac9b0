//! The format of manifests, which list the runs of a task, a phase or a saved file, and are read as streams. A note is
//! a manifest that holds one value.
//!
//! A manifest is a magic and a version, then entries, each a length, a CRC-32 and its bincode.
//! The counters come last, so a manifest without them is cut short.

use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::handle::Handle;
use super::run::Run;
use super::store;
use crate::base::codec;
use crate::base::counters::Counters;
use crate::base::error::{Error, IoContext, Result};
use crate::base::observer::TaskStats;
use crate::base::sys::close;
use crate::base::units::KIB;

pub(crate) const TASK_MANIFEST: &str = "task.manifest";
pub(crate) const MANIFEST: &str = "manifest";
/// The number of the output that holds skipped records.
pub(crate) const REJECTS: u32 = u32::MAX;

pub(crate) const MAGIC: &[u8; 6] = b"MR-LOG";
const VERSION: u16 = 1;
/// A damaged length must not make us read a whole saved file into memory.
const LONGEST_ENTRY: u32 = 128 << 20;

/// One entry of a manifest.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ManifestEntry {
    /// A run of the output with this number. On disk its path is relative to the manifest.
    Run(u32, Run),
    /// The statistics of a task, which follow its runs.
    Task(TaskStats),
    End(Counters),
    /// The first entry of a note or a saved file. A saved file's runs follow the manifest, with offsets from its end.
    Label(Label),
    /// The number of chunks that lie beside the task manifest of a stream.
    Chunks(u64),
    /// The id of the plan under which a published task ran.
    Plan(u64),
}

impl ManifestEntry {
    /// The label that holds one value.
    pub(crate) fn note(value: &impl Serialize) -> Self {
        Self::Label(Label { kind: "note".into(), version: VERSION, settings: codec::serde::to_bytes(value) })
    }
}

/// The kind and version of a saved file or a note, with its encoded settings or value.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Label {
    pub(crate) kind: String,
    pub(crate) version: u16,
    pub(crate) settings: Vec<u8>,
}

impl Label {
    pub(crate) fn value<T: DeserializeOwned>(&self) -> Option<T> {
        codec::serde::from_bytes(&self.settings)
    }
}

/// A writer of one manifest, which holds no descriptor between writes.
pub(crate) struct ManifestWriter {
    path: PathBuf,
    pending: Vec<u8>,
}

impl ManifestWriter {
    /// Begins a manifest at `path`, which must not exist yet.
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { path, pending: [&MAGIC[..], &VERSION.to_le_bytes()].concat() }
    }

    pub(crate) fn in_memory() -> Self {
        Self::new(PathBuf::new())
    }

    pub(crate) fn into_bytes(mut self, counters: Counters) -> Result<Vec<u8>> {
        self.add(&ManifestEntry::End(counters))?;
        Ok(self.pending)
    }

    pub(crate) fn add(&mut self, entry: &ManifestEntry) -> Result<()> {
        let bytes = codec::serde::to_bytes(entry);
        self.pending
            .extend([bytes.len() as u32, crc32fast::hash(&bytes)].map(u32::to_le_bytes).as_flattened());
        self.pending.extend(bytes);
        if self.pending.len() > 32 * KIB && !self.path.as_os_str().is_empty() { self.flush() } else { Ok(()) }
    }

    pub(crate) fn finish(&mut self, counters: Counters) -> Result<()> {
        self.add(&ManifestEntry::End(counters))?;
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        let mut file = store::extend(&self.path).or_cannot("create", &self.path)?;
        file.write_all(&std::mem::take(&mut self.pending))
            .and_then(|()| close(file))
            .or_cannot("write", &self.path)
    }
}

/// Visits every entry before the counters, with paths made whole, and returns the counters.
pub(crate) fn read(path: &Path, mut visit: impl FnMut(ManifestEntry) -> Result<()>) -> Result<Counters> {
    read_to_end(path, &mut visit).map(|(counters, _)| counters)
}

/// Reads a manifest as `read` does, and returns its length in bytes along with the counters.
pub(crate) fn read_to_end(
    path: &Path,
    visit: &mut dyn FnMut(ManifestEntry) -> Result<()>,
) -> Result<(Counters, u64)> {
    read_opened(path, store::open(path), visit)
}

/// Works like [`read_to_end`], for a caller that opens many manifests side by side.
pub(super) fn read_opened(
    path: &Path,
    opened: io::Result<Handle>,
    visit: &mut dyn FnMut(ManifestEntry) -> Result<()>,
) -> Result<(Counters, u64)> {
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::NotFound => Error::corrupt(path, "it is missing"),
        io::ErrorKind::UnexpectedEof => Error::corrupt(path, "it is cut short"),
        _ => Error::io("read", path, cause),
    };
    let mut file = BufReader::new(opened.map_err(failed)?.reader_at(0));
    let mut header = [0; 8];
    file.read_exact(&mut header).map_err(failed)?;
    let version = u16::from_le_bytes([header[6], header[7]]);
    if !header.starts_with(MAGIC) {
        return Err(Error::corrupt(path, "it does not begin as a file of Millrace does"));
    } else if version != VERSION {
        return Err(Error::unknown_version(path, version));
    }
    let (mut bytes, mut end) = (Vec::new(), header.len() as u64);
    loop {
        file.read_exact(&mut header).map_err(failed)?;
        let [len, checksum] = bytemuck::cast::<_, [u32; 2]>(header).map(u32::from_le);
        bytes.clear();
        file.by_ref().take(len.min(LONGEST_ENTRY).into()).read_to_end(&mut bytes).map_err(failed)?;
        end += (header.len() + bytes.len()) as u64;
        let sound = bytes.len() == len as usize && crc32fast::hash(&bytes) == checksum;
        match sound.then(|| codec::serde::from_bytes(&bytes)).flatten() {
            None => return Err(Error::corrupt(path, "an entry fails its checksum")),
            Some(ManifestEntry::End(counters)) => return Ok((counters, end)),
            Some(ManifestEntry::Run(output, run)) => {
                visit(ManifestEntry::Run(output, Run { path: beside(path, &run.path), ..run }))?
            }
            Some(entry) => visit(entry)?,
        }
    }
}

/// Resolves a path that is relative to a manifest. A bucket would take `..` for a name.
fn beside(manifest: &Path, relative: &Path) -> PathBuf {
    match (relative.strip_prefix(".."), manifest.parent()) {
        (Ok(rest), Some(folder)) => beside(folder, rest),
        _ => manifest.with_file_name(relative),
    }
}

/// Visits the runs of one output, in order.
pub(crate) fn read_runs(
    path: &Path,
    output: u32,
    mut visit: impl FnMut(Run) -> Result<()>,
) -> Result<Counters> {
    read(path, |entry| match entry {
        ManifestEntry::Run(of, run) if of == output => visit(run),
        _ => Ok(()),
    })
}

pub(crate) fn read_label(path: &Path) -> Result<Option<Label>> {
    let mut label = None;
    read(path, |entry| {
        if let ManifestEntry::Label(found) = entry {
            label = Some(found);
        }
        Ok(())
    })?;
    Ok(label)
}

/// Puts in place a manifest that holds one value.
pub(crate) fn write_note(path: &Path, value: &impl Serialize) -> Result<()> {
    let mut manifest = ManifestWriter::in_memory();
    manifest.add(&ManifestEntry::note(value))?;
    store::put(path, &manifest.into_bytes(Counters::default())?).or_cannot("write", path)
}

/// Reads the value of a note, or returns `None` if the note is missing or damaged.
pub(crate) fn read_note<T: DeserializeOwned>(path: &Path) -> Option<T> {
    read_label(path).ok()??.value()
}
