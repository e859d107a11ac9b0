//! Brings a phase to its commit: plans it, or takes up the plan and the tasks that an earlier run left.

use std::convert::Infallible;
use std::sync::Arc;

use super::driver::Chain;
use super::engine::Assignment;
use super::fingerprint::Fingerprint;
use super::phase::{Phase, PhasePlan};
use super::phase_code::PhaseCode;
use crate::base::counters::Counter;
use crate::base::error::{Error, Remedy, Result};
use crate::base::sys::release_code;
use crate::base::units::MIB;
use crate::phases::input_files::InputFiles;
use crate::phases::plan::{Planner, SplitKind};
use crate::phases::target::Shortcut;
use crate::storage::attempts::Attempts;
use crate::storage::commit::PhaseDir;
use crate::storage::manifest;
use crate::storage::run::Disk;
use crate::storage::stage_text::StageChecksums;

/// A phase on its way to a commit, with all that planning or resuming it needs.
#[derive(Clone)]
pub(super) struct Schedule<'a> {
    pub(super) chain: &'a Chain,
    pub(super) job: &'a str,
    pub(super) name: &'a str,
    pub(super) dir: &'a PhaseDir,
    pub(super) inputs: &'a [Arc<dyn InputFiles>],
    pub(super) fingerprint: Fingerprint,
    pub(super) code: &'a dyn PhaseCode,
    /// Whether the tasks are the pieces of an incremental phase.
    pub(super) keeps_output: bool,
    /// Whether the job has a [slow mapper](super::Job::slow_mapper).
    pub(super) is_slow: bool,
}

/// The number of a committed phase's tasks, and how much of the phase an earlier run had done.
pub(super) struct Completed {
    pub(super) tasks: usize,
    pub(super) reused_tasks: usize,
    pub(super) reused: bool,
}

