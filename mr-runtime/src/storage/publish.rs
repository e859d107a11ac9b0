//! Commits an attempt that has worked on a disk of its own. Only the runs that its manifest lists leave that disk, as
//! one file for each output.
//!
//! On a file system the files are copied beside the task's folder, and then renamed. A bucket cannot rename, so there
//! they go to `runs/OUTPUT/` under names that no other attempt has, and a conditional put of the manifest, under the
//! task's name, commits.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::handle::Handle;
use super::manifest::{ManifestEntry, ManifestWriter, TASK_MANIFEST};
use super::object::{Condition, Place, Upload};
use super::run::Run;
use super::store;
use super::task_manifest::read_task_manifests;
use crate::base::counters::Counters;
use crate::base::digest::nonce;
use crate::base::error::{IoContext, Result};
use crate::base::paths::parent_of;
use crate::base::sys::{close, return_freed_memory};
use crate::base::units::{KIB, MIB};
use crate::base::url::is_url;

pub(super) const RUNS: &str = "runs";
/// Three parts of this size are on their way at once, which is enough for all but the largest tasks.
const AMPLE_PART: u64 = 16 * MIB as u64;

/// The folder of a phase in a bucket that holds all runs of one output.
pub(super) fn runs_folder(phase: &Path, output: u32) -> PathBuf {
    phase.join(format!("{RUNS}/{output}"))
}

/// A finished attempt, and the task's folder that it is to become.
pub(super) struct Publication<'a> {
    pub(super) attempt: &'a Path,
    pub(super) task: &'a Path,
    pub(super) plan: u64,
}

impl Publication<'_> {
    /// On a file system the copy is made in `attempts`.
    pub(super) fn commit(&self, attempts: &Path, memory: usize) -> Result<()> {
        if is_url(self.task) { self.commit_to_bucket(memory) } else { self.commit_to_folder(attempts) }
    }

    fn commit_to_folder(&self, attempts: &Path) -> Result<()> {
        let mut aside =
            tempfile::Builder::new().prefix("attempt-").tempdir_in(attempts).or_cannot("write", self.task)?;
        let name = |output| PathBuf::from(format!("{output}.run"));
        for output in self.outputs()?.into_keys() {
            let path = aside.path().join(name(output));
            // A node without a disk has its temporary folder on the shared file system, where a link will do.
            if self.only_file(output)?.is_some_and(|file| store::link(&file, &path).is_ok()) {
                continue;
            }
            let mut file = store::extend(&path).or_cannot("write", self.task)?;
            self.copy(output, &mut file)?;
            close(file).or_cannot("write", self.task)?;
        }
        let mut manifest = ManifestWriter::new(aside.path().join(TASK_MANIFEST));
        self.list(&mut manifest, name).and_then(|counters| manifest.finish(counters))?;
        let is_first = store::commit_folder(aside.path(), self.task).or_cannot("write", self.task)?;
        aside.disable_cleanup(is_first);
        Ok(())
    }

    fn commit_to_bucket(&self, memory: usize) -> Result<()> {
        // A part is mapped afresh, so it would add to the task's freed buffers instead of taking their place.
        return_freed_memory();
        let name = format!("{}-{:016x}.run", self.task.file_name().unwrap_or_default().display(), nonce());
        let file = |phase: &Path, output| runs_folder(phase, output).join(&name);
        let mut uploaded = BTreeSet::new();
        for (output, len) in self.outputs()? {
            let path = file(parent_of(self.task), output);
            let memory = memory.min(3 * AMPLE_PART.max(len / 8192) as usize);
            let mut upload = Upload::new(&path, memory).or_cannot("write", &path)?;
            self.copy(output, &mut upload)?;
            upload.commit().or_cannot("write", &path)?;
            uploaded.insert(path);
        }
        let (mut manifest, path) = (ManifestWriter::in_memory(), self.task);
        let counters = self.list(&mut manifest, |output| file(Path::new(""), output))?;
        let bytes = manifest.into_bytes(counters)?;
        let put = store::check_answered().and_then(|()| Place::of(path)?.put_if(&bytes, Condition::IfAbsent));
        if put.or_cannot("write", path)?.is_none() {
            uploaded.iter().for_each(|path| drop(store::remove_file(path)));
        }
        Ok(())
    }

    fn for_each_run(&self, mut visit: impl FnMut(u32, Run) -> Result<()>) -> Result<()> {
        read_task_manifests(self.attempt, &mut Counters::default(), &mut |entry| match entry {
            ManifestEntry::Run(output, run) => visit(output, run),
            _ => Ok(()),
        })
    }

    /// The stored bytes of each output that has any.
    fn outputs(&self) -> Result<BTreeMap<u32, u64>> {
        let mut outputs = BTreeMap::new();
        self.for_each_run(|output, run| {
            *outputs.entry(output).or_default() += run.len;
            Ok(())
        })?;
        Ok(outputs)
    }

    /// The file that begins with all runs of `output`, in order and without gaps, if there is one.
    fn only_file(&self, output: u32) -> Result<Option<PathBuf>> {
        let (mut file, mut end, mut is_whole) = (None, 0, true);
        self.for_each_run(|of, run| {
            if of == output {
                is_whole &= run.offset == end && *file.get_or_insert_with(|| run.path.clone()) == run.path;
                end += run.len;
            }
            Ok(())
        })?;
        Ok(file.filter(|_| is_whole))
    }

    fn copy(&self, output: u32, to: &mut impl Write) -> Result<()> {
        self.for_each_run(|of, run| {
            if of == output { copy_run(&run, to).or_cannot("write", self.task) } else { Ok(()) }
        })
    }

    /// Lists the runs as they lie in the files that `name` gives, and returns the counters.
    fn list(&self, manifest: &mut ManifestWriter, name: impl Fn(u32) -> PathBuf) -> Result<Counters> {
        let (mut counters, mut ends) = (Counters::default(), BTreeMap::<u32, u64>::new());
        manifest.add(&ManifestEntry::Plan(self.plan))?;
        read_task_manifests(self.attempt, &mut counters, &mut |entry| {
            let ManifestEntry::Run(output, run) = entry else { return manifest.add(&entry) };
            let end = ends.entry(output).or_default();
            let offset = std::mem::replace(end, *end + run.len);
            manifest.add(&ManifestEntry::Run(output, Run { path: name(output), offset, ..run }))
        })?;
        Ok(counters)
    }
}

/// Copies a run as it is stored.
pub(crate) fn copy_run(run: &Run, to: &mut impl Write) -> io::Result<()> {
    let copied = match store::open(&run.path)? {
        // Between two files the kernel does the copying.
        Handle::File(mut file) => {
            file.seek(SeekFrom::Start(run.offset))?;
            io::copy(&mut io::BufReader::with_capacity(256 * KIB, file.take(run.len)), to)?
        }
        object => io::copy(
            &mut io::BufReader::with_capacity(256 * KIB, object.reader_at(run.offset).take(run.len)),
            to,
        )?,
    };
    if copied == run.len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
