//! An expression as the user wrote it.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::Arc;

use mr_runtime::{Error, Result};

use super::parse::{self, mistake};
use super::term::Term;

/// A scalar expression of SQL, such as `price * (1 - discount)`, with DuckDB's names and meanings.
#[derive(Debug, Clone)]
pub struct Expression {
    /// The whole text that it was part of, in which its terms have their places.
    source: Arc<str>,
    /// Its own part of that, with its name.
    text: String,
    pub(crate) term: Term,
    /// What follows `as`.
    pub(crate) name: Option<String>,
}

impl Expression {
    /// Parses a list such as `a + b as c, lower(d) as d`, in which each expression has a name.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        let all = Self::parse(text)?;
        match all.iter().find(|expression| expression.name.is_none()) {
            Some(nameless) => {
                Err(nameless.mistake(&nameless.term, "it needs a name: write EXPRESSION as NAME"))
            }
            None => Ok(all),
        }
    }

    fn parse(text: &str) -> Result<Vec<Self>> {
        let source = Arc::<str>::from(text);
        let own = |(text, term, name)| Self { source: source.clone(), text, term, name };
        Ok(parse::list(text)?.into_iter().map(own).collect())
    }

    /// Parses one expression, which may have a name.
    pub(crate) fn maybe_named(text: &str) -> Result<Self> {
        let mut all = Self::parse(text)?;
        match all.get(1) {
            Some(second) => {
                Err(second.mistake(&second.term, "expected one expression: `and` joins conditions"))
            }
            None => Ok(all.swap_remove(0)),
        }
    }

    /// An expression without a text of its own.
    pub(crate) fn of(term: Term) -> Self {
        Self { source: "".into(), text: String::new(), term, name: None }
    }

    /// Another term, whose places are in the same text.
    pub(crate) fn with_term(&self, term: Term) -> Self {
        Self { source: self.source.clone(), text: self.text.clone(), term, name: None }
    }

    /// The parts that `and` joins.
    pub(crate) fn conjuncts(&self) -> Vec<Self> {
        match self.term.callee() {
            "and" => {
                self.term.args.iter().flat_map(|part| self.with_term(part.clone()).conjuncts()).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// Whether the term begins with a double quote.
    pub(crate) fn is_quoted(&self, term: &Term) -> bool {
        self.source.chars().nth(term.at) == Some('"')
    }

    /// The error for a mistake at this term.
    pub(crate) fn mistake(&self, term: &Term, cause: impl Display) -> Error {
        mistake(&self.source, term.at, cause)
    }
}

impl FromStr for Expression {
    type Err = Error;

    /// Parses one expression without a name, such as a condition.
    fn from_str(text: &str) -> Result<Self> {
        let expression = Self::maybe_named(text)?;
        match expression.name {
            Some(_) => Err(expression.mistake(&expression.term, "this expression takes no name")),
            None => Ok(expression),
        }
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.text)
    }
}
