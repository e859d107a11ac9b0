//! Keeps a row within the budget while escapes make it longer.

use super::ordered::CHUNK;
use crate::phases::task::Task;

/// The most bytes that one becomes, as in JSON's `\u0001`.
const LONGEST_ESCAPE: usize = 6;

/// Makes room in `out` for `text` and the `growth` that its escapes bring, which is counted only in a long row.
///
/// A row may grow as long as a shuffled record. Beyond that the running task fails, and the result is `false`.
#[inline]
pub(super) fn make_room(out: &mut Vec<u8>, text: &[u8], growth: impl FnOnce() -> usize) -> bool {
    if out.len() + LONGEST_ESCAPE * text.len() <= 2 * CHUNK {
        return true;
    }
    let growth = growth();
    // Up to a chunk of `out` may be earlier rows.
    let row = (out.len() + text.len() + growth).saturating_sub(CHUNK);
    let fits = growth == 0 || Task::current().is_none_or(|task| task.defer(task.admit(row)).is_some());
    if fits {
        // The spare bytes take the quotes and the row's end, for which a long buffer would otherwise be copied.
        out.reserve(text.len() + growth + CHUNK / 16);
    }
    fits
}
