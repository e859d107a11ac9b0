//! Hands a result's pairs to a command on tables as cells, and makes pairs of a command's rows.
//!
//! A cell is JSON, so that one column may hold values of any type. A column that JSON would damage has an Arrow type.

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, FieldRef, Schema};
use mr_runtime::arrow::{array_of, column_type, field_of, lend};
use mr_runtime::{
    Bytes, Cell, Chain, ColumnBuf, ColumnType, Emitter, Error, Input, Mapper, Output, Result, Rows, Stage,
    Store, TableBatch, TableCell,
};

use super::cells::{PairCells, cell_of};
use super::request::Pairs;
use super::sources::token_of;
use crate::codec::{Token, key, take_value, write_exact_key};
use crate::protocol::BATCH;
use crate::table::{build, convert, has_leaf, write_value};

/// The kinds of value that a column may have, as bits.
const BYTES: u8 = 1;
const FLOAT: u8 = 2;
const NOT_FINITE: u8 = 4;
const OTHER: u8 = 8;

pub fn write(chain: &Chain, pairs: &Pairs, cells: PairCells, output: &Output) -> Result<()> {
    chain.depends_on(&cells.names);
    let field = |kinds: u8| match kinds {
        BYTES => Some(DataType::Binary),
        _ if kinds & !FLOAT == NOT_FINITE => Some(DataType::Float64),
        _ => None,
    };
    let fields = kinds_of_columns(chain, pairs, cells.clone())?.into_iter().map(field);
    let fields =
        &Vec::from_iter(fields.map(|data_type| Some(FieldRef::new(Field::new("", data_type?, true)))));
    let types = fields.iter().map(|field| field.as_ref().map_or_else(ColumnType::json, column_type));
    let set_up = |_: &_| {
        Ok(CellWriter { cells: cells.clone(), fields, columns: vec![Vec::new(); fields.len()], rows: 0 })
    };
    chain.job("write").map_only_with(pairs, output.columns(&cells.names).types(types), set_up).map(drop)
}

fn kinds_of_columns(chain: &Chain, pairs: &Pairs, mut cells: PairCells) -> Result<Vec<u8>> {
    let mut kinds = vec![0; cells.names.len()];
    let mut seen = kinds.clone();
    let found = chain.job("find types").map_only(pairs, Store::<u32, u8>::new(), move |pair, out| {
        let mut columns = seen.iter_mut().zip(0..);
        cells.for_each(pair, &mut |mut value| {
            let kind = match Token::read(&mut value) {
                None | Some(Token::None) => 0,
                Some(Token::Bytes(_)) => BYTES,
                Some(Token::Float(number)) => {
                    if number.is_finite() {
                        FLOAT
                    } else {
                        NOT_FINITE
                    }
                }
                _ => OTHER,
            };
            if let Some((seen, column)) = columns.next().filter(|(seen, _)| **seen & kind != kind) {
                *seen |= kind;
                out.emit(column, kind);
            }
            Ok(())
        })
    })?;
    found.for_each(|column, kind| {
        kinds[column as usize] |= kind;
        Ok(())
    })?;
    Ok(kinds)
}

struct CellWriter<'a> {
    cells: PairCells,
    fields: &'a [Option<FieldRef>],
    /// The encoded values of the rows that wait.
    columns: Vec<Vec<u8>>,
    rows: usize,
}

impl Mapper<Pairs, Rows> for CellWriter<'_> {
    fn map(&mut self, pair: (&[u8], &[u8]), out: &mut Rows) -> Result<()> {
        let mut columns = self.columns.iter_mut();
        self.cells.for_each(pair, &mut |value| {
            columns.next().into_iter().for_each(|column| {
                if value.is_empty() { Token::None.write(column) } else { column.extend_from_slice(value) }
            });
            Ok(())
        })?;
        self.rows += 1;
        if self.rows == 1024 || self.columns.iter().map(Vec::len).sum::<usize>() >= BATCH {
            self.finish(out)
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, out: &mut Rows) -> Result<()> {
        let (rows, mut text, mut typed) = (std::mem::take(&mut self.rows), String::new(), Vec::new());
        let mut buffers = vec![ColumnBuf::default(); self.fields.len()];
        for ((column, field), buffer) in self.columns.iter_mut().zip(self.fields).zip(&mut buffers) {
            let mut rest = &column[..];
            let mut values = std::iter::from_fn(|| take_value(&mut rest));
            match field {
                Some(field) => {
                    typed.push((field.clone(), convert(&build("", &Vec::from_iter(values), None)?.1, field)?))
                }
                None => {
                    values.try_for_each(|value| cell_of(value, &mut text).map(|cell| buffer.push(cell)))?
                }
            }
            column.clear();
        }
        let (fields, arrays): (Vec<_>, _) = typed.into_iter().unzip();
        let typed = RecordBatch::try_new(Schema::new(fields).into(), arrays)
            .unwrap_or_else(|_| RecordBatch::new_empty(Schema::empty().into()));
        lend(&typed, |typed| {
            let mut typed = typed.columns().iter().cloned();
            let columns =
                self.fields.iter().zip(&buffers).map(|(field, buffer)| {
                    field.as_ref().and_then(|_| typed.next()).unwrap_or(buffer.into())
                });
            out.batch(&TableBatch::new(columns.collect(), rows))
        })
    }
}

