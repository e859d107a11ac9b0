//! The test that `--where` puts a row to.

use std::fmt::{self, Display};
use std::str::FromStr;

use mr_runtime::{Chain, ColumnType, Error, Numeral, Result};
use regex::Regex;

use crate::amounts::is_amount;
use crate::syntax::{find_unquoted, name, quoted};
use crate::time::Time;

/// Whether a comparison holds for a cell that is less than, equal to or greater than its value.
pub(crate) type Holds = [bool; 3];

/// Each operator, longest first.
const COMPARISONS: [(&str, Holds); 8] = [
    ("==", [false, true, false]),
    ("!=", [true, false, true]),
    ("<>", [true, false, true]),
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("=", [false, true, false]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];
const OPERATOR_CHARACTERS: [char; 5] = ['=', '!', '<', '>', '~'];

/// A test of one cell, written `COLUMN OP VALUE` with one of `= != < <= > >= ~`.
///
/// A value that is a number compares as one, exactly, unless it is in quotes. Any other compares by bytes, or as a
/// time with typed times, and `~` looks for a regular expression.
/// A null passes only `COLUMN =` with no value, and any other cell passes `COLUMN !=`.
#[derive(Debug, Clone)]
pub struct Condition {
    pub(crate) column: String,
    pub(crate) test: Test,
    /// The condition as it was written.
    text: String,
}

#[derive(Debug, Clone)]
pub(crate) enum Test {
    IsNull(bool),
    Text(Holds, String),
    Number(Holds, String),
    /// A comparison with text becomes this where the column has typed times, and the text is one.
    Time(Holds, String, Time),
    Matches(Regex),
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed =
            || Error::usage("expected COLUMN OP VALUE, with one of = != < <= > >= ~; --filter takes SQL");
        let at = find_unquoted(text, &OPERATOR_CHARACTERS).filter(|&at| !text[..at].trim().is_empty());
        let (column, rest) = text.split_at(at.ok_or_else(malformed)?);
        if let Some(pattern) = rest.strip_prefix('~').or(rest.strip_prefix("=~")).map(str::trim) {
            let regex = Regex::new(quoted(pattern).unwrap_or(pattern));
            let regex =
                regex.map_err(|cause| Error::usage(cause.to_string().lines().last().unwrap_or_default()))?;
            return Ok(Self { column: name(column), test: Test::Matches(regex), text: text.to_owned() });
        }
        let compared =
            COMPARISONS.iter().find_map(|(operator, holds)| Some((*holds, rest.strip_prefix(operator)?)));
        let (holds, value) =
            compared.filter(|(_, value)| !value.starts_with(OPERATOR_CHARACTERS)).ok_or_else(malformed)?;
        Ok(Self { column: name(column), test: Test::comparing(holds, value.trim())?, text: text.to_owned() })
    }
}

impl Test {
    fn comparing(holds: Holds, value: &str) -> Result<Self> {
        let [if_less, if_equal, if_greater] = holds;
        let number = Numeral::parse(value.as_bytes());
        match (quoted(value).unwrap_or(value), number) {
            ("", _) if if_less == if_greater => Ok(Self::IsNull(if_equal)),
            ("", _) => Err(Error::usage("the value is missing")),
            (_, Some(_)) => Ok(Self::Number(holds, value.to_owned())),
            _ if value.eq_ignore_ascii_case("null") => {
                Err(Error::usage("write 'COLUMN =' to test for a null, or put the word in quotes"))
            }
            _ if value.contains(',')
                && Numeral::parse(value.replace([',', '.'], "").as_bytes()).is_some() =>
            {
                Err(Error::usage(
                    "write a number without commas, or put the value in quotes to compare it as text",
                ))
            }
            _ if quoted(value).is_none() && joins_conditions(value) => Err(Error::usage(
                "a condition tests one cell: repeat --where for \"and\", use ~ for \"or\", or put the value in quotes",
            )),
            (text, None) => Ok(Self::Text(holds, text.to_owned())),
        }
    }
}

/// Whether a value goes on as SQL or awk would, which must not pass for text.
fn joins_conditions(value: &str) -> bool {
    let lower = value.to_lowercase();
    let mut rests = [" and ", " or ", "&&", "||", ","].into_iter().filter_map(|word| lower.split_once(word));
    rests.any(|(_, rest)| rest.contains(OPERATOR_CHARACTERS))
}

impl Condition {
    pub(crate) fn holds_for_null(&self) -> bool {
        matches!(self.test, Test::IsNull(true))
    }

    /// Warns if the value has no quotes and `is_column` knows it, since the user may then mean to compare two columns.
    pub(crate) fn warn_if_about_columns(&self, chain: &Chain, is_column: impl FnOnce(&str) -> bool) {
        if let Test::Text(_, value) = &self.test
            && self.text.trim_end().ends_with(value.as_str())
            && is_column(value)
        {
            chain.warn(format_args!(
                "--where {self} compares with the text {value:?}, not with that column: quotes around it settle that"
            ));
        } else if matches!(&self.test, Test::Text(holds, value) if holds[0] != holds[2] && is_amount(value)) {
            chain.warn(format_args!("--where {self} compares text, in which $9 is more than $10"));
        }
    }

    /// Warns if a column of typed times is compared with a value that is neither a time nor the start of a date.
    pub(crate) fn warn_if_no_time(&self, chain: &Chain, column_type: &ColumnType) {
        let is_time = |value: &str| {
            let year = value.split('-').next().unwrap_or_default();
            Time::parse(value).is_some() || (year.len() == 4 && year.parse::<u16>().is_ok())
        };
        if let Test::Text(_, value) | Test::Number(_, value) = &self.test
            && column_type.is_time()
            && !is_time(value)
        {
            chain.warn(format_args!(
                "--where {self} compares times with a value that is none: write it as 2020-12-31 or 2020-12-31 23:59:00"
            ));
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'", self.text.trim().escape_debug().to_string().replace("\\\"", "\""))
    }
}
