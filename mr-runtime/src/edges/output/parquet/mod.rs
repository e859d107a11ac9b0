//! Writes Parquet in two steps, since a column's type is known only once all its cells have been seen.
//!
//! 1. Each task stages its rows in a run, and takes a profile of each column (`staging`, `profile`, `shape`).
//! 2. The merged profiles give the schema (`schema`), and the staged bytes are cut into row groups (`layout`).
//!    Threads encode slices of a group's columns (`slice`, `encoder`), which are appended in order (`file`).
//!
//! A column chunk depends on nothing but its cells and the profiles. The budget and the threads only decide how many
//! chunks are encoded at once, so they change no byte.

mod batch;
mod column;
mod decoder;
mod encoder;
mod exact;
mod failure;
mod file;
mod int96;
mod layout;
mod literal;
mod logical;
mod nested;
mod pages;
mod profile;
mod record;
mod scalars;
mod schema;
mod shape;
mod slice;
mod staging;
#[cfg(test)]
mod tests;
mod widen;

pub(crate) use decoder::{Decoder, untagged};
pub(super) use file::Staged;
pub(super) use layout::{PART, check_width};
pub(super) use staging::Stager;
pub(crate) use widen::widen;
