//! Where tasks run. An engine is asked to run some tasks of a phase, and says whether they ended well.
//!
//! Tasks share nothing but files, and a task is done once its folder is committed. So an engine
//! needs to carry only a task's name, never its code or data.

mod local;
mod pool;

pub(crate) use local::Local;
pub(crate) use pool::Pool;

use crate::error::Result;
use crate::memory::Lanes;
use crate::task::Attempt;

/// The tasks of one phase.
pub(crate) trait Tasks: Sync {
    /// How many of them fit the budget at once, if `wanted` are waiting.
    fn lanes(&self, wanted: usize) -> Lanes;

    /// Whether the task reads a stream, and so spreads over the whole pool by itself.
    fn is_stream(&self, task: usize) -> bool;

    /// Makes one attempt at a task that is not a stream, and commits it.
    fn attempt(&self, task: usize, attempt: Attempt) -> Result<()>;

    /// Runs a stream's chunks on the pool, and commits them.
    fn stream(&self, task: usize, pool: &Pool) -> Result<()>;
}

pub(crate) trait Engine {
    /// Returns once all of `pending` are committed, or one has failed for good.
    fn run(&self, tasks: &dyn Tasks, pending: &[usize]) -> Result<()>;
}
