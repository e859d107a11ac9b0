//! Merges the runs of neighbouring pieces through their combiner, and those of neighbouring tiers in turn.
//!
//! Later phases then read a few summaries and not one for each file. The pieces stay, so a changed file costs one map
//! and the merges above it.

use std::collections::HashMap;
use std::ops::Range;

use super::earlier::if_sound;
use crate::base::codec;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, Result};
use crate::base::units::MIB;
use crate::chain::phase::PhasePlan;
use crate::chain::phase_code::PhaseCode;
use crate::phases::merge::{CombineValues, Passes};
use crate::phases::plan::{Plan, Planner, SplitKind, TaskSize};
use crate::phases::reduce::even_ranges;
use crate::phases::source::Stream;
use crate::phases::step::AnySplit;
use crate::phases::target::{Needs, Shortcut};
use crate::phases::task::Task;
use crate::storage::manifest::ManifestEntry;
use crate::storage::run::{KeyRange, Order, Run, RunWriter};
use crate::storage::work::{Piece, PieceCache, TaskId, Tier};

/// So many neighbours of one level are merged, and at most so many into one tier.
const FEWEST_MERGED: usize = 8;
const MOST_MERGED: usize = 32;
/// Smaller runs are worth merging even if nothing is combined.
const SMALL_RUN: u64 = MIB as u64 / 4;

/// A piece, or a tier that no other one covers.
pub(super) struct Top<'a> {
    pub(super) pieces: Range<usize>,
    pub(super) tier: Option<&'a Tier>,
}

/// The tasks whose runs are merged, the output, and the range of keys.
type Split = (Vec<TaskId>, u32, KeyRange);

/// The code of a batch that makes tiers.
pub(super) struct Merging<'a> {
    pub(super) kept: &'a PieceCache,
    pub(super) combiners: Vec<Option<CombineValues>>,
}

/// A batch of new tiers, and the bytes and the number of the runs that it merges.
pub(super) struct Round {
    pub(super) tiers: Vec<Tier>,
    pub(super) plan: PhasePlan,
    runs: u64,
}

fn ids(pieces: &[Piece]) -> Digest {
    pieces.iter().fold(0, |digest, piece| digest_of((digest, piece.task)))
}

/// Covers all pieces with the largest of `tiers`, which must be [valid](Merging::valid).
pub(super) fn tops<'a>(pieces: &[Piece], tiers: &'a [Tier]) -> Vec<Top<'a>> {
    let mut by_size = Vec::from_iter(tiers);
    by_size.sort_by_key(|tier| tier.pieces);
    let (largest, mut tops, mut at) =
        (HashMap::<_, _>::from_iter(by_size.into_iter().map(|tier| (tier.first, tier))), Vec::new(), 0);
    while let Some(piece) = pieces.get(at) {
        let tier = largest.get(&piece.task).copied();
        let end = at + tier.map_or(1, |tier| tier.pieces);
        tops.push(Top { pieces: std::mem::replace(&mut at, end)..end, tier });
    }
    tops
}

impl Top<'_> {
    fn level(&self) -> u8 {
        self.tier.map_or(0, |tier| tier.level)
    }

    fn tasks(&self, pieces: &[Piece]) -> Vec<TaskId> {
        self.tier.map_or_else(|| vec![pieces[self.pieces.start].task], |tier| tier.task_ids().collect())
    }
}

