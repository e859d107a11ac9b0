//! The names of one file's columns, and how a name that the user gives finds one.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use super::preview::Preview;
use crate::base::error::{Error, Result, excerpt};
use crate::edges::input::files::Input;
use crate::edges::partitions::partitions_of;

const MOST_LISTED: usize = 40;

/// A file's own columns, then those that its folders give, then any paths into nested values.
#[derive(Default, Clone)]
pub(super) struct Headings {
    pub(super) names: Vec<String>,
    /// How many of the names are the file's own columns.
    pub(super) own: usize,
    /// The values of the columns that follow the file's own.
    pub(super) partitions: Vec<String>,
    /// Whether the names come from the file, and are not just `column1` and so on.
    pub(super) are_given: bool,
    /// Whether the file is delimited text, whose columns have an order that means something.
    pub(super) is_text: bool,
    /// The start of the file, which a binding completes.
    pub(super) preview: Preview,
    numbers: HashMap<String, usize>,
}

impl Headings {
    /// A repeated name gains `_2`, `_3` and so on, which `notes` then says.
    pub(super) fn new(names: impl IntoIterator<Item = String>, path: &Path, notes: &mut Vec<String>) -> Self {
        let mut headings = Self { are_given: true, ..Self::default() };
        headings.preview.name = path.display().to_string();
        for name in names {
            let mut unique = name.clone();
            for copy in (2..).take_while(|_| !name.is_empty()).chain(headings.names.len() + 1..) {
                if !headings.numbers.contains_key(&unique) {
                    break;
                }
                unique = format!("{name}_{copy}");
            }
            if unique != name && !name.is_empty() {
                notes.push(format!(
                    "the column {} is repeated, so one is called {}",
                    excerpt(&name),
                    excerpt(&unique)
                ));
            }
            headings.add(unique);
        }
        headings.own = headings.names.len();
        for (key, value) in partitions_of(path) {
            if !headings.numbers.contains_key(&key) {
                headings.add(key);
                headings.partitions.push(value);
            }
        }
        headings
    }

    /// Adds the column of the file's path after those of its folders, if the user has asked for it.
    pub(super) fn add_file_column(&mut self, input: &Input, file: usize) -> Result<()> {
        let Some((name, path)) = input.file_column_of(file) else { return Ok(()) };
        if self.exactly(&name).is_some() {
            let file = input.files[file].name().display();
            return Err(Error::usage(format_args!(
                "{file} has a column {name:?} already: give --file-column another name"
            )));
        }
        self.add(name);
        self.partitions.push(path);
        Ok(())
    }

    /// The headings of a file without a header.
    pub(super) fn numbered(width: usize, path: &Path) -> Self {
        let names = (1..=width).map(|number| format!("column{number}"));
        Self { are_given: false, ..Self::new(names, path, &mut Vec::new()) }
    }

    /// Adds a column after the others, unless there is one of this name.
    pub(super) fn add(&mut self, name: String) {
        if !self.numbers.contains_key(&name) {
            self.numbers.insert(name.clone(), self.names.len());
            self.names.push(name);
        }
    }

    pub(super) fn exactly(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    /// Finds a column by its heading, by its number from 1, or by its heading in another letter case.
    pub(super) fn find(&self, column: &str) -> Option<usize> {
        let by_number = || position(column).filter(|&at| at < self.own + self.partitions.len());
        let alike = || {
            let mut alike = (0..self.names.len()).filter(|&at| self.names[at].eq_ignore_ascii_case(column));
            alike.next().filter(|_| alike.next().is_none())
        };
        self.exactly(column).or_else(by_number).or_else(alike)
    }

    /// The value that the file's folders give this column, if it is one of theirs.
    pub(super) fn partition(&self, at: usize) -> Option<&str> {
        self.partitions.get(at.checked_sub(self.own)?).map(String::as_str)
    }

    pub(super) fn unknown(&self, column: &str) -> Error {
        Error::usage(format_args!("there is no column {column:?}: the columns are {}", self.listed()))
    }

    pub(super) fn listed(&self) -> String {
        listed(self.names.iter().map(|name| excerpt(name)))
    }
}

/// Joins the first few items for a message.
pub(super) fn listed(items: impl ExactSizeIterator<Item = impl Display>) -> String {
    let more = items.len().saturating_sub(MOST_LISTED);
    let shown = Vec::from_iter(items.take(MOST_LISTED).map(|item| item.to_string())).join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

/// The place of a column that is named as `3` or `column3`.
pub(super) fn position(column: &str) -> Option<usize> {
    column.strip_prefix("column").unwrap_or(column).parse::<usize>().ok()?.checked_sub(1)
}

/// The names and the values of the columns that a file's path gives.
pub(super) fn constants_of(input: &Input, file: usize) -> impl Iterator<Item = (String, String)> {
    partitions_of(&input.files[file].path).chain(input.file_column_of(file))
}
