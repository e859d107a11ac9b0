//! The reduce side: key ranges, the groups within one, and the tasks that hand them to a reducer.

mod ranges;
mod reducer;
mod step;
mod values;

pub(crate) use ranges::plan_ranges;
pub(crate) use reducer::ReduceFn;
pub use reducer::{JoinReducer, Reducer};
pub(crate) use step::{Grouping, JoinStep, ReduceStep, leading_part, list_runs, whole_key};
pub use values::Values;
