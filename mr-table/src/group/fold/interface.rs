//! What the mapper and the reducer ask of a fold.

use mr_runtime::{ColumnBuf, Numbers, TableCell, TableColumn};

use crate::group::aggregate::Function;

/// One measured column of a batch.
#[derive(Clone, Copy)]
pub(in crate::group) struct Cells<'a> {
    pub(in crate::group) column: &'a TableColumn<'a>,
    /// Its numbers, if any aggregate adds or compares them.
    pub(in crate::group) numbers: &'a Numbers,
    /// The column whose cells are written in the place of the least or greatest one.
    pub(in crate::group) payload: Option<&'a TableColumn<'a>>,
}

/// Says that the named result is too large for a float.
pub(in crate::group) struct TooLarge(pub(in crate::group) &'static str);

/// The running values of one column for many groups, in arrays under the groups' numbers.
///
/// A mapper adds batches and encodes each group's state. A reducer merges those into the group 0.
pub(in crate::group) trait Fold {
    /// The most memory that the fold takes for each group, beside its [heap](Self::heap).
    fn width(&self) -> usize;

    fn heap(&self) -> usize {
        0
    }

    /// Keeps the first so many groups, and adds empty ones if there are fewer.
    fn resize(&mut self, groups: usize);

    /// Adds each row to the group that `groups` has for it. A fold that counts rows gets no cells.
    fn add(&mut self, groups: &[u32], cells: Option<Cells<'_>>);

    fn encode(&self, group: usize, out: &mut Vec<u8>);

    /// Leaves only the group 0, which is empty.
    fn restart(&mut self) {
        self.resize(0);
        self.resize(1);
    }

    /// Takes a later state off the front of `input`, and adds it to the group 0.
    fn merge(&mut self, input: &mut &[u8]) -> Option<()>;

    /// Pushes the result of the group 0. `text` is spare room.
    fn finish(&self, function: &Function, text: &mut Vec<u8>, out: &mut ColumnBuf) -> Result<(), TooLarge>;
}

/// Pushes the number that `write` spells.
#[inline(always)]
pub(in crate::group) fn push_number(
    text: &mut Vec<u8>,
    out: &mut ColumnBuf,
    write: impl FnOnce(&mut Vec<u8>),
) {
    text.clear();
    write(text);
    out.push(TableCell::from_json(str::from_utf8(text).unwrap_or_default()));
}
