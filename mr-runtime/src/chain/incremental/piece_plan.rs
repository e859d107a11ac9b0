//! Lays out all pieces of a phase in input order: the kept ones, and new ones for the gaps between them.

use std::collections::HashMap;

use super::earlier::{Earlier, Found, StepFiles};
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::base::units::MIB;
use crate::chain::phase::PhasePlan;
use crate::chain::phase_code::PhaseCode;
use crate::phases::pieces::{Cut, Extent, Sizes};
use crate::phases::plan::{Plan, Planner, SplitKind};
use crate::storage::work::{Piece, TaskId};

/// A task reads its piece twice, first for the checksum, so the page cache must hold one for each thread.
const LARGEST_PIECE: u64 = 128 * MIB as u64;
/// With more new files than this, small neighbours share a piece, since each piece costs a task and a few files.
const MOST_APART: usize = 256;

/// A combiner folds far more in a long task. So when there is much to map, neighbours share a piece of up to this share of
/// it and this size, which a change to one of them maps again.
const MUCH_TO_COMBINE: u64 = 1024 * MIB as u64;
const SHARE_OF_A_PACK: u64 = 12;
const LARGEST_PACK: u64 = 320 * MIB as u64;

/// The pieces, and the plan of the batch that maps the new ones. It has a task for each piece.
pub(super) struct PiecePlan {
    pub(super) pieces: Vec<Piece>,
    pub(super) plan: PhasePlan,
    /// Whether a piece was given up only because its task would have another number.
    pub(super) is_renumbered: bool,
    /// Whether small files share a piece because the job chose its splits.
    pub(super) has_fixed_packs: bool,
    /// The kept pieces that ran under another number and knew it.
    misplaced: Vec<TaskId>,
}

/// What a layout is made from.
pub(super) struct Ground<'a> {
    pub(super) code: &'a dyn PhaseCode,
    /// The files of each step that has any.
    pub(super) steps: &'a [Option<StepFiles<'a>>],
    pub(super) planner: Planner<'a>,
    /// The stamp of the pieces of any other step.
    pub(super) stamp: Digest,
}

/// The stretches of one step's input, in order.
enum Stretch<'a> {
    Reused(&'a Found),
    Gap(Extent),
}

impl Ground<'_> {
    pub(super) fn lay_out(&self, earlier: &Earlier<'_>) -> Result<PiecePlan> {
        let of_step = |step: &Option<StepFiles<'_>>| {
            step.as_ref().map(|step| earlier.of_files(step, self.planner.config))
        };
        let mut found = Vec::from_iter(self.steps.iter().map(of_step).map(Option::unwrap_or_default));
        let mut is_renumbered = false;
        loop {
            let mut layout = PiecePlan {
                pieces: Vec::new(),
                plan: PhasePlan::empty(),
                is_renumbered,
                has_fixed_packs: false,
                misplaced: Vec::new(),
            };
            for (number, (step, found)) in self.steps.iter().zip(&found).enumerate() {
                match step.as_ref().map(|step| (step, step.source.fixed(&self.planner))) {
                    Some((step, Some(fixed))) => layout.add_fixed(number, step, found, fixed),
                    Some((step, None)) => layout.add_files(number, step, found, self)?,
                    None => {
                        layout.add_splits(number, self.code.plan(number, &self.planner)?, earlier, self.stamp)
                    }
                }
            }
            if layout.misplaced.is_empty() {
                return Ok(layout);
            }
            let misplaced = std::collections::HashSet::<TaskId>::from_iter(layout.misplaced);
            found.iter_mut().for_each(|found| found.retain(|found| !misplaced.contains(&found.piece.task)));
            is_renumbered = true;
        }
    }
}

impl PiecePlan {
    fn is_in_place(&self, found: &Found) -> bool {
        !found.knows_index || found.piece.task.number as usize == self.pieces.len()
    }

    fn keep(&mut self, step: usize, found: &Found) {
        self.misplaced.extend((!self.is_in_place(found)).then_some(found.piece.task));
        self.pieces.push(found.piece.clone());
        self.plan.push(step, (Vec::new(), SplitKind::Reused), None);
    }

    fn next_task(&self) -> TaskId {
        TaskId { batch: self.plan.id, number: self.pieces.len() as u32 }
    }

    fn add_cut(
        &mut self,
        step: usize,
        files: &StepFiles<'_>,
        (Cut { extent, split, bytes }, kind): (Cut, SplitKind),
    ) {
        let (names, stamps) = files.digests(&extent.files).unwrap_or_default();
        self.pieces.push(Piece {
            task: self.next_task(),
            first: files.files[extent.files.start].name,
            files: extent.files.len() as u32,
            names,
            stamps,
            part: extent.part.clone(),
            is_last: false,
            bytes,
        });
        self.plan.all.bytes = self.plan.all.bytes.map(|all| all + bytes);
        self.plan.push(step, (split, kind), Some(extent));
    }

    /// Adds a step that has no files. Its pieces last only until something before the phase changes.
    fn add_splits(&mut self, step: usize, plan: Plan<Vec<u8>>, earlier: &Earlier<'_>, stamp: Digest) {
        self.plan.add_needs(&plan);
        self.plan.all.bytes = self.plan.all.bytes.zip(plan.bytes).map(|(all, own)| all + own);
        for (number, split) in plan.splits.into_iter().enumerate() {
            let name = digest_of((step, number, &split.0));
            if let Some(found) = earlier.of_split(name, stamp).filter(|found| self.is_in_place(found)) {
                self.keep(step, &found);
                continue;
            }
            let (task, part) = (self.next_task(), Extent::WHOLE);
            self.pieces.push(Piece {
                task,
                first: name,
                files: 0,
                names: 0,
                stamps: stamp,
                part,
                is_last: true,
                bytes: 0,
            });
            self.plan.push(step, split, None);
        }
    }

