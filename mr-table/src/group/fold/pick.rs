//! Keeps the first or the last cell that is not null.

use mr_runtime::{Bytes, ColumnBuf, TableCell, Value};

use super::interface::{Cells, Fold, TooLarge};
use super::slots::Slots;
use crate::group::aggregate::Function;

pub(in crate::group) struct Pick {
    is_last: bool,
    is_typed: bool,
    /// Each group's packed cell.
    cells: Slots,
}

impl Pick {
    pub(in crate::group) fn new(is_last: bool, is_typed: bool) -> Self {
        Self { is_last, is_typed, cells: Slots::default() }
    }

    #[inline(always)]
    fn wants(&self, group: usize) -> bool {
        self.is_last || self.cells.get(group).is_empty()
    }
}

impl Fold for Pick {
    fn width(&self) -> usize {
        Slots::WIDTH
    }

    fn heap(&self) -> usize {
        self.cells.heap()
    }

    fn resize(&mut self, groups: usize) {
        self.cells.resize(groups);
    }

    fn add(&mut self, groups: &[u32], cells: Option<Cells<'_>>) {
        let Some(Cells { column, .. }) = cells else { return };
        for (row, &group) in groups.iter().enumerate() {
            if self.wants(group as usize) && !column.cell(row).as_str().is_empty() {
                self.cells.set(group as usize, |out| column.cell(row).pack(self.is_typed, out));
            }
        }
    }

    fn encode(&self, group: usize, out: &mut Vec<u8>) {
        Bytes::encode(self.cells.get(group), out, false);
    }

    fn merge(&mut self, input: &mut &[u8]) -> Option<()> {
        let later = Bytes::decode(input, false)?;
        if self.wants(0) && !later.is_empty() {
            self.cells.set(0, |out| out.extend_from_slice(later));
        }
        Some(())
    }

    fn finish(&self, _: &Function, _: &mut Vec<u8>, out: &mut ColumnBuf) -> Result<(), TooLarge> {
        out.push(TableCell::unpack(&mut self.cells.get(0)).unwrap_or(TableCell::NULL));
        Ok(())
    }
}
