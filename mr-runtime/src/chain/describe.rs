//! Says how a data file will be read.

use parking_lot::Mutex;

use super::driver::Chain;
use crate::base::config::Config;
use crate::base::engine::Engine;
use crate::base::error::{Error, ErrorKind, Result, printable};
use crate::base::units::MIB;
use crate::edges::cell::CellKind;
use crate::edges::input::{Fields, FileFormat, Input, Survey, Table};
use crate::phases::dataset::Store;
use crate::phases::emitter::Emitter;

const ROWS_SHOWN: usize = 5;

impl Input {
    /// Describes how each file will be read as a table: its packing, encoding, format, separator, header, columns
    /// and first rows. It calls `describe` with one line at a time. The lines are for people, and may change.
    pub fn inspect(&self, mut describe: impl FnMut(&str) -> Result<()>) -> Result<()> {
        for file in 0..self.files.len() {
            let one = self.with_files(&[file])?;
            let table = Survey::of(&one, &[])?.table(true);
            describe(&printable(format_args!("{}:", one.files[0].name().display())))?;
            let mut say = |name: &str, value: &str| describe(&printable(format_args!("  {name:10} {value}")));
            let (packing, encoding) = one.describe(0)?;
            say("packing", &packing)?;
            match (table.format(), table.separator()) {
                (None, _) => say("format", "empty")?,
                (Some(FileFormat::Parquet), _) => say("format", "Parquet")?,
                (Some(FileFormat::Warc), _) => say("format", "WARC")?,
                (_, None) => say("encoding", &encoding).and_then(|()| say("format", "JSON Lines"))?,
                (_, Some(separator)) => {
                    let is_table = table.names().len() > 1;
                    say("encoding", &encoding)?;
                    say(
                        "format",
                        if !is_table {
                            "lines of text"
                        } else if separator == "\t" {
                            "TSV"
                        } else {
                            "CSV"
                        },
                    )?;
                    say("separator", &if is_table { format!("{separator:?}") } else { "none".into() })?;
                    say("header", if table.has_header() { "yes" } else { "no" })?;
                }
            }
            let column = |(at, name): (usize, &String)| match table.column_type(at).name() {
                Some(kind) => format!("{name:?} ({kind})"),
                None => format!("{name:?}"),
            };
            say("columns", &Vec::from_iter(table.names().iter().enumerate().map(column)).join(", "))?;
            let (rows, fault) = first_rows(&table);
            rows.iter().zip(1..).try_for_each(|(row, number)| say(&format!("row {number}"), row))?;
            match fault {
                Some(bad) if bad.kind() == ErrorKind::BadRecord => say("bad row", &bad.to_string())?,
                Some(error) => return Err(error),
                None => {}
            }
        }
        Ok(())
    }
}

/// The first rows as text, and the error that came before there were enough.
fn first_rows(table: &Table) -> (Vec<String>, Option<Error>) {
    let rows = Mutex::new(Vec::new());
    let show = |row: Fields<'_>, _: &mut Emitter<(), ()>| {
        let cell = |at| match row.cell(at).text() {
            (CellKind::Null, _) => "null".to_owned(),
            (CellKind::Json, text) => format!("{text:.60}"),
            (_, text) => format!("{:?}", text.char_indices().nth(60).map_or(text, |(end, _)| &text[..end])),
        };
        let mut rows = rows.lock();
        rows.push(Vec::from_iter((0..table.names().len()).map(cell)).join(", "));
        // Only an error keeps a job from reading on.
        if rows.len() < ROWS_SHOWN { Ok(()) } else { Err(Error::usage("enough rows")) }
    };
    let config = Config::new().threads(1).split_size(MIB as u64).engine(Engine::local());
    let read =
        Chain::run(config, |chain| chain.job("first rows").map_only(table, Store::new(), show).map(drop));
    let rows = rows.into_inner();
    let fault = read.err().filter(|_| rows.len() < ROWS_SHOWN);
    (rows, fault)
}
