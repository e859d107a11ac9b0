//! Writes a result's pairs as rows.

use std::fmt::Write;

use mr_runtime::{Chain, Error, ErrorKind, Format, OpenRow, Output, Result, Rows, TableCell, Task};
use num_bigint::BigInt;

use super::request::Pairs;
use crate::codec::{Pair, Token, take_value};

/// How a key or a value becomes cells.
#[derive(Clone, PartialEq)]
pub enum Shape {
    /// Each of a tuple's items is a cell.
    Spread(usize),
    /// These members of a dict are the cells.
    Members(Vec<String>),
    Whole,
    /// It is `None` in every pair, and gets no cell.
    Omitted,
}

/// Takes each cell as an encoded value.
type VisitCell<'a> = dyn FnMut(&[u8]) -> Result<()> + 'a;

fn member<'a>(mut entries: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut entries =
        std::iter::from_fn(|| Token::read(&mut take_value(&mut entries)?).zip(take_value(&mut entries)));
    entries.find(|(key, _)| *key == Token::Str(name.as_bytes())).map(|(_, value)| value)
}

impl Shape {
    /// The shapes that an encoded value can take, the most natural first.
    fn all_of(mut value: &[u8]) -> Vec<Self> {
        match Token::read(&mut value) {
            Some(Token::Tuple(len @ 1..)) => vec![Self::Spread(len), Self::Whole],
            Some(Token::None) => vec![Self::Whole, Self::Omitted],
            _ => vec![Self::Whole],
        }
    }

    fn width(&self) -> usize {
        match self {
            Self::Spread(len) => *len,
            Self::Members(names) => names.len(),
            Self::Whole => 1,
            Self::Omitted => 0,
        }
    }

    fn names(&self, stem: &str) -> Vec<String> {
        match *self {
            Self::Spread(len) => (1..=len).map(|number| format!("{stem}{number}")).collect(),
            _ => vec![stem.into()],
        }
    }

    #[inline]
    fn for_each_cell(&self, mut value: &[u8], visit: &mut VisitCell<'_>) -> Result<()> {
        let head = if *self == Self::Whole { return visit(value) } else { Token::read(&mut value) };
        match (self, head) {
            (Self::Omitted, Some(Token::None)) => Ok(()),
            (Self::Spread(len), Some(Token::Tuple(found))) if *len == found => {
                std::iter::from_fn(|| take_value(&mut value)).try_for_each(visit)
            }
            (Self::Members(names), Some(Token::Dict(_))) => {
                names.iter().try_for_each(|name| visit(member(value, name).unwrap_or_default()))
            }
            _ => Err(unwritable(
                "the pairs differ in shape from the first: columns=[\"key\", \"value\"] writes each tuple as one cell",
            )),
        }
    }
}

/// How each pair of a result becomes a row.
#[derive(Clone)]
pub struct PairCells {
    pub shapes: (Shape, Shape),
    pub names: Vec<String>,
    /// Whether the first pair's key is `None`.
    pub lacks_keys: bool,
    key: Vec<u8>,
}

impl PairCells {
    /// Chooses the shapes of keys and values by the first pair, so that they fill the `columns`.
    pub fn of(pairs: &Pairs, columns: Option<&[String]>) -> Result<Self> {
        let mut first = None;
        let read = pairs.for_each(|key, stored| {
            let (pair, mut key) = (Pair::new(key, stored), Vec::new());
            pair.write_key(&mut key);
            first = Some((key, pair.value.to_vec()));
            Err(Error::new(ErrorKind::Cancelled, "one pair is enough"))
        });
        let shapes = match &first {
            Some((key, value)) => shapes_of(key, value, columns)?,
            None => read.map(|()| (Shape::Whole, Shape::Whole))?,
        };
        let names =
            columns.map_or_else(|| [shapes.0.names("key"), shapes.1.names("value")].concat(), Vec::from);
        let lacks_keys = first.is_some_and(|(key, _)| Token::read(&mut &key[..]) == Some(Token::None));
        Ok(Self { shapes, names, lacks_keys, key: Vec::new() })
    }

    /// Visits each cell of a pair. A missing member is empty.
    #[inline]
    pub fn for_each(&mut self, (key, stored): (&[u8], &[u8]), visit: &mut VisitCell<'_>) -> Result<()> {
        let pair = Pair::new(key, stored);
        self.key.clear();
        pair.write_key(&mut self.key);
        self.shapes
            .0
            .for_each_cell(&self.key, visit)
            .and_then(|()| self.shapes.1.for_each_cell(pair.value, visit))
    }
}

fn shapes_of(key: &[u8], value: &[u8], columns: Option<&[String]>) -> Result<(Shape, Shape)> {
    let (keys, values, mut entries) = (Shape::all_of(key), Shape::all_of(value), value);
    let width = columns.map(<[_]>::len);
    if let (Some(Token::Dict(_)), Some(columns)) = (Token::read(&mut entries), columns) {
        let has = |name: &String| member(entries, name).is_some();
        let names_after = |key: &Shape| {
            columns.get(key.width()..).filter(|names| !names.is_empty() && names.iter().all(has))
        };
        if let Some((key, names)) = keys.iter().rev().find_map(|key| Some((key, names_after(key)?))) {
            return Ok((key.clone(), Shape::Members(names.to_vec())));
        } else if let Some(lacking) =
            columns.iter().rfind(|name| !has(name)).filter(|_| columns.iter().any(has))
        {
            return Err(Error::usage(format_args!(
                "columns names members of the first pair's dict, which lacks {lacking:?}"
            )));
        }
    }
    let mut shapes = keys.iter().flat_map(|key| values.iter().map(move |value| (key.clone(), value.clone())));
    shapes.find(|(key, value)| width.is_none_or(|width| width == key.width() + value.width())).ok_or_else(
        || {
            let (named, found) = (width.unwrap_or(0), keys[0].width() + values[0].width());
            Error::usage(format_args!("columns has {named} names, and the first pair has {found} cells"))
        },
    )
}

