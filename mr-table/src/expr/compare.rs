//! Comparisons.

use std::cmp::Ordering;
use std::collections::HashSet;

use mr_runtime::{Error, Result};

use super::convert::{Printer, to};
use super::node::Node;
use super::types::Type;
use super::vector::{Data, Vector, nulls_of};

/// The nodes as one type. In a comparison, text beside a date may have a time of day too.
pub(super) fn alike(args: Vec<Node>, is_compared: bool) -> Result<Vec<Node>> {
    let clash =
        |a: Type, b: Type| Error::usage(format_args!("{a} and {b} do not go together: cast one of them"));
    let kind = args
        .iter()
        .try_fold(Type::Null, |kind, arg| kind.with(arg.kind).ok_or_else(|| clash(kind, arg.kind)))?;
    let kind = if is_compared && kind == Type::Date { Type::Timestamp } else { kind };
    // Each kind of text has its own rule for numbers.
    args.into_iter().map(|arg| if kind.is_textual() { Ok(arg) } else { to(arg, kind) }).collect()
}

/// Calls `judge` with the order of each row's two values, whose types have been made [`alike`].
#[inline(always)]
pub(super) fn orderings<T>(
    [a, b]: [&Vector<'_>; 2],
    kinds: [Type; 2],
    rows: usize,
    judge: impl Fn(Ordering) -> T,
) -> Vec<T> {
    let common = a.places().max(b.places());
    if let Some((a, b)) = a.digits(common).zip(b.digits(common)) {
        return a.iter().zip(&*b).map(|(a, b)| judge(a.cmp(b))).collect();
    } else if let Some((a, b)) = a.column().zip(b.column()) {
        let (texts, has_strings) = ([a.texts(), b.texts()], kinds.contains(&Type::Text));
        let by_value = |row| {
            let is_string = |at: usize| kinds[at] == Type::Json && ![&a, &b][at].cell(row).is_json();
            (!has_strings && !is_string(0) && !is_string(1))
                .then(|| Some(a.numeral(row)?.compare(&b.numeral(row)?)))?
        };
        return (0..rows)
            .map(|row| judge(by_value(row).unwrap_or_else(|| texts[0].get(row).cmp(texts[1].get(row)))))
            .collect();
    }
    let order = |row: usize| match (&a.data, &b.data) {
        (Data::Bools(a), Data::Bools(b)) => a[row].cmp(&b[row]),
        // NaN equals itself, and is greater than any number.
        (Data::Floats(a), Data::Floats(b)) => {
            a[row].partial_cmp(&b[row]).unwrap_or(a[row].is_nan().cmp(&b[row].is_nan()))
        }
        (Data::Spans(a), Data::Spans(b)) => a[row].rank().cmp(&b[row].rank()),
        _ => a.exact(row).cmp(&b.exact(row)),
    };
    (0..rows).map(|row| judge(order(row))).collect()
}

/// `=`, `!=`, `<`, `<=`, `>`, `>=` and `is not distinct from`.
pub(super) fn compare(sign: &str, args: Vec<Node>) -> Result<Node> {
    let (args, takes_nulls) = (alike(args, true)?, sign.starts_with("is"));
    let kinds = [args[0].kind, args[1].kind];
    let [if_less, if_greater] = ['<', '>'].map(|mark| sign.contains([mark, '!']));
    let if_equal = takes_nulls || (sign.contains('=') && sign != "!=");
    Node::strict(Type::Bool, args, move |args, rows| {
        let holds = |order: Ordering| {
            (order.is_lt() & if_less) | (order.is_eq() & if_equal) | (order.is_gt() & if_greater)
        };
        let (mut verdicts, nulls) =
            (orderings([&args[0], &args[1]], kinds, rows, holds), nulls_of(args, rows));
        if !takes_nulls {
            return Ok(Vector::new(Data::Bools(verdicts), nulls));
        }
        for row in (0..nulls.len()).filter(|&row| nulls[row]) {
            verdicts[row] = args[0].is_null(row) == args[1].is_null(row);
        }
        Ok(Vector::new(Data::Bools(verdicts), Vec::new()))
    })
}

/// `in` with a list of constants, whose texts are looked up in a set. It gives up on any other list.
pub(super) fn among_constants(args: &[Node]) -> Result<Option<Node>> {
    let is_like_first =
        |item: &Node| item.value().is_some() && item.kind.is_textual() == args[1].kind.is_textual();
    if !args[1..].iter().all(|item| is_like_first(item) && matches!(item.kind, Type::Text | Type::Exact(_))) {
        return Ok(None);
    }
    let mut args = alike(args.to_vec(), true)?;
    // Only these have one text for each value.
    let kind = match args[0].kind {
        Type::Exact(_) => Type::Exact(None),
        kind if kind.is_textual() || kind.is_time() => kind,
        _ => return Ok(None),
    };
    let (one, mut printer, mut set) =
        (mr_runtime::TableBatch::new(Vec::new(), 1), Printer::default(), HashSet::new());
    for item in args.split_off(1) {
        let value = item.evaluate(&one)?;
        set.insert((!value.is_null(0)).then(|| printer.cell(&value, kind, 0).as_str().to_owned()));
    }
    let has_null = set.remove(&None);
    let set = HashSet::<String>::from_iter(set.into_iter().flatten());
    let found = Node::strict(Type::Bool, args, move |args, rows| {
        let mut printer = Printer::default();
        let found =
            Vec::from_iter((0..rows).map(|row| set.contains(printer.cell(&args[0], kind, row).as_str())));
        let nulls = (0..rows).map(|row| args[0].is_null(row) || (has_null && !found[row])).collect();
        Ok(Vector::new(Data::Bools(found), nulls))
    });
    found.map(Some)
}
