//! The sources that a Python function can map, and how their records are encoded.

use std::ops::Range;
use std::path::Path;

use arrow_array::RecordBatch;
use millrace::Session;
use mr_runtime::arrow::{array_of, field_of, place_of};
use mr_runtime::{
    Dependency, Fields, Lines, LocalFiles, Names, Plan, Planner, RawLines, Result, Source, Table, TableCell,
    TableColumn, Task,
};
use serde::{Deserialize, Serialize};

use super::held::Held;
use super::partitions::{Part, Partitions};
use super::request::{self, Pairs};
use super::tables::{TableRows, even_ranges};
use crate::codec::{Pair, Token};
use crate::table::{write_row, write_value};

/// A result up to this size is shared out record by record, since it has too few blocks for all threads.
const SMALL: u64 = 8 << 20;

/// A source whose records Python can take.
pub trait Records: Source {
    /// Whether a record is valid only until the mapper returns.
    const IS_FLEETING: bool = false;

    fn encode(&self, record: Self::Record<'_>, is_typed: bool, out: &mut Vec<u8>) -> Result<()>;

    /// The number of the partition that `record` begins, if it is only such a mark.
    #[inline(always)]
    fn partition(_record: &Self::Record<'_>) -> Option<usize> {
        None
    }
}

pub enum Opened {
    Lines(Lines),
    RawLines(RawLines),
    /// Rows, and whether their cells are typed.
    Rows(Box<Table>, bool),
    Paths(Names),
    Files(LocalFiles),
    Result(Stored),
    Table(TableRows),
    /// Splits of text as an RDD's partitions, with the number of the first if the function needs that.
    Splits(Lines, Option<usize>),
    Partitions(Partitions),
}

/// Evaluates `$body` with `$source` bound to the opened source, whatever its type, and to whether it is typed.
macro_rules! with_source {
    ($opened:expr, $source:pat => $body:expr) => {
        match $opened {
            Opened::Lines(source) | Opened::Splits(source, _) => with_source!(@ (source, false), $source => $body),
            Opened::RawLines(source) => with_source!(@ (source, false), $source => $body),
            Opened::Rows(table, is_typed) => with_source!(@ (&**table, *is_typed), $source => $body),
            Opened::Paths(source) => with_source!(@ (source, false), $source => $body),
            Opened::Files(source) => with_source!(@ (source, false), $source => $body),
            Opened::Result(source) => with_source!(@ (source, false), $source => $body),
            Opened::Partitions(source) => with_source!(@ (source, false), $source => $body),
            Opened::Table(source) => with_source!(@ (source, true), $source => $body),
        }
    };
    (@ $value:expr, $source:pat => $body:expr) => {{
        let $source = $value;
        $body
    }};
}
pub(super) use with_source;

impl Opened {
    pub fn new(session: &Session<'_>, source: &request::Source, held: &Held) -> Result<Self> {
        use request::Source;
        let (chain, input) = (session.chain(), |words: &request::Words| session.input(&words.decoded()));
        // The runtime keeps track of a source's files and settings, and reuses what a mapper has made of each file.
        chain.isolate(|| chain.depends_on(source));
        chain.depends_on(matches!(source, Source::Rows(.., true) | Source::Items(_)));
        chain.depends_on(if let Source::Splits(.., wanted, true) = source {
            Some(wanted.start)
        } else {
            None
        });
        Ok(match source {
            Source::Lines(words) => Self::Lines(input(words)?.lines()),
            Source::RawLines(words) => Self::RawLines(input(words)?.raw_lines(b'\n')),
            Source::Paths(words) => Self::Paths(input(words)?.names()),
            Source::Files(words) => Self::Files(input(words)?.local_files()?),
            Source::Rows(words, Some(names), is_typed) => {
                Self::Rows(chain.named_columns(&input(words)?, names)?.into(), *is_typed)
            }
            Source::Rows(words, None, is_typed) => {
                Self::Rows(chain.all_columns(&input(words)?, &[""; 0])?.into(), *is_typed)
            }
            &Source::Result(id) => Self::Result(Stored { pairs: held.pairs(id)?, has_keys: true }),
            &Source::Items(id) => Self::Result(Stored { pairs: held.pairs(id)?, has_keys: false }),
            Source::Splits(words, least, wanted, are_numbered) => Self::Splits(
                input(words)?.lines().hadoop_splits(*least, wanted.clone()),
                are_numbered.then_some(wanted.start),
            ),
            Source::Partitions(id, layout) => Self::Partitions(Partitions {
                pairs: held.pairs(*id)?,
                layout: layout.clone(),
                are_apart: false,
            }),
            &Source::Table(id) => Self::Table(held.table(id)?.rows()?),
        })
    }

