//! The order of cells: numbers and typed times by value, then text by its bytes, and then nulls.

use mr_runtime::{Error, Numeral, TableColumn, excerpt};

use crate::amounts::advice_for;
use crate::domain::Domain;
use crate::keys::push_cell;
use crate::time::Time;

/// These come after the first byte of any value.
const TEXT: u8 = 0x80;
const NULL: u8 = 0xff;

/// Appends bytes that sort as the cell's value does, and tells whether it has one. No such bytes begin with others.
#[inline]
pub(crate) fn push_value(
    column: &TableColumn<'_>,
    row: usize,
    domain: Domain,
    is_descending: bool,
    out: &mut Vec<u8>,
) -> bool {
    if domain != Domain::Times {
        return column.numeral(row).map(|number| push_number(number, is_descending, out)).is_some();
    }
    let nanos = Time::parse(column.cell(row).as_str())
        .map(|time| if is_descending { -time.nanos() } else { time.nanos() });
    // Any time is far within 104 bits, so with this bias its first byte is below `TEXT`.
    nanos.map(|nanos| out.extend_from_slice(&(nanos + (1 << 102)).to_be_bytes()[3..])).is_some()
}

#[inline(always)]
pub(crate) fn push_number(number: Numeral<'_>, is_descending: bool, out: &mut Vec<u8>) {
    if is_descending { -number } else { number }.push_key(out);
}

/// Appends the bytes of a cell that has no value. A descending order turns the texts round among themselves.
#[inline]
pub(crate) fn push_text(text: &str, is_descending: bool, out: &mut Vec<u8>) {
    if text.is_empty() {
        return out.push(NULL);
    }
    out.push(TEXT);
    let start = out.len();
    push_cell(text.as_bytes(), out);
    out[start..].iter_mut().filter(|_| is_descending).for_each(|byte| *byte = !*byte);
}

/// The bad record for a cell that must be a number.
#[cold]
pub(crate) fn no_number(column: &TableColumn<'_>, row: usize) -> Error {
    let text = column.cell(row).as_str();
    // A mark for a missing value has no digit.
    let advice = if text.contains(|c: char| c.is_ascii_digit()) {
        advice_for(text)
    } else {
        "; --null makes such cells nulls".into()
    };
    column.bad(format_args!("{} is not a finite number{advice}", excerpt(text)))
}