    /// Adds a step whose mapper can tell where its splits end, so that they must be those of any other run.
    fn add_fixed(&mut self, step: usize, files: &StepFiles<'_>, found: &[Found], fixed: Plan<Cut>) {
        let start = |extent: &Extent| (extent.files.start, extent.part.start);
        let found = HashMap::<_, _>::from_iter(found.iter().map(|found| (start(&found.extent), found)));
        self.plan.add_needs(&fixed);
        for (cut, kind) in fixed.splits {
            match found.get(&start(&cut.extent)).filter(|found| found.extent == cut.extent) {
                Some(found) => self.keep(step, found),
                None => {
                    self.has_fixed_packs |= cut.extent.files.len() > 1;
                    self.add_cut(step, files, (cut, kind));
                }
            }
        }
    }

    fn add_files(
        &mut self,
        step: usize,
        files: &StepFiles<'_>,
        found: &[Found],
        Ground { planner, code, .. }: &Ground<'_>,
    ) -> Result<()> {
        let stretches = stretches(files.files.len(), found);
        let gaps =
            || stretches.iter().filter_map(|it| if let Stretch::Gap(gap) = it { Some(gap) } else { None });
        let total: u64 = gaps().map(|gap| weight(files, gap)).sum();
        let piece = planner.split_size(total).min(planner.config.split_size.unwrap_or(LARGEST_PIECE));
        let sizes = Sizes { piece: piece.max(total / Config::MOST_TASKS as u64), total };
        let pack = if total > MUCH_TO_COMBINE && code.combiners().iter().any(Option::is_some) {
            planner.split_size(total).min(total / SHARE_OF_A_PACK).min(LARGEST_PACK)
        } else if gaps().count() > MOST_APART {
            sizes.piece.min(total / MOST_APART as u64)
        } else {
            0
        };
        let first_file = |stretch: &Stretch<'_>| match stretch {
            Stretch::Reused(Found { extent, .. }) | Stretch::Gap(extent) => extent.files.start,
        };
        for of_file in packed(stretches, files, pack).chunk_by(|a, b| first_file(a) == first_file(b)) {
            self.add_file(step, files, of_file, (sizes, planner))?;
        }
        Ok(())
    }

    /// Adds the stretches of one file, or of one pack.
    fn add_file(
        &mut self,
        step: usize,
        files: &StepFiles<'_>,
        stretches: &[Stretch<'_>],
        (sizes, planner): (Sizes, &Planner<'_>),
    ) -> Result<()> {
        let cut = |stretch: &Stretch<'_>| match stretch {
            Stretch::Reused(_) => Ok(Plan::new([])),
            Stretch::Gap(gap) => files.source.cut(gap, sizes, planner),
        };
        let plans = stretches.iter().map(cut).collect::<Result<Vec<_>>>()?;
        let whole = plans.iter().position(|plan| plan.splits.iter().any(|(cut, _)| cut.extent.is_whole()));
        for (at, (stretch, plan)) in stretches.iter().zip(plans).enumerate() {
            match stretch {
                _ if whole.is_some_and(|whole| whole != at) => {}
                Stretch::Reused(found) => self.keep(step, found),
                Stretch::Gap(_) => {
                    self.plan.add_needs(&plan);
                    plan.splits.into_iter().for_each(|cut| self.add_cut(step, files, cut));
                }
            }
        }
        self.pieces.last_mut().into_iter().for_each(|last| last.is_last = true);
        Ok(())
    }
}

/// Covers so many files with the pieces that were `found`, and with gaps.
fn stretches(files: usize, found: &[Found]) -> Vec<Stretch<'_>> {
    let (mut stretches, mut found, mut file) = (Vec::new(), found.iter().peekable(), 0);
    while file < files {
        let (mut covered, mut next_file) = (0, file + 1);
        while let Some(kept) = found.next_if(|found| found.extent.files.start == file) {
            let Extent { files, part } = &kept.extent;
            stretches.extend(
                (covered < part.start).then(|| Stretch::Gap(Extent::of_part(file, covered..part.start))),
            );
            stretches.push(Stretch::Reused(kept));
            (covered, next_file) = (if kept.piece.is_last { u64::MAX } else { part.end }, files.end);
        }
        stretches
            .extend((covered < u64::MAX).then(|| Stretch::Gap(Extent::of_part(file, covered..u64::MAX))));
        file = next_file;
    }
    stretches
}

fn weight(step: &StepFiles<'_>, gap: &Extent) -> u64 {
    let file = &step.files[gap.files.start];
    gap.part.end.min(file.bytes).saturating_sub(gap.part.start) * (file.weight / file.bytes.max(1))
}

/// Joins neighbouring gaps of whole files, up to a weight of `most`. The last file stays alone, since it may grow.
fn packed<'a>(stretches: Vec<Stretch<'a>>, step: &StepFiles<'_>, most: u64) -> Vec<Stretch<'a>> {
    let (mut packed, mut filled) = (Vec::new(), 0u64);
    for stretch in stretches {
        let own = match &stretch {
            Stretch::Gap(gap) if gap.is_whole() && gap.files.end < step.files.len() => {
                weight(step, gap).max(1)
            }
            _ => u64::MAX,
        };
        match packed.last_mut() {
            Some(Stretch::Gap(pack)) if filled < most && own <= most / 2 => {
                pack.files.end += 1;
                filled += own;
            }
            _ => {
                packed.push(stretch);
                filled = own;
            }
        }
    }
    packed
}
