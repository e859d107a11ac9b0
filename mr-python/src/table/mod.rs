//! Tables as Arrow data, and all that is done to them without an interpreter.
//!
//! A table is stored and sent in *pieces*. Each is a small IPC stream of *plain* types, which are those that the reader
//! of Parquet declares. The table's *schema* has the types that the user gave, such as large strings or dictionaries,
//! and pieces are converted to those only where they reach Python. A piece may have narrower types, or lack a column.

mod build;
mod convert;
mod json;
mod leaves;
mod pieces;
mod scalar;
mod types;
mod values;

pub use build::{batch_of_rows, build};
pub use convert::{concat_as, conform, convert, note_categories, without_notes};
pub use pieces::{cut, decode, decode_schema, encode_schema, piece_size};
pub use types::{has_leaf, like, merge, plain, plain_schema};
pub use values::{write_row, write_value};
