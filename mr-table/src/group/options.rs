//! What a group is asked for.

use std::fmt::{self, Display};

use super::aggregate::Aggregate;
use crate::condition::Condition;
use crate::projection::Projection;
use crate::select::Select;

/// Writes a row for each key, in the order of the keys' bytes: the key's columns, and then the aggregates.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Group {
    /// The key's columns. With none, all rows are one group.
    pub by: Projection,
    /// What is computed for each group.
    pub aggregates: Vec<Aggregate>,
    /// The tests that a row must pass to count.
    pub conditions: Vec<Condition>,
    /// The columns of the result to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.by.columns.is_empty() {
            f.write_str("group all rows")
        } else {
            write!(f, "group by {}", self.by)
        }?;
        self.aggregates.iter().try_for_each(|aggregate| write!(f, ", {}", aggregate.text.escape_debug()))?;
        Select::new(&self.conditions, &self.columns).clauses().fmt(f)
    }
}
