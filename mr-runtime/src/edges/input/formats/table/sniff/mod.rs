//! Finds a delimited file's separator and header from its first rows. What these do not show, the user states.

mod header;
mod opening;
mod sample;
mod separator;
mod sniffer;

pub(super) use opening::Opening;
pub(super) use sample::{SAMPLE_ROWS, SampleRow, commonest};
pub(super) use separator::{SEPARATORS, has_numbers};
pub(super) use sniffer::Sniffer;
