//! The aggregates that need only a small state for each group.

mod count;
mod extreme;
mod interface;
mod pick;
mod slots;
mod sums;

pub(super) use count::Count;
pub(super) use extreme::Extreme;
pub(super) use interface::{Cells, Fold, TooLarge, push_number};
pub(super) use pick::Pick;
pub(super) use sums::Sums;
pub(crate) use sums::push_float;
