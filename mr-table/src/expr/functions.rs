//! The list of functions and operators, and the binding of a whole tree.

use std::ops::RangeInclusive;

use mr_runtime::{Error, Numeral, Result};

use super::expression::Expression;
use super::node::{Constant, Node};
use super::term::{AGGREGATES, Head, Term, WINDOW_FUNCTIONS};
use super::types::Type;
use super::{arithmetic, calendar, cast, compare, logic, nested, patterns, text, time_formats};
use crate::exact::Exact;

/// Makes the node of a call from the function's name and its arguments.
type Bind = fn(&str, Vec<Node>) -> Result<Node>;

const ANY: usize = usize::MAX;

/// Names, the number of arguments that they take, and their binder.
const FUNCTIONS: &[(&[&str], RangeInclusive<usize>, Bind)] = &[
    (&["abs", "floor", "ceil", "ceiling"], 1..=1, arithmetic::unary),
    (&["round"], 1..=2, arithmetic::unary),
    (&["sqrt", "exp", "ln", "log10", "log", "log2"], 1..=1, arithmetic::of_floats),
    (&["pow", "power"], 2..=2, arithmetic::of_floats),
    (&["if"], 3..=3, logic::case),
    (&["coalesce", "ifnull"], 1..=ANY, logic::coalesce),
    (&["nullif"], 2..=2, logic::nullif),
    (&["least", "greatest"], 1..=ANY, logic::extreme),
    (&["lower", "upper", "md5"], 1..=1, text::edit),
    (&["trim", "ltrim", "rtrim"], 1..=2, text::edit),
    (&["concat"], 1..=ANY, text::concat),
    (&["contains", "starts_with", "ends_with"], 2..=2, text::search),
    (&["length", "len"], 1..=1, text::length),
    (&["substr", "substring"], 2..=3, text::substr),
    (&["replace"], 3..=3, text::replace),
    (&["split_part"], 3..=3, text::split_part),
    (&["string_split"], 2..=2, text::string_split),
    (&["regexp_matches"], 2..=3, patterns::matches),
    (&["regexp_extract"], 2..=4, patterns::extract),
    (&["regexp_replace"], 3..=4, patterns::replace),
    (&["year", "quarter", "month", "day", "hour", "minute", "second", "dayofweek"], 1..=1, calendar::part),
    (&["epoch"], 1..=1, calendar::epoch),
    (&["to_timestamp"], 1..=1, calendar::to_timestamp),
    (&["date_trunc"], 2..=2, calendar::date_trunc),
    (&["date_diff", "datediff"], 3..=3, calendar::date_diff),
    (&["strptime"], 2..=2, time_formats::strptime),
    (&["strftime"], 2..=2, time_formats::strftime),
];

/// The same for SQL's own syntax, and for what aggregates take. No user calls these by name.
const OPERATORS: &[(&[&str], RangeInclusive<usize>, Bind)] = &[
    (&["+", "-", "*", "/", "//", "%"], 2..=2, arithmetic::binary),
    (&["negative", "positive"], 1..=1, arithmetic::unary),
    (&["=", "!=", "<", "<=", ">", ">=", "is not distinct from"], 2..=2, compare::compare),
    (&["and", "or"], 2..=2, logic::connect),
    (&["not", "is true", "is null"], 1..=1, logic::test),
    (&["between"], 3..=3, logic::between),
    (&["in"], 2..=ANY, logic::among),
    (&["case"], 2..=ANY, logic::case),
    (&["case of"], 3..=ANY, logic::case),
    (&["like", "ilike"], 2..=3, patterns::like),
    (&["||"], 2..=2, text::edit),
    (&["[]"], 2..=2, nested::part),
    (&["as summand"], 1..=1, arithmetic::summand),
    (&["as item"], 1..=1, nested::as_item),
];

