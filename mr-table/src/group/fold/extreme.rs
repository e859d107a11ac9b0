//! Keeps the least or the greatest cell, as it was written, or another cell of its row. Of equal ones it keeps the first.

use std::cmp::Ordering;

use mr_runtime::{Bytes, ColumnBuf, Numeral, TableCell, Value};

use super::interface::{Cells, Fold, TooLarge};
use super::slots::Slots;
use crate::domain::Domain;
use crate::group::aggregate::Function;
use crate::order::push_value;

/// Few rows set a new record, so most are only compared with a bar, which is one integer.
pub(in crate::group) struct Extreme {
    is_greatest: bool,
    domain: Domain,
    is_typed: bool,
    /// For each group, a short number that its cell is known to equal or beat. The bits of a bar are flipped if the
    /// greatest is wanted, so that a row can win only if it is below.
    bars: Vec<i64>,
    /// The places of those numbers.
    places: u8,
    /// Each group's cell, packed, after the key of its value, which is empty for text, and before any payload.
    holders: Slots,
    key: Vec<u8>,
}

impl Extreme {
    pub(in crate::group) fn new(is_greatest: bool, domain: Domain, is_typed: bool) -> Self {
        let (bars, holders, key) = Default::default();
        Self { is_greatest, domain, is_typed, bars, places: 0, holders, key }
    }

    /// Whether a cell with this key and text takes the group's place. Any value is less than any text.
    #[inline]
    fn wins(&self, group: usize, key: &[u8], text: &str) -> bool {
        let mut holder = self.holders.get(group);
        let Some(held) = Bytes::decode(&mut holder, false) else { return true };
        let ordering = match (key, held) {
            ([], []) => text.cmp(TableCell::unpack(&mut holder).map_or("", TableCell::as_str)),
            _ => (key.is_empty(), key).cmp(&(held.is_empty(), held)),
        };
        ordering == if self.is_greatest { Ordering::Greater } else { Ordering::Less }
    }

    /// Gives the group this cell if it wins. The key of its value has been made.
    #[inline(never)]
    fn challenge(&mut self, group: usize, cell: TableCell<'_>, payload: Option<TableCell<'_>>) {
        if !cell.as_str().is_empty() && self.wins(group, &self.key, cell.as_str()) {
            self.holders.set(group, |out| {
                Bytes::encode(&self.key, out, false);
                cell.pack(self.is_typed && payload.is_none(), out);
                payload.into_iter().for_each(|payload| payload.pack(self.is_typed, out));
            });
        }
        self.key.clear();
    }
}

fn unpack<'a>(holder: &mut &'a [u8]) -> Option<(&'a [u8], TableCell<'a>)> {
    Some((Bytes::decode(holder, false)?, TableCell::unpack(holder)?))
}

impl Fold for Extreme {
    fn width(&self) -> usize {
        size_of::<i64>() + Slots::WIDTH
    }

    fn heap(&self) -> usize {
        self.holders.heap()
    }

    fn resize(&mut self, groups: usize) {
        self.bars.resize(groups, i64::MAX);
        self.holders.resize(groups);
    }

    fn add(&mut self, groups: &[u32], cells: Option<Cells<'_>>) {
        let Some(Cells { column, numbers, payload }) = cells else { return };
        if numbers.places() > self.places {
            self.bars.fill(i64::MAX);
            self.places = numbers.places();
        }
        let (factor, flip) =
            (10i64.pow((self.places - numbers.places()).into()), -i64::from(self.is_greatest));
        let mut start = 0;
        for end in numbers.others().iter().map(|&row| row as usize).chain([groups.len()]) {
            let loses = |bars: &[i64], group: u32, digits: i64| {
                digits.checked_mul(factor).is_some_and(|units| units ^ flip >= bars[group as usize])
            };
            let rows = |start: usize| groups[start..end].iter().zip(&numbers.digits()[start..end]);
            while let Some(skipped) =
                rows(start).position(|(&group, &digits)| !loses(&self.bars, group, digits))
            {
                let (row, group) = (start + skipped, groups[start + skipped] as usize);
                let digits = numbers.digits()[row];
                self.bars[group] = digits.checked_mul(factor).map_or(self.bars[group], |units| units ^ flip);
                Numeral::new(digits, numbers.places()).push_key(&mut self.key);
                self.challenge(group, column.cell(row), payload.map(|payload| payload.cell(row)));
                start = row + 1;
            }
            if let Some(&group) = groups.get(end) {
                push_value(column, end, self.domain, false, &mut self.key);
                self.challenge(group as usize, column.cell(end), payload.map(|payload| payload.cell(end)));
            }
            start = end + 1;
        }
    }

    fn encode(&self, group: usize, out: &mut Vec<u8>) {
        Bytes::encode(self.holders.get(group), out, false);
    }

    fn merge(&mut self, input: &mut &[u8]) -> Option<()> {
        let later = Bytes::decode(input, false)?;
        if unpack(&mut &*later).is_some_and(|(key, cell)| self.wins(0, key, cell.as_str())) {
            self.holders.set(0, |out| out.extend_from_slice(later));
        }
        Some(())
    }

    fn finish(&self, _: &Function, _: &mut Vec<u8>, out: &mut ColumnBuf) -> Result<(), TooLarge> {
        let mut holder = self.holders.get(0);
        let cell = unpack(&mut holder).map(|(_, cell)| TableCell::unpack(&mut holder).unwrap_or(cell));
        out.push(cell.unwrap_or(TableCell::NULL));
        Ok(())
    }
}
