//! What a group is asked for.

use std::fmt::{self, Display};

use mr_runtime::{Error, Result};

use super::aggregate::Aggregate;
use crate::condition::Condition;
use crate::expr::{AGGREGATES, Expression};
use crate::projection::Projection;
use crate::scope::HIDDEN;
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
    /// What must be true for a row of the result. It may use the result's columns, and further aggregates.
    pub having: Vec<Expression>,
    /// The columns of the result to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Group {
    /// Divides a group that computes with its aggregates into a plain one, and the select that follows it.
    pub(super) fn lowered(&self) -> Result<Option<(Self, Select)>> {
        if self.having.is_empty() && self.aggregates.iter().all(|aggregate| aggregate.formula.is_none()) {
            return Ok(None);
        }
        let (mut plain, mut select) =
            (Self { having: Vec::new(), columns: None, ..self.clone() }, Select::new(&[], &self.columns));
        let mut of_columns = |whole: &Expression| {
            let mut term = whole.term.clone();
            term.replace(&AGGREGATES, &mut |call| {
                let name = format!("{HIDDEN}{}", plain.aggregates.len());
                plain.aggregates.push(Aggregate::of_call(whole, &call, name.clone())?);
                Ok(name)
            })?;
            Result::Ok(whole.with_term(term))
        };
        let keys = self.by.columns.iter().map(|key| key.new.as_ref().unwrap_or(&key.column));
        let names = Vec::from_iter(keys.chain(self.aggregates.iter().map(|aggregate| &aggregate.name)));
        for (formula, name) in self.aggregates.iter().filter_map(|it| Some((it.formula.as_ref()?, &it.name)))
        {
            if names.iter().filter(|&&other| other == name).count() > 1 {
                return Err(Error::usage(format_args!("two of the result's columns are called {name:?}")));
            }
            let mut formula = of_columns(formula)?;
            formula.name = Some(name.clone());
            select.with.push(formula);
        }
        select.filter = self.having.iter().map(of_columns).collect::<Result<_>>()?;
        Ok(Some((plain, select)))
    }
}

impl Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.by.columns.is_empty() {
            f.write_str("group all rows")
        } else {
            write!(f, "group by {}", self.by)
        }?;
        self.aggregates.iter().try_for_each(|aggregate| write!(f, ", {}", aggregate.text.escape_debug()))?;
        self.having.iter().try_for_each(|having| write!(f, ", having {having}"))?;
        Select::new(&self.conditions, &self.columns).clauses().fmt(f)
    }
}
