//! Where a batch was read, and which of its rows have proved bad.

use std::cell::RefCell;

use crate::base::error::Error;

/// What a batch and its columns know of their reader.
pub(crate) struct Origin<'a> {
    /// What a message calls the column with this number, such as `3 (score)`.
    pub(super) label: &'a dyn Fn(usize) -> String,
    /// Whether the file has semicolons between its cells, so that a comma in a number is surely its point.
    pub(super) has_semicolons: bool,
    pub(super) bad_rows: RefCell<Vec<(u32, Error)>>,
}

impl<'a> Origin<'a> {
    pub(crate) fn new(label: &'a dyn Fn(usize) -> String, has_semicolons: bool) -> Self {
        Self { label, has_semicolons, bad_rows: RefCell::default() }
    }

    /// The bad rows in input order. Operators find them column by column, so only this order is the same for any
    /// size of batch.
    pub(crate) fn bad_rows(&self) -> impl Iterator<Item = (usize, Error)> + use<> {
        let mut rows = self.bad_rows.take();
        rows.sort_by_key(|(row, _)| *row);
        rows.dedup_by_key(|(row, _)| *row);
        rows.into_iter().map(|(row, error)| (row as usize, error))
    }
}
