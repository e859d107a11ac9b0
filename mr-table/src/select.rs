//! The step that picks rows and columns.

use std::fmt::{self, Display};

use crate::condition::Condition;
use crate::projection::Projection;

/// Writes the rows that pass every condition, in input order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Select {
    /// The tests that a row must pass.
    pub conditions: Vec<Condition>,
    /// The columns to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Select {
    pub(crate) fn new(conditions: &[Condition], columns: &Option<Projection>) -> Self {
        Self { conditions: conditions.to_vec(), columns: columns.clone() }
    }

    /// The conditions and the columns, as they end the text of any step that has them.
    pub(crate) fn clauses(&self) -> impl Display {
        fmt::from_fn(|f| {
            self.conditions.iter().try_for_each(|condition| write!(f, ", where {condition}"))?;
            self.columns.iter().try_for_each(|columns| write!(f, ", columns {columns}"))
        })
    }
}

impl Display for Select {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "select{}", self.clauses())
    }
}
