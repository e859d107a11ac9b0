//! What a job expects of a table.

use std::sync::Arc;

use crate::edges::input::files::Input;

/// A column that [`Input::table`](crate::Input::table) is to find.
///
/// Its names are what a header may call it, in lower case and with only letters and digits. The
/// first is used in messages. Its kind helps to tell the separator, and a header from a row.
#[derive(Debug, Clone, Copy, Hash)]
#[must_use]
pub struct Column {
    pub(super) names: &'static [&'static str],
    role: Option<&'static str>,
    pub(super) kind: Kind,
    pub(super) optional: bool,
    /// Whether the column is never taken for its position alone.
    pub(super) needs_name: bool,
    /// Whether the column belongs to a [loose table](crate::Input::loose_table).
    pub(super) is_list: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Text,
    Number,
    List,
}

impl Column {
    const fn new(names: &'static [&'static str], kind: Kind, optional: bool) -> Self {
        Self { names, role: None, kind, optional, needs_name: false, is_list: false }
    }

    /// Any text.
    pub const fn text(names: &'static [&'static str]) -> Self {
        Self::new(names, Kind::Text, false)
    }

    /// A whole or decimal number.
    pub const fn number(names: &'static [&'static str]) -> Self {
        Self::new(names, Kind::Number, false)
    }

    /// Any number of items: further cells, one cell with `|` between them, or a JSON or Parquet list.
    /// It must be the last column.
    pub const fn list(names: &'static [&'static str]) -> Self {
        Self::new(names, Kind::List, true)
    }

    /// Lets the column be empty or missing. A file without a header that is too narrow lacks the first such columns.
    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// As [`Self::optional`], but the column is missing unless a heading or the user names it.
    pub const fn if_named(self) -> Self {
        Self { optional: true, needs_name: true, ..self }
    }

    /// Gives the name under which [`Input::field`](crate::Input::field) chooses this column. The default is its first name.
    pub const fn role(self, role: &'static str) -> Self {
        Self { role: Some(role), ..self }
    }

    pub(super) const fn of_list(self) -> Self {
        Self { is_list: true, ..self }
    }

    pub(super) fn name(&self) -> &'static str {
        self.names.first().unwrap_or(&"")
    }

    pub(super) fn role_name(&self) -> &'static str {
        self.role.unwrap_or(self.name())
    }
}

/// A heading as [`Column`] spells its names.
pub(super) fn plain_name(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns that a table gives its mapper.
pub(crate) enum Wanted {
    /// The job has a role for each column, and any file may call it by another name.
    Roles(Vec<Column>),
    /// The user has named the columns.
    Named(Named),
}

#[derive(Default, Clone)]
pub(crate) struct Named {
    pub(super) names: Vec<String>,
    /// The columns as the user spelt them, each with those that will do instead.
    pub(super) wishes: Arc<[(String, Vec<String>)]>,
    /// The number and the headings of the first delimited file. A later one without a header has the same.
    pub(super) first: Option<(usize, Vec<String>)>,
}

impl Wanted {
    pub(super) fn roles(&self) -> &[Column] {
        if let Self::Roles(columns) = self { columns } else { &[] }
    }

    pub(super) fn is_list(&self) -> bool {
        self.roles().iter().any(|column| column.is_list)
    }

    pub(super) fn has_list(&self) -> bool {
        self.roles().last().is_some_and(|column| column.kind == Kind::List)
    }

    /// The headings that an earlier file has set for the one with this number.
    pub(super) fn inherited(&self, file: usize) -> Option<&[String]> {
        let Self::Named(Named { first: Some((first, headings)), .. }) = self else { return None };
        (file > *first).then_some(headings)
    }

    /// The columns as the user spelt them, each with those that will do instead.
    pub(super) fn wishes<'a>(&'a self, input: &'a Input) -> Vec<(&'a str, &'a [String])> {
        match self {
            Self::Roles(columns) => columns
                .iter()
                .filter_map(|column| Some((input.chosen_field(column.role_name())?, &[][..])))
                .collect(),
            Self::Named(named) => named.wishes.iter().map(|(name, instead)| (&**name, &**instead)).collect(),
        }
    }

    /// All the names among those.
    pub(super) fn given<'a>(&'a self, input: &'a Input) -> Vec<&'a str> {
        let names = |(name, instead): (&'a str, &'a [String])| {
            [name].into_iter().chain(instead.iter().map(String::as_str))
        };
        self.wishes(input).into_iter().flat_map(names).collect()
    }
}
