//! Brings an incremental phase to its commit.

use std::path::{Path, PathBuf};

use super::earlier::{Earlier, StepFiles, bad_records};
use super::piece_plan::{Ground, PiecePlan};
use super::tiers::{Merging, tops};
use crate::base::counters::Counters;
use crate::base::digest::{Digest, digest_of, nonce};
use crate::base::error::{Error, IoContext, Remedy, Result};
use crate::base::observer::TaskStats;
use crate::chain::fingerprint::Fingerprint;
use crate::chain::phase::PhasePlan;
use crate::chain::schedule::{Completed, Schedule};
use crate::phases::plan::{Planner, TaskSize};
use crate::storage::attempts::Attempts;
use crate::storage::manifest::{ManifestEntry, read_note, write_note};
use crate::storage::run::Run;
use crate::storage::store;
use crate::storage::work::{PIECES, PieceCache, PieceIndex, Terms, Tier};

/// A phase that reads the user's files, with the folder in which its output is kept.
pub(super) struct Incremental<'a> {
    pub(super) schedule: Schedule<'a>,
    pub(super) kept: PieceCache,
    pub(super) terms: Terms,
    /// The steps that can be read piece by piece.
    pub(super) piecewise: &'a [bool],
}

/// The plan of a batch, and whether it makes tiers.
type BatchPlan = (bool, PhasePlan);

impl Incremental<'_> {
    /// Returns what was done, and a digest that stays the same for as long as the phase has the same pieces.
    pub(super) fn complete(&self) -> Result<(Completed, Digest)> {
        if self.schedule.chain.is_worker() {
            return self.replay();
        }
        let stamp = self.stamp();
        match self.update(stamp, true) {
            Err(error) if error.remedy() == Some(Remedy::ReadWhole) => self.update(stamp, false),
            updated => updated,
        }
    }

    fn note(&self) -> PathBuf {
        self.schedule.dir.path().join(PIECES)
    }

    fn merging(&self) -> Merging<'_> {
        Merging { kept: &self.kept, combiners: self.schedule.code.combiners() }
    }

    /// A number that stays the same until the phase's input or anything before it changes.
    fn stamp(&self) -> u64 {
        let stored = self.schedule.dir.stored_plan::<(Fingerprint, u64)>();
        stored
            .filter(|(earlier, _)| earlier.lineage == self.schedule.fingerprint.lineage)
            .map_or_else(nonce, |(_, stamp)| stamp)
    }

    /// A worker either has tasks in one of the phase's batches, or finds the phase committed.
    fn replay(&self) -> Result<(Completed, Digest)> {
        let Schedule { chain, dir, job, fingerprint, .. } = &self.schedule;
        let assignment = chain.site.assignment.as_ref().ok_or_else(Error::outdated)?;
        let astray = || assignment.astray(job);
        dir.stored_plan::<Fingerprint>()
            .filter(|stored| stored.lineage == fingerprint.lineage)
            .ok_or_else(astray)?;
        if assignment.is_in(self.kept.path()) {
            let (batch, merging) = (assignment.phase(), self.merging());
            let (makes_tiers, plan): BatchPlan = batch.stored_plan().ok_or_else(astray)?;
            let code = if makes_tiers { &merging } else { self.schedule.code };
            match (Schedule { dir: &batch, code, ..self.schedule.clone() }).serve(assignment, &plan)? {}
        }
        let (_, pieces): (Digest, Digest) =
            read_note(&self.note()).filter(|_| dir.is_committed()).ok_or_else(astray)?;
        Ok((Completed { tasks: 1, reused_tasks: 1, reused: true }, pieces))
    }

    fn planner(&self, may_guess: bool) -> Result<Planner<'_>> {
        let (config, slots) = (&self.schedule.chain.config, self.schedule.chain.site.scheduler.slots()?);
        Ok(Planner { config, task_size: TaskSize::Large, slots, may_guess, is_slow: self.schedule.is_slow })
    }

    fn lay_out(&self, earlier: &PieceIndex, stamp: u64, may_guess: bool) -> Result<PiecePlan> {
        let Schedule { chain, code, .. } = self.schedule;
        let files = |(step, &is_piecewise): (usize, &bool)| {
            code.piecewise(step)
                .filter(|_| is_piecewise)
                .map(|source| StepFiles::new(source, step))
                .transpose()
        };
        let steps = &self.piecewise.iter().enumerate().map(files).collect::<Result<Vec<_>>>()?;
        let ground = Ground { code, steps, planner: self.planner(may_guess)?, stamp: stamp.into() };
        ground.lay_out(&Earlier::new(&self.kept, earlier, &chain.config)?)
    }

    fn update(&self, stamp: u64, may_guess: bool) -> Result<(Completed, Digest)> {
        let Schedule { chain, dir, job, fingerprint, .. } = &self.schedule;
        self.schedule.open_inputs()?;
        let stored = self.kept.index().unwrap_or_default();
        let conflict = conflict(&self.terms, &stored.terms).filter(|_| !stored.pieces.is_empty());
        let nothing = PieceIndex::default();
        let earlier = if conflict.is_some() { &nothing } else { &stored };
        let layout = self.lay_out(earlier, stamp, may_guess)?;
        chain
            .site
            .reuse
            .explain(job, conflict.or(why_not_reused(&layout).filter(|_| !earlier.pieces.is_empty())));

        let has_new = layout.plan.task_count() > 0;
        let PiecePlan { pieces, plan, .. } = layout;
        let ids = pieces.iter().fold(0, |digest, piece| digest_of((digest, piece.task)));
        let tiers = self.merging().valid(&pieces, &earlier.tiers)?;
        let is_same = tiers == earlier.tiers
            && dir.is_committed()
            && read_note(&self.note()) == Some((fingerprint.before, ids));
        let mut index = PieceIndex {
            terms: self.terms,
            bad_records: bad_records(&chain.config),
            pieces,
            tiers,
            merges_from: earlier.merges_from,
            unswept: stored.unswept.clone(),
        };
        if !is_same {
            chain.check_delivered(dir.path())?;
            self.schedule.make_way()?;
            dir.clear()?;
        }
        dir.store_plan(&(fingerprint, stamp))?;
        if index != stored || !index.unswept.is_empty() {
            self.kept.replace(&stored.tasks(), &mut index, has_new.then_some(plan.id))?;
        }
        drop(stored);
        if has_new {
            chain.site.reuse.begin_batch(plan.id);
            self.run(self.schedule.clone(), false, &plan)?;
        }
        if !is_same {
            self.merge(&mut index)?;
            write_note(&self.note(), &(fingerprint.before, ids))?;
            self.commit(&index)?;
        }
        chain.site.reuse.count(&index.pieces);
        let reused_tasks = index.pieces.len() - plan.task_count();
        Ok((Completed { tasks: index.pieces.len(), reused_tasks, reused: is_same }, ids))
    }

    fn run(&self, schedule: Schedule<'_>, makes_tiers: bool, plan: &PhasePlan) -> Result<()> {
        let dir = &self.kept.batch(plan.id);
        store::create_folder(dir.path()).or_cannot("create", dir.path())?;
        dir.store_plan(&(makes_tiers, plan))?;
        Schedule { dir, ..schedule }.run_batch(plan)
    }

    /// Makes the tiers that are due, and leaves no batch open.
    fn merge(&self, index: &mut PieceIndex) -> Result<()> {
        let (merging, planner) = (self.merging(), self.planner(false)?);
        let mut before = index.tasks();
        while index.pieces.len() >= index.merges_from
            && let Some(round) = merging.next_round(&index.pieces, &index.tiers, &planner)?
        {
            index.tiers.extend(round.tiers.iter().cloned());
            self.kept.replace(&before, index, Some(round.plan.id))?;
            before = index.tasks();
            self.run(Schedule { name: "merge", code: &merging, ..self.schedule.clone() }, true, &round.plan)?;
            if !merging.has_paid(&round)? {
                index.tiers.retain(|tier| tier.batch != round.plan.id);
                index.merges_from = 2 * index.pieces.len();
            }
        }
        if index.unswept.is_empty() { Ok(()) } else { self.kept.replace(&before, index, None) }
    }

    /// Commits the phase with a manifest of the pieces, in which a tier's runs stand for those that it has merged.
    fn commit(&self, index: &PieceIndex) -> Result<()> {
        let (dir, merging) = (self.schedule.dir, self.merging());
        let tasks = Vec::from_iter(index.pieces.iter().map(|piece| piece.task));
        let mut listings = self.kept.listings(&tasks).zip(0..);
        let relative = |output, run: Run| {
            ManifestEntry::Run(output, Run { path: relative(&run.path, dir.path()), ..run })
        };
        Attempts::of_driver(dir, &self.schedule.chain.config, 0)?.dir.commit_with(|add| {
            let mut counters = Counters::default();
            for top in tops(&index.pieces, &index.tiers) {
                for listing in
                    self.kept.listings(&Vec::from_iter(top.tier.into_iter().flat_map(Tier::task_ids)))
                {
                    for entry in listing?.0 {
                        if let ManifestEntry::Run(output, run) = entry {
                            add(relative(output, run))?;
                        }
                    }
                }
                for (listing, task) in listings.by_ref().take(top.pieces.len()) {
                    let (entries, own) = listing?;
                    counters.add_all(&own);
                    entries.into_iter().try_for_each(|entry| match entry {
                        ManifestEntry::Run(output, _) if top.tier.is_some() && merging.merges(output) => {
                            Ok(())
                        }
                        ManifestEntry::Run(output, run) => add(relative(output, run)),
                        ManifestEntry::Task(stats) => add(ManifestEntry::Task(TaskStats { task, ..stats })),
                        _ => Ok(()),
                    })?;
                }
            }
            Ok(counters)
        })
    }
}

