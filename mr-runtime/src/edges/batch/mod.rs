//! Rows by column: what a reader hands to a mapper that works a column at a time, and what [`Rows`](crate::Rows) takes.

mod buffer;
mod column;
mod origin;
mod packed;
mod rows;

pub use buffer::ColumnBuf;
pub(crate) use column::{ColumnData, Verbatim};
pub use column::{LazyColumn, TableColumn};
pub(crate) use origin::Origin;
pub(crate) use packed::PackedRows;
pub use rows::TableBatch;
pub(crate) use rows::{COLUMN_MEMORY, is_full};
