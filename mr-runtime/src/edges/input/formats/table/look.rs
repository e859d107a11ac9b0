//! What the start of one file says about its columns, before any is chosen.

use regex::Regex;

use super::column::Wanted;
use super::dialect::Dialect;
use super::first_rows::first_rows;
use super::headings::Headings;
use super::json_row::{follow, for_each_entry};
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::column_type::ColumnType;
#[cfg(feature = "parquet")]
use crate::edges::input::files::RunningChain;
use crate::edges::input::files::{Input, Section};
use crate::edges::input::formats::json_text::{begins_with_object, may_have_non_finite, without_non_finite};
#[cfg(feature = "parquet")]
use crate::edges::input::formats::parquet::{ColumnPath, ParquetFile};
use crate::edges::input::text::lines;

/// The number of lines of JSON in which a dotted path is looked for.
const PATH_LINES: usize = 1000;

pub(super) struct Look {
    pub(super) headings: Headings,
    pub(super) content: Content,
    /// What the reader picks or drops, for the user to hear.
    pub(super) notes: Vec<String>,
}

pub(super) enum Content {
    Empty,
    /// Delimited text, and its start.
    Delimited(Dialect, String),
    /// JSON Lines, whose later lines may have other keys unless the look has seen them all.
    Json {
        is_whole: bool,
    },
    /// Lines that the user's pattern cuts up.
    Matched(Regex),
    /// Parquet or an earlier stage's rows, with the type of each heading.
    Typed(Vec<ColumnType>),
    /// The records of a crawl, with their columns.
    #[cfg(feature = "parquet")]
    Warc(Vec<arrow_schema::Field>),
}

impl Look {
    /// `limit` is the length of the longest record that may be read.
    pub(super) fn at(input: &Input, file: usize, wanted: &Wanted, limit: usize) -> Result<Self> {
        if let Some(stage) = input.stage_rows(file) {
            let mut notes = Vec::new();
            let mut headings = Headings::new(stage.names.iter().cloned(), "".as_ref(), &mut notes);
            headings.are_given = headings.names != Headings::numbered(stage.names.len(), "".as_ref()).names;
            return Ok(Self { headings, content: Content::Typed(stage.types.clone()), notes });
        } else if let Some(section) = input.files[file].parquet()? {
            if input.pattern.is_some() {
                let cause =
                    "it is a Parquet file, which has no lines for --pattern: regexp_extract cuts up a column";
                return Err(Error::usage(cause).within(input.files[file].name().display()));
            }
            return Self::at_parquet(input, file, section, wanted);
        }
        let (path, mut notes) = (&input.files[file].path, Vec::new());
        if let Some(pattern) = &input.pattern {
            let mut headings =
                Headings::new(pattern.capture_names().flatten().map(str::to_owned), path, &mut notes);
            headings.add_file_column(input, file)?;
            return Ok(Self { headings, content: Content::Matched(pattern.clone()), notes });
        }
        let start = first_rows(input, file, wanted.is_list(), limit);
        if input.is_warc(file, &start) {
            return Self::at_warc(input, file, limit);
        }
        let (head, is_whole) = start?;
        check_not_encrypted(&head).map_err(|error| error.within(input.files[file].name().display()))?;
        let (headings, content) = if is_whole && head.trim_ascii().is_empty() {
            (Headings::default(), Content::Empty)
        } else if begins_with_object(&head) {
            let mut headings = Headings::new(keys_in(&head), path, &mut notes);
            headings.add_file_column(input, file)?;
            let paths = wanted.given(input).into_iter().filter(|path| has_path(&head, path));
            paths.for_each(|path| headings.add(path.to_owned()));
            (headings, Content::Json { is_whole })
        } else {
            let (dialect, mut headings) = Dialect::detect(&head, wanted, input, file, &mut notes);
            headings.add_file_column(input, file)?;
            (headings, Content::Delimited(dialect, head))
        };
        Ok(Self { headings, content, notes })
    }

