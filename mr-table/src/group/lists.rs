//! Takes the items of `list` and `string_agg` to their group's reducer, and joins them there in input order.

use mr_runtime::{Bytes, ColumnBuf, Result, TableCell, Value, check_record_size};

use super::quantiles::damaged;

/// A record of the shuffle that begins so is an item. It goes on with the number of its list, and its text.
pub(super) const ITEM: u8 = 3;

/// One column of the result that joins the cells of a measure.
pub(super) struct List {
    pub(super) measure: usize,
    /// The text between the cells. Without one they are JSON, and make a list.
    pub(super) separator: Option<String>,
}

pub(super) fn encode(list: usize, text: &str, record: &mut Vec<u8>) {
    record.clear();
    <(u8, u64, Bytes)>::encode((ITEM, list as u64, text.as_bytes()), record, true);
}

/// The lists of a reducer's current group. Each becomes one cell, so together they must fit a record.
pub(super) struct GroupLists<'a> {
    lists: &'a [List],
    /// The text of each that has an item.
    texts: Vec<Option<Vec<u8>>>,
    pub(super) size: usize,
}

impl<'a> GroupLists<'a> {
    pub(super) fn new(lists: &'a [List]) -> Self {
        Self { lists, texts: vec![None; lists.len()], size: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.texts.fill(None);
        self.size = 0;
    }

    pub(super) fn add(&mut self, record: &[u8]) -> Result<()> {
        let (_, at, item) = <(u8, u64, Bytes)>::decode(&mut &*record, true).ok_or_else(damaged)?;
        let (list, text) =
            self.lists.get(at as usize).zip(self.texts.get_mut(at as usize)).ok_or_else(damaged)?;
        let before = match (&list.separator, &text) {
            (Some(separator), Some(_)) => separator,
            (Some(_), None) => "",
            (None, Some(_)) => ",",
            (None, None) => "[",
        };
        self.size += before.len() + item.len();
        check_record_size(self.size).map_err(|cause| cause.within("the list of one group"))?;
        text.get_or_insert_default().extend(before.as_bytes().iter().chain(item));
        Ok(())
    }

    /// Pushes the cell of the list with this number, which is null if it has no item.
    pub(super) fn finish(&mut self, at: usize, out: &mut ColumnBuf) -> Result<()> {
        let text = self.texts[at].take().map(String::from_utf8).transpose().map_err(|_| damaged())?;
        match (text, &self.lists[at].separator) {
            (None, _) => out.push(TableCell::NULL),
            (Some(text), Some(_)) => out.push(TableCell::from_string(&text)),
            (Some(text), None) => out.push(TableCell::from_json(&(text + "]"))),
        }
        Ok(())
    }
}
