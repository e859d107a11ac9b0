//! The `Chain` type, which holds what its jobs share: the folder, the lineage, reserved memory and the rejects.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fs::File;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Weak};

use super::rejects::RejectsFile;
use super::site::{Root, Site};
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, ErrorKind, Result, printable};
use crate::base::knowledge::{learnt, set_learnt};
use crate::base::paths::parent_of;
use crate::base::url::is_url;
use crate::edges::output::Output;
use crate::edges::stage_rows::StageRows;
use crate::storage::files::scratch_for;
use crate::storage::object::Lease;
use crate::storage::store;
use crate::storage::trash::Trash;
use crate::storage::work::{History, Numbering, WorkDir};

/// Runs jobs in turn, within one budget and one folder.
///
/// A chain is ordinary code that may branch and loop on its jobs' counters. Given the same
/// arguments and results, it must call the same jobs in the same order.
pub struct Chain {
    pub(super) config: Arc<Config>,
    pub(super) trash: Trash,
    pub(super) reserved: Cell<usize>,
    /// The part of that which is for the schemas of the widest table so far.
    pub(super) schemas: Cell<usize>,
    pub(super) locks: RefCell<Vec<(PathBuf, File)>>,
    pub(super) leases: RefCell<BTreeMap<PathBuf, Lease>>,
    /// The counters of the jobs in the current stage.
    pub(super) totals: RefCell<Counters>,
    /// Whether the chain is only being checked, so that its first job ends it without running.
    pub(super) only_checking: Cell<bool>,
    pub(super) numbering: RefCell<Numbering>,
    /// How many jobs have finished.
    pub(super) jobs: Cell<usize>,
    /// The number of the job that wrote each stage's text.
    pub(super) stages: RefCell<BTreeMap<PathBuf, usize>>,
    /// The rows of the stages that keep them in run files, by the stages' paths.
    pub(super) stage_rows: RefCell<BTreeMap<PathBuf, Weak<StageRows>>>,
    /// The digest of every phase, input and declared dependency so far.
    pub(super) lineage: Cell<Digest>,
    /// The digest of the dependencies that have been declared for the next job.
    pub(super) declared: Cell<Digest>,
    /// How many notes have been named.
    pub(super) notes: Cell<usize>,
    pub(super) history: History,
    /// Whether any task so far was reused from an earlier run.
    pub(super) is_resumed: Cell<bool>,
    pub(super) printed: Rc<Cell<bool>>,
    rejects: RefCell<Option<RejectsFile>>,
    /// The folders of parts that an earlier run wrote, each paired with the phase that wrote it.
    delivered: RefCell<Vec<(PathBuf, Output)>>,
    pub(super) site: Rc<Site>,
}

impl Chain {
    pub(super) fn new(config: Arc<Config>, site: Rc<Site>) -> Result<Self> {
        let root = site.folder.path();
        let rejects = config.rejects.iter().map(Output::file).collect::<Vec<_>>();
        let chain = Self {
            trash: Trash::default(),
            reserved: Cell::new(0),
            schemas: Cell::new(0),
            locks: RefCell::default(),
            leases: RefCell::default(),
            totals: RefCell::default(),
            only_checking: Cell::new(false),
            numbering: RefCell::new(Numbering::new(root)),
            jobs: Cell::new(0),
            stages: RefCell::default(),
            stage_rows: RefCell::default(),
            lineage: Cell::new(0),
            declared: Cell::new(0),
            notes: Cell::new(0),
            history: History::new(root),
            is_resumed: Cell::new(false),
            printed: Rc::default(),
            rejects: RefCell::default(),
            delivered: RefCell::default(),
            config,
            site,
        };
        rejects.iter().try_for_each(|file| chain.check_output(file)).map(|()| chain)
    }

    /// Prepares for a phase or a stage. Until the first call, the chain has changed no file of the user's.
    pub(super) fn begin(&self) -> Result<()> {
        if self.is_worker() {
            return Ok(());
        }
        self.work().map_or(Ok(()), |work| work.begin(&*self.config.observer))?;
        if let (none @ None, Some(path)) = (&mut *self.rejects.borrow_mut(), &self.config.rejects) {
            *none = Some(RejectsFile::create(path, scratch_for(self.site.folder.path(), &self.config))?);
        }
        self.history.note_opened()
    }

    pub(super) fn finish(&self) -> Result<()> {
        if !self.is_worker() {
            self.history.check_caught_up()?;
            self.trash.empty(&self.config);
        }
        self.rejects.take().map_or(Ok(()), RejectsFile::commit)?;
        if self.config.incremental && !self.is_worker() && self.jobs.get() > 0 {
            self.site.reuse.remove_unused(self.site.folder.path())?;
            self.site.reuse.summary().inspect(|line| self.config.observer.reused(line));
        }
        Ok(())
    }

    /// The folder of the phases, if they outlive the process.
    pub(super) fn work_dir(&self) -> Option<&Path> {
        self.work().map(WorkDir::jobs)
    }

    pub(super) fn work(&self) -> Option<&WorkDir> {
        if let Root::Work(work) = &self.site.folder { Some(work) } else { None }
    }

    pub(super) fn is_worker(&self) -> bool {
        self.site.assignment.is_some()
    }

    /// Says that later jobs depend on `value`, so that a work folder's results are not reused once it differs.
    pub fn depends_on(&self, value: impl Hash) {
        let value = digest_of(value);
        [&self.lineage, &self.declared]
            .iter()
            .for_each(|digest| digest.update(|digest| digest_of((digest, value))));
    }

