//! Layer 4: the user's input files, output files and programs.

#[cfg(feature = "parquet")]
pub mod arrow;
pub(crate) mod batch;
pub(crate) mod cell;
pub(crate) mod column_type;
pub(crate) mod input;
mod json_cells;
pub(crate) mod output;
pub(crate) mod partitions;
pub(crate) mod process;
pub(crate) mod quoting;
pub(crate) mod shutdown;
pub(crate) mod stage_rows;
