//! Results: rows, their formats, and how the tasks' parts become one ordered output.

mod cells;
mod columns;
mod cutter;
mod delimited;
mod delivery;
mod destination;
mod direct;
mod floats;
mod folder;
mod format;
mod formatter;
mod growth;
mod location;
mod many;
mod names;
mod number;
mod ordered;
mod packer;
#[cfg(feature = "parquet")]
mod parquet;
mod partitioner;
mod parts;
mod print;
mod relay;
mod replacing;
mod row_encoder;
mod row_sorter;
mod rows;
mod value;

pub use cells::{Cell, Row};
pub use format::Format;
pub use formatter::RowFormatter;
pub use location::Output;
pub use many::CellColumn;
pub use packer::Codec;
pub(crate) use packer::Packer;
#[cfg(feature = "parquet")]
pub(crate) use parquet::{Decoder, untagged, widen};
pub use print::Print;
pub use rows::{ListCell, OpenRow, Rows};
