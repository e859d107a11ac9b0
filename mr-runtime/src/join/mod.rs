//! The two ways to look records up in a dataset: a broadcast table, or a shuffle there and back.

mod broadcast;
mod reduce_side;

pub(crate) use broadcast::{Broadcast, Table};
pub(crate) use reduce_side::{Matched, Numbered, Origin, Place, pair_up};