impl Merging<'_> {
    pub(super) fn merges(&self, output: u32) -> bool {
        self.combiners.get(output as usize).is_some_and(Option::is_some)
    }

    /// The tiers that are committed, and whose pieces still follow one another.
    pub(super) fn valid(&self, pieces: &[Piece], tiers: &[Tier]) -> Result<Vec<Tier>> {
        let places = HashMap::<_, _>::from_iter(pieces.iter().zip(0..).map(|(piece, at)| (piece.task, at)));
        let mut valid = Vec::new();
        for tier in tiers {
            let own = places.get(&tier.first).and_then(|&at: &usize| pieces.get(at..at + tier.pieces));
            if own.is_some_and(|own| ids(own) == tier.ids) && self.is_committed(tier)? {
                valid.push(tier.clone());
            }
        }
        Ok(valid)
    }

    fn is_committed(&self, tier: &Tier) -> Result<bool> {
        let tasks = Vec::from_iter(tier.task_ids());
        self.kept.listings(&tasks).try_fold(true, |all, listing| Ok(all && if_sound(listing)?.is_some()))
    }

    fn for_each_run(&self, tasks: &[TaskId], mut visit: impl FnMut(u32, Run) -> Result<()>) -> Result<()> {
        for listing in self.kept.listings(tasks) {
            listing?.0.into_iter().try_for_each(|entry| match entry {
                ManifestEntry::Run(output, run) if self.merges(output) => visit(output, run),
                _ => Ok(()),
            })?;
        }
        Ok(())
    }

    /// Plans the merges of the lowest level that has enough neighbours, if one has.
    pub(super) fn next_round(
        &self,
        pieces: &[Piece],
        tiers: &[Tier],
        planner: &Planner<'_>,
    ) -> Result<Option<Round>> {
        let tops = tops(pieces, tiers);
        let crowded =
            || tops.chunk_by(|a, b| a.level() == b.level()).filter(|alike| alike.len() >= FEWEST_MERGED);
        let has_combiner = self.combiners.iter().any(Option::is_some);
        let Some(level) = crowded().map(|alike| alike[0].level()).min().filter(|_| has_combiner) else {
            return Ok(None);
        };
        let groups = Vec::from_iter(
            crowded()
                .filter(|alike| alike[0].level() == level)
                .flat_map(|alike| alike.chunks(alike.len().div_ceil(alike.len().div_ceil(MOST_MERGED)))),
        );
        let mut round = Round { tiers: Vec::new(), plan: PhasePlan::empty(), runs: 0 };
        for group in &groups {
            let (first, tasks) = (
                round.plan.all.splits.len() as u32,
                Vec::from_iter(group.iter().flat_map(|top| top.tasks(pieces))),
            );
            self.plan_group(&tasks, groups.len() as u64, planner, &mut round)?;
            let own = &pieces[group[0].pieces.start..group[group.len() - 1].pieces.end];
            round.tiers.push(Tier {
                batch: round.plan.id,
                tasks: first..round.plan.all.splits.len() as u32,
                level: level + 1,
                first: own[0].task,
                pieces: own.len(),
                ids: ids(own),
            });
        }
        Ok(Some(round))
    }

    /// Cuts each output of one of so many `groups` into ranges of keys, so that all threads have work.
    fn plan_group(
        &self,
        tasks: &[TaskId],
        groups: u64,
        planner: &Planner<'_>,
        round: &mut Round,
    ) -> Result<()> {
        let mut outputs = vec![Vec::new(); self.combiners.len()];
        self.for_each_run(tasks, |output, run| {
            outputs[output as usize].push(run);
            Ok(())
        })?;
        for (runs, output) in outputs.iter().zip(0u32..).filter(|(runs, _)| !runs.is_empty()) {
            let raw: u64 = runs.iter().map(|run| run.raw).sum();
            for keys in even_ranges(runs, planner.tasks(raw * groups).div_ceil(groups) as usize)? {
                round.plan.push(0, (codec::serde::to_bytes(&(tasks, output, keys)), SplitKind::Exact), None);
            }
            round.plan.all.bytes = round.plan.all.bytes.map(|bytes| bytes + raw);
            round.runs += runs.len() as u64;
        }
        Ok(())
    }

    /// Whether a finished round has left so much less to read that its tiers are worth their room.
    pub(super) fn has_paid(&self, round: &Round) -> Result<bool> {
        let (before, mut after) = (round.plan.all.bytes.unwrap_or(0), 0);
        self.for_each_run(&Vec::from_iter(round.tiers.iter().flat_map(Tier::task_ids)), |_, run| {
            after += run.raw;
            Ok(())
        })?;
        Ok(before <= round.runs * SMALL_RUN || after <= before / 4 * 3)
    }
}

impl PhaseCode for Merging<'_> {
    fn steps(&self) -> usize {
        1
    }

    fn plan(&self, _: usize, _: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        Err(Error::foreign_plan())
    }

    fn stream(&self, _: usize, _: AnySplit<'_>, _: &Config) -> Result<Box<dyn Stream + '_>> {
        Err(Error::foreign_plan())
    }

    fn needs(&self, _: &Config) -> Needs {
        Needs { task_size: TaskSize::Large, sort_buffers: 0, shared: 0 }
    }

    fn shows_tasks(&self) -> bool {
        false
    }

    fn begin(&self, _: &Config, _: Option<Shortcut<'_>>) -> Result<()> {
        Ok(())
    }

    fn run(&self, _: usize, split: AnySplit<'_>, task: &Task) -> Result<()> {
        let (tasks, output, keys) = split.with(|split: &Split| Ok(split.clone()))?;
        let combine =
            self.combiners.get(output as usize).and_then(Option::as_ref).ok_or_else(Error::foreign_plan)?;
        let mut passes = Passes::new(task, keys, task.free_memory());
        self.for_each_run(&tasks, |of, run| if of == output { passes.push(run, false) } else { Ok(()) })?;
        let mut writer = RunWriter::new(task.folder(), Order::Sorted)?;
        passes.open(task.free_memory() / 2)?.reporting().combine_to(&mut writer, combine)?;
        writer.finish()?.map_or(Ok(()), |run| task.add_run(output, run))
    }
}
