//! Counts rows, or the cells that are not null.

use mr_runtime::{ColumnBuf, TableCell, Value};

use super::interface::{Cells, Fold, TooLarge};
use crate::group::aggregate::Function;

#[derive(Default)]
pub(in crate::group) struct Count(Vec<u64>);

impl Fold for Count {
    fn width(&self) -> usize {
        size_of::<u64>()
    }

    fn resize(&mut self, groups: usize) {
        self.0.resize(groups, 0);
    }

    fn add(&mut self, groups: &[u32], cells: Option<Cells<'_>>) {
        let counts = &mut self.0[..];
        match cells.map(|cells| cells.column.texts()) {
            None => groups.iter().for_each(|&group| counts[group as usize] += 1),
            Some(texts) => groups
                .iter()
                .zip(texts.iter())
                .for_each(|(&group, text)| counts[group as usize] += u64::from(!text.is_empty())),
        }
    }

    fn encode(&self, group: usize, out: &mut Vec<u8>) {
        u64::encode(self.0[group], out, false);
    }

    fn merge(&mut self, input: &mut &[u8]) -> Option<()> {
        u64::decode(input, false).map(|count| self.0[0] += count)
    }

    fn finish(&self, _: &Function, _: &mut Vec<u8>, out: &mut ColumnBuf) -> Result<(), TooLarge> {
        out.push(TableCell::from_json(itoa::Buffer::new().format(self.0[0])));
        Ok(())
    }
}
