//! Reads cells as the values that their use asks for, and writes values as cells.

use std::fmt::Write;

use chrono::{Datelike, NaiveDate};
use mr_runtime::{ColumnBuf, Error, Numbers, Result, TableCell, TableColumn};

use super::node::Node;
use super::span::{DAY, Span, push_clock, push_two_digits};
use super::types::Type;
use super::vector::{Data, Vector, each, each_text};
use crate::exact::Exact;
use crate::time::Time;

/// A cell with a greater exponent would take kilobytes in each sum. No float has one.
const GREATEST_EXPONENT: i32 = 400;

/// The values of the batch's column with this number, whose cells have this type.
pub(crate) fn read(slot: usize, kind: Type) -> Result<Node> {
    let cells = Node::cells(slot, if kind.is_textual() { kind } else { Type::Cell });
    let mut node = to(cells, kind)?;
    node.slot = Some(slot);
    Ok(node)
}

/// The same values as a type that needs no cast: any type for text, and a wider one for others.
pub(super) fn to(node: Node, kind: Type) -> Result<Node> {
    let from = node.kind;
    match (from, kind) {
        _ if from == kind || (from.is_textual() && kind.is_textual()) => Ok(node.typed(kind)),
        (Type::Exact(_), Type::Exact(_)) => Ok(node.typed(kind)),
        _ if from.is_time() && matches!(kind, Type::Timestamp | Type::Instant) => Ok(node.typed(kind)),
        _ if from.is_textual() => {
            Node::strict(kind, vec![node], move |args, rows| parsed(&args[0], kind, rows))
        }
        (Type::Exact(_), Type::Float) => Node::strict(kind, vec![node], |args, rows| floats(&args[0], rows)),
        _ => Err(Error::usage(format_args!("expected {kind}, and found {from}"))),
    }
}

/// The values as exact numbers, or as the floats that they are.
pub(super) fn number(node: Node) -> Result<Node> {
    match node.kind {
        Type::Exact(_) | Type::Float => Ok(node),
        _ => to(node, Type::Exact(None)),
    }
}

/// The values as whole numbers of 64 bits.
pub(super) fn whole(node: Node) -> Result<Node> {
    Node::strict(Type::WHOLE, vec![number(node)?], |args, rows| {
        each(args, rows, |row| {
            let (whole, float) = match &args[0].data {
                Data::Short(digits, 0) => return Ok(digits[row]),
                Data::Floats(all) => {
                    (Some(all[row] as i64).filter(|&whole| whole as f64 == all[row]), all[row])
                }
                _ => (args[0].exact(row).whole(), args[0].exact(row).float()),
            };
            whole.ok_or_else(|| Error::bad_record(format_args!("{float} is not a whole number of 64 bits")))
        })
    })
}

/// The values as times. Text is read as a timestamp.
pub(super) fn time(node: Node) -> Result<Node> {
    if node.kind.is_time() { Ok(node) } else { to(node, Type::Timestamp) }
}

/// The values as cells with a text. Those that have one stay as they are.
pub(super) fn text(node: Node) -> Result<Node> {
    let kind = node.kind;
    if kind.is_textual() {
        Ok(node)
    } else {
        Node::strict(Type::Text, vec![node], move |args, rows| texts(args, kind, rows))
    }
}

