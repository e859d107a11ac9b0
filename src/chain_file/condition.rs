//! When a repeated step stops: `changed == 0`.

use std::fmt;

use mr_runtime::Counters;

type Comparison = (&'static str, fn(&i64, &i64) -> bool);

/// Longer signs come first, so that `<=` is not read as `<`.
const COMPARISONS: [Comparison; 6] =
    [("==", i64::eq), ("!=", i64::ne), ("<=", i64::le), (">=", i64::ge), ("<", i64::lt), (">", i64::gt)];

pub struct Condition {
    /// `name`, or `group/name`.
    counter: String,
    comparison: Comparison,
    limit: i64,
}

impl Condition {
    pub fn parse(text: &str) -> Option<Self> {
        let ((counter, limit), comparison) = COMPARISONS
            .into_iter()
            .find_map(|comparison| Some((text.split_once(comparison.0)?, comparison)))?;
        Some(Self {
            counter: Some(counter.trim()).filter(|name| !name.is_empty())?.to_owned(),
            comparison,
            limit: limit.trim().parse().ok()?,
        })
    }

    /// A counter that nothing counted is 0.
    pub fn holds(&self, counters: &Counters) -> bool {
        let named = counters.iter().filter(|(counter, _)| {
            counter.name() == self.counter
                || format!("{}/{}", counter.group(), counter.name()) == self.counter
        });
        (self.comparison.1)(&named.map(|(_, value)| value).sum(), &self.limit)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.counter, self.comparison.0, self.limit)
    }
}
