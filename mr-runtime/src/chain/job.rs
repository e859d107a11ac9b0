//! A job: how it begins, and how each of its phases is run and accounted for.

use std::sync::Arc;

use super::driver::Chain;
use super::fingerprint::Fingerprint;
use super::incremental::complete_incrementally;
use super::output_phase::OutputPhase;
use super::phase_code::{PhaseCode, Steps};
use super::schedule::Schedule;
use crate::base::counters::{Counter, Counters};
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, ErrorKind, Result, printable};
use crate::base::knowledge::learnt;
use crate::base::observer::{JobStats, PhaseStats, now};
use crate::phases::dataset::{Parts, Regroup};
use crate::phases::input_files::InputFiles;
use crate::phases::mapper::{MapFn, MapStep, Mapper};
use crate::phases::outcome::Outcome;
use crate::phases::source::{Dependency, Reads, Source};
use crate::phases::target::Target;
use crate::phases::task::Task;
use crate::storage::commit::PhaseDir;
use crate::storage::manifest::{self, ManifestEntry};
use crate::storage::runs::Runs;

const MOST_FILES_LISTED: usize = 8;
const LONGEST_TIMELINE: usize = 1000;

/// A job that has a name and no input yet.
///
/// Each method that takes a closure clones it for every task, so the closure may keep buffers.
/// Each `_with` twin takes a function that sets up a [`Mapper`] or [`Reducer`](crate::Reducer) instead.
#[must_use = "a job runs only once it has an input and a target"]
pub struct Job<'a> {
    pub(super) chain: &'a Chain,
    /// The files that the job's next phase reads.
    pub(super) inputs: Vec<Arc<dyn InputFiles>>,
    /// The digest of the strategy that the job chose by the budget.
    pub(super) strategy: Digest,
    /// The digest of what the datasets that the job reads were made from.
    origins: Digest,
    has_slow_mapper: bool,
    stats: JobStats,
    /// The counters of an incremental run.
    reuse: Counters,
    started: f64,
}

impl Chain {
    /// Begins a job. The name shows in progress bars, statistics and errors.
    pub fn job(&self, name: impl Into<String>) -> Job<'_> {
        Job::new(self, name.into())
    }
}

impl<'a> Job<'a> {
    fn new(chain: &'a Chain, name: String) -> Self {
        let stats = JobStats { name, reused: true, ..JobStats::default() };
        Self {
            chain,
            inputs: Vec::new(),
            strategy: 0,
            origins: 0,
            has_slow_mapper: false,
            stats,
            reuse: Counters::default(),
            started: now(),
        }
    }

    /// Says that the mapper may take long over each record, so that even a small input is shared among all threads.
    pub fn slow_mapper(self, has_slow_mapper: bool) -> Self {
        Self { has_slow_mapper, ..self }
    }

    pub(super) fn will_read(&mut self, Dependency(reads): Dependency) {
        let (JobStats { files, after, .. }, stages) = (&mut self.stats, self.chain.stages.borrow());
        if let Reads::Runs(runs) = &reads {
            self.origins = digest_of((self.origins, runs.origin));
        }
        match reads {
            Reads::Nothing => {}
            Reads::Runs(runs) if runs.is_saved() => files.push(printable(runs.file().display())),
            Reads::Runs(runs) => after.extend(runs.job),
            Reads::Files(input) => {
                after.extend(input.paths().filter_map(|path| stages.get(path)));
                let given = input.paths().filter(|&path| !stages.contains_key(path));
                files.extend(given.take(MOST_FILES_LISTED).map(|path| printable(path.display())));
                self.inputs.push(input);
            }
        }
        after.sort_unstable();
        after.dedup();
        files.dedup();
    }

