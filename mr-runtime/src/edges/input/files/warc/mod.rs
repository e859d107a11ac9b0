//! Cuts a WARC file into records, and finds the next one after damage.

mod frames;
mod members;
mod syntax;

pub(crate) use frames::{Frame, WarcFrames};
pub(crate) use syntax::{header, split_headers};
