//! Reads Parquet files within a task's memory.
//!
//! 1. `footer` and `row_group` walk a file's metadata as a stream, so a footer of any size needs no memory.
//! 2. `splits` divides the row groups among tasks, and tells each where in the footer its own are described.
//! 3. `pages` hands pages to the `parquet` crate, once `meter` has found room for what each claims and decodes to.
//! 4. `batches` sizes batches by bytes, and `column` turns them into cells.

mod batches;
mod calendar;
mod chunks;
mod column;
mod encodings;
mod fault;
mod file;
mod footer;
mod meter;
mod numbers;
mod page_header;
mod pages;
mod row_group;
mod scalars;
mod schema;
mod splits;
mod statistics;
pub(crate) mod text;
mod thrift;
mod writers;

pub(super) use batches::Batch;
pub(crate) use column::Column;
pub(super) use file::{ParquetFile, Projection};
pub(super) use scalars::push_json_string;
pub(super) use schema::ColumnPath;
pub(crate) use schema::map_leaves;
pub(super) use splits::{ParquetPiece, ParquetSplit, cut_pieces, plan};
