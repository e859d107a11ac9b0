//! Rows from CSV and TSV in any dialect, JSON Lines, Parquet and WARC.
//!
//! 1. `look` reads the start of a file for its format and headings; `sniff` does all the guessing for delimited text.
//! 2. `binding` decides which heading is which of the job's columns.
//! 3. `text_rows` cuts blocks into cells and `parquet_rows` and `warc_rows` find them in arrays. The mapper gets them as `fields`, or
//!    in `batches`.
//!
//! Whatever a step picks or drops becomes a note, which the user hears once for each file.

mod batches;
mod binding;
mod column;
mod dialect;
mod fields;
mod first_rows;
mod headings;
mod json_row;
mod layout;
mod lists;
mod look;
mod number_marks;
#[cfg(feature = "parquet")]
mod parquet_rows;
mod pieces;
mod preview;
mod sniff;
mod source;
mod splits;
mod stage_file;
mod survey;
mod text_batches;
mod text_rows;
#[cfg(feature = "parquet")]
mod warc_rows;

pub use batches::Batches;
pub use column::Column;
pub use fields::Fields;
pub(crate) use json_row::{for_each_entry, text_of};
pub use preview::Preview;
pub use source::Table;
pub(crate) use survey::{MOST_KEYS, Survey};
