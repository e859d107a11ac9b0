//! The aggregates as the user writes them.

use std::str::FromStr;

use mr_runtime::{Error, Numeral, Result};

use crate::exact::Exact;
use crate::syntax::{find_unquoted, items, name};

const CHOICES: &str = "count(), count(c), distinct(c), sum(c), mean(c), min(c), max(c), stdev(c), median(c), \
                       quantile(c, q), first(c) and last(c)";

/// A function of one column's cells in a group, such as `sum(v)` or `quantile(v, 0.9) as p90`.
///
/// The functions are `count`, `distinct`, `sum`, `mean`, `min`, `max`, `stdev`, `median`, `quantile`, `first` and
/// `last`. All skip nulls, except that `count()` counts rows.
#[derive(Debug, Clone)]
pub struct Aggregate {
    pub(super) function: Function,
    pub(super) column: Option<String>,
    pub(super) name: String,
    /// The aggregate as it was written.
    pub(super) text: String,
}

#[derive(Debug, Clone)]
pub(super) enum Function {
    Count,
    Distinct,
    Sum,
    Mean,
    Min,
    Max,
    Stdev,
    Quantile(Exact),
    First,
    Last,
}

impl Aggregate {
    /// Parses a list with commas between the aggregates.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        items(text).map(str::parse).collect()
    }
}

impl FromStr for Aggregate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || {
            Error::usage(format_args!("there is no aggregate {:?}: the choices are {CHOICES}", text.trim()))
        };
        let (word, rest) = text.trim().split_once('(').ok_or_else(unknown)?;
        let (inside, after) = rest.split_at(find_unquoted(rest, &[')']).ok_or_else(unknown)?);
        let (word, arguments) =
            (word.trim().to_ascii_lowercase(), Vec::from_iter(items(inside).map(str::trim)));
        let (function, column) = match (&*word, &arguments[..]) {
            ("count", ["" | "*"]) => (Function::Count, None),
            (_, ["", ..]) => return Err(unknown()),
            ("count", [column]) if let Some(column) = after_word(column, "distinct") => {
                (Function::Distinct, Some(column))
            }
            ("quantile", [column, share]) => (Function::Quantile(parse_share(share)?), Some(*column)),
            (word, [column]) => (of_one_column(word).ok_or_else(unknown)?, Some(*column)),
            _ => return Err(unknown()),
        };
        let heading = match after[1..].trim() {
            "" => format!(
                "{word}({})",
                Vec::from_iter(arguments.iter().map(|argument| name(argument))).join(", ")
            ),
            after => name(after_word(after, "as").ok_or_else(|| {
                Error::usage(format_args!("expected a comma or `as NAME` before {after:?}"))
            })?),
        };
        Ok(Self { function, column: column.map(name), name: heading, text: text.trim().to_owned() })
    }
}

/// The second names are those of SQL and pandas.
fn of_one_column(word: &str) -> Option<Function> {
    Some(match word {
        "count" => Function::Count,
        "distinct" | "nunique" => Function::Distinct,
        "sum" => Function::Sum,
        "mean" | "avg" => Function::Mean,
        "min" => Function::Min,
        "max" => Function::Max,
        "stdev" | "stddev" | "std" => Function::Stdev,
        "median" => Function::Quantile(Exact::new(5, -1)),
        "first" => Function::First,
        "last" => Function::Last,
        _ => return None,
    })
}

fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_once(' ').filter(|(first, _)| first.eq_ignore_ascii_case(word)).map(|(_, rest)| rest)
}

fn parse_share(text: &str) -> Result<Exact> {
    let share = Numeral::parse(text.as_bytes()).map(Exact::from);
    let is_within = |share: &Exact| (Exact::new(0, 0)..=Exact::new(1, 0)).contains(share);
    share
        .filter(is_within)
        .ok_or_else(|| Error::usage(format_args!("a quantile is a number from 0 to 1, and not {text:?}")))
}
