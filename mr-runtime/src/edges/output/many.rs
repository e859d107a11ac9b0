//! Writes many rows at once from their columns, with a pass for each step.

use std::ops::Range;

use super::delimited::Delimited;
use super::floats::{FloatTexts, MOST};
use super::ordered::CHUNK;
use crate::base::copy::prefetch;
use crate::base::simd::vectorised;
use crate::base::strings::{Bounds, Strings, copy, count, size};

/// The number of rows that are formatted together.
pub(super) const ROWS: usize = MOST;
/// A cell of up to so many bytes is copied in one move.
const CELL: usize = 32;
/// The longest text that may be the same in all rows.
const LONGEST_SAME: usize = 256;

/// One column of the rows in [`Rows::many`](crate::Rows::many).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum CellColumn<'a> {
    /// The same text in every row.
    Same(&'a [u8]),
    /// A text for each row.
    Texts(&'a Strings<'a>),
    /// A float for each row.
    Floats(&'a [f64]),
}

impl CellColumn<'_> {
    pub(super) fn len(self) -> Option<usize> {
        match self {
            Self::Same(_) => None,
            Self::Texts(texts) => Some(texts.len()),
            Self::Floats(floats) => Some(floats.len()),
        }
    }
}

/// The text of one column in some rows, unless that has its own.
pub(super) struct ColumnText {
    same: ([u8; LONGEST_SAME], [Bounds; ROWS]),
    floats: FloatTexts,
}

impl Default for ColumnText {
    fn default() -> Self {
        Self { same: ([0; _], [[0; 2]; _]), floats: FloatTexts::default() }
    }
}

impl ColumnText {
    /// The cells of `column` in these rows. It gives up if a text that is the same in all is long.
    #[inline(always)]
    fn of<'a>(&'a mut self, column: CellColumn<'a>, rows: Range<usize>) -> Option<(&'a [u8], &'a [Bounds])> {
        Some(match column {
            CellColumn::Texts(texts) => {
                let (bytes, bounds) = (&*texts.bytes, &texts.bounds[rows]);
                bounds.iter().for_each(|&[start, _]| prefetch(bytes, start as usize + CELL / 4));
                (bytes, bounds)
            }
            CellColumn::Floats(floats) => self.floats.of(&floats[rows]),
            CellColumn::Same(text) => {
                let (bytes, bounds) = &mut self.same;
                bytes.get_mut(..text.len())?.copy_from_slice(text);
                bounds.fill([0, text.len() as u32]);
                (bytes, &bounds[..rows.len()])
            }
        })
    }
}

impl Delimited {
    /// Appends up to [`ROWS`] whole rows, unless they are long or some cell may need protection.
    pub(super) fn many(
        &self,
        columns: &[CellColumn<'_>],
        rows: Range<usize>,
        texts: &mut Vec<ColumnText>,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        texts.resize_with(columns.len(), ColumnText::default);
        vectorised(
            #[inline(always)]
            || self.join(columns, rows, texts, out),
        )
    }

    #[inline(always)]
    fn join(
        &self,
        columns: &[CellColumn<'_>],
        rows: Range<usize>,
        own_texts: &mut [ColumnText],
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let (separator, start, cells) = (self.copied_separator()?, out.len(), rows.len() * columns.len());
        let (mut texts, mut len) = (Vec::with_capacity(columns.len()), cells);
        for (own, &column) in own_texts.iter_mut().zip(columns) {
            let (bytes, bounds) = own.of(column, rows.clone())?;
            texts.push((bytes, bounds));
            len += size(bounds);
        }
        let (bytes, bounds) = texts[0];
        let distinct = if matches!(columns[0], CellColumn::Same(_)) { &bounds[..1] } else { bounds };
        let begins_badly = |&[start, end]: &Bounds| self.begins_badly(&bytes[start as usize..end as usize]);
        if len + CELL > CHUNK / 16 || distinct.iter().any(begins_badly) {
            return None;
        }
        out.resize(start + len + CELL, 0);
        let (text, mut at) = (&mut out[start..], 0);
        for row in 0..rows.len() {
            for (bytes, bounds) in &texts {
                at += copy::<CELL>(text, at, bytes, bounds[row]) + 1;
                text[at - 1] = separator;
            }
            text[at - 1] = b'\n';
        }
        let is_plain = count(&text[..len], self.special_bytes()) == cells;
        out.truncate(if is_plain { start + len } else { start });
        // This fetches the room for the next rows.
        (len..2 * len).step_by(64).for_each(|ahead| prefetch(out, start + ahead));
        is_plain.then_some(())
    }
}
