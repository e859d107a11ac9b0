//! The reduce side: key ranges, the groups within one, and the tasks that hand them to a reducer.

mod grouping;
mod ranges;
mod reducer;
mod spent;
mod step;
mod values;

pub(crate) use grouping::{Grouping, leading_part, whole_key};
pub(crate) use ranges::{even_ranges, plan_ranges};
pub(crate) use reducer::ReduceFn;
pub use reducer::{JoinReducer, Reducer};
pub(crate) use spent::Spent;
pub(crate) use step::{JoinStep, ReduceStep, list_runs, open_merge};
pub use values::Values;
