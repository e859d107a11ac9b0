//! Merges sorted runs into one stream, in as many passes as memory demands.

mod combining;
mod passes;
mod tree;

pub(crate) use combining::CombineValues;
pub(crate) use passes::Passes;
pub(crate) use tree::Merge;
