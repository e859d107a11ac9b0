//! Which columns are written, and under which names.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::str::FromStr;

use mr_runtime::{Error, Result, excerpt};

use crate::syntax::{find_unquoted, items, name};

const MOST_LISTED: usize = 40;

/// A list of columns such as `a,b,c=new`. A name with a comma or an equals sign goes in quotes. Text that is no column's
/// name may be an [expression](crate::Expression), such as `lower(d) as e`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Projection {
    /// Each column as the user named it, with its new name if it gets one.
    pub(crate) columns: Vec<(String, Option<String>)>,
}

impl FromStr for Projection {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self> {
        let mut columns = Vec::new();
        for item in items(list) {
            // An expression may have an equals sign of its own, as `a >= 1` and `a = 1 as b` do.
            let renames = |&at: &usize| {
                let is_spaced = item[..at].ends_with(' ') && item[at..].starts_with("= ");
                let is_named = item[at..].to_lowercase().contains(" as ");
                !(item[..at].ends_with(['<', '>', '!']) || (is_spaced && is_named))
            };
            let (column, new) = find_unquoted(item, &['='])
                .filter(renames)
                .map_or((item, None), |at| (&item[..at], Some(&item[at + 1..])));
            if column.trim().is_empty() || new.is_some_and(|new| new.trim().is_empty()) {
                return Err(Error::usage("a column's name is missing: write the list as a,b,c=new"));
            }
            columns.push((name(column), new.map(name)));
        }
        Ok(Self { columns })
    }
}

/// Joins several lists into one.
impl FromIterator<Self> for Projection {
    fn from_iter<I: IntoIterator<Item = Self>>(lists: I) -> Self {
        Self { columns: lists.into_iter().flat_map(|list| list.columns).collect() }
    }
}

impl Projection {
    pub(crate) fn given(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().map(|(column, _)| column)
    }

    /// The place among `names` and the new name of each column that `projection` picks, or else of all.
    pub(crate) fn pick(projection: Option<&Self>, names: &[String]) -> Result<Vec<(usize, String)>> {
        let Some(Self { columns }) = projection else {
            return Ok(names.iter().cloned().enumerate().collect());
        };
        let known = Names::new(names);
        let pick = |(column, new): &(String, Option<String>)| {
            known.find(column).map(|at| (at, new.as_ref().unwrap_or(&names[at]).clone()))
        };
        columns.iter().map(pick).collect()
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |(column, new): &(String, Option<String>)| {
            new.as_ref().map_or_else(|| format!("{column:?}"), |new| format!("{column:?}={new:?}"))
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
        assert_eq!(parsed.columns, expected.map(|(old, new)| (old.to_owned(), new.map(str::to_owned))));
        assert!(["", "a,", "a=", "=b"].iter().all(|list| list.parse::<Projection>().is_err()));
    }
}
