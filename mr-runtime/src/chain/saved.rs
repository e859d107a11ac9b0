//! Datasets that outlive their chain, in one file: a manifest, and then a run for each dataset.
//!
//! Each dataset is merged into a single run first, so the bytes do not depend on memory or threads.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::driver::Chain;
use crate::base::codec::{self, Key, Value};
use crate::base::counters::Counters;
use crate::base::digest::Digest;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::shipping::shipped;
use crate::phases::dataset::{Compact, Dataset, Parts, Sorted};
use crate::phases::source::Dependency;
use crate::storage::manifest::{self, Label, ManifestEntry, ManifestWriter};
use crate::storage::new_file::NewFile;
use crate::storage::publish::copy_run;
use crate::storage::run::{Order, Run, verify_run};
use crate::storage::runs::Runs;
use crate::storage::store;

/// Gathers datasets and settings, to be stored in one checksummed file that [`Saved`] opens.
#[must_use]
pub struct Save {
    label: Label,
    parts: Vec<(Arc<Runs>, Order)>,
}

impl Save {
    /// Begins a saved file. `kind` says what it is, as in "ratings state", and `version` how its parts are laid out.
    pub fn new(kind: &str, version: u16, settings: &impl Serialize) -> Self {
        let label = Label { kind: kind.to_owned(), version, settings: codec::serde::to_bytes(settings) };
        Self { label, parts: Vec::new() }
    }

    /// Adds a sorted dataset as the next part.
    pub fn sorted<K: Key, V: Value>(mut self, part: &Sorted<K, V>) -> Self {
        self.parts.push((part.runs.clone(), Order::Sorted));
        self
    }

    /// Adds a dataset as the next part, in the order in which it was written.
    pub fn dataset<K: Key, V: Value>(mut self, part: &Dataset<K, V>) -> Self {
        self.parts.push((part.runs.clone(), Order::AsWritten));
        self
    }

    /// Runs a job that packs the parts, then syncs the file and puts it in place in one step.
    pub fn write(self, chain: &Chain, path: impl AsRef<Path>) -> Result<()> {
        let mut job = chain.job(format!("store {}", self.label.kind));
        self.parts.iter().for_each(|(runs, _)| job.will_read(Dependency::on_runs(runs)));
        let packed = job.last_phase("reduce", &[Box::new(Compact(&self.parts))], Parts(self.parts.len()))?;
        if chain.is_worker() {
            return Ok(());
        }
        let mut runs = Vec::new();
        for (part_number, ((given, _), packed)) in (0..).zip(self.parts.iter().zip(&packed)) {
            let part = if given.is_saved() { given } else { packed };
            part.for_each(|run| {
                runs.push((part_number, run));
                Ok(())
            })?;
        }

        let (path, mut listing, mut offset) = (path.as_ref(), ManifestWriter::in_memory(), 0);
        listing.add(&ManifestEntry::Label(self.label))?;
        for (part_number, run) in &runs {
            listing.add(&ManifestEntry::Run(
                *part_number,
                Run { path: PathBuf::new(), offset, ..run.clone() },
            ))?;
            offset += run.len;
        }
        let listing = listing.into_bytes(Counters::default())?;
        let write = || {
            let mut file = NewFile::create(path, true)?;
            file.write_all(&listing).or_cannot("write", path)?;
            for (_, run) in &runs {
                // Damage must not be passed on to the file that takes the place of the old one.
                verify_run(run)?;
                copy_run(run, &mut file).or_cannot("write", path)?;
            }
            file.commit()
        };
        if chain.work_dir().is_some() {
            chain.history.replace(path, &listing, chain.jobs.get(), write)
        } else {
            write()
        }
    }
}

/// A file that [`Save`] wrote. The parts are read by their numbers, from 0, with the types that they had.
pub struct Saved {
    path: PathBuf,
    label: Label,
    /// The digest of the file, if the chain has a work folder.
    contents: Digest,
}

impl Saved {
    /// Opens a saved file, and refuses one of another `kind`, or of a version above `newest`.
    pub fn open(chain: &Chain, path: impl AsRef<Path>, kind: &str, newest: u16) -> Result<Self> {
        let path = path.as_ref();
        let (mut file, mut contents) = (shipped(path), 0);
        store::open(&file).or_cannot(&format!("open the {kind}"), path)?;
        if let Some(work) = chain.work().filter(|_| !chain.only_checking.get()) {
            chain.depends_on(path);
            (file, contents) = chain.history.open(path, chain.lineage.get(), work.is_own())?;
            chain.depends_on(contents);
        }
        match manifest::read_label(&file)?.filter(|label| label.kind == kind) {
            None => Err(Error::new(ErrorKind::BadInput, format_args!("{} is no {kind}", path.display()))),
            Some(label) if label.version > newest => Err(Error::unknown_version(path, label.version)),
            Some(label) => Ok(Self { path: file, label, contents }),
        }
    }

    /// The version given to [`Save::new`].
    pub fn version(&self) -> u16 {
        self.label.version
    }

    /// The settings given to [`Save::new`].
    pub fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        self.label.value().ok_or_else(Error::mistyped)
    }

    /// A part that was added by [`Save::sorted`].
    pub fn sorted<K: Key, V: Value>(&self, part: u32) -> Result<Sorted<K, V>> {
        Runs::saved(&self.path, part, self.contents).map(Sorted::of)
    }

    /// A part that was added by [`Save::dataset`].
    pub fn dataset<K: Key, V: Value>(&self, part: u32) -> Result<Dataset<K, V>> {
        Runs::saved(&self.path, part, self.contents).map(Dataset::of)
    }
}