/// The path of `file` as seen from `folder`.
fn relative(file: &Path, folder: &Path) -> PathBuf {
    let shared = file.iter().zip(folder).take_while(|(own, other)| own == other).count();
    folder.iter().skip(shared).map(|_| "..".as_ref()).chain(file.iter().skip(shared)).collect()
}

fn conflict(now: &Terms, earlier: &Terms) -> Option<&'static str> {
    let causes = [
        (now.reading != earlier.reading, "the files' columns have changed, or how they are read"),
        (now.format != earlier.format, "the format of the output has changed"),
        (
            now.declared != earlier.declared,
            "a step, function, script or setting that it depends on has changed",
        ),
        (
            now.learnt != earlier.learnt,
            "it depends on an earlier result or on other files, which have changed",
        ),
        (now.strategy != earlier.strategy, "the size of its input or --memory calls for another plan"),
    ];
    causes.into_iter().find_map(|(differs, cause)| differs.then_some(cause))
}

/// The reason why files that have not changed are mapped again, if any are.
fn why_not_reused(layout: &PiecePlan) -> Option<&'static str> {
    if layout.has_fixed_packs {
        Some("small files share a task of up to 64 MiB, as in any other run, and --per-file parts them")
    } else {
        layout
            .is_renumbered
            .then_some("its tasks know their numbers, and a change before them has shifted those")
    }
}
