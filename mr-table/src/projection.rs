//! Which columns are written, and under which names.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::str::FromStr;

use mr_runtime::{Error, Result, excerpt};

use crate::expr::Expression;
use crate::item::Item;
use crate::syntax::{find_unquoted, items, name};

const MOST_LISTED: usize = 40;

/// A list of columns such as `a,b,c=new`. A name with a comma or an equals sign goes in quotes. Text that is no column's
/// name may be an [expression](crate::Expression), such as `lower(d) as e`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Projection {
    pub(crate) columns: Vec<Listed>,
}

/// One item of a list of columns.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Listed {
    /// The column as the user named it, and the name after its equals sign.
    pub(crate) column: String,
    pub(crate) new: Option<String>,
    /// The whole text, if it reads as a comparison too, as `a >= 1` and `a = 1 as b` do. It is one unless there is such a column.
    comparison: Option<String>,
}

impl Listed {
    fn parse(item: &str) -> Result<Self> {
        let Some(at) = find_unquoted(item, &['=']) else { return Self::new(item, None, None) };
        let (column, new) = (&item[..at], &item[at + 1..]);
        let is_named = column.ends_with(' ') && new.starts_with(' ') && new.to_lowercase().contains(" as ");
        let compares =
            (is_named || column.ends_with(['<', '>', '!'])) && Expression::maybe_named(item).is_ok();
        Self::new(column, Some(new), compares.then_some(item))
    }

    fn new(column: &str, new: Option<&str>, comparison: Option<&str>) -> Result<Self> {
        if column.trim().is_empty() || new.is_some_and(|new| new.trim().is_empty()) {
            return Err(Error::usage("a column's name is missing: write the list as a,b,c=new"));
        }
        Ok(Self {
            column: name(column),
            new: new.map(name),
            comparison: comparison.map(|text| text.trim().into()),
        })
    }

    pub(crate) fn item(&self) -> Item {
        match (self.comparison.as_deref().map(Item::of), &self.new) {
            (Some(whole), Some(new)) => Item::Renamed(self.column.clone(), new.clone(), whole.into()),
            _ => Item::of(&self.column),
        }
    }

    /// The name that is written instead of the [item](Self::item)'s own.
    pub(crate) fn new_name(&self) -> Option<&String> {
        self.new.as_ref().filter(|_| self.comparison.is_none())
    }
}

impl FromStr for Projection {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self> {
        Ok(Self { columns: items(list).map(Listed::parse).collect::<Result<_>>()? })
    }
}

/// Joins several lists into one.
impl FromIterator<Self> for Projection {
    fn from_iter<I: IntoIterator<Item = Self>>(lists: I) -> Self {
        Self { columns: lists.into_iter().flat_map(|list| list.columns).collect() }
    }
}

impl Projection {
    /// The names and the expressions, for a list in which nothing is renamed.
    pub(crate) fn given(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().map(|listed| listed.comparison.as_ref().unwrap_or(&listed.column))
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = Item> {
        self.columns.iter().map(Listed::item)
    }

    /// The place among `names` and the new name of each column that `projection` picks, or else of all.
    pub(crate) fn pick(projection: Option<&Self>, names: &[String]) -> Result<Vec<(usize, String)>> {
        let Some(Self { columns }) = projection else {
            return Ok(names.iter().cloned().enumerate().collect());
        };
        let known = Names::new(names);
        let pick = |Listed { column, new, .. }: &Listed| {
            known.find(column).map(|at| (at, new.as_ref().unwrap_or(&names[at]).clone()))
        };
        columns.iter().map(pick).collect()
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |Listed { column, new, comparison }: &Listed| match (comparison, new) {
            (None, Some(new)) => format!("{column:?}={new:?}"),
            _ => format!("{:?}", comparison.as_ref().unwrap_or(column)),
        };
        f.write_str(&Vec::from_iter(self.columns.iter().map(item)).join(" "))
    }
}

/// The columns of a result, to find one among them as the reader finds one of a file.
pub(crate) struct Names<'a> {
    all: &'a [String],
    firsts: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(crate) fn new(all: &'a [String]) -> Self {
        Self { all, firsts: all.iter().enumerate().rev().map(|(at, name)| (name.as_str(), at)).collect() }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.firsts.contains_key(name)
    }

    /// Finds a column by its name, its number, or its name in another case.
    pub(crate) fn find(&self, column: &str) -> Result<usize> {
        let number = || column.strip_prefix("column").unwrap_or(column).parse::<usize>().ok();
        let by_number = || number()?.checked_sub(1).filter(|&at| at < self.all.len());
        self.firsts
            .get(column)
            .copied()
            .or_else(by_number)
            .or_else(|| self.alike(column))
            .ok_or_else(|| self.unknown(column))
    }

    /// The one column that has this name in some case.
    pub(crate) fn alike(&self, column: &str) -> Option<usize> {
        let mut alike = (0..self.all.len()).filter(|&at| self.all[at].eq_ignore_ascii_case(column));
        alike.next().filter(|_| alike.next().is_none())
    }

    pub(crate) fn unknown(&self, column: &str) -> Error {
        let shown = self.all.iter().take(MOST_LISTED).map(|name| excerpt(name));
        let known =
            Vec::from_iter(shown.chain((self.all.len() > MOST_LISTED).then(|| "…".into()))).join(", ");
        Error::usage(format_args!("there is no column {column:?}: the result's columns are {known:.2000}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_commas_and_equals_signs() {
        let parsed: Projection = r#"a, it's=b's ,"x,y"='p=q',3"#.parse().unwrap();
        let expected = [("a", None), ("it's", Some("b's")), ("x,y", Some("p=q")), ("3", None)];
        assert_eq!(
            Vec::from_iter(parsed.columns.iter().map(|it| (&*it.column, it.new.as_deref()))),
            expected
        );
        assert!(["", "a,", "a=", "=b"].iter().all(|list| list.parse::<Projection>().is_err()));
    }
}
