//! Finds the columns of all the files together, for a table whose columns the user names.

use std::collections::HashMap;
use std::sync::Arc;

use super::column::{Named, Wanted};
use super::dialect::Shape;
use super::headings::Headings;
use super::json_row::{follow, for_each_entry};
use super::look::{Content, Look};
use super::source::{Schema, Table};
use crate::base::budget::longest_record;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::column_type::ColumnType;
use crate::edges::input::files::{Input, RunningChain};
use crate::edges::input::formats::file_format::FileFormat;
use crate::edges::input::formats::json::JsonLine;
use crate::edges::partitions::partitions_of;

/// What a look at the start of every file has found.
pub(crate) struct Survey {
    input: Input,
    wishes: Arc<[(String, Vec<String>)]>,
    /// All files' columns, as they first come.
    all: Headings,
    /// The dotted paths that the user gave and that some file has.
    paths: Headings,
    /// The own columns of the first file, if it is delimited text.
    first: Option<(usize, Vec<String>)>,
    schema: Schema,
    /// The files of JSON Lines whose later lines may have further keys.
    unread: Vec<usize>,
    /// The types that hold the cells of all files so far, by heading. They do not count if some file is text.
    types: HashMap<String, ColumnType>,
    has_text: bool,
}

impl Survey {
    /// Each wish is a column as the user named it, with those that will do instead.
    pub(crate) fn of(input: &Input, wishes: &[(String, Vec<String>)]) -> Result<Self> {
        let (all, paths, first, schema, unread, types, has_text) = Default::default();
        let mut survey = Self {
            input: input.clone(),
            wishes: wishes.into(),
            all,
            paths,
            first,
            schema,
            unread,
            types,
            has_text,
        };
        let limit = longest_record(RunningChain::config().memory);
        for file in input.in_turn(0..input.files.len()) {
            let wanted = Wanted::Named(Named {
                names: Vec::new(),
                wishes: survey.wishes.clone(),
                first: survey.first.clone(),
            });
            survey.add(file, Look::at(input, file, &wanted, limit)?);
        }
        survey.all.own = survey.all.names.len();
        Ok(survey)
    }

    fn add(&mut self, file: usize, Look { headings, content, .. }: Look) {
        let (format, separator) = match &content {
            Content::Empty => return,
            Content::Delimited(dialect, _) => {
                (FileFormat::Text, Some(String::from_utf8_lossy(dialect.syntax.separator()).into_owned()))
            }
            Content::Matched(_) => (FileFormat::Text, None),
            Content::Json { is_whole } => {
                self.unread.extend((!is_whole).then_some(file));
                (FileFormat::JsonLines, None)
            }
            Content::Typed(_) => (FileFormat::Parquet, None),
            #[cfg(feature = "parquet")]
            Content::Warc(_) => (FileFormat::Warc, None),
        };
        self.agree_on_types(&headings, &content);
        if self.schema.format.is_none() {
            self.schema = Schema {
                format: Some(format),
                separator,
                has_header: headings.are_given,
                shape: match &content {
                    Content::Delimited(dialect, _) => dialect.shape,
                    _ => Shape { is_regular: true, has_quotes: false },
                },
                ..Schema::default()
            };
        }
        self.schema.has_typed_cells |= format != FileFormat::Text;
        self.schema.is_flat |= format == FileFormat::Text || self.input.stage_rows(file).is_some();
        let is_own = |(key, _): (String, _)| headings.exactly(&key).is_some_and(|at| at < headings.own);
        self.schema.overrides_folders |= partitions_of(&self.input.files[file].path).any(is_own);
        if self.first.is_none() && format == FileFormat::Text {
            self.first = Some((file, headings.names[..headings.own].to_vec()));
        }
        let (columns, paths) = headings.names.split_at(headings.own + headings.partitions.len());
        columns.iter().for_each(|name| self.all.add(name.clone()));
        paths.iter().for_each(|path| self.paths.add(path.clone()));
    }

    /// Widens the types to hold this file's too. A file of text declares none, and any type holds a missing column.
    fn agree_on_types(&mut self, headings: &Headings, content: &Content) {
        let types = match content {
            Content::Typed(types) => types,
            #[cfg(feature = "parquet")]
            Content::Warc(fields) => {
                &fields.iter().map(|field| ColumnType::declared(field.clone().into())).collect()
            }
            _ => return self.has_text = true,
        };
        for (at, name) in headings.names.iter().enumerate() {
            let own = types.get(at).cloned().unwrap_or_default();
            self.types.entry(name.clone()).and_modify(|agreed| *agreed = agreed.common(&own)).or_insert(own);
        }
    }