/// Writes each pair as a row, or `as_lines` each value as it is.
pub fn write(
    chain: &Chain,
    pairs: &Pairs,
    output: &Output,
    columns: Option<&[String]>,
    as_lines: bool,
) -> Result<()> {
    chain.depends_on((columns, as_lines));
    if as_lines {
        return chain.job("write").map_only(pairs, output.columns(["line"]), write_line).map(drop);
    }
    let (mut cells, mut text, is_json) =
        (PairCells::of(pairs, columns)?, String::new(), output.chosen_format() == Format::Jsonl);
    let written = chain.job("write").map_only(pairs, output.columns(&cells.names), move |pair, out| {
        let task = out.task().clone();
        out.row_with(|row| {
            cells.for_each(pair, &mut |value| push_cell(value, &mut text, (row, is_json, &task)))
        })
    });
    written.map(drop)
}

fn write_line((key, stored): (&[u8], &[u8]), out: &mut Rows) -> Result<()> {
    match Token::read(&mut Pair::new(key, stored).value) {
        Some(Token::Str(line) | Token::Bytes(line)) => out.line(line, b'\n'),
        _ => Err(unwritable("write_lines needs values that are str or bytes")),
    }
}

/// The cell of an encoded value, whose JSON goes into `text`. Bytes that are not UTF-8 have none.
#[inline]
pub fn cell_of<'a>(mut value: &'a [u8], text: &'a mut String) -> Result<TableCell<'a>> {
    text.clear();
    Ok(match Token::read(&mut { value }) {
        None | Some(Token::None) => TableCell::NULL,
        Some(Token::Float(number)) if !number.is_finite() => {
            *text = number.to_string();
            TableCell::from_text(text)
        }
        Some(Token::Str(bytes) | Token::Bytes(bytes)) => {
            TableCell::from_string(str::from_utf8(bytes).map_err(|_| no_text())?)
        }
        _ => {
            write_json(&mut value, text).ok_or_else(no_text)?;
            TableCell::from_json(text)
        }
    })
}

fn no_text() -> Error {
    unwritable(
        "a value has bytes that are not UTF-8, which text cannot hold here: a table written as Parquet keeps them",
    )
}

#[inline]
fn push_cell(
    value: &[u8],
    text: &mut String,
    (row, is_json, task): (&mut OpenRow<'_>, bool, &Task),
) -> Result<()> {
    match Token::read(&mut { value }) {
        Some(Token::Int(number)) => row.push(number),
        Some(Token::Float(number)) if !number.is_finite() => {
            if is_json {
                task.warn("JSON has no NaN or infinity, so those are written as null");
            }
            row.push(number)
        }
        Some(Token::Str(bytes) | Token::Bytes(bytes)) if !is_json && str::from_utf8(bytes).is_err() => {
            row.push(bytes)
        }
        _ => row.push(cell_of(value, text)?),
    }
}

/// Takes a value off the front of `value`, and appends it as JSON.
fn write_json(value: &mut &[u8], out: &mut String) -> Option<()> {
    let token = Token::read(value)?;
    let (len, [open, close]) = match token {
        Token::Tuple(len) | Token::List(len) => (len, ['[', ']']),
        Token::Dict(len) => (len, ['{', '}']),
        scalar => return write_scalar(scalar, out),
    };
    out.push(open);
    for at in 0..len {
        out.extend((at > 0).then_some(','));
        if token == Token::Dict(len) {
            let mut name = String::new();
            write_json(value, &mut name)?;
            out.push_str(&if name.starts_with('"') { name } else { serde_json::to_string(&name).ok()? });
            out.push(':');
        }
        write_json(value, out)?;
    }
    out.push(close);
    Some(())
}

fn write_scalar(token: Token<'_>, out: &mut String) -> Option<()> {
    match token {
        Token::Bool(truth) => write!(out, "{truth}"),
        Token::Int(number) => write!(out, "{number}"),
        Token::BigInt(bytes) => write!(out, "{}", BigInt::from_signed_bytes_le(bytes)),
        Token::Float(number) if number.is_finite() => write!(out, "{number:?}"),
        Token::None | Token::Float(_) => out.write_str("null"),
        Token::Str(bytes) | Token::Bytes(bytes) => {
            out.write_str(&serde_json::to_string(str::from_utf8(bytes).ok()?).ok()?)
        }
        Token::Json(text) => out.write_str(str::from_utf8(text).ok()?),
        _ => return None,
    }
    .ok()
}

fn unwritable(cause: &str) -> Error {
    Error::new(ErrorKind::BadInput, cause)
}