impl Schedule<'_> {
    pub(super) fn complete(&self) -> Result<Completed> {
        let (stored, conflict) = self.stored_plan();
        if let Some((_, plan)) = stored.as_ref().filter(|_| self.dir.is_committed()) {
            let tasks = plan.all.splits.len();
            if !self.chain.site.assignment.as_ref().is_some_and(|assignment| assignment.is_for(self.dir)) {
                return Ok(Completed { tasks, reused_tasks: tasks, reused: true });
            }
        }
        if let (Some(assignment), Some(_)) = (&self.chain.site.assignment, self.chain.work_dir()) {
            let (_, plan) =
                stored.filter(|_| assignment.is_for(self.dir)).ok_or_else(|| assignment.astray(self.job))?;
            match self.serve(assignment, &plan)? {}
        }
        self.chain.check_delivered(self.dir.path())?;
        conflict.inspect(|cause| self.chain.warn(format_args!("starting again from {}: {cause}", self.job)));
        self.make_way()?;
        self.open_inputs()?;
        let plan = match stored {
            Some((earlier, plan)) => self.store(&self.fingerprint.taking_up(&earlier), plan),
            None => self.plan(true),
        };
        match plan.and_then(|plan| self.run(&plan)) {
            Err(error) if error.remedy() == Some(Remedy::ReadWhole) => self.run(&self.plan(false)?),
            completed => completed,
        }
    }

    /// Runs a worker's share of the tasks, and ends the process.
    pub(super) fn serve(&self, assignment: &Assignment, plan: &PhasePlan) -> Result<Infallible> {
        self.open_inputs()?;
        let attempts = assignment.attempts(self.dir, &self.chain.config, plan.id)?;
        assignment.serve(&*self.chain.site.scheduler, &self.phase(&attempts.dir, plan))
    }

    pub(super) fn open_inputs(&self) -> Result<()> {
        self.inputs.iter().try_for_each(|input| input.open())
    }

    /// The plan that an earlier run left, or else why it cannot be taken up.
    fn stored_plan(&self) -> (Option<(Fingerprint, PhasePlan)>, Option<&'static str>) {
        let Some((earlier, plan)) = self.dir.stored_plan::<(Fingerprint, PhasePlan)>() else {
            let is_replaced = self.chain.work_dir().is_some() && self.chain.numbering.borrow().has_other();
            return (None, is_replaced.then_some("the last run had another job here"));
        };
        let shows_tasks = self.code.shows_tasks();
        let is_clean = || {
            let counters = manifest::read(&self.dir.manifest(), |_| Ok(()));
            counters.is_ok_and(|counters| counters.get(Counter::BAD_RECORDS) == 0)
        };
        let conflict = self.fingerprint.conflict(&earlier, shows_tasks, is_clean);
        (conflict.is_none().then_some((earlier, plan)), conflict)
    }

    /// Removes what new work outdates, and what nothing can need any more.
    pub(super) fn make_way(&self) -> Result<()> {
        if let Some(work) = self.chain.work_dir() {
            self.chain.history.check_caught_up()?;
            let mut paths = self.inputs.iter().flat_map(|input| input.paths());
            if paths.any(|path| path.starts_with(work) && StageChecksums::is_released(path)) {
                return Err(Error::outdated());
            }
            self.chain.numbering.borrow().forget_later()?;
        }
        self.chain.trash.empty(&self.chain.config);
        Ok(())
    }

    fn plan(&self, may_guess: bool) -> Result<PhasePlan> {
        let (config, slots) = (&self.chain.config, self.chain.site.scheduler.slots()?);
        self.dir.clear()?;
        let (task_size, is_slow) = (self.code.needs(config).task_size, self.is_slow);
        let plan = PhasePlan::new(self.code, &Planner { config, task_size, slots, may_guess, is_slow })?;
        self.store(&self.fingerprint, plan)
    }

    fn store(&self, fingerprint: &Fingerprint, plan: PhasePlan) -> Result<PhasePlan> {
        if self.chain.work_dir().is_some() {
            self.dir.store_plan(&(fingerprint, &plan))?;
        }
        Ok(plan)
    }

    fn run(&self, plan: &PhasePlan) -> Result<Completed> {
        let (attempts, tasks) =
            (Attempts::of_driver(self.dir, &self.chain.config, plan.id)?, plan.task_count());
        let reused_tasks = self.run_pending(&attempts.dir, plan)?;
        attempts.dir.commit(tasks).map(|()| Completed { tasks, reused_tasks, reused: false })
    }

    /// Runs the tasks of an incremental phase's batch, which has no manifest of its own.
    pub(super) fn run_batch(&self, plan: &PhasePlan) -> Result<()> {
        self.run_pending(&Attempts::of_driver(self.dir, &self.chain.config, plan.id)?.dir, plan).map(drop)
    }

    /// Returns how many tasks were committed before.
    fn run_pending(&self, dir: &PhaseDir, plan: &PhasePlan) -> Result<usize> {
        let (config, committed) = (&self.chain.config, dir.committed()?);
        let pending = Vec::from_iter(plan.tasks().filter(|task| !committed.contains(task)));

        config.observer.phase_started(self.job, self.name, plan.all.bytes);
        config.observer.advanced(plan.bytes_per_task() * committed.len() as u64);
        let shortcut = Shortcut {
            dir,
            bytes_per_task: plan.bytes_per_task(),
            may_run_again: self.chain.is_resumed.get() || plan.has(SplitKind::Guessed),
            printed: &self.chain.printed,
        };
        let has_all_tasks = committed.is_empty() && !self.keeps_output;
        self.code.begin(config, Some(shortcut).filter(|_| has_all_tasks && !plan.has(SplitKind::Stream)))?;
        // A small phase cannot fill the budget, and is over before its code would be mapped again.
        if plan.all.bytes.is_none_or(|bytes| bytes > MIB as u64) {
            release_code();
        }
        self.chain.site.scheduler.run(&self.phase(dir, plan), &pending)?;
        Ok(plan.task_count() - pending.len())
    }

    fn phase<'a>(&'a self, dir: &'a PhaseDir, plan: &'a PhasePlan) -> Phase<'a> {
        Phase {
            name: format!("{}, {}", self.job, self.name),
            config: &self.chain.config,
            reserved: self.chain.reserved.get(),
            disk: Disk::new(
                dir.path(),
                self.chain.config.threads,
                plan.all.bytes.unwrap_or(0),
                plan.task_count(),
            ),
            dir,
            plan,
            code: self.code,
            keeps_output: self.keeps_output,
            is_slow: self.is_slow,
        }
    }
}
