//! A column that owns its cells.

use crate::base::copy::append_str;
use crate::base::strings::{Bounds, Strings};
use crate::base::units::MIB;
use crate::edges::cell::{CellKind, CellValue, TableCell};

/// The cells of a column that is being computed. A [`TableColumn`](crate::TableColumn) is made `from` a reference to it.
#[derive(Debug, Clone, Default)]
pub struct ColumnBuf {
    pub(super) text: String,
    pub(super) bounds: Vec<Bounds>,
    kinds: Vec<CellKind>,
    /// The value of each cell that has a Parquet type, up to the last such cell. That of any other is empty.
    encodings: Option<Box<Strings<'static>>>,
}

impl ColumnBuf {
    /// Adds a copy of `cell`, with its type.
    #[inline(always)]
    pub fn push(&mut self, cell: TableCell<'_>) {
        if let Some(encoded) = cell.encoded() {
            let encodings = self.encodings.get_or_insert_default();
            (encodings.len()..self.bounds.len()).for_each(|_| encodings.push(&[]));
            encodings.push(encoded);
        }
        let ((kind, text), start) = (cell.text(), self.text.len() as u32);
        append_str(&mut self.text, text);
        self.bounds.push([start, self.text.len() as u32]);
        self.kinds.push(kind);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    pub(super) fn has_empty(&self) -> bool {
        self.bounds.iter().fold(false, |any, [start, end]| any | (start == end))
    }

    /// The number of bytes in the text of all cells.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// Removes all cells. The room that a long one took is given back.
    pub fn clear(&mut self) {
        self.text.clear();
        self.text.shrink_to(MIB / 4);
        self.bounds.clear();
        self.kinds.clear();
        self.encodings = None;
    }

    /// The cell in this row. It panics if there are not so many.
    #[inline(always)]
    pub fn cell(&self, row: usize) -> TableCell<'_> {
        let [start, end] = self.bounds[row];
        let (kind, text) = (self.kinds[row], &self.text[start as usize..end as usize]);
        TableCell(match self.encodings.as_ref().filter(|all| row < all.len()).map(|all| all.get(row)) {
            None | Some([]) => CellValue::Text(kind, text),
            Some(encoded) => CellValue::Encoded(kind, text, encoded),
        })
    }
}