    /// Calls `code`, and lets the mappers of later jobs count as independent of all that it declares, looks at and runs.
    /// An [incremental](Config::incremental) run may then reuse their output, although that has changed.
    ///
    /// A later job still depends on the datasets and stages that it reads. Pass to [`Self::depends_on`] whatever else
    /// its mapper takes from `code`.
    pub fn isolate<T>(&self, code: impl FnOnce() -> T) -> T {
        let before = (self.declared.get(), learnt());
        let result = code();
        self.declared.set(before.0);
        set_learnt(before.1);
        result
    }

    /// Calls `choose` in [isolation](Self::isolate), and makes later jobs [depend on](Self::depends_on) its result alone.
    pub fn decide<T: Hash>(&self, choose: impl FnOnce() -> Result<T>) -> Result<T> {
        self.isolate(choose).inspect(|choice| self.depends_on(choice))
    }

    /// The path of a note that belongs to this point of the chain. In an incremental chain it stays as the input changes.
    pub(super) fn next_note(&self, extension: &str) -> Result<PathBuf> {
        self.notes.update(|notes| notes + 1);
        let name = match self.config.incremental {
            true => digest_of((self.declared.get(), self.notes.get())),
            false => self.lineage.get(),
        };
        Ok(self.history.kept_folder()?.join(format!("{name:032x}.{extension}")))
    }

    /// Fails now if `output` could not be put in place at the end of a long chain.
    pub fn check_output(&self, output: &Output) -> Result<()> {
        if self.is_worker() {
            return Ok(());
        }
        let own = self.work().filter(|work| work.is_own()).map(WorkDir::jobs);
        let phases_in =
            |jobs: &Path| Vec::from_iter(store::list(jobs).into_iter().flatten().map(|name| jobs.join(name)));
        let mut phases = own.into_iter().flat_map(phases_in);
        if let Some(phase) = phases.find(|phase| output.is_written_by(phase)) {
            self.delivered.borrow_mut().push((phase, output.clone()));
            return Ok(());
        }
        // The work folder, and the folders above it, are made only for the first job.
        let folder = output.canonical_path().map(|path| parent_of(&path).to_owned());
        let is_early = self
            .work_dir()
            .zip(folder)
            .is_some_and(|(jobs, dir)| jobs.starts_with(&dir) && !is_url(jobs) && !dir.exists());
        if is_early {
            return Ok(());
        }
        output.check()?;
        if output.changes_owner() {
            self.warn(format_args!(
                "{} gets a new owner or group when it is replaced",
                output.name().display()
            ));
        }
        Ok(())
    }

    /// Only a replay may replace the parts that it wrote, so new work up to their phase needs them to be free.
    pub(super) fn check_delivered(&self, new_work: &Path) -> Result<()> {
        let delivered = self.delivered.borrow();
        delivered.iter().filter(|(phase, _)| new_work <= phase).try_for_each(|(_, output)| output.check())
    }

    /// Calls `jobs` up to its first job, which is not run, and returns the usage error that it finds on the way.
    pub fn check(&self, jobs: impl FnOnce() -> Result<()>) -> Result<()> {
        let before = self.only_checking.replace(true);
        let checked = self.isolate(jobs);
        self.only_checking.set(before);
        checked.or_else(|error| if error.kind() == ErrorKind::Usage { Err(error) } else { Ok(()) })
    }

    /// The number given to [`Config::partitions`]. Later jobs [depend on](Self::depends_on) it.
    pub fn partitions(&self) -> Option<usize> {
        self.depends_on(self.config.partitions);
        self.config.partitions
    }

    /// The memory budget in bytes. Later jobs [depend on](Self::depends_on) it.
    pub fn memory(&self) -> usize {
        self.depends_on(self.config.memory);
        self.config.memory
    }

    /// The bytes that [`Self::reserve`] would still grant.
    ///
    /// The amount may differ when the chain is resumed, and its committed jobs are kept all the same. So pass to
    /// [`Self::depends_on`] any choice made from it that later jobs must agree on.
    pub fn free_memory(&self) -> usize {
        self.config.memory / 2 - self.reserved.get()
    }

    /// Sets `bytes` aside from later jobs, for something that the chain's own code holds, such as a
    /// table that all tasks share. At most half of the budget can be reserved.
    pub fn reserve(&self, purpose: &str, bytes: usize) -> Result<Reservation<'_>> {
        if bytes > self.free_memory() {
            return Err(Error::new(
                ErrorKind::Limit,
                format_args!("no room for {purpose} in half of the budget: raise --memory"),
            ));
        }
        self.reserved.set(self.reserved.get() + bytes);
        Ok(Reservation { chain: self, bytes })
    }

    /// Tells the user of something odd.
    pub fn warn(&self, message: impl std::fmt::Display) {
        self.config.observer.warning(&printable(message));
    }

    pub(super) fn keep_rejects(&self, manifest: &Path) -> Result<()> {
        self.rejects.borrow_mut().as_mut().map_or(Ok(()), |file| file.add(manifest))
    }
}

/// Memory that [`Chain::reserve`] set aside, until this is dropped.
#[must_use]
pub struct Reservation<'a> {
    chain: &'a Chain,
    bytes: usize,
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.chain.reserved.set(self.chain.reserved.get() - self.bytes);
    }
}
