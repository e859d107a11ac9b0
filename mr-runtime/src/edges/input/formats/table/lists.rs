//! Tables whose text files may be lists as people and scripts type them.

use std::sync::Arc;

use super::column::Column;
use super::fields::Fields;
use super::preview::Preview;
use super::source::Table;
use crate::edges::input::files::Input;
use crate::edges::input::text::Cells;

impl Input {
    /// Works like [`Self::table`], but a file of text may also be a list such as a graph's edges.
    ///
    /// Runs of white space may part its cells, comments that begin with `#` or `%` may stand anywhere, and a row may
    /// have any width. A header is known by its names, or as words above numbers.
    pub fn loose_table(&self, columns: impl IntoIterator<Item = Column>) -> Table {
        self.table(columns.into_iter().map(Column::of_list))
    }
}

impl<'a> Fields<'a> {
    /// The preview of this row's file, which is empty unless the table is [loose](Input::loose_table).
    ///
    /// What a mapper concludes from it holds for as long as [`Arc::ptr_eq`] finds it the same.
    #[inline(always)]
    pub fn preview(&self) -> &'a Arc<Preview> {
        &self.binding.preview
    }

    /// The number of cells in a row of delimited text. Only the first thousands of a very long row are counted.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.cells.all.len()
    }

    /// Lets the mapper read the next lines of delimited text itself, which pays where most have one simple form.
    ///
    /// `parse` gets the text from the start of a line on, and returns what that line holds and its length with its LF,
    /// or else `None`. The lines that reach `take` count as records, but the mapper is not called for them. A line that
    /// may be a header or hold a [null](Input::null) is never taken.
    #[inline(always)]
    pub fn take_lines<T>(&self, parse: impl Fn(&[u8]) -> Option<(T, usize)>, mut take: impl FnMut(T)) {
        let Some(dialect) = self.dialect.filter(|dialect| dialect.nulls.is_empty()) else { return };
        let (bytes, (mut at, mut lines)) = (self.block.as_bytes(), self.cells.taken.get());
        if lines == 0 {
            at = self.raw.as_ptr().addr() - bytes.as_ptr().addr() + self.raw.len();
            match bytes[at..] {
                [b'\n', ..] => at += 1,
                [b'\r', b'\n', ..] => at += 2,
                _ => return,
            }
        }
        while let Some((parsed, len)) = parse(&bytes[at..]) {
            assert!(bytes[at..at + len].ends_with(b"\n"), "a line that is taken must end with its LF");
            if !dialect.is_surely_row(self.block, at, at + len) {
                break;
            }
            take(parsed);
            (at, lines) = (at + len, lines + 1);
        }
        self.cells.taken.set((at, lines));
    }

    /// Visits all the cells of a row of delimited text in the file's order, whichever columns they are.
    #[inline]
    pub fn for_each_cell(&self, mut visit: impl FnMut(&str)) {
        let Some(dialect) = self.dialect else { return };
        (0..self.cells.all.len()).for_each(|at| visit(self.cells.get(self.block, at)));
        let (mut rest, mut cell) = (self.cells.rest, Cells::default());
        while let Some(at) = rest {
            rest = dialect.syntax.scan_cell(self.block.as_bytes(), at, &mut cell);
            cell.unescape(self.block);
            dialect.normalization.into_iter().for_each(|form| cell.normalize(self.block, form));
            visit(cell.get(self.block, 0));
        }
    }
}
