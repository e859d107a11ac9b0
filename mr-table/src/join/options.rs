//! What a join is asked for.

use std::fmt::{self, Display};

use crate::condition::Condition;
use crate::projection::Projection;
use crate::select::Select;

/// Which rows a join writes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JoinKind {
    /// Each pair of rows with equal keys.
    #[default]
    Inner,
    /// Those, and the left rows without a match.
    Left,
    /// Those of an inner join, and the right rows without a match.
    Right,
    /// Those of an inner join, and all rows without a match.
    Full,
    /// The left rows with a match, once each.
    Semi,
    /// The left rows without a match.
    Anti,
}

/// Writes the left table's columns, and then the right one's less its keys.
///
/// Rows come in the left table's order, a row's matches in the right one's, and unmatched right rows last.
/// Keys are equal when their text is, or the values of typed numbers and times. A null matches nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Join {
    /// The key's columns, each as `A` if both tables call it so, or as `LEFT=RIGHT`.
    pub on: Projection,
    /// Which rows are written.
    pub how: JoinKind,
    /// The tests that a joined row must pass.
    pub conditions: Vec<Condition>,
    /// The joined columns to write, or `None` for all.
    pub columns: Option<Projection>,
    /// A select that the rows then go through, which can compute with the columns of both sides.
    pub select: Option<Select>,
}

impl Display for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (how, rest) =
            (format!("{:?}", self.how).to_lowercase(), Select::new(&self.conditions, &self.columns));
        write!(f, "{how} join on {}{}", self.on, rest.clauses())?;
        self.select.iter().try_for_each(|select| select.clauses().fmt(f))
    }
}
