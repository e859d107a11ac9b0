//! The cells of each row as one key, which is equal where they are and sorts by the bytes of each in turn.

use mr_runtime::{ColumnType, Numeral, Strings, TableColumn};

use crate::domain::Domain;
use crate::exact::Exact;
use crate::time::Time;

/// `END` follows a cell, and `ESCAPE` comes before each byte up to itself, which is then raised by 4. Both are above
/// the bytes that the runtime escapes in its turn.
pub(crate) const END: u8 = 2;
const ESCAPE: u8 = 3;

/// Makes the keys by which rows are equal. Text is equal by its bytes, and typed numbers and times by their values.
#[derive(Debug, Clone, Hash)]
pub struct RowKeys {
    domains: Vec<Domain>,
    /// Whether keys must sort as the cells' texts do, which allows only the zeros at a number's end to go.
    keeps_order: bool,
}

impl RowKeys {
    /// The keys on which columns of these types meet columns of the `others`, which may be the same.
    pub fn new(types: &[ColumnType], others: &[ColumnType]) -> Self {
        let domains = types.iter().zip(others).map(|(one, other)| Domain::of(one).with(Domain::of(other)));
        Self { domains: domains.collect(), keeps_order: false }
    }

    /// The keys of one table's groups, which come in the order of their texts.
    pub(crate) fn of_groups(types: &[ColumnType]) -> Self {
        Self { keeps_order: true, ..Self::new(types, types) }
    }

    /// The keys by which the values of one column differ.
    pub(crate) fn of_values(domain: Domain) -> Self {
        Self { domains: vec![domain], keeps_order: true }
    }

    /// Whether a key has the very text of its cell in this column.
    pub(crate) fn is_verbatim(&self, column: usize) -> bool {
        !matches!(self.domains[column], Domain::Numbers | Domain::Mixed)
    }

    /// The key of each of the `rows` rows that `columns` have. That of one column of text is its cell.
    pub fn of<'a>(&self, columns: &[TableColumn<'a>], rows: usize) -> Strings<'a> {
        let is_text = |domain: &Domain| matches!(domain, Domain::Untyped | Domain::Other);
        if columns.len() > 1 && self.domains.iter().all(is_text) {
            let joined = TableColumn::zip(columns, END);
            if has_no_escapes(&joined, columns.len()) {
                return joined;
            }
        }
        join(self.cells(columns), rows)
    }

    /// Works like [`Self::of`], but the key is empty if any of its cells is null.
    pub(crate) fn unless_null<'a>(&self, columns: &[TableColumn<'a>], rows: usize) -> Strings<'a> {
        let cells = self.cells(columns);
        if cells.len() == 1 || cells.iter().all(|cells| cells.iter().all(|cell| !cell.is_empty())) {
            return join(cells, rows);
        }
        let (all, mut keys) = (join(cells.clone(), rows), Strings::default());
        for (row, key) in all.iter().enumerate() {
            keys.push(if cells.iter().any(|cells| cells.get(row).is_empty()) { &[] } else { key });
        }
        keys
    }

    fn cells<'a>(&self, columns: &[TableColumn<'a>]) -> Vec<Strings<'a>> {
        columns.iter().zip(&self.domains).map(|(column, &domain)| self.canonical(column, domain)).collect()
    }

    /// The cells, with one spelling for each typed value.
    fn canonical<'a>(&self, column: &TableColumn<'a>, domain: Domain) -> Strings<'a> {
        let texts = column.texts();
        let may_differ = |cell: &[u8]| {
            matches!(cell, [b'-' | b'0'..=b'9', ..])
                && (cell == b"-0" || cell.iter().any(|byte| matches!(byte, b'.' | b'e' | b'E')))
        };
        let mut cells = Strings::default();
        match domain {
            Domain::Numbers | Domain::Mixed if texts.iter().any(may_differ) => {
                for (row, cell) in texts.iter().enumerate() {
                    let is_typed = domain == Domain::Numbers || column.cell(row).is_json();
                    match Numeral::parse(cell).filter(|number| is_typed && number.is_json()) {
                        Some(number) if number.short() == Some(0) => cells.push(b"0"),
                        Some(number) if !self.keeps_order => {
                            cells.push_with(|out| Exact::from(number).push_text(out))
                        }
                        Some(_) => cells.push(without_last_zeros(cell)),
                        None => cells.push(cell),
                    }
                }
            }
            Domain::Times if !self.keeps_order => {
                for (row, cell) in texts.iter().enumerate() {
                    match Time::parse(column.cell(row).as_str()) {
                        Some(time) => cells.push_with(|out| {
                            out.push(if matches!(time, Time::Instant(_)) { 4 } else { 5 });
                            out.extend_from_slice(itoa::Buffer::new().format(time.nanos()).as_bytes());
                        }),
                        None => cells.push(cell),
                    }
                }
            }
            _ => return texts,
        }
        cells
    }
}

