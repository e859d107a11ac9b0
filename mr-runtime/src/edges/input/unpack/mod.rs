//! Recognises and unpacks compressed files and archives.

mod archive;
pub(crate) mod bzip2;
mod compression;
mod content;
mod foreign;
mod frames;
mod joined;
mod lookahead;
mod lz4;
pub(crate) mod tar;
mod windows;
pub(crate) mod zip;

pub(crate) use archive::{Entry, EntryKind};
pub(crate) use compression::{HEAD, Packing};
pub(crate) use content::Content;
pub(crate) use frames::{Frames, begins_with_frames, is_bgzf};
pub(crate) use joined::{no_room, unpack};
pub(crate) use lookahead::Reader;
pub(crate) use windows::most_memory;
