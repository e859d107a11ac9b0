//! An expression's tree, before its names are looked up.

use mr_runtime::{Result, ScalarType};

/// The calls that take the rows of a group, with the names that SQL and pandas have for them.
pub(crate) const AGGREGATES: [&str; 21] = [
    "count",
    "distinct",
    "nunique",
    "sum",
    "mean",
    "avg",
    "min",
    "max",
    "stdev",
    "stddev",
    "std",
    "median",
    "quantile",
    "first",
    "last",
    "arg_min",
    "arg_max",
    "list",
    "array_agg",
    "string_agg",
    "filter",
];
/// The calls that take the rows of a window.
pub(crate) const WINDOW_FUNCTIONS: [&str; 13] = [
    "row_number",
    "rank",
    "dense_rank",
    "lag",
    "lead",
    "sum",
    "count",
    "min",
    "max",
    "mean",
    "avg",
    "first",
    "filter",
];

#[derive(Debug, Clone)]
pub(crate) struct Term {
    /// The number of characters before it in the user's text.
    pub(crate) at: usize,
    pub(crate) head: Head,
    pub(crate) args: Vec<Term>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Head {
    /// A name, and any members within it.
    Column(Vec<String>),
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    /// A cast to a plain type or else to an interval, and whether it gives a null where it fails.
    Cast(Option<ScalarType>, bool),
    /// A function or an operator. `f(x) filter (where c)` is a call of `filter` with those two.
    Call(String),
}

impl Term {
    pub(crate) fn column(at: usize, name: &str) -> Self {
        Self { at, head: Head::Column(vec![name.into()]), args: Vec::new() }
    }

    pub(crate) fn call(at: usize, name: &str, args: Vec<Self>) -> Self {
        Self { at, head: Head::Call(name.into()), args }
    }

    /// The name of the function or operator, or an empty one for any other term.
    pub(crate) fn callee(&self) -> &str {
        if let Head::Call(name) = &self.head { name } else { "" }
    }

    /// Whether one of these functions is called anywhere.
    pub(crate) fn calls(&self, names: &[&str]) -> bool {
        names.contains(&self.callee()) || self.args.iter().any(|arg| arg.calls(names))
    }

    /// Each column that is named, with points between its parts.
    pub(crate) fn columns(&self) -> Vec<String> {
        match &self.head {
            Head::Column(path) => vec![path.join(".")],
            _ => self.args.iter().flat_map(Self::columns).collect(),
        }
    }

    /// Replaces each outermost call of these functions by the column that `make` names for it.
    pub(crate) fn replace(
        &mut self,
        names: &[&str],
        make: &mut dyn FnMut(Self) -> Result<String>,
    ) -> Result<()> {
        if !names.contains(&self.callee()) {
            return self.args.iter_mut().try_for_each(|arg| arg.replace(names, make));
        }
        *self = Self::column(self.at, &make(self.clone())?);
        Ok(())
    }
}
