//! Holds emitted records within the budget, sorts them, and spills them as runs.

mod buffer;
mod fold;
mod scratch;
mod sort;
mod sorter;
pub(crate) mod table;

pub(crate) use fold::{Combine, Combining};
pub use scratch::Scratch;
pub(crate) use sorter::Sorter;