    /// Runs a job without a reducer: `mapper` writes to `target`.
    pub fn map_only<In: Source, T: Target, F>(self, source: &In, target: T, mapper: F) -> Result<T::Stored>
    where
        F: FnMut(In::Record<'_>, &mut T::Writer) -> Result<()> + Clone + Sync,
    {
        self.map_only_with(source, target, |_| Ok(MapFn(mapper.clone())))
    }

    /// Runs the job as [`Self::map_only`] does, with a [`Mapper`] that `set_up` makes for each task.
    pub fn map_only_with<In: Source, T: Target, M>(
        mut self,
        source: &In,
        target: T,
        set_up: impl Fn(&Task) -> Result<M> + Sync,
    ) -> Result<T::Stored>
    where
        M: Mapper<In, T::Writer>,
    {
        self.will_read(source.dependency());
        self.last_phase("map", &[Box::new(MapStep::new(source, set_up))], target)
    }

    /// The digests of the files that the next phase reads. Only a work folder needs them.
    fn input_digests(&self) -> Result<Vec<Digest>> {
        let digests = |work| self.inputs.iter().map(move |input| input.digest(work));
        self.chain.work_dir().into_iter().flat_map(digests).collect()
    }

    /// The chain's lineage once the next phase, whose inputs have these digests, has joined it.
    fn lineage_with(&self, phase: &str, inputs: &[Digest]) -> Digest {
        digest_of((self.chain.lineage.get(), &self.stats.name, phase, inputs))
    }

    /// The budget to choose a strategy by: that of the run which committed the next phase, if one has.
    pub(super) fn budget_for(&self, phase: &str) -> Result<usize> {
        let dir = PhaseDir::at(self.chain.numbering.borrow().peek(&self.stats.name, phase));
        let is_committed = self.chain.work().is_some_and(|work| work.is_own()) && dir.is_committed();
        Ok(match dir.stored_plan::<Fingerprint>().filter(|_| is_committed) {
            Some(earlier) if earlier.lineage == self.lineage_with(phase, &self.input_digests()?) => {
                earlier.memory
            }
            _ => self.chain.config.memory,
        })
    }

    pub(super) fn last_phase<T: Target>(
        mut self,
        name: &str,
        steps: &Steps<'_, T::Writer>,
        target: T,
    ) -> Result<T::Stored> {
        let stored = self.phase(name, steps, target)?;
        self.finish();
        Ok(stored)
    }

    fn finish(mut self) {
        self.stats.seconds = now() - self.started;
        self.chain.jobs.update(|jobs| jobs + 1);
        self.chain.totals.borrow_mut().add_all(&self.stats.counters);
        self.stats.counters.add_all(&self.reuse);
        self.chain.config.observer.job_finished(&self.stats);
        let bad = self.stats.counters.get(Counter::BAD_RECORDS);
        if bad > 0 {
            self.chain.warn(format_args!(
                "{}: skipped {bad} bad record{}",
                self.stats.name,
                if bad == 1 { "" } else { "s" }
            ));
        }
    }

    pub(super) fn phase<T: Target>(
        &mut self,
        name: &str,
        steps: &Steps<'_, T::Writer>,
        target: T,
    ) -> Result<T::Stored> {
        let (stats, mut outcome) = self.commit(name, &(steps, &target), target.format_digest())?;
        let stored = target.finish(&mut outcome)?;
        self.end_phase(name, stats);
        Ok(stored)
    }

    /// The same records in fewer layers, if a reducer would have to fetch from more runs than one merge reads.
    pub(super) fn regrouped(&mut self, runs: Arc<Runs>) -> Result<Arc<Runs>> {
        if !self.chain.config.publishes() || runs.layers <= self.chain.config.fan_in as u64 {
            return Ok(runs);
        }
        let mut merged = self.phase("merge", &[Box::new(Regroup(&runs))], Parts(1))?;
        Ok(merged.swap_remove(0))
    }

    fn end_phase(&mut self, name: &str, stats: PhaseStats) {
        self.stats.phases.insert(name.to_owned(), PhaseStats { seconds: now() - stats.started, ..stats });
    }

    /// Runs or takes up a phase's tasks. `format` is the digest of what shapes their output.
    fn commit(&mut self, name: &str, code: &dyn PhaseCode, format: Digest) -> Result<(PhaseStats, Outcome)> {
        let (chain, config) = (self.chain, &self.chain.config);
        if chain.only_checking.get() {
            return Err(Error::new(ErrorKind::Cancelled, "the chain is only being checked"));
        }
        self.inputs.iter().try_for_each(|input| chain.check_reader(&**input))?;
        let mut stats = PhaseStats { started: now(), ..PhaseStats::default() };
        let digests = self.input_digests()?;
        let lineage = self.lineage_with(name, &digests);
        let before = chain.lineage.replace(lineage);
        let fingerprint = Fingerprint::new(config, before, lineage, self.strategy, format);
        chain.begin()?;
        let dir = PhaseDir::at(chain.numbering.borrow_mut().next(&self.stats.name, name));
        let (job, inputs, counted) =
            (&self.stats.name, &std::mem::take(&mut self.inputs), chain.site.reuse.bytes());
        let is_slow = self.has_slow_mapper && name == "map";
        let schedule =
            Schedule { chain, job, name, dir: &dir, inputs, fingerprint, code, keeps_output: false, is_slow };
        let (completed, trash) = match config.incremental {
            true => complete_incrementally(schedule, self.origins, &digests)?,
            false => (schedule.complete()?, chain.trash.handle()),
        };
        (stats.tasks, stats.reused_tasks) = (completed.tasks, completed.reused_tasks);
        chain.is_resumed.update(|is_resumed| is_resumed || completed.reused_tasks > 0);
        self.stats.reused &= completed.reused;

        let manifest = dir.manifest();
        self.stats.counters.add_all(&manifest::read(&manifest, |entry| {
            if let (ManifestEntry::Task(task), ..LONGEST_TIMELINE) = (entry, stats.timeline.len()) {
                stats.timeline.push(task);
            }
            Ok(())
        })?);
        chain.keep_rejects(&manifest)?;
        let counters = self.stats.counters.clone();
        // These differ from run to run, so they are for the statistics and not for the chain's code.
        if chain.site.reuse.bytes() != counted {
            let [reused, mapped] = [0, 1].map(|at| (chain.site.reuse.bytes()[at] - counted[at]) as i64);
            self.reuse.add(Counter::INPUT_BYTES_REUSED, reused);
            self.reuse.add(Counter::INPUT_BYTES_MAPPED, mapped);
        }
        let outcome = Outcome {
            config: config.clone(),
            manifest,
            counters,
            trash,
            origin: learnt(),
            next_output: 0,
            job: chain.jobs.get(),
            resumed: completed.reused_tasks > 0,
            reused: completed.reused,
            printed: chain.printed.clone(),
            workers: config.is_on_cluster().then(|| {
                let name = format!("{}, output", self.stats.name);
                Box::new(OutputPhase { name, config: config.clone(), site: chain.site.clone() }) as _
            }),
        };
        Ok((stats, outcome))
    }
}
