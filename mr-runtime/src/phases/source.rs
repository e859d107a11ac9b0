//! The trait for the records that a map phase reads, and what they depend on.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::input_files::InputFiles;
use super::pieces::Piecewise;
use super::plan::{Plan, Planner};
use super::task::Task;
use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::storage::runs::Runs;

/// Records that can be read in parallel: a view of an [`Input`](crate::Input) such as [`Lines`](crate::Lines),
/// an earlier job's [`Dataset`](crate::Dataset) or [`Sorted`](crate::Sorted), or a format of your own.
///
/// The driver calls [`Self::plan`] and stores the splits. A task may then read one in any process, any
/// number of times, and must get the same records each time. That is all that retries, resuming and
/// clusters need.
///
/// In a long split, call [`Task::advance`] now and then. Pass a bad record that `visit` returns to [`Task::reject`], with
/// its place in the file, so that `--skip-bad` and `--rejects` work as they do for text.
///
/// ```
/// use mr_runtime::{Chain, Config, Dependency, Plan, Planner, Result, Source, Store, Task};
/// use std::ops::Range;
///
/// /// The numbers below a limit.
/// struct Numbers(u64);
///
/// impl Source for Numbers {
///     type Record<'a> = u64;
///     type Split = Range<u64>;
///
///     fn dependency(&self) -> Dependency {
///         Dependency::none()
///     }
///
///     fn plan(&self, _: &Planner<'_>) -> Result<Plan<Range<u64>>> {
///         Ok(Plan::new((0..self.0).step_by(100).map(|start| start..self.0.min(start + 100))))
///     }
///
///     fn read(&self, split: &Range<u64>, _: &Task, _: usize, visit: impl FnMut(u64) -> Result<()>) -> Result<()> {
///         split.clone().try_for_each(visit)
///     }
/// }
///
/// let stored = Chain::run(Config::new(), |chain| {
///     let squares = chain.job("square").map_only(&Numbers(250), Store::<u64, u64>::new(), |n, out| {
///         out.emit(n, n * n);
///         Ok(())
///     })?;
///     Ok(squares.records())
/// })?;
/// assert_eq!(stored, 250);
/// # Ok::<(), mr_runtime::Error>(())
/// ```
pub trait Source: Sync {
    /// The record that the mapper gets.
    type Record<'a>;
    /// What one task reads, such as a file's number and a range of its bytes.
    type Split: Serialize + DeserializeOwned + 'static;

    /// The data that the records come from. A work folder's results are not reused once that has changed.
    fn dependency(&self) -> Dependency;

    /// Divides the records among tasks. A job's result must not depend on where the splits end.
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Self::Split>>;

    /// [Reserves](Task::reserve) the memory that reading needs, before the mapper and the sort buffer
    /// take the rest, and returns how much that was. A buffer of up to 256 KiB needs no reservation.
    fn reserve(&self, _split: &Self::Split, _task: &Task) -> Result<usize> {
        Ok(0)
    }

    /// Calls `visit` for each record of `split`, in order. `memory` is what [`Self::reserve`] returned.
    ///
    /// If `visit` finds a [bad record](crate::ErrorKind::BadRecord), pass that to [`Task::reject`] with its place.
    fn read(
        &self,
        split: &Self::Split,
        task: &Task,
        memory: usize,
        visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()>;

    /// How many records the counters take `record` for, which is more than one if it is a batch.
    #[doc(hidden)]
    #[inline(always)]
    fn rows_in(_record: &Self::Record<'_>) -> usize {
        1
    }

    /// Whether the job chose its splits, because its mapper can tell where they end.
    #[doc(hidden)]
    fn shows_splits(&self) -> bool {
        false
    }

    /// The source as an incremental run reads it, unless it must always be read in full.
    #[doc(hidden)]
    fn piecewise(&self) -> Option<&dyn Piecewise> {
        None
    }

    /// Opens a split that was planned as a stream.
    #[doc(hidden)]
    fn stream(&self, _split: &Self::Split, _config: &Config) -> Result<Box<dyn Stream + '_>> {
        Err(Error::foreign_plan())
    }
}

/// What a [`Source`] reads. Make one from an `&`[`Input`](crate::Input) with `into`.
pub struct Dependency(pub(crate) Reads);

pub(crate) enum Reads {
    Nothing,
    Files(Arc<dyn InputFiles>),
    Runs(Arc<Runs>),
}

impl Dependency {
    /// The dependency of a source without files. Pass whatever else it depends on to
    /// [`Chain::depends_on`](crate::Chain::depends_on).
    pub fn none() -> Self {
        Self(Reads::Nothing)
    }

    pub(crate) fn on_runs(runs: &Arc<Runs>) -> Self {
        Self(Reads::Runs(runs.clone()))
    }
}

/// The one reader of a pipe or an unsplittable file, which cuts it into chunks of whole records.
///
/// Each chunk is mapped like a task of its own, so ties keep input order and a failed chunk can be
/// tried again, without a copy of the whole input.
pub trait Stream: Send {
    /// The memory that the reader holds besides its chunks.
    fn memory(&self) -> usize;

    /// The size of the chunks, if each slot has `room` for one.
    fn chunk_size(&self, config: &Config, room: usize) -> usize;

    /// The next chunk as a [`Source::Split`], with no record longer than `limit`.
    fn next(&mut self, size: usize, limit: usize) -> Result<Option<Box<dyn Any>>>;
}