/// The first vector, which has this type, as strings.
pub(super) fn texts(args: &[Vector<'_>], kind: Type, rows: usize) -> Result<Vector<'static>> {
    let mut printer = Printer::default();
    each_text(args, rows, |row, out| {
        out.push_str(printer.cell(&args[0], kind, row).as_str());
        Ok(())
    })
}

/// The cells of a vector that has this type.
pub(crate) fn cells_of(vector: &Vector<'_>, kind: Type, rows: usize) -> ColumnBuf {
    let (mut cells, mut printer) = (ColumnBuf::default(), Printer::default());
    (0..rows).for_each(|row| cells.push(printer.cell(vector, kind, row)));
    cells
}

pub(super) fn floats(exact: &Vector<'_>, rows: usize) -> Result<Vector<'static>> {
    each(std::slice::from_ref(exact), rows, |row| Ok(exact.exact(row).float()))
}

/// Reads cells as this type.
pub(super) fn parsed(cells: &Vector<'_>, kind: Type, rows: usize) -> Result<Vector<'static>> {
    let column = cells.column().unwrap_or_else(|| TableColumn::repeated(TableCell::NULL, rows));
    let (args, bad) = (std::slice::from_ref(cells), |row| cells.unreadable(row, kind));
    let mut numbers = Numbers::default();
    match kind {
        Type::Exact(_) => {
            column.numbers(&mut numbers);
            let exact = |row| {
                let is_usual =
                    |number: &mr_runtime::Numeral<'_>| number.exponent().abs() <= GREATEST_EXPONENT;
                column.numeral(row).filter(is_usual).map(Exact::from)
            };
            if numbers.others().iter().any(|&row| exact(row as usize).is_some()) {
                return each(args, rows, |row| exact(row).ok_or_else(|| bad(row)));
            }
            Ok(short(cells, numbers, |row| Err(cells.unreadable(row, "a finite number"))))
        }
        Type::Float => each(args, rows, |row| {
            let with_comma = || Some(Exact::from(column.numeral(row)?).float());
            cells.text(row).trim_ascii().parse().ok().or_else(with_comma).ok_or_else(|| bad(row))
        }),
        Type::Bool => each(args, rows, |row| truth(cells.text(row)).ok_or_else(|| bad(row))),
        Type::Interval => each(args, rows, |row| Span::parse(cells.text(row)).ok_or_else(|| bad(row))),
        _ => {
            let is_sound = |micros: &i64| kind != Type::Date || micros % DAY == 0;
            let read = |row| micros(cells.text(row)).filter(is_sound).ok_or_else(|| bad(row));
            if let Some(typed) = column.micros() {
                return Ok(short(cells, typed, read));
            }
            let (texts, mut last) = (column.texts(), (&[][..], None));
            each(args, rows, |row| {
                // Neighbouring rows often have the same time.
                if texts.get(row) != last.0 {
                    last = (texts.get(row), plain_micros(texts.get(row)).filter(is_sound));
                }
                last.1.map_or_else(|| read(row), Ok)
            })
        }
    }
}

/// The vector of `numbers`, with what `read` finds for each of their others that is not null.
fn short(cells: &Vector<'_>, numbers: Numbers, read: impl Fn(usize) -> Result<i64>) -> Vector<'static> {
    let (others, places) = (numbers.others().to_vec(), numbers.places());
    let (mut digits, mut result) = (numbers.into_digits(), Vector::new(Data::Bools(Vec::new()), Vec::new()));
    for row in others.into_iter().map(|row| row as usize) {
        match (!cells.is_null(row)).then(|| read(row)) {
            Some(Ok(value)) => digits[row] = value,
            Some(Err(fault)) => result.fail(row, digits.len(), fault),
            None => {
                result.nulls.resize(digits.len(), false);
                result.nulls[row] = true;
            }
        }
    }
    Vector { data: Data::Short(digits, places), ..result }
}

fn truth(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 5]| words.iter().any(|word| text.trim_ascii().eq_ignore_ascii_case(word));
    is_among(["true", "t", "yes", "y", "1"])
        .then_some(true)
        .or(is_among(["false", "f", "no", "n", "0"]).then_some(false))
}

fn micros(text: &str) -> Option<i64> {
    let Time::Instant(nanos) = Time::parse(text.trim_ascii())? else { return None };
    // `1-2-3` is more likely no date at all.
    text.trim_ascii().find('-').filter(|&at| at == 0 || at >= 4).and(nanos.div_euclid(1000).try_into().ok())
}

/// Reads just `2020-01-02` and `2020-01-02 03:04:05`, which is much quicker.
#[inline]
fn plain_micros(text: &[u8]) -> Option<i64> {
    let two = |a: u8, b: u8| {
        let (tens, ones) = (a.wrapping_sub(b'0'), b.wrapping_sub(b'0'));
        ((tens < 10) & (ones < 10)).then(|| u32::from(tens) * 10 + u32::from(ones))
    };
    let (&[a, b, c, d, b'-', e, f, b'-', g, h], clock) = text.split_first_chunk()? else { return None };
    let date = NaiveDate::from_ymd_opt((two(a, b)? * 100 + two(c, d)?) as i32, two(e, f)?, two(g, h)?)?;
    let seconds = match *clock {
        [] => 0,
        [b' ' | b'T', a, b, b':', c @ ..=b'5', d, b':', e @ ..=b'5', f] => {
            two(a, b)? * 3600 + two(c, d)? * 60 + two(e, f)?
        }
        _ => return None,
    };
    Some(i64::from(date.to_epoch_days()) * DAY + i64::from(seconds) * 1_000_000)
}

/// The room in which a value becomes a cell.
#[derive(Default)]
pub(super) struct Printer {
    digits: Vec<u8>,
    text: String,
    float: zmij::Buffer,
}

impl Printer {
    #[inline]
    pub(super) fn cell<'a>(&'a mut self, vector: &'a Vector<'_>, kind: Type, row: usize) -> TableCell<'a> {
        self.text.clear();
        match kind {
            _ if kind.is_textual() => return vector.cell(row),
            _ if vector.is_null(row) => return TableCell::NULL,
            Type::Bool => return TableCell::from_json(if vector.bools()[row] { "true" } else { "false" }),
            Type::Exact(places) => {
                self.digits.clear();
                vector.exact(row).push_fixed(places.unwrap_or(0), &mut self.digits);
                return TableCell::from_json(str::from_utf8(&self.digits).unwrap_or_default());
            }
            // JSON has no NaN and no infinity, so those are strings.
            Type::Float if vector.floats()[row].is_finite() => {
                return TableCell::from_json(self.float.format(vector.floats()[row]));
            }
            Type::Float => self.text.push_str(self.float.format(vector.floats()[row])),
            Type::Interval => vector.spans()[row].push_text(&mut self.text),
            _ => push_time(vector.wholes()[row], kind, &mut self.text),
        }
        TableCell::from_string(&self.text)
    }
}

fn push_time(micros: i64, kind: Type, out: &mut String) {
    let Some(date) = NaiveDate::from_epoch_days(micros.div_euclid(DAY) as i32) else {
        return out.push_str(if micros < 0 { "-infinity" } else { "infinity" });
    };
    match u32::try_from(date.year()) {
        Ok(year @ ..10_000) => {
            [year / 100, year % 100].into_iter().for_each(|pair| push_two_digits(pair, out))
        }
        _ => drop(write!(out, "{:05}", date.year())),
    }
    for part in [date.month(), date.day()] {
        out.push('-');
        push_two_digits(part, out);
    }
    if kind != Type::Date {
        out.push(' ');
        push_clock(micros.rem_euclid(DAY), out);
        out.push_str(if kind == Type::Instant { "+00:00" } else { "" });
    }
}
