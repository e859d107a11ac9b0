//! Finds the user's files and reads their unpacked bytes.

mod archives;
mod bgzf;
mod describe;
mod feed;
mod file;
mod head;
mod inside;
mod json_rows;
mod known;
mod lakes;
mod list;
mod local;
mod local_copy;
mod objects;
mod opened;
mod opener;
mod paths;
mod pipe;
mod prefetch;
mod raw;
mod running;
mod section;
mod skipping;
mod spool;
mod unpacked;
mod versions;
#[cfg(feature = "parquet")]
mod warc;

pub(crate) use feed::{Charset, Feed, FileFeed};
pub(crate) use file::{Facts, InputFile};
pub(crate) use head::HEAD_SIZE;
pub(crate) use json_rows::{JsonRows, spans_lines};
pub(crate) use known::share_known;
pub(crate) use list::{check_lists, memory_of_lists, too_many_files};
pub use paths::Input;
pub(crate) use paths::LONGEST_SEPARATOR;
pub(crate) use running::RunningChain;
pub(crate) use section::Section;
pub(crate) use skipping::Skipping;
pub(crate) use unpacked::begins_warc;
#[cfg(feature = "parquet")]
pub(crate) use warc::{Frame, WarcFrames, header, split_headers};
