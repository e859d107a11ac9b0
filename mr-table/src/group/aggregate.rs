//! The aggregates as the user writes them.

use std::str::FromStr;

use mr_runtime::{Error, Numeral, Result};

use crate::exact::Exact;
use crate::expr::{AGGREGATES, Expression, Head, Term};
use crate::item::Item;
use crate::syntax::{find_unquoted, items, name};

const CHOICES: &str = "count(), count(c), distinct(c), sum(c), mean(c), min(c), max(c), stdev(c), median(c), \
                       quantile(c, q), first(c), last(c), arg_min(c, by), arg_max(c, by), list(c) and string_agg(c, 'text')";

/// A function of a group's rows, such as `sum(price * n)`, `quantile(v, 0.9) as p90`, `count() filter (where n > 1)`
/// or `sum(a) / sum(b)`.
///
/// The functions are `count`, `distinct`, `sum`, `mean`, `min`, `max`, `stdev`, `median`, `quantile`, `first`, `last`,
/// `arg_min`, `arg_max`, `list` and `string_agg`. All skip nulls, except that `count()` counts rows and `list` keeps them.
#[derive(Debug, Clone)]
pub struct Aggregate {
    pub(super) function: Function,
    /// What is aggregated, and for `arg_min` and `arg_max` then what is written in its place.
    pub(super) items: Vec<Item>,
    /// The expression of other aggregates that takes this one's place, if it only keeps that place.
    pub(super) formula: Option<Expression>,
    pub(super) name: String,
    /// The aggregate as it was written.
    pub(super) text: String,
}

#[derive(Debug, Clone)]
pub(super) enum Function {
    Count,
    Distinct,
    Sum,
    Mean,
    Min,
    Max,
    Stdev,
    Quantile(Exact),
    First,
    Last,
    /// The cells with this text between them, or else as a list.
    Join(Option<String>),
}

impl Function {
    /// Whether a cell that is no finite number is a bad record.
    pub(super) fn needs_number(&self) -> bool {
        matches!(self, Self::Sum | Self::Mean | Self::Stdev | Self::Quantile(_))
    }
}

impl Aggregate {
    /// Parses a list with commas between the aggregates.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        items(text).map(str::parse).collect()
    }

    /// The aggregate `word` of these arguments, if there is one. `constant` is the text of a second one that is such.
    fn new(
        word: &str,
        (mut args, constant): (Vec<Item>, Option<&str>),
        filter: Option<Item>,
    ) -> Result<Option<Self>> {
        let function = match (word, args.len(), constant) {
            ("count", 0, _) => Function::Count,
            ("quantile", 2, Some(share)) => Function::Quantile(parse_share(share)?),
            ("string_agg", 1, _) | ("string_agg", 2, Some(_)) => {
                Function::Join(Some(constant.unwrap_or(",").into()))
            }
            ("arg_min", 2, _) => Function::Min,
            ("arg_max", 2, _) => Function::Max,
            (_, 1, _) if let Some(function) = of_one_column(word) => function,
            _ => return Ok(None),
        };
        let payload = word.starts_with("arg_").then(|| args.remove(0));
        let mut item = args.into_iter().next().map(|item| match (&function, &payload) {
            (Function::Join(None), _) => Item::Call("as item", vec![item]),
            (_, Some(payload)) => {
                item.only_if(Item::Call("not", vec![Item::Call("is null", vec![payload.clone()])]))
            }
            _ if function.needs_number() && (filter.is_some() || !matches!(item, Item::Name(_))) => {
                Item::Call("as summand", vec![item])
            }
            _ => item,
        });
        if let Some(filter) = filter {
            let one = || {
                Item::Computed(Expression::of(Term {
                    at: 0,
                    head: Head::Number("1".into()),
                    args: Vec::new(),
                }))
            };
            item = Some(item.unwrap_or_else(one).only_if(filter));
        }
        let (name, text) = Default::default();
        Ok(Some(Self {
            function,
            items: item.into_iter().chain(payload).collect(),
            formula: None,
            name,
            text,
        }))
    }

    /// The aggregate of a call within an expression.
    pub(super) fn of_call(whole: &Expression, call: &Term, name: String) -> Result<Self> {
        let item = |term: &Term| Item::Computed(whole.with_term(term.clone()));
        let (call, filter) = match &call.args[..] {
            [inner, condition] if call.callee() == "filter" => (inner, Some(item(condition))),
            _ => (call, None),
        };
        let constant = match call.args.get(1).map(|second| &second.head) {
            Some(Head::Number(text) | Head::Text(text)) => Some(&**text),
            _ => None,
        };
        let aggregate = Self::new(call.callee(), (call.args.iter().map(item).collect(), constant), filter)?;
        let unknown =
            || whole.mistake(call, format_args!("there is no such aggregate: the choices are {CHOICES}"));
        Ok(Self { name, ..aggregate.ok_or_else(unknown)? })
    }

    /// Parses `WORD(ARGUMENTS) [filter (where CONDITION)] [as NAME]`, in which an argument may be any column's name.
    fn of_one_call(text: &str) -> Result<Self> {
        let unknown =
            || Error::usage(format_args!("there is no aggregate {text:?}: the choices are {CHOICES}"));
        let (word, rest) = text.split_once('(').ok_or_else(unknown)?;
        let (inside, after) = closed(rest).ok_or_else(unknown)?;
        let (word, arguments) =
            (word.trim().to_ascii_lowercase(), Vec::from_iter(items(inside).map(str::trim)));
        let (called, columns) = match (&*word, &arguments[..]) {
            ("count", ["" | "*"]) => ("count", Vec::new()),
            (_, ["", ..]) => return Err(unknown()),
            ("count", [column]) if let Some(column) = after_word(column, "distinct") => {
                ("distinct", vec![column])
            }
            (word, columns) => (word, columns.to_vec()),
        };
        let constant = arguments.get(1).and_then(|&second| match called {
            "quantile" => Some(second.to_owned()),
            _ => second
                .strip_prefix('\'')
                .and_then(|text| text.strip_suffix('\''))
                .map(|text| text.replace("''", "'")),
        });
        let (condition, after) =
            filter_of(after).map_or((None, after), |(condition, after)| (Some(condition), after));
        let filter = condition.map(str::parse).transpose()?.map(Item::Computed);
        let args = columns.into_iter().map(|column| Item::of(&name(column))).collect();
        let aggregate = Self::new(called, (args, constant.as_deref()), filter)?.ok_or_else(unknown)?;
        let heading = match after {
            "" if condition.is_some() || called == "string_agg" => text.to_owned(),
            "" => format!(
                "{word}({})",
                Vec::from_iter(arguments.iter().map(|argument| name(argument))).join(", ")
            ),
            after => name(after_word(after, "as").ok_or_else(|| {
                Error::usage(format_args!("expected a comma or `as NAME` before {after:?}"))
            })?),
        };
        Ok(Self { name: heading, ..aggregate })
    }
}

