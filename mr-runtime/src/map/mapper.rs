//! Mappers, and the task that drives one.

use std::marker::PhantomData;

use crate::counters::Counter;
use crate::error::Result;
use crate::input::{Piece, Source, Text};
use crate::plan::{Plan, Planner};
use crate::target::Writer;
use crate::task::Task;

/// A mapper with state of its own. One is set up for each task; a closure will do for the simple cases.
///
/// `In` is the [`Source`] that it reads, and `Out` what it writes to, such as an [`Emitter`](crate::Emitter).
pub trait Mapper<In: Source, Out> {
    /// Handles one record. To refuse it, return [`Error::bad_record`](crate::Error::bad_record)
    /// before emitting anything.
    fn map(&mut self, record: In::Record<'_>, out: &mut Out) -> Result<()>;

    /// Runs after the task's last record.
    fn finish(&mut self, _out: &mut Out) -> Result<()> {
        Ok(())
    }
}

pub(crate) struct MapFn<F>(pub(crate) F);

impl<In: Source, Out, F: FnMut(In::Record<'_>, &mut Out) -> Result<()>> Mapper<In, Out> for MapFn<F> {
    #[inline(always)]
    fn map(&mut self, record: In::Record<'_>, out: &mut Out) -> Result<()> {
        (self.0)(record, out)
    }
}

/// One input of a phase with the code that handles it, its types hidden but for the writer's.
pub(crate) trait Step<W>: Sync {
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan>;

    fn text(&self) -> Option<&Text> {
        None
    }

    /// Calls `open` last, because sort buffers take all the memory that is left.
    fn run(&self, piece: Piece<'_>, task: &Task, open: &dyn Fn() -> Result<W>) -> Result<()>;
}

pub(crate) struct MapStep<'a, In, F, M> {
    source: &'a In,
    set_up: F,
    mapper: PhantomData<fn() -> M>,
}

impl<'a, In, F, M> MapStep<'a, In, F, M> {
    pub(crate) fn new(source: &'a In, set_up: F) -> Self {
        Self { source, set_up, mapper: PhantomData }
    }
}

impl<In: Source, W: Writer, M: Mapper<In, W>, F: Fn(&Task) -> Result<M> + Sync> Step<W>
    for MapStep<'_, In, F, M>
{
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan> {
        self.source.plan(planner)
    }

    fn text(&self) -> Option<&Text> {
        self.source.text()
    }

    fn run(&self, piece: Piece<'_>, task: &Task, open: &dyn Fn() -> Result<W>) -> Result<()> {
        let memory = self.source.reserve(piece, task)?;
        let mut mapper = (self.set_up)(task)?;
        let mut out = open()?;
        let mut records = 0;
        self.source.read(piece, task, memory, |record| {
            records += 1;
            mapper.map(record, &mut out)?;
            task.check()
        })?;
        mapper.finish(&mut out)?;
        drop(mapper);
        task.count(Counter::MAP_INPUT_RECORDS, records);
        task.count(Counter::MAP_OUTPUT_RECORDS, out.close()? as i64);
        Ok(())
    }
}