fn without_last_zeros(number: &[u8]) -> &[u8] {
    if !number.contains(&b'.') || number.iter().any(u8::is_ascii_alphabetic) {
        return number;
    }
    let digits = &number[..number.iter().rposition(|&byte| byte != b'0').map_or(0, |last| last + 1)];
    digits.strip_suffix(b".").unwrap_or(digits)
}

fn join(mut cells: Vec<Strings<'_>>, rows: usize) -> Strings<'_> {
    let mut keys = Strings::default();
    match cells.len() {
        0 => (0..rows).for_each(|_| keys.push(&[])),
        1 => keys = cells.swap_remove(0),
        width => {
            let joined = Strings::zip(&cells, END);
            if has_no_escapes(&joined, width) {
                return joined;
            }
            for row in 0..rows {
                keys.push_with(|out| {
                    cells.iter().for_each(|cells| push_cell(cells.get(row), out));
                    out.pop();
                });
            }
        }
    }
    keys
}

/// Whether the only low bytes of joined cells are those between them.
fn has_no_escapes(joined: &Strings<'_>, width: usize) -> bool {
    joined.count(|byte| byte <= ESCAPE) == joined.len() * (width - 1)
}

/// Appends the text with its escapes, and then its end.
#[inline(always)]
pub(crate) fn push_cell(text: &[u8], out: &mut Vec<u8>) {
    if text.iter().all(|&byte| byte > ESCAPE) {
        out.extend_from_slice(text);
    } else {
        text.iter()
            .for_each(|&byte| if byte <= ESCAPE { out.extend([ESCAPE, byte + 4]) } else { out.push(byte) });
    }
    out.push(END);
}

/// Takes apart keys of several cells, each of which ends in [`END`]. It removes their escapes, and sets `cells` to where
/// each cell then lies, row after row.
pub(crate) fn split(keys: &mut Vec<u8>, cells: &mut Vec<[u32; 2]>) {
    cells.clear();
    let mut start = 0;
    if memchr::memchr(ESCAPE, keys).is_none() {
        // The ends lie so close together that a search for each would cost more than one look at every eight bytes.
        let len = keys.len();
        keys.resize(len.next_multiple_of(8), u8::MAX);
        for (word, at) in keys.as_chunks().0.iter().zip((0u32..).step_by(8)) {
            let (word, low) =
                (u64::from_le_bytes(*word) ^ u64::from_le_bytes([END; 8]), u64::from_le_bytes([0x7f; 8]));
            let mut ends = !(((word & low) + low) | word | low);
            while ends != 0 {
                let end = at + ends.trailing_zeros() / 8;
                cells.push([std::mem::replace(&mut start, end + 1), end]);
                ends &= ends - 1;
            }
        }
        return keys.truncate(len);
    }
    let mut escaped = std::mem::take(keys).into_iter();
    while let Some(byte) = escaped.next() {
        match byte {
            END => cells.push([std::mem::replace(&mut start, keys.len() as u32), keys.len() as u32]),
            ESCAPE => keys.extend(escaped.next().map(|raised| raised - 4)),
            _ => keys.push(byte),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn keys_sort_as_their_cells_and_give_them_back(rows in prop::collection::vec(["[a\x00-\x05]{0,3}", "[ab\x02]{0,2}"], 1..8)) {
            let mut columns = vec![Strings::default(); 2];
            rows.iter().for_each(|row| columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell.as_bytes())));
            let keys = join(columns, rows.len());
            for (row, key) in rows.iter().zip(keys.iter()) {
                prop_assert_eq!(key.cmp(keys.get(0)), row.cmp(&rows[0]));
                let (mut text, mut cells) = ([key, &[END]].concat(), Vec::new());
                split(&mut text, &mut cells);
                let found = Vec::from_iter(cells.iter().map(|&[start, end]| &text[start as usize..end as usize]));
                prop_assert_eq!(found, Vec::from_iter(row.iter().map(String::as_bytes)));
            }
        }
    }
}
