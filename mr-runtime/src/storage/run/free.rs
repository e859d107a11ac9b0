//! Frees the blocks of a sorted run that nobody will read again, by punching a hole in its file.

use super::format::HEADER;
use super::index::Index;
use super::info::{KeyRange, Run};
use super::writer::WRITE_SIZE;
use crate::base::error::Result;
use crate::storage::store;

/// Holes begin and end where writes did, so that no folio of the page cache is split.
const UNIT: u64 = WRITE_SIZE as u64;

/// Frees blocks with these `keys`. No later reader may start before their end. The header and the index stay.
pub(crate) fn free_keys(run: &Run, keys: &KeyRange) -> Result<()> {
    let Some(end) = keys.end.as_ref().filter(|_| run.len >= 4 * UNIT && run.may_overlap(keys)) else {
        return Ok(());
    };
    let (index, first) = (Index::of(run)?, (run.offset + HEADER as u64).next_multiple_of(UNIT));
    let [start, end] = [&keys.start, end].map(|key| {
        index.before_key(key).map_or(first, |entry| ((run.offset + entry.offset) / UNIT * UNIT).max(first))
    });
    if start < end {
        store::free(&run.path, start..end);
    }
    Ok(())
}
