//! A phase's folder, and the commits to it.
//!
//! ```text
//! 0003-score.map/
//!   plan                  in a work folder: the tasks, and a digest of all that led to them
//!   attempt-x7Qk2p/       an attempt at work; in a work folder, one level down
//!   task-00000/           a committed attempt: its runs, and the `task.manifest` that lists them
//!   task-00001/00000/     a stream has such a folder for each chunk
//!   manifest              all task manifests in order; the phase is committed once this exists
//!   released-0            the runs of the first output have been removed on purpose
//! ```
//!
//! Of two attempts at a task, only the first commits. On a cluster or with a bucket, an attempt works on its own disk,
//! and `publish` commits it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::manifest::{self, MANIFEST, ManifestEntry, ManifestWriter};
use super::object::{WIDTH, side_by_side};
use super::publish::{Publication, RUNS};
use super::run::{Run, verify_run};
use super::store;
use super::task_manifest::read_task_manifests;
use crate::base::counters::Counters;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::url::is_url;

const PLAN: &str = "plan";

/// The folder of one phase, and the folder in which its attempts are made.
#[derive(Clone)]
pub(crate) struct PhaseDir {
    path: PathBuf,
    attempts: PathBuf,
    /// The local folder in which attempts work instead, if they are published.
    scratch: Option<PathBuf>,
    /// The id of the plan that the tasks belong to.
    plan: u64,
}

/// An attempt's folder, which is removed unless it is committed.
pub(crate) struct AttemptDir(tempfile::TempDir);

impl PhaseDir {
    pub(crate) fn at(path: PathBuf) -> Self {
        Self { attempts: path.clone(), path, scratch: None, plan: 0 }
    }

    /// The phase in `jobs` that `file` belongs to. Folders above `jobs` are the user's, so they are never searched.
    pub(crate) fn around(file: &Path, jobs: &Path) -> Option<Self> {
        file.ancestors()
            .take_while(|dir| dir.starts_with(jobs))
            .map(|dir| Self::at(dir.into()))
            .find(Self::is_planned)
    }

    /// The same phase with its attempts in `folder`, so that removing that folder keeps late ones from committing.
    pub(super) fn attempting_in(&self, folder: &Path, scratch: Option<&Path>, plan: u64) -> Self {
        Self {
            path: self.path.clone(),
            attempts: folder.to_owned(),
            scratch: scratch.map(Path::to_owned),
            plan,
        }
    }

    /// Empties the phase's folder, or creates it if it is missing.
    pub(crate) fn clear(&self) -> Result<()> {
        store::remove(&self.plan_file())
            .and_then(|()| store::remove(&self.path))
            .and_then(|()| store::create_folder(&self.path))
            .or_cannot("write", &self.path)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn attempts(&self) -> &Path {
        &self.attempts
    }

    /// A local folder for files that last no longer than the attempts.
    pub(crate) fn scratch(&self) -> &Path {
        self.scratch.as_ref().unwrap_or(&self.attempts)
    }

    pub(crate) fn task(&self, index: usize) -> PathBuf {
        self.path.join(format!("task-{index:05}"))
    }

    pub(crate) fn manifest(&self) -> PathBuf {
        self.path.join(MANIFEST)
    }

    pub(crate) fn is_committed(&self) -> bool {
        store::exists(&self.manifest())
    }

    pub(crate) fn released(&self, output: u32) -> PathBuf {
        self.path.join(format!("released-{output}"))
    }

    pub(crate) fn is_planned(&self) -> bool {
        store::is_file(&self.plan_file())
    }

    pub(crate) fn plan_file(&self) -> PathBuf {
        self.path.join(PLAN)
    }

    pub(crate) fn store_plan(&self, plan: &impl Serialize) -> Result<()> {
        manifest::write_note(&self.plan_file(), plan)
    }

    pub(crate) fn stored_plan<T: DeserializeOwned>(&self) -> Option<T> {
        manifest::read_note(&self.plan_file())
    }

    /// The numbers of the tasks that are committed.
    pub(crate) fn committed(&self) -> Result<BTreeSet<usize>> {
        let names = store::list(&self.path).or_cannot("read", &self.path)?;
        Ok(names.filter_map(|name| name.to_str()?.strip_prefix("task-")?.parse().ok()).collect())
    }

    pub(crate) fn attempt(&self) -> Result<AttemptDir> {
        let made = tempfile::Builder::new().prefix("attempt-").tempdir_in(self.scratch());
        made.map(AttemptDir).or_cannot("write in", self.scratch.as_ref().unwrap_or(&self.path))
    }

    /// Commits an attempt as a task, with `memory` for an upload. Losing to another attempt is no error.
    pub(crate) fn commit_task(&self, attempt: AttemptDir, index: usize, memory: usize) -> Result<()> {
        let task = &self.task(index);
        match self.scratch {
            Some(_) => {
                Publication { attempt: attempt.path(), task, plan: self.plan }.commit(&self.attempts, memory)
            }
            None => attempt.commit(task),
        }
    }

    /// Commits the phase by joining the task manifests of all `tasks` into the phase's manifest.
    pub(crate) fn commit(&self, tasks: usize) -> Result<()> {
        self.commit_with(|add| {
            let mut counters = Counters::default();
            self.read_tasks(tasks, &mut counters, &mut |entry| add(self.relative(entry))).map(|()| counters)
        })
    }

    /// Commits the phase with the entries that `list` adds, and the counters that it returns.
    pub(crate) fn commit_with(
        &self,
        list: impl FnOnce(&mut dyn FnMut(ManifestEntry) -> Result<()>) -> Result<Counters>,
    ) -> Result<()> {
        let aside = self.attempt()?;
        let mut manifest = ManifestWriter::new(aside.path().join(MANIFEST));
        list(&mut |entry| manifest.add(&entry)).and_then(|counters| manifest.finish(counters))?;
        store::commit_file(&aside.path().join(MANIFEST), &self.manifest()).or_cannot("write", self.manifest())
    }

    /// Removes all but the tasks with these numbers. The plan is emptied, and stays as the mark of a phase's folder.
    pub(crate) fn keep_only(&self, tasks: &BTreeSet<u32>) -> Result<()> {
        let entries = |folder: &Path| {
            store::list(folder).into_iter().flatten().map(|name| folder.join(name)).collect::<Vec<_>>()
        };
        // In a bucket a task's runs lie apart from it, under names that begin with its own.
        let runs = entries(&self.path.join(RUNS)).into_iter().flat_map(|output| entries(&output));
        for path in entries(&self.path).into_iter().chain(runs) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let number = name.strip_prefix("task-").and_then(|rest| rest.split('-').next()?.parse().ok());
            if !(name == PLAN || name == RUNS || number.is_some_and(|number| tasks.contains(&number))) {
                store::remove(&path).or_cannot("remove", &path)?;
            }
        }
        self.store_plan(&())
    }