    #[cfg(feature = "parquet")]
    fn at_parquet(input: &Input, file: usize, section: Section, wanted: &Wanted) -> Result<Self> {
        let (opened, mut notes) =
            (ParquetFile::open(&input.files[file], section, RunningChain::config().memory / 2)?, Vec::new());
        let (headings, paths) = parquet_headings(&opened, input, file, wanted, &mut notes)?;
        let types = paths
            .into_iter()
            .map(|path| path.map(|path| ColumnType::declared(path.field)).unwrap_or_default());
        Ok(Self { headings, content: Content::Typed(types.collect()), notes })
    }

    #[cfg(feature = "parquet")]
    fn at_warc(input: &Input, file: usize, limit: usize) -> Result<Self> {
        let (fields, mut notes) = (super::warc_rows::fields_of(input, file, limit)?, Vec::new());
        let names = fields.iter().map(|field| field.name().clone());
        let mut headings = Headings::new(names, &input.files[file].path, &mut notes);
        headings.add_file_column(input, file).map(|()| Self {
            headings,
            content: Content::Warc(fields),
            notes,
        })
    }

    #[cfg(not(feature = "parquet"))]
    fn at_warc(input: &Input, file: usize, _: usize) -> Result<Self> {
        let cause = "it is a WARC file, which needs the `parquet` feature of mr-runtime";
        Err(Error::new(ErrorKind::BadInput, cause).within(input.files[file].name().display()))
    }

    #[cfg(not(feature = "parquet"))]
    fn at_parquet(input: &Input, file: usize, _: Section, _: &Wanted) -> Result<Self> {
        let cause = "it is a Parquet file, which needs the `parquet` feature of mr-runtime";
        Err(Error::new(ErrorKind::BadInput, cause).within(input.files[file].name().display()))
    }
}

/// The headings of a Parquet file, and the column that each stands for. A partition stands for none.
#[cfg(feature = "parquet")]
pub(super) fn parquet_headings(
    opened: &ParquetFile<'_>,
    input: &Input,
    file: usize,
    wanted: &Wanted,
    notes: &mut Vec<String>,
) -> Result<(Headings, Vec<Option<ColumnPath>>)> {
    notes.extend(opened.note());
    let names = opened.columns().map(|column| column.field.name().clone());
    let mut headings = Headings::new(names, &input.files[file].path, notes);
    headings.add_file_column(input, file)?;
    let mut paths = Vec::from_iter(opened.columns().map(Some));
    paths.resize(headings.names.len(), None);
    for given in wanted.given(input) {
        if let Some(path) = headings.exactly(given).is_none().then(|| opened.find(given)).flatten() {
            headings.add(given.to_owned());
            paths.push(Some(path));
        }
    }
    Ok((headings, paths))
}

/// An encrypted page of Parquet follows the magic with its length in four bytes, of which the last is zero.
fn check_not_encrypted(head: &str) -> Result<()> {
    if (head.starts_with("PARE") || head.starts_with("PAR1")) && head.chars().nth(7) == Some('\0') {
        let cause = "it is an encrypted Parquet file, which cannot be read: decrypt it first";
        return Err(Error::new(ErrorKind::BadInput, cause));
    }
    Ok(())
}

/// The keys of the objects, as they first come. A line that is cut or bad gives those before its fault.
fn keys_in(head: &str) -> Vec<String> {
    let mut keys = Headings::default();
    for line in lines(head) {
        let valid = may_have_non_finite(line).then(|| without_non_finite(line));
        let _ = for_each_entry(valid.as_deref().unwrap_or(line), |key, _| {
            if keys.exactly(key).is_none() {
                keys.add(key.to_owned());
            }
        });
    }
    keys.names
}

fn has_path(head: &str, path: &str) -> bool {
    let mut is_found = false;
    for line in lines(head).take(PATH_LINES).take_while(|_| path.contains('.')) {
        let _ = for_each_entry(&without_non_finite(line), |key, value| {
            is_found |= follow(key, value, path).is_some()
        });
    }
    is_found
}
