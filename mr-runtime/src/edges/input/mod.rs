//! Reads users' files: finds them, splits them, unpacks them and cuts them into records.

mod decode;
mod files;
pub(crate) mod formats;
mod line_ends;
mod normalization;
mod text;
mod unpack;
mod words;

pub(crate) use decode::BYTE_ORDER_MARK;
pub use files::Input;
pub(crate) use files::share_known;
pub(crate) use files::{RunningChain, check_lists, memory_of_lists, too_many_files};
pub(crate) use formats::table::{for_each_entry, text_of};
pub use formats::{
    Batches, Column, Fields, FileFormat, JsonLine, JsonLines, LineBlocks, LineGroups, Lines, LocalFiles,
    MarkedRecords, Names, NumberedLines, Preview, RawLines, Table,
};
pub(crate) use formats::{MOST_KEYS, Survey};
pub use normalization::Normalization;
pub use text::Splitting;
pub use words::{word_batches, words};