fn find(name: &str) -> Result<(&RangeInclusive<usize>, Bind)> {
    let found = FUNCTIONS.iter().chain(OPERATORS).find(|(names, ..)| names.contains(&name));
    found.map(|(_, counts, bind)| (counts, *bind)).ok_or_else(|| {
        let places = match (AGGREGATES.contains(&name), WINDOW_FUNCTIONS.contains(&name)) {
            (true, true) => "--agg and --having of `mr group`, and in --with of `mr window`",
            (true, false) => "--agg and --having of `mr group`",
            (false, true) => "--with of `mr window`",
            (false, false) => {
                let scalars = Vec::from_iter(FUNCTIONS.iter().flat_map(|(names, ..)| *names).copied());
                let known = scalars.iter().chain(&AGGREGATES).chain(&WINDOW_FUNCTIONS);
                // Short names differ by one letter without being typing errors, as `now` and `pow` do.
                let is_typo = |near: &&str| strsim::osa_distance(name, near) == 1 && near.len() > 4;
                let advice = match nearest(name, known.copied()).filter(is_typo) {
                    Some(near) => format!("did you mean {near}?"),
                    None => format!("the functions are {}", scalars.join(", ")),
                };
                return Error::usage(format_args!("there is no function {name}: {advice}"));
            }
        };
        Error::usage(format_args!("{name} takes many rows, and so works only in {places}"))
    })
}

/// The one of the `known` names that is most like `name`, if any is much like it.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let likeness = |other: &str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
    let alike = known.map(|other| (likeness(other), other)).filter(|(likeness, _)| *likeness > 0.7);
    alike.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, other)| other)
}

/// The node of a function or an operator.
pub(crate) fn call(name: &str, args: Vec<Node>) -> Result<Node> {
    let (counts, bind) = find(name)?;
    let wanted = match (*counts.start(), *counts.end()) {
        _ if counts.contains(&args.len()) => return bind(name, args),
        (1, 1) => "1 argument".into(),
        (least, ANY) => format!("{least} or more arguments"),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} to {most} arguments"),
    };
    Err(Error::usage(format_args!("{name} takes {wanted}, and not {}", args.len())))
}

/// The node of an expression, whose `columns` give the node of each name. A mistake is told with its place.
pub(crate) fn bind(
    expression: &Expression,
    columns: &dyn Fn(&Term, &[String]) -> Result<Node>,
) -> Result<Node> {
    bind_term(&expression.term, expression, columns)
}

fn bind_term(
    term: &Term,
    whole: &Expression,
    columns: &dyn Fn(&Term, &[String]) -> Result<Node>,
) -> Result<Node> {
    let placed = |cause: Error| whole.mistake(term, cause);
    if let Head::Call(name) = &term.head {
        find(name).map_err(placed)?;
    }
    let mut args = term.args.iter().map(|arg| bind_term(arg, whole, columns)).collect::<Result<Vec<_>>>()?;
    let node = match &term.head {
        Head::Column(path) => columns(term, path),
        Head::Null => Ok(Node::null()),
        Head::Bool(value) => Ok(Node::constant(Type::Bool, Constant::Bool(*value))),
        Head::Number(digits) => number(digits),
        Head::Text(text) => Ok(Node::string(text)),
        Head::Cast(to, is_try) => cast::cast(args.swap_remove(0), *to, *is_try),
        Head::Call(name) => call(name, args),
    };
    node.map_err(placed)
}

/// A number with an exponent is a float.
fn number(digits: &str) -> Result<Node> {
    let node = match digits.contains(['e', 'E']) {
        true => digits.parse().ok().map(|float| Node::constant(Type::Float, Constant::Float(float))),
        false => Numeral::parse(digits.as_bytes()).map(|number| {
            Node::constant(
                Type::exact(u8::try_from(-number.exponent()).ok()),
                Constant::Exact(Exact::from(number)),
            )
        }),
    };
    node.ok_or_else(|| Error::usage(format_args!("{digits} is no number")))
}
