//! How the rows of one text file are read.

use std::hash::{Hash, Hasher};

use regex::Regex;

use super::binding::{Binding, bind_known_names};
use super::column::{Named, Wanted};
use super::dialect::Dialect;
use super::headings::Headings;
use super::json_row::JsonKeys;
use super::look::{Content, Look};
use super::number_marks::NumberMarks;
use crate::base::error::Result;
use crate::edges::input::files::Input;

/// Everything that a task needs to know of a file beyond its bytes.
#[derive(Default)]
pub struct FileLayout {
    pub(super) binding: Binding,
    pub(super) rows: RowSyntax,
    /// How the first numbers of delimited text are written, unless the table is a loose one.
    pub(super) number_marks: Option<Box<NumberMarks>>,
    /// What the reader picks or drops, which the task that reads the file's start tells the user.
    pub(super) notes: Vec<String>,
}

#[derive(Default)]
pub(super) enum RowSyntax {
    #[default]
    Empty,
    Delimited(Dialect),
    Json(JsonKeys),
    Matched(Regex),
    #[cfg(feature = "parquet")]
    Warc(super::warc_rows::WarcLayout),
}

impl Hash for FileLayout {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.binding, std::mem::discriminant(&self.rows), self.dialect()).hash(state);
        match &self.rows {
            RowSyntax::Json(keys) => keys.hash(state),
            #[cfg(feature = "parquet")]
            RowSyntax::Warc(layout) => layout.hash(state),
            _ => {}
        }
    }
}

impl FileLayout {
    pub(super) fn dialect(&self) -> Option<&Dialect> {
        if let RowSyntax::Delimited(dialect) = &self.rows { Some(dialect) } else { None }
    }

    /// `wants_all` says whether a JSON key that is not wanted would be lost.
    pub(super) fn of(
        input: &Input,
        file: usize,
        wanted: &Wanted,
        wants_all: bool,
        limit: usize,
    ) -> Result<Self> {
        let Look { mut headings, content, mut notes } = Look::at(input, file, wanted, limit)?;
        match content {
            Content::Empty => return Ok(Self::default()),
            Content::Json { is_whole } => expect_keys(&mut headings, wanted, input, is_whole),
            Content::Typed(_) => return Err(crate::base::error::Error::foreign_plan()),
            _ => {}
        }
        let binding = Binding::new(wanted, &headings, input, &mut notes);
        #[cfg_attr(not(feature = "parquet"), expect(unused_mut))]
        let mut binding = binding.map_err(|error| error.within(input.files[file].name().display()))?;
        let number_marks = match &content {
            Content::Delimited(dialect, head) if !wanted.is_list() => {
                Some(Box::new(NumberMarks::of_start(head, dialect.syntax)))
            }
            _ => None,
        };
        let rows = match content {
            Content::Delimited(dialect, _) => RowSyntax::Delimited(dialect),
            Content::Matched(pattern) => RowSyntax::Matched(pattern),
            #[cfg(feature = "parquet")]
            Content::Warc(fields) => {
                let places = binding.places.iter_mut().map(Option::take).collect();
                RowSyntax::Warc(super::warc_rows::WarcLayout { fields, places })
            }
            _ => RowSyntax::Json(JsonKeys::new(&headings, &binding, wanted.has_list(), wants_all)),
        };
        Ok(Self { binding, rows, number_marks, notes })
    }
}

/// Adds the keys that may yet come, since an object leaves out what it has no value for.
fn expect_keys(headings: &mut Headings, wanted: &Wanted, input: &Input, is_whole: bool) {
    let columns = wanted.roles();
    let unseen = match wanted {
        Wanted::Named(Named { names, .. }) => names.iter().map(String::as_str).collect(),
        Wanted::Roles(_) => Vec::from_iter(
            wanted.given(input).into_iter().filter(|name| !is_whole && headings.find(name).is_none()),
        ),
    };
    unseen.into_iter().for_each(|name| headings.add(name.to_owned()));
    let mut places = vec![None; columns.len()];
    bind_known_names(columns, &headings.names, &mut places);
    // Rows that lack most of the keys may come first.
    let is_cut = !is_whole && headings.own < columns.len();
    for (column, _) in
        columns.iter().zip(places).filter(|(column, place)| place.is_none() && (column.needs_name || is_cut))
    {
        headings.add(column.role_name().to_owned());
    }
}
