//! What an operator asks of its input: a column, or something computed from columns.

use crate::expr::{Expression, Head, Term};

#[derive(Debug, Clone)]
pub(crate) enum Item {
    /// A heading, a number from 1 or a dotted path.
    Name(String),
    /// The column that has this text for its name, or else the expression that the text is.
    Either(String, Expression),
    /// The column that has the first name, under the second, or else the comparison that they make with their equals sign.
    Renamed(String, String, Box<Item>),
    Computed(Expression),
    /// A function or an operator on other items.
    Call(&'static str, Vec<Item>),
    Null,
}

impl Item {
    /// The item that the user's text stands for. Digits such as `2020-01` more likely miss a heading than subtract.
    pub(crate) fn of(text: &str) -> Self {
        let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let is_plain = |term: &Term| match term.head {
            Head::Column(_) => !text.starts_with('('),
            _ => term.columns().is_empty() && !text.contains(['(', '\'']),
        };
        let is_computed = |it: &Expression| it.name.is_some() || !is_plain(&it.term);
        match (!is_word).then(|| Expression::maybe_named(text)) {
            Some(Ok(expression)) if is_computed(&expression) => Self::Either(text.into(), expression),
            _ => Self::Name(text.into()),
        }
    }

    /// The same item, but null in the rows for which `condition` is not true.
    pub(crate) fn only_if(self, condition: Self) -> Self {
        Self::Call("if", vec![condition, self, Self::Null])
    }

    /// A text that only equal items have.
    pub(crate) fn key(&self) -> Option<String> {
        Some(match self {
            Self::Name(text) | Self::Either(text, _) => format!("{text:?}"),
            Self::Renamed(..) | Self::Computed(_) => return None,
            Self::Call(name, args) => {
                format!("{name}({})", args.iter().map(Self::key).collect::<Option<String>>()?)
            }
            Self::Null => "null".into(),
        })
    }
}
