//! Arithmetic, which stays exact unless a float takes part, and the functions of numbers.

use mr_runtime::{Error, Result};

use super::calendar;
use super::convert::{number, to};
use super::node::{Constant, Node};
use super::types::{MOST_DIGITS, Type};
use super::vector::{Data, Vector, each, nulls_of};
use crate::exact::{Exact, Rounding};

/// An exact result with more places than this is an overflow too.
const MOST_PLACES: i32 = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
}

/// `+`, `-`, `*`, `/`, `//` and `%`.
pub(super) fn binary(sign: &str, args: Vec<Node>) -> Result<Node> {
    if args.iter().any(|arg| arg.kind.is_time() || arg.kind == Type::Interval) {
        return calendar::arithmetic(sign, args);
    }
    let args = args.into_iter().map(number).collect::<Result<Vec<_>>>()?;
    let [a, b] = [args[0].kind, args[1].kind];
    let (both, is_exact) = (a.places().zip(b.places()), a != Type::Float && b != Type::Float);
    // DuckDB cuts the fraction only where both are integers. Text may be, so it is treated alike.
    let may_be_whole = [a, b].iter().all(|kind| kind.places().unwrap_or(0) == 0);
    let (operator, places) = match sign {
        "+" if is_exact => (Operator::Add, both.map(|(a, b)| a.max(b))),
        "-" if is_exact => (Operator::Subtract, both.map(|(a, b)| a.max(b))),
        "*" if is_exact => (Operator::Multiply, both.map(|(a, b)| a + b)),
        "%" if is_exact => (Operator::Remainder, both.map(|(a, b)| a.max(b))),
        "//" if is_exact && may_be_whole => (Operator::Quotient, Some(0)),
        _ => return of_floats(sign, args),
    };
    Node::strict(Type::exact(places), args, move |args, rows| match operator.of_short(args) {
        Some(data) => Ok(Vector::new(data, nulls_of(args, rows))),
        None => each(args, rows, |row| operator.of_long(args[0].exact(row), args[1].exact(row))),
    })
}

