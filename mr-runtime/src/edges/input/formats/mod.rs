//! The formats that files are read in. Each is one module behind [`Source`](crate::Source).

mod file_format;
mod json;
mod json_text;
mod line_groups;
mod lines;
mod local_files;
mod marked;
mod names;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod table;

pub use file_format::FileFormat;
pub use json::{JsonLine, JsonLines};
pub use line_groups::LineGroups;
pub use lines::{LineBlocks, Lines, NumberedLines, RawLines};
pub use local_files::LocalFiles;
pub use marked::MarkedRecords;
pub use names::Names;
pub use table::{Batches, Column, Fields, Preview, Table};
pub(crate) use table::{MOST_KEYS, Survey};
