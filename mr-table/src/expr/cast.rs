//! `cast` and `try_cast`, which also declare the type of a column in Parquet.

use mr_runtime::{Error, Numeral, Result, ScalarType};

use super::convert::{Printer, floats, parsed, texts};
use super::node::Node;
use super::span::DAY;
use super::types::Type;
use super::vector::{Vector, each};
use crate::exact::{Exact, Rounding};

/// Casts to a plain type, or else to an interval. What does not fit is a bad record, or under `is_try` a null.
pub(super) fn cast(node: Node, to: Option<ScalarType>, is_try: bool) -> Result<Node> {
    let (from, kind) = (node.kind, to.map_or(Type::Interval, Type::of_scalar));
    let is_number = |kind| matches!(kind, Type::Bool | Type::Exact(_) | Type::Float);
    let is_alike = from == kind || (is_number(from) && is_number(kind)) || (from.is_time() && kind.is_time());
    if !(is_alike || from.is_textual() || kind == Type::Text) {
        return Err(Error::usage(format_args!("{from} cannot be cast to {kind}")));
    }
    let mut node = Node::strict(kind, vec![node], move |args, rows| {
        let mut result = match (from.is_textual(), kind) {
            (_, Type::Text) => texts(args, from, rows)?,
            (true, Type::Bool | Type::Interval) => parsed(&args[0], kind, rows)?,
            (true, _) => {
                let read = if kind.is_time() { Type::Timestamp } else { kind };
                let values = [parsed(&args[0], read, rows)?];
                let mut result =
                    narrowed(&values, (read, to), rows, |row| args[0].unreadable(row, Range(to)))?;
                let [values] = values;
                result.faults.splice(..0, values.faults);
                result
            }
            (false, _) => narrowed(args, (from, to), rows, |row| {
                let text = Printer::default().cell(&args[0], from, row).as_str().to_owned();
                Error::bad_record(format_args!("{text} is not {}", Range(to)))
            })?,
        };
        result.faults.retain(|_| !is_try);
        Ok(result)
    })?;
    node.declared = to;
    Ok(node)
}

/// What a message calls the values of a type.
struct Range(Option<ScalarType>);

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(ScalarType::Integer(bits)) => write!(f, "an integer of {bits} bits"),
            Some(ScalarType::Decimal(digits, places)) => write!(f, "within decimal({digits}, {places})"),
            Some(ScalarType::Float(bits)) => write!(f, "a float of {bits} bits"),
            _ => f.write_str("a time in the years 1 to 9999"),
        }
    }
}

/// Casts the first vector, which is no text, from one type to a like one.
fn narrowed(
    args: &[Vector<'_>],
    (from, to): (Type, Option<ScalarType>),
    rows: usize,
    bad: impl Fn(usize) -> Error,
) -> Result<Vector<'static>> {
    let values = &args[0];
    let exact = |row: usize, places: u8| match from {
        Type::Bool => Some(Exact::new(values.bools()[row], 0)),
        Type::Float => {
            // DuckDB rounds a float's half to an even integer, but away from zero to a decimal.
            let scaled = values.floats()[row] * 10f64.powi(places.into());
            let whole = if matches!(to, Some(ScalarType::Integer(_))) {
                scaled.round_ties_even()
            } else {
                scaled.round()
            };
            let whole = Exact::from(Numeral::parse(format!("{whole:.0}").as_bytes())?);
            Some(whole * Exact::new(1, -i32::from(places)))
        }
        _ => Some(values.exact(row).rounded(places.into(), Rounding::Nearest)),
    };
    match to {
        None => each(args, rows, |row| Ok(values.spans()[row])),
        Some(ScalarType::Boolean) => each(args, rows, |row| {
            Ok(match from {
                Type::Bool => values.bools()[row],
                Type::Float => values.floats()[row] != 0.0,
                _ => !values.exact(row).is_zero(),
            })
        }),
        Some(ScalarType::Integer(bits)) => each(args, rows, |row| {
            let fits = |whole: &i64| matches!(whole >> (bits - 1), 0 | -1);
            exact(row, 0).and_then(Exact::whole).filter(fits).ok_or_else(|| bad(row))
        }),
        Some(ScalarType::Decimal(digits, places)) => each(args, rows, |row| {
            exact(row, places)
                .filter(|number| number.is_within((digits - places).into()))
                .ok_or_else(|| bad(row))
        }),
        Some(ScalarType::Float(64)) if matches!(from, Type::Exact(_)) => floats(values, rows),
        Some(ScalarType::Float(bits)) => each(args, rows, |row| {
            let wide = match from {
                Type::Bool => f64::from(values.bools()[row]),
                Type::Float => values.floats()[row],
                _ => values.exact(row).float(),
            };
            // A narrow float has the value of its shortest text, as one from Parquet has.
            let narrow = if bits == 64 { Ok(wide) } else { zmij::Buffer::new().format(wide as f32).parse() };
            narrow.ok().filter(|narrow| narrow.is_finite() == wide.is_finite()).ok_or_else(|| bad(row))
        }),
        Some(to) => each(args, rows, |row| {
            let micros = Some(values.wholes()[row]).filter(|micros| super::calendar::YEARS.contains(micros));
            let micros = micros.ok_or_else(|| bad(row))?;
            Ok(if to == ScalarType::Date { micros - micros.rem_euclid(DAY) } else { micros })
        }),
    }
}
