//! A job: how it begins, and how each of its phases is run and accounted for.

use super::commit::PhaseDir;
use super::phase::{Phase, PhasePlan, Steps};
use super::{Chain, Shuffle};
use crate::codec::{Key, Value};
use crate::counters::Counter;
use crate::dataset::{Outcome, Sorted};
use crate::error::{Error, ErrorKind, Result};
use crate::input::Source;
use crate::ledger::{self, Entry};
use crate::map::{Emitter, MapFn, MapStep, Mapper};
use crate::observer::{JobStats, PhaseStats, now};
use crate::plan::Planner;
use crate::run::PageCache;
use crate::target::Target;
use crate::task::Task;

const LONGEST_TIMELINE: usize = 1000;

/// A job that has a name and no input yet.
///
/// Each method that takes a closure clones it for every task, so the closure may keep buffers.
/// Its `_with` twin takes a function that sets up a [`Mapper`] or [`Reducer`](crate::Reducer) instead.
#[must_use = "a job runs only once it has an input and a target"]
pub struct Job<'a> {
    pub(super) chain: &'a Chain,
    stats: JobStats,
    started: f64,
}

impl<'a> Job<'a> {
    pub(super) fn new(chain: &'a Chain, name: String) -> Self {
        Self { chain, stats: JobStats { name, reused: true, ..JobStats::default() }, started: now() }
    }

    /// Maps `source` into a shuffle.
    pub fn map<In: Source, K: Key, V: Value, F>(self, source: &'a In, mapper: F) -> Shuffle<'a, K, V>
    where
        F: FnMut(In::Record<'_>, &mut Emitter<K, V>) -> Result<()> + Clone + Sync + 'a,
    {
        Shuffle::new(self).map(source, mapper)
    }

    /// [`Self::map`] with a [`Mapper`].
    pub fn map_with<In: Source, K: Key, V: Value, M>(
        self,
        source: &'a In,
        set_up: impl Fn(&Task) -> Result<M> + Sync + 'a,
    ) -> Shuffle<'a, K, V>
    where
        M: Mapper<In, Emitter<K, V>> + 'a,
    {
        Shuffle::new(self).map_with(source, set_up)
    }

    /// Takes records that are sorted already straight to the reducer.
    pub fn merge<K: Key, V: Value>(self, sorted: &Sorted<K, V>) -> Shuffle<'a, K, V> {
        Shuffle::new(self).merge(sorted)
    }

    /// Runs a job without a reducer: `mapper` writes to `target`.
    pub fn map_only<In: Source, T: Target, F>(self, source: &In, target: T, mapper: F) -> Result<T::Stored>
    where
        F: FnMut(In::Record<'_>, &mut T::Writer) -> Result<()> + Clone + Sync,
    {
        self.map_only_with(source, target, |_| Ok(MapFn(mapper.clone())))
    }

    /// [`Self::map_only`] with a [`Mapper`].
    pub fn map_only_with<In: Source, T: Target, M>(
        self,
        source: &In,
        target: T,
        set_up: impl Fn(&Task) -> Result<M> + Sync,
    ) -> Result<T::Stored>
    where
        M: Mapper<In, T::Writer>,
    {
        self.last_phase("map", &[Box::new(MapStep::new(source, set_up))], target)
    }

    pub(super) fn last_phase<T: Target>(
        mut self,
        name: &str,
        steps: &Steps<'_, T::Writer>,
        target: T,
    ) -> Result<T::Stored> {
        let stored = self.phase(name, steps, target)?;
        self.stats.seconds = now() - self.started;
        self.chain.totals.borrow_mut().add_all(&self.stats.counters);
        self.chain.config.observer.job_finished(&self.stats);
        let bad = self.stats.counters.get(Counter::BAD_RECORDS);
        if bad > 0 {
            self.chain.warn(format_args!(
                "{}: skipped {bad} bad record{}",
                self.stats.name,
                if bad == 1 { "" } else { "s" }
            ));
        }
        Ok(stored)
    }

    pub(super) fn phase<T: Target>(
        &mut self,
        name: &str,
        steps: &Steps<'_, T::Writer>,
        target: T,
    ) -> Result<T::Stored> {
        let (chain, config) = (self.chain, &self.chain.config);
        if chain.only_checking.get() {
            return Err(Error::new(ErrorKind::Cancelled, "the chain is only being checked"));
        }
        let mut stats = PhaseStats { started: now(), ..PhaseStats::default() };
        let dir = PhaseDir::create(chain.next_folder(&self.stats.name, name))?;
        chain.trash.empty();

        let mut run = |may_guess| {
            let plan =
                PhasePlan::new(steps, &Planner { config, grain: target.needs(config).grain, may_guess })?;
            stats.tasks = plan.all.splits.len();
            let pending: Vec<usize> = (0..stats.tasks).collect();
            config.observer.phase_started(&self.stats.name, name, plan.all.bytes);
            target.begin(config, Some(dir.path()).filter(|_| plan.is_final(steps)))?;
            let (name, reserved, page_cache) =
                (format!("{}, {name}", self.stats.name), chain.reserved.get(), PageCache::new(dir.path()));
            chain.engine.run(
                &Phase { name, config, reserved, page_cache, dir: &dir, plan: &plan, steps, target: &target },
                &pending,
            )
        };
        match run(true) {
            Err(error) if error.is_wrong_border() => dir.clear().and_then(|()| run(false))?,
            ran => ran?,
        }
        dir.commit(stats.tasks)?;
        self.stats.reused = false;

        let manifest = dir.manifest();
        self.stats.counters.add_all(&ledger::read(&manifest, |entry| {
            if let (Entry::Task(task), ..LONGEST_TIMELINE) = (entry, stats.timeline.len()) {
                stats.timeline.push(task);
            }
            Ok(())
        })?);
        chain.keep_rejects(&manifest)?;
        let counters = self.stats.counters.clone();
        let stored = target.finish(&mut Outcome {
            config: config.clone(),
            manifest,
            counters,
            trash: chain.trash.clone(),
            next_slot: 0,
        })?;
        stats.seconds = now() - stats.started;
        self.stats.phases.insert(name.to_owned(), stats);
        Ok(stored)
    }
}
