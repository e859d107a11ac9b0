//! Writes many rows at once from their columns, with a pass for each step.

use std::ops::Range;

use super::delimited::Delimited;
use super::ordered::CHUNK;
use super::value::shortest;
use crate::base::copy::{WIDE, prefetch};
use crate::base::strings::{Bounds, Strings, copy, count, size};

/// The number of rows that are formatted together.
pub(super) const ROWS: usize = 64;
/// The room for the text of a float.
const FLOAT: usize = 32;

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
    bytes: [u8; ROWS * FLOAT + WIDE],
    bounds: [Bounds; ROWS],
}

impl Default for ColumnText {
    fn default() -> Self {
        Self { bytes: [0; _], bounds: [[0; 2]; ROWS] }
    }
}

impl ColumnText {
    /// The cells of `column` in these rows. It gives up if a text that is the same in all is long.
    fn of<'a>(&'a mut self, column: CellColumn<'a>, rows: Range<usize>) -> Option<(&'a [u8], &'a [Bounds])> {
        match column {
            CellColumn::Texts(texts) => return Some((&texts.bytes, &texts.bounds[rows])),
            CellColumn::Same(text) => {
                self.bytes.get_mut(..text.len())?.copy_from_slice(text);
                self.bounds.fill([0, text.len() as u32]);
            }
            CellColumn::Floats(floats) => self.format(&floats[rows.clone()]),
        }
        Some((&self.bytes, &self.bounds[..rows.len()]))
    }

    /// Formatting a float takes many steps in turn. Those of several overlap only if nothing waits for their result.
    fn format(&mut self, floats: &[f64]) {
        let (mut buffers, mut texts) = ([(); ROWS].map(|()| zmij::Buffer::new()), [""; ROWS]);
        for ((buffer, text), &float) in buffers.iter_mut().zip(&mut texts).zip(floats) {
            *text = buffer.format(float);
        }
        let slots = self.bytes.as_chunks_mut::<FLOAT>().0.iter_mut().zip(&mut self.bounds);
        for (((slot, bounds), text), at) in slots.zip(&texts[..floats.len()]).zip((0..).step_by(FLOAT)) {
            let text = shortest(text).as_bytes();
            // Two copies of a fixed size take no call.
            match text.first_chunk::<16>().zip(text.last_chunk::<16>()) {
                Some((start, end)) => {
                    slot[..16].copy_from_slice(start);
                    slot[text.len() - 16..][..16].copy_from_slice(end);
                }
                None => slot[..text.len()].copy_from_slice(text),
            }
            *bounds = [at, at + text.len() as u32];
        }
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
        let (separator, start, cells) = (self.copied_separator()?, out.len(), rows.len() * columns.len());
        texts.resize_with(columns.len(), ColumnText::default);
        let texts = texts.iter_mut().zip(columns).map(|(text, &column)| text.of(column, rows.clone()));
        let texts = texts.collect::<Option<Vec<_>>>()?;
        let len = cells + texts.iter().map(|(_, bounds)| size(bounds)).sum::<usize>();
        let (bytes, bounds) = texts[0];
        let distinct = if matches!(columns[0], CellColumn::Same(_)) { &bounds[..1] } else { bounds };
        let begins_badly = |&[start, end]: &Bounds| self.begins_badly(&bytes[start as usize..end as usize]);
        if len + WIDE > CHUNK / 16 || distinct.iter().any(begins_badly) {
            return None;
        }
        out.resize(start + len + WIDE, 0);
        let (text, mut at) = (&mut out[start..], 0);
        for row in 0..rows.len() {
            for (bytes, bounds) in &texts {
                at += copy(text, at, bytes, bounds[row]) + 1;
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
