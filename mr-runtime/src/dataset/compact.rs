//! The phase that turns each of several datasets into one compressed run.

use std::sync::Arc;

use super::{Outcome, Runs};
use crate::config::{Compression, Config};
use crate::error::Result;
use crate::input::Piece;
use crate::map::Step;
use crate::plan::{Grain, Plan, Planner, Split};
use crate::reduce::list_runs;
use crate::run::{KeyRange, Order, RunReader, RunWriter};
use crate::target::{Needs, Target, Writer};
use crate::task::Task;

/// A task for each dataset that is not packed already.
pub(crate) struct Compact<'a>(pub(crate) &'a [(Arc<Runs>, Order)]);

impl Step<Parts> for Compact<'_> {
    fn plan(&self, _: &Planner<'_>) -> Result<Plan> {
        let new = || self.0.iter().enumerate().filter(|(_, (runs, _))| !runs.is_saved());
        let splits = new().map(|(at, _)| Split::Files(at..at + 1)).collect();
        Ok(Plan { splits, bytes: Some(new().map(|(_, (runs, _))| runs.raw).sum()), ..Plan::default() })
    }

    fn run(&self, piece: Piece<'_>, task: &Task, _: &dyn Fn() -> Result<Parts>) -> Result<()> {
        let Piece::Split(Split::Files(parts)) = piece else { return Err(piece.foreign()) };
        let (runs, order) = &self.0[parts.start];
        let mut writer = RunWriter::with_compression(task, *order, Compression::Zstd(-1))?;
        let mut copy = |reader: &RunReader| writer.push(reader.frame().whole(reader.block()));
        if *order == Order::Sorted {
            let mut passes =
                list_runs(task, std::slice::from_ref(runs), &KeyRange::default(), task.free_memory())?;
            let mut merge = passes.open(task.free_memory())?.reporting();
            while merge.live() {
                copy(merge.current())?;
                merge.advance()?;
            }
        } else {
            runs.for_each_record(copy)?;
        }
        writer.finish()?.map_or(Ok(()), |run| task.hand_in(parts.start as u32, run))
    }
}

/// Takes that many outputs, which the tasks write by themselves.
pub(crate) struct Parts(pub(crate) usize);

impl Target for Parts {
    type Writer = Self;
    type Stored = Vec<Arc<Runs>>;

    fn needs(&self, _: &Config) -> Needs {
        Needs { grain: Grain::Coarse, sort_buffers: 0, shared: 0 }
    }

    fn open(&self, _: &Task, _: usize) -> Result<Self> {
        Ok(Self(self.0))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored> {
        (0..self.0).map(|_| outcome.take_runs()).collect()
    }
}

impl Writer for Parts {
    fn close(self) -> Result<u64> {
        Ok(0)
    }
}