/// Makes a pair of `None` and each line, which is a `str` if it can be.
pub fn read_lines(chain: &Chain, stage: &Stage) -> Result<Pairs> {
    let (none, mut value) = (key::none(), Vec::new());
    chain.job("result").map_only(
        &Input::new([stage.path()])?.raw_lines(b'\n'),
        Store::<Bytes, Bytes>::new(),
        move |line, out| {
            value.clear();
            if str::from_utf8(line).is_ok() { Token::Str(line) } else { Token::Bytes(line) }
                .write(&mut value);
            out.emit(&none, &value);
            Ok(())
        },
    )
}

/// Makes a pair of each row, and returns the names of the columns too.
pub fn read_rows(chain: &Chain, stage: &Stage) -> Result<(Pairs, Option<Vec<String>>)> {
    let table = chain.all_columns(&Input::new([stage.path()])?, &[""; 0])?;
    let is_beyond_json = |leaf: &DataType| matches!(leaf, DataType::Binary | DataType::Float64);
    let types = Vec::from_iter((0..table.names().len()).map(|column| {
        let own = table.declared_type(column)?;
        Some((own, field_of(own).filter(|field| has_leaf(field.data_type(), &is_beyond_json))?))
    }));
    let (types, mut cells, mut buffers) = (&types, Vec::new(), Default::default());
    let pairs = chain.job("result").map_only(&table.batches(), Store::new(), move |batch, out| {
        let typed = batch
            .columns()
            .iter()
            .zip(types)
            .map(|(column, own)| own.map(|(own, field)| Ok((array_of(column, own)?, field))).transpose());
        let typed = typed.collect::<Result<Vec<_>>>()?;
        (0..batch.len()).try_for_each(|row| {
            cells.clear();
            for (column, typed) in batch.columns().iter().zip(&typed) {
                match typed {
                    Some((array, field)) => write_value(array, field, row, &mut cells),
                    None => write_as_json(column.cell(row), &mut cells),
                }
            }
            emit_row(&cells, types.len(), &mut buffers, out)
        })
    })?;
    Ok((pairs, Some(table.names().to_vec()).filter(|names| !names.is_empty())))
}

/// A cell that came from CSV is a number if it looks like one, as it is in JSON Lines.
fn write_as_json(cell: TableCell<'_>, out: &mut Vec<u8>) {
    let (start, text) = (out.len(), cell.as_str().as_bytes());
    if text.len() < 400 && matches!(text.first(), Some(b'-' | b'0'..=b'9')) {
        cell.write_json(out);
    }
    let is_number = out.get(start).is_some_and(|&first| first != b'"');
    out.truncate(start);
    if is_number { Token::Json(text) } else { token_of(cell) }.write(out);
}

/// Emits the first cell as the key. The value is `None`, the second cell, or a tuple of all others.
fn emit_row(
    mut cells: &[u8],
    width: usize,
    buffers: &mut [Vec<u8>; 3],
    out: &mut Emitter<Bytes, Bytes>,
) -> Result<()> {
    buffers.iter_mut().for_each(Vec::clear);
    let ([first, key, stored], cell) = (buffers, take_value(&mut cells).unwrap_or_default());
    let json = if let Some(Token::Json(json)) = Token::read(&mut { cell }) {
        str::from_utf8(json).ok()
    } else {
        None
    };
    match json {
        Some(text @ ("true" | "false")) => Token::Bool(text == "true").write(first),
        Some(text) if let Ok(integer) = text.parse() => Token::write_integer(&integer, first),
        Some(text) if let Ok(float) = text.parse() => Token::Float(float).write(first),
        _ => first.extend_from_slice(cell),
    }
    let no_key = || {
        Error::usage(format_args!(
            "the first column holds {:.40}, which cannot be a key",
            json.unwrap_or("a value")
        ))
    };
    let is_exact = key::from_value(&mut &first[..], key).ok_or_else(no_key)?;
    // A number keeps its text, so that it is written as it came.
    write_exact_key((json.is_some() || !is_exact).then_some(cell), stored);
    match width {
        1 => Token::None.write(stored),
        2 => {}
        _ => Token::Tuple(width - 1).write(stored),
    }
    stored.extend_from_slice(cells);
    out.emit(key, stored);
    Ok(())
}
