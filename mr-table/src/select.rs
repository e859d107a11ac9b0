//! The step that computes columns, and picks rows and columns.

use std::fmt::{self, Display};

use crate::condition::Condition;
use crate::expr::Expression;
use crate::projection::Projection;

/// Writes rows in input order. Its parts take effect in the order of its fields.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Select {
    /// The [named](Expression::list) columns to add at the end, or to put in the place of one with the same name. Each
    /// may use those before it.
    pub with: Vec<Expression>,
    /// The columns of lists for whose items there is a row each.
    pub explode: Vec<String>,
    /// The tests that a row must pass.
    pub conditions: Vec<Condition>,
    /// The expressions that must be true for it.
    pub filter: Vec<Expression>,
    /// The columns to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Select {
    pub(crate) fn new(conditions: &[Condition], columns: &Option<Projection>) -> Self {
        Self { conditions: conditions.to_vec(), columns: columns.clone(), ..Self::default() }
    }

    pub(crate) fn changes_cells(&self) -> bool {
        !self.with.is_empty() || !self.explode.is_empty()
    }

    /// Whether the select does anything but test conditions and pick columns, which every operator can do itself.
    pub fn computes(&self) -> bool {
        self.changes_cells() || !self.filter.is_empty()
    }

    /// The parts, as they end the text of any step that has them.
    pub(crate) fn clauses(&self) -> impl Display {
        fmt::from_fn(|f| {
            self.with.iter().try_for_each(|expression| write!(f, ", with {expression}"))?;
            self.explode.iter().try_for_each(|column| write!(f, ", explode {column:?}"))?;
            self.conditions.iter().try_for_each(|condition| write!(f, ", where {condition}"))?;
            self.filter.iter().try_for_each(|expression| write!(f, ", filter {expression}"))?;
            self.columns.iter().try_for_each(|columns| write!(f, ", columns {columns}"))
        })
    }
}

impl Display for Select {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "select{}", self.clauses())
    }
}