    fn find(&self, column: &str) -> Option<&String> {
        let path = || self.paths.exactly(column).map(|at| &self.paths.names[at]);
        self.all.find(column).map(|at| &self.all.names[at]).or_else(path)
    }

    fn is_met(&self, (name, instead): &(String, Vec<String>)) -> bool {
        self.find(name).is_some()
            || (!instead.is_empty() && instead.iter().all(|name| self.find(name).is_some()))
    }

    fn given(&self) -> impl Iterator<Item = &String> {
        self.wishes.iter().flat_map(|(name, instead)| [name].into_iter().chain(instead))
    }

    /// The files that must be read through for their keys, if all columns are wanted or a named one is still unknown.
    pub(crate) fn unread(&self, wants_all: bool) -> Result<Option<Input>> {
        let can_be_read_twice = |file: &usize| self.input.files[*file].facts.is_some();
        let files = Vec::from_iter(self.unread.iter().copied().filter(can_be_read_twice));
        let is_needed = wants_all || self.wishes.iter().any(|wish| !self.is_met(wish));
        (is_needed && !files.is_empty()).then(|| self.input.with_files(&files)).transpose()
    }

    /// The digest of all that [`Self::new_keys`] goes by.
    pub(crate) fn digest(&self) -> Digest {
        digest_of((&self.wishes, &self.all.names, &self.paths.names))
    }

    /// Calls `visit` with each key of a line that the survey lacks, and with each of the user's paths that the line has.
    pub(crate) fn new_keys(&self, line: JsonLine<'_>, mut visit: impl FnMut(&str, bool)) {
        // A bad line is left for the job that reads the rows.
        let _ = for_each_entry(line.0, |key, value| {
            if self.all.exactly(key).is_none() {
                visit(key, false);
            }
            let unseen = self.given().filter(|path| self.paths.exactly(path).is_none());
            unseen.filter(|path| follow(key, value, path).is_some()).for_each(|path| visit(path, true));
        });
    }

    pub(crate) fn add_key(&mut self, key: &str, is_path: bool) -> Result<()> {
        if is_path { &mut self.paths } else { &mut self.all }.add(key.to_owned());
        self.all.own = self.all.names.len();
        if self.all.own > MOST_KEYS {
            let cause = format_args!(
                "the objects have more than {MOST_KEYS} different keys: pick some with --columns"
            );
            return Err(Error::new(ErrorKind::BadInput, cause));
        }
        Ok(())
    }

    /// The table of the named columns that there are, after all the files' columns if it `wants_all`.
    pub(crate) fn table(self, wants_all: bool) -> Table {
        let mut names = if wants_all { self.all.names.clone() } else { Vec::new() };
        let (mut found, is_empty) = (HashMap::new(), self.schema.format.is_none());
        for (name, instead) in self.wishes.iter() {
            let is_itself = instead.is_empty() || self.find(name).is_some();
            for given in if is_itself { std::slice::from_ref(name) } else { instead } {
                // Empty files have any column.
                let own = |given: &str| {
                    Some((given.to_owned(), self.find(given).cloned().or(is_empty.then(|| given.into()))?))
                };
                if let Some((given, name)) = own(given).or_else(|| own(given.split_once('.')?.0)) {
                    names.push(name.clone());
                    found.insert(given, name);
                }
            }
        }
        let of_text =
            ColumnType { has_typed_cells: self.has_text && self.first.is_none(), ..ColumnType::default() };
        let type_of = |name| self.types.get(name).filter(|_| !self.has_text).unwrap_or(&of_text).clone();
        let types = names.iter().map(type_of).collect();
        let wanted = Wanted::Named(Named { names: names.clone(), wishes: self.wishes, first: self.first });
        let schema = Schema { names, types, all: Arc::new(self.all), found: Arc::new(found), ..self.schema };
        Table::new(&self.input, wanted, wants_all, schema)
    }
}

/// Objects with more keys than this are maps, and no rows of a table.
pub(crate) const MOST_KEYS: usize = 10_000;