impl Operator {
    /// Computes all rows in 64 bits, unless one does not fit.
    fn of_short(self, args: &[Vector<'_>]) -> Option<Data<'static>> {
        let [a, b] = args else { return None };
        let common = a.places().max(b.places());
        let (own, places) = match self {
            Self::Multiply => ([a.places(), b.places()], a.places() + b.places()),
            _ => ([common; 2], if self == Self::Quotient { 0 } else { common }),
        };
        let (a, b) = (a.digits(own[0]).filter(|_| places <= 18)?, b.digits(own[1])?);
        let checked = |result: Option<i64>| (result.unwrap_or(0), result.is_none());
        let digits = match self {
            Self::Add => zip(&a, &b, i64::overflowing_add),
            Self::Subtract => zip(&a, &b, i64::overflowing_sub),
            Self::Multiply => zip(&a, &b, i64::overflowing_mul),
            Self::Quotient => zip(&a, &b, |a, b| checked(a.checked_div(b))),
            Self::Remainder => zip(&a, &b, |a, b| checked(a.checked_rem(b))),
        };
        Some(Data::Short(digits?, places))
    }

    fn of_long(self, a: Exact, b: Exact) -> Result<Exact> {
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Quotient => a.div_rem(&b).ok_or_else(division_by_zero)?.0,
            Self::Remainder => a.div_rem(&b).ok_or_else(division_by_zero)?.1,
        };
        result.with_places(MOST_PLACES).filter(|result| result.is_within(MOST_DIGITS.into())).ok_or_else(|| {
            Error::fatal_record(format_args!(
                "overflow: an exact result has more than {MOST_DIGITS} digits before its point or {MOST_PLACES} after \
                 it; cast(x as double) gives floats"
            ))
        })
    }
}

#[inline(always)]
fn zip(a: &[i64], b: &[i64], compute: impl Fn(i64, i64) -> (i64, bool)) -> Option<Vec<i64>> {
    let (mut results, mut has_failed) = (vec![0; a.len()], false);
    for (result, (&a, &b)) in results.iter_mut().zip(a.iter().zip(b)) {
        let (value, overflows) = compute(a, b);
        (*result, has_failed) = (value, has_failed | overflows);
    }
    (!has_failed).then_some(results)
}

fn division_by_zero() -> Error {
    Error::bad_record("division by zero; nullif(x, 0) makes such a divisor a null")
}

/// The operators and functions that take floats and give them. They follow IEEE 754, so `1 / 0` is infinite.
pub(super) fn of_floats(name: &str, args: Vec<Node>) -> Result<Node> {
    let compute: fn(f64, f64) -> f64 = match name {
        "+" => |a, b| a + b,
        "-" => |a, b| a - b,
        "*" => |a, b| a * b,
        "/" | "//" => |a, b| a / b,
        "%" => |a, b| a % b,
        "pow" | "power" => f64::powf,
        "sqrt" => |a, _| a.sqrt(),
        "exp" => |a, _| a.exp(),
        "ln" => |a, _| a.ln(),
        "log2" => |a, _| a.log2(),
        _ => |a, _| a.log10(),
    };
    let refuses_zero = name == "//";
    let args = args.into_iter().map(|arg| to(arg, Type::Float)).collect::<Result<_>>()?;
    Node::strict(Type::Float, args, move |args, rows| {
        let (a, b) = (args[0].floats(), args[args.len() - 1].floats());
        each(args, rows, |row| {
            if refuses_zero && b[row] == 0.0 { Err(division_by_zero()) } else { Ok(compute(a[row], b[row])) }
        })
    })
}

/// The signs before a number, `abs`, `floor`, `ceil` and `round`.
pub(super) fn unary(name: &str, mut args: Vec<Node>) -> Result<Node> {
    let places = match args.get(1).map(Node::constant_whole) {
        None => 0,
        Some(Some(places @ -400..=400)) => places as i32,
        Some(_) => {
            return Err(Error::usage("the places of round must be a constant whole number, up to 400"));
        }
    };
    let value = args.swap_remove(0);
    if (name, value.kind) == ("negative", Type::Interval) {
        return binary("*", vec![value, Node::constant(Type::WHOLE, Constant::Exact(Exact::new(-1, 0)))]);
    }
    let value = number(value)?;
    type Pair = (fn(Exact, i32) -> Exact, fn(f64, i32) -> f64);
    let ((exact, float), rounds): (Pair, _) = match name {
        "positive" => return Ok(value),
        "negative" => ((|x, _| -x, |x, _| -x), false),
        "abs" => ((|x, _| x.abs(), |x, _| x.abs()), false),
        "floor" => ((|x, _| x.rounded(0, Rounding::Down), |x, _| x.floor()), true),
        "round" => ((|x, places| x.rounded(places, Rounding::Nearest), round), true),
        _ => ((|x, _| x.rounded(0, Rounding::Up), |x, _| x.ceil()), true),
    };
    let kind = match value.kind {
        Type::Float => {
            return Node::strict(Type::Float, vec![value], move |args, rows| {
                each(args, rows, |row| Ok(float(args[0].floats()[row], places)))
            });
        }
        _ if rounds && places <= 0 => Type::WHOLE,
        Type::Exact(own) if rounds => Type::Exact(own.map(|own| own.min(places.min(255) as u8))),
        kind => kind,
    };
    Node::strict(kind, vec![value], move |args, rows| {
        each(args, rows, |row| Ok(exact(args[0].exact(row), places)))
    })
}

fn round(value: f64, places: i32) -> f64 {
    let unit = 10f64.powi(places.abs());
    let rounded = if places < 0 { (value / unit).round() * unit } else { (value * unit).round() / unit };
    if rounded.is_finite() { rounded } else { value }
}

/// What a sum takes: the number, or 1 for true.
pub(super) fn summand(_: &str, mut args: Vec<Node>) -> Result<Node> {
    match args.swap_remove(0) {
        value if value.kind == Type::Bool => Node::strict(Type::WHOLE, vec![value], |args, rows| {
            each(args, rows, |row| Ok(i64::from(args[0].bools()[row])))
        }),
        value => number(value),
    }
}
