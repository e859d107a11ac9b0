//! Holds emitted records within the budget, sorts them, and spills them as runs.

mod accumulate;
mod accumulator;
mod buffer;
mod fold;
mod glance;
mod index;
mod scratch;
mod search;
mod sort;
mod sorter;
mod table;

pub use accumulator::Accumulator;
pub(crate) use fold::{Combine, bytes_combiner, scalar_combiner, varying_combiner};
pub use index::KeyIndex;
pub use scratch::Scratch;
pub(crate) use search::Search;
pub(crate) use sorter::Sorter;
pub(crate) use table::KeyTable;
