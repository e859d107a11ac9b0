//! Layer 3: map, spill, merge, reduce and join, the datasets between jobs, and the traits for sources and targets.

pub(crate) mod combiner;
pub(crate) mod dataset;
pub(crate) mod emitter;
pub(crate) mod input_files;
pub(crate) mod join;
pub(crate) mod mapper;
pub(crate) mod merge;
pub(crate) mod once;
pub(crate) mod outcome;
pub(crate) mod part_writers;
pub(crate) mod partitioner;
pub(crate) mod pieces;
pub(crate) mod plan;
pub(crate) mod reduce;
pub(crate) mod rejects;
pub(crate) mod source;
pub(crate) mod spill;
pub(crate) mod step;
pub(crate) mod target;
pub(crate) mod task;
pub(crate) mod task_output;