    /// The names of the columns, if the records are rows.
    pub fn columns(&self) -> Option<Vec<String>> {
        match self {
            Self::Rows(table, _) => Some(table.names().to_vec()),
            Self::Table(rows) => Some(rows.table.names()),
            _ => None,
        }
    }
}

impl Records for Lines {
    #[inline]
    fn encode(&self, line: &str, _: bool, out: &mut Vec<u8>) -> Result<()> {
        Token::Str(line.as_bytes()).write(out);
        Ok(())
    }
}

impl Records for RawLines {
    #[inline]
    fn encode(&self, line: &[u8], _: bool, out: &mut Vec<u8>) -> Result<()> {
        Token::Bytes(line).write(out);
        Ok(())
    }
}

impl Records for Table {
    #[inline]
    fn encode(&self, row: Fields<'_>, is_typed: bool, out: &mut Vec<u8>) -> Result<()> {
        (0..self.names().len()).try_for_each(|column| {
            let cell = row.cell(column);
            match (
                is_typed
                    .then(|| self.declared_type(column))
                    .flatten()
                    .and_then(|own| Some((own, field_of(own)?))),
                place_of(cell),
            ) {
                (Some((_, field)), Some((array, row))) => write_value(array, field, row, out),
                (Some((own, field)), None) => {
                    write_value(&array_of(&TableColumn::repeated(cell, 1), own)?, field, 0, out)
                }
                (None, _) => token_of(cell).write(out),
            }
            Ok(())
        })
    }
}

#[inline(always)]
pub fn token_of(cell: TableCell<'_>) -> Token<'_> {
    match cell.as_str().as_bytes() {
        b"" if cell.is_null() => Token::None,
        text if cell.is_json() => Token::Json(text),
        text => Token::Str(text),
    }
}

impl Records for Names {
    fn encode(&self, path: &Path, _: bool, out: &mut Vec<u8>) -> Result<()> {
        Token::Str(path.to_string_lossy().as_bytes()).write(out);
        Ok(())
    }
}

impl Records for LocalFiles {
    const IS_FLEETING: bool = true;

    /// `_cells.py` decodes the path as Python would, since it need not be UTF-8.
    fn encode(&self, path: &Path, _: bool, out: &mut Vec<u8>) -> Result<()> {
        Token::Pickle(&[b"F", path.as_os_str().as_encoded_bytes()].concat()).write(out);
        Ok(())
    }
}

impl Records for Partitions {
    fn encode(&self, part: Part<'_>, _: bool, out: &mut Vec<u8>) -> Result<()> {
        if let Part::Batch(_, bytes) = part {
            out.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn partition(part: &Part<'_>) -> Option<usize> {
        if let Part::Begin(number) = part { Some(*number) } else { None }
    }
}

impl Records for TableRows {
    fn encode(&self, (batch, row): (&RecordBatch, usize), _: bool, out: &mut Vec<u8>) -> Result<()> {
        write_row(batch, row, out);
        Ok(())
    }
}

/// The source of a result's pairs, or of its values alone.
pub struct Stored {
    pub pairs: Pairs,
    has_keys: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Share {
    Bytes(Range<u64>),
    Records(Range<u64>),
}

impl Source for Stored {
    type Record<'a> = (&'a [u8], &'a [u8]);
    type Split = Share;

    fn dependency(&self) -> Dependency {
        self.pairs.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Share>> {
        let bytes = self.pairs.bytes();
        let tasks = bytes.div_ceil(planner.split_size(bytes));
        let plan = match bytes {
            ..=SMALL => Plan::new(even_ranges(self.pairs.records(), tasks).map(Share::Records)),
            _ => Plan::new(even_ranges(bytes, tasks).map(Share::Bytes)),
        };
        Ok(plan.bytes(bytes))
    }

    fn reserve(&self, _: &Share, task: &Task) -> Result<usize> {
        self.pairs.reserve(&(0..0), task)
    }

    fn read(
        &self,
        share: &Share,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut records = match share {
            Share::Bytes(range) => return self.pairs.read(range, task, memory, visit),
            Share::Records(range) => range.clone(),
        };
        self.pairs.read_from(records.start, (task, memory), |key, value| {
            records.start += 1;
            visit((key, value)).map(|()| !records.is_empty())
        })
    }
}

impl Records for Stored {
    #[inline]
    fn encode(&self, (key, value): (&[u8], &[u8]), _: bool, out: &mut Vec<u8>) -> Result<()> {
        let pair = Pair::new(key, value);
        if self.has_keys {
            pair.write(out)
        } else {
            out.extend_from_slice(pair.value)
        }
        Ok(())
    }
}
