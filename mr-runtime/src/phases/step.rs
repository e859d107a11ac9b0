//! One input of a phase with the code that handles it. Only the type that it writes to shows, so that one
//! phase can hold steps over different sources.

use std::any::Any;

use serde::de::DeserializeOwned;

use super::pieces::Piecewise;
use super::plan::{Plan, Planner};
use super::source::Stream;
use super::task::Task;
use crate::base::codec;
use crate::base::config::Config;
use crate::base::error::{Error, Result};

pub(crate) trait Step<W>: Sync {
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>>;

    /// Runs one task. The step calls `open` last, because sort buffers take all the memory that is left.
    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<W>) -> Result<()>;

    /// Whether the step's code can tell where its splits end.
    fn shows_splits(&self) -> bool {
        false
    }

    /// The step's source, if an incremental run can keep what the step makes of each piece of it.
    fn piecewise(&self) -> Option<&dyn Piecewise> {
        None
    }

    /// Opens a split that was planned as a stream.
    fn stream(&self, _split: AnySplit<'_>, _config: &Config) -> Result<Box<dyn Stream + '_>> {
        Err(Error::foreign_plan())
    }
}

/// What one attempt reads, with its type hidden.
#[derive(Clone, Copy)]
pub(crate) enum AnySplit<'a> {
    /// A split as the plan stores it.
    Planned(&'a [u8]),
    /// A chunk of a stream, which lives only in memory.
    Chunk(&'a dyn Any),
}

impl AnySplit<'_> {
    /// Lends the split to `take`, as the type that it was planned with.
    pub(crate) fn with<S: DeserializeOwned + 'static, T>(
        self,
        take: impl FnOnce(&S) -> Result<T>,
    ) -> Result<T> {
        let decoded: Option<S>;
        let split = match self {
            Self::Planned(bytes) => {
                decoded = codec::serde::from_bytes(bytes);
                decoded.as_ref()
            }
            Self::Chunk(chunk) => chunk.downcast_ref(),
        };
        take(split.ok_or_else(Error::foreign_plan)?)
    }
}