impl FromStr for Aggregate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let aggregate = Self::of_one_call(text).or_else(|mistake| {
            let is_formula =
                |it: &Expression| it.term.calls(&AGGREGATES) && !AGGREGATES.contains(&it.term.callee());
            let formula = Expression::maybe_named(text).ok().filter(is_formula).ok_or(mistake)?;
            let name = formula.name.clone().unwrap_or_else(|| text.into());
            Result::Ok(Self {
                function: Function::Count,
                items: Vec::new(),
                formula: Some(formula),
                name,
                text: String::new(),
            })
        })?;
        Ok(Self { text: text.into(), ..aggregate })
    }
}

/// The second names are those of SQL and pandas.
fn of_one_column(word: &str) -> Option<Function> {
    Some(match word {
        "count" => Function::Count,
        "distinct" | "nunique" => Function::Distinct,
        "sum" => Function::Sum,
        "mean" | "avg" => Function::Mean,
        "min" => Function::Min,
        "max" => Function::Max,
        "stdev" | "stddev" | "std" => Function::Stdev,
        "median" => Function::Quantile(Exact::new(5, -1)),
        "first" => Function::First,
        "last" => Function::Last,
        "list" | "array_agg" => Function::Join(None),
        _ => return None,
    })
}

/// What comes before the closing parenthesis, and after it.
fn closed(text: &str) -> Option<(&str, &str)> {
    find_unquoted(text, &[')']).map(|at| (&text[..at], text[at + 1..].trim()))
}

/// The condition of a leading `filter (where …)`, and what follows it.
fn filter_of(text: &str) -> Option<(&str, &str)> {
    let (inside, after) = text
        .split_once('(')
        .filter(|(word, _)| word.trim().eq_ignore_ascii_case("filter"))
        .and_then(|(_, rest)| closed(rest))?;
    Some((after_word(inside.trim(), "where").unwrap_or(inside), after))
}

fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_once(char::is_whitespace)
        .filter(|(first, _)| first.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest)
}

fn parse_share(text: &str) -> Result<Exact> {
    let share = Numeral::parse(text.as_bytes()).map(Exact::from);
    let is_within = |share: &Exact| (Exact::new(0, 0)..=Exact::new(1, 0)).contains(share);
    share
        .filter(is_within)
        .ok_or_else(|| Error::usage(format_args!("a quantile is a number from 0 to 1, and not {text:?}")))
}
