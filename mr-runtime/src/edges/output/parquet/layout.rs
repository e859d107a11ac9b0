//! Cuts the staged bytes into files and row groups, and a row group's columns into slices that fit the budget.

use std::ops::Range;

use super::column::Column;
use super::encoder::{Encoder, JSON_VALUE};
use crate::base::budget::most_slots;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units::{KIB, MIB};

/// The staged bytes of a row group, and of a file in a folder of parts.
const GROUP: u64 = 32 * MIB as u64;
pub(crate) const PART: u64 = 16 * GROUP;
/// The footer stays in memory and describes each column chunk, so row groups grow rather than pass this number.
const MOST_CHUNKS: usize = 4096;
const FOOTER_PER_CHUNK: usize = KIB;
/// The memory for a column's name, types and profile, and for its first chunk in the footer.
const PER_COLUMN: usize = 3 * KIB;
/// A slice with less memory would have so few columns that it did little but skip the others.
const LEAST_SLICE: usize = 6 * MIB;

/// Refuses more columns than the footer has room for.
pub(crate) fn check_width(columns: usize, config: &Config) -> Result<()> {
    if columns * PER_COLUMN > config.memory {
        let needed = (columns * PER_COLUMN).div_ceil(MIB);
        let message = format!("a Parquet file with {columns} columns needs {needed} MiB: raise --memory");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

/// Refuses nested JSON with more leaves, or with more values in one cell, than there is room for.
pub(super) fn check_nested(columns: &[Column], config: &Config) -> Result<()> {
    let nested = columns.iter().filter(|column| column.is_nested_json());
    let Some(values) = nested.map(|column| column.profile.most_values).max() else { return Ok(()) };
    if 2 * values * JSON_VALUE > config.memory {
        let needed = (2 * values * JSON_VALUE).div_ceil(MIB);
        let message = format!("under --nested a cell of {values} values needs {needed} MiB: raise --memory");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    check_width(leaves(columns), config)
}

/// The files and their row groups. They depend only on the rows, since they show in the result.
pub(super) struct RowGroupPlan {
    total: u64,
    pub(super) files: usize,
    pub(super) groups_per_file: usize,
}

impl RowGroupPlan {
    pub(super) fn new(total: u64, columns: &[Column], has_parts: bool) -> Self {
        let files = if has_parts { total.div_ceil(PART).max(1) } else { 1 };
        let most = (MOST_CHUNKS / leaves(columns)).max(1);
        Self {
            total,
            files: files as usize,
            groups_per_file: (total.div_ceil(files * GROUP) as usize).min(most),
        }
    }

    /// For each row group, the staged bytes within which its rows begin.
    pub(super) fn groups(&self) -> impl ExactSizeIterator<Item = Range<u64>> + use<> {
        let groups = self.files * self.groups_per_file;
        let size = self.total.div_ceil(groups.max(1) as u64);
        (0..groups).map(move |at| at as u64 * size..(at as u64 + 1) * size)
    }
}

/// How the encoding is divided among threads, which does not show in the result.
pub(super) struct Schedule {
    /// The columns that one thread encodes in one pass over a row group.
    pub(super) slices: Vec<Range<usize>>,
    /// How many slices are encoded at once, and the memory for the finished pages of each.
    pub(super) at_once: usize,
    pub(super) page_room: usize,
}

impl Schedule {
    /// Divides what is left beside the `taken` bytes. Reading the rows takes the `widest` block of the staged runs.
    pub(super) fn new(
        layout: &RowGroupPlan,
        columns: &[Column],
        widest: usize,
        taken: usize,
        config: &Config,
    ) -> Self {
        let footer = layout.groups_per_file * leaves(columns) * FOOTER_PER_CHUNK + columns.len() * PER_COLUMN;
        // The chain may have reserved half of the budget. A little comes from the room beyond the budget.
        let room = (config.memory / 2 + 4 * MIB).saturating_sub(footer + taken).max(LEAST_SLICE);
        let passing = MIB + widest + columns.iter().map(Encoder::passing_memory).max().unwrap_or(0);
        let least =
            LEAST_SLICE.max((passing + columns.iter().map(Encoder::memory).max().unwrap_or(0)) * 4 / 3);
        // One more than the threads keeps them all busy while the oldest slice is awaited.
        let wanted = config.threads + usize::from(config.threads > 1);
        let at_once = wanted.min(room / least).min(most_slots(config.memory)).max(1);
        let page_room = (room / at_once / 4).min(GROUP as usize);
        let share = (room / at_once - page_room).saturating_sub(passing);

        // With few row groups, only narrower slices give every thread some work.
        let most_columns = columns.len().div_ceil(at_once.div_ceil(layout.groups().len().max(1)));
        let (mut slices, mut used) = (Vec::<Range<usize>>::new(), 0);
        for (at, memory) in columns.iter().map(Encoder::memory).enumerate() {
            used += memory;
            match slices.last_mut() {
                Some(slice) if used <= share && slice.len() < most_columns => slice.end += 1,
                _ => {
                    slices.push(at..at + 1);
                    used = memory;
                }
            }
        }
        Self { slices, at_once, page_room }
    }
}

fn leaves(columns: &[Column]) -> usize {
    columns.iter().map(|column| column.leaves).sum::<usize>().max(1)
}