    /// Visits the entries of all `tasks` in order, and adds up their counters.
    pub(crate) fn read_tasks(
        &self,
        tasks: usize,
        counters: &mut Counters,
        visit: &mut dyn FnMut(ManifestEntry) -> Result<()>,
    ) -> Result<()> {
        let mut checked = |entry| match entry {
            // A bucket cannot keep out the worker of a killed run, which may commit after the phase was planned anew.
            ManifestEntry::Plan(plan) if plan != self.plan => Err(Error::outdated()),
            ManifestEntry::Plan(_) => Ok(()),
            entry => visit(entry),
        };
        if !is_url(&self.path) {
            return (0..tasks)
                .try_for_each(|task| read_task_manifests(&self.task(task), counters, &mut checked));
        }
        for first in (0..tasks).step_by(WIDTH) {
            let paths = Vec::from_iter((first..tasks.min(first + WIDTH)).map(|task| self.task(task)));
            for (path, opened) in paths.iter().zip(side_by_side(&paths, |path| store::open(path))) {
                counters.add_all(&manifest::read_opened(path, opened, &mut checked)?.0);
            }
        }
        Ok(())
    }

    fn relative(&self, entry: ManifestEntry) -> ManifestEntry {
        let ManifestEntry::Run(output, run) = entry else { return entry };
        ManifestEntry::Run(
            output,
            Run { path: run.path.strip_prefix(&self.path).unwrap_or(&run.path).to_owned(), ..run },
        )
    }

    /// Visits those of a committed task's runs that have not been released.
    pub(crate) fn kept_runs(&self, task: usize, mut visit: impl FnMut(&Run) -> Result<()>) -> Result<()> {
        read_task_manifests(&self.task(task), &mut Counters::default(), &mut |entry| match entry {
            ManifestEntry::Run(output, run) if !store::exists(&self.released(output)) => visit(&run),
            _ => Ok(()),
        })
    }

    /// Removes the tasks that fail their checksums, and the phase's manifest if it or any task is damaged. Returns
    /// whether there was damage.
    pub(crate) fn drop_damaged(&self) -> Result<bool> {
        let is_damaged = |checked: Result<()>| match checked {
            Err(error) if error.kind() == ErrorKind::Corrupt => Ok(true),
            other => other.map(|()| false),
        };
        let (manifest, committed) = (self.manifest(), self.committed()?);
        let mut found = store::exists(&manifest)
            && is_damaged(
                manifest::read(&manifest, |entry| match entry {
                    ManifestEntry::Task(task) if !committed.contains(&task.task) => Err(Error::outdated()),
                    _ => Ok(()),
                })
                .map(drop),
            )?;
        let mut damaged = Vec::new();
        for task in committed {
            if is_damaged(self.kept_runs(task, verify_run))? {
                damaged.push(self.task(task));
            }
        }
        found |= !damaged.is_empty();
        if found {
            std::iter::once(manifest)
                .chain(damaged)
                .try_for_each(|path| store::remove(&path).or_cannot("remove", path))?;
        }
        Ok(found)
    }
}

impl AttemptDir {
    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Renames the attempt's folder to `to`. Losing to another attempt is no error.
    pub(crate) fn commit(mut self, to: &Path) -> Result<()> {
        let is_first = store::commit_folder(self.path(), to).or_cannot("write", to)?;
        self.0.disable_cleanup(is_first);
        Ok(())
    }
}
