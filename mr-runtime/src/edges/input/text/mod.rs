//! What all text formats share: splits, blocks of whole records, and the bad-record policy.

mod blocks;
mod cells;
mod comments;
mod format;
mod framing;
mod input;
mod pieces;
mod reader;
mod scanner;
mod splits;
mod stops;
mod stream;
mod syntax;

pub(crate) use super::line_ends::lines;
pub(crate) use blocks::Blocks;
pub(crate) use cells::{Cells, Form, Span};
pub(crate) use comments::Comments;
pub(crate) use format::TextFormat;
pub(crate) use framing::Framing;
pub use input::Splitting;
pub(crate) use input::TextInput;
pub(crate) use reader::Block;
pub(crate) use scanner::{Grid, Scanner, ends_in_return};
pub(crate) use splits::TextSplit;
pub(crate) use syntax::{MOST_CELLS, Syntax};
