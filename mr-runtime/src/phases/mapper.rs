//! Mappers, and the task that drives one.

use std::marker::PhantomData;

use super::pieces::Piecewise;
use super::plan::{Plan, Planner};
use super::source::{Source, Stream};
use super::step::{AnySplit, Step};
use super::target::RecordWriter;
use super::task::Task;
use crate::base::config::Config;
use crate::base::counters::Counter;
use crate::base::error::{Error, ErrorKind, Result};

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

/// The step that reads a source's splits, and gives their records to a mapper that is set up for each task.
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

impl<In: Source, W: RecordWriter, M: Mapper<In, W>, F: Fn(&Task) -> Result<M> + Sync> Step<W>
    for MapStep<'_, In, F, M>
{
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        self.source.plan(planner).map(Plan::encoded)
    }

    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<W>) -> Result<()> {
        split.with(|split| self.map(split, task, open))
    }

    fn shows_splits(&self) -> bool {
        self.source.shows_splits()
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        self.source.piecewise()
    }

    fn stream(&self, split: AnySplit<'_>, config: &Config) -> Result<Box<dyn Stream + '_>> {
        split.with(|split| self.source.stream(split, config))
    }
}

impl<In: Source, M, F: Fn(&Task) -> Result<M>> MapStep<'_, In, F, M> {
    fn map<W: RecordWriter>(&self, split: &In::Split, task: &Task, open: &dyn Fn() -> Result<W>) -> Result<()>
    where
        M: Mapper<In, W>,
    {
        let memory = self.source.reserve(split, task)?;
        let mut mapper = (self.set_up)(task)?;
        let mut out = open()?;
        let (mut records, mut blamed) = (0, None);
        let read = self.source.read(split, task, memory, |record| {
            records += In::rows_in(&record) as i64;
            mapper.map(record, &mut out).map_err(|error| set_aside(error, &mut blamed))?;
            task.check()
        });
        let mapped = blamed.map_or(read, Err).and_then(|()| mapper.finish(&mut out));
        drop(mapper);
        mapped.map_err(|error| locate(error, self.source, (split, task, memory)))?;
        task.count(Counter::MAP_INPUT_RECORDS, records);
        task.count(Counter::MAP_OUTPUT_RECORDS, out.close()? as i64);
        Ok(())
    }
}

/// Keeps an error that blames an earlier record from the reader, which would add the place of the current one.
#[cold]
fn set_aside(error: Error, blamed: &mut Option<Error>) -> Error {
    if error.record().is_none() {
        return error;
    }
    *blamed = Some(error);
    Error::new(ErrorKind::Cancelled, "cancelled")
}

/// Adds the place of the record that `error` blames, by failing at that record in a second reading.
#[cold]
fn locate<In: Source>(error: Error, source: &In, (split, task, memory): (&In::Split, &Task, usize)) -> Error {
    let Some(mut before) = error.record() else { return error };
    let fail =
        |_: In::Record<'_>| before.checked_sub(1).map(|fewer| before = fewer).ok_or_else(|| error.clone());
    source.read(split, task, memory, fail).err().filter(|located| located.record().is_some()).unwrap_or(error)
}
