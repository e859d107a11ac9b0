//! The logic of true, false and null, and the expressions that pick one of several values.
//!
//! Every operand is computed for all rows. A guard works by dropping the faults of the rows in which it does not look
//! at that operand.

use mr_runtime::{Error, Result};

use super::compare::{alike, among_constants, compare, orderings};
use super::convert::{cells_of, to};
use super::node::Node;
use super::types::Type;
use super::vector::{Data, Lane, Vector, each_cell};

/// The values as true or false.
pub(crate) fn condition(node: Node) -> Result<Node> {
    to(node, Type::Bool)
}

fn faults_where(vector: &Vector<'_>, counts: impl Fn(usize) -> bool) -> impl Iterator<Item = (usize, Error)> {
    vector.faults.iter().filter(move |(row, _)| counts(*row)).cloned()
}

/// `and` looks at its second operand where the first is true, and `or` where it is not.
pub(super) fn connect(word: &str, args: Vec<Node>) -> Result<Node> {
    let decisive = word == "or";
    Node::guarding(Type::Bool, args.into_iter().map(condition).collect::<Result<_>>()?, move |args, rows| {
        let (a, b) = (&args[0], &args[1]);
        let mut result = if a.nulls.is_empty() && b.nulls.is_empty() {
            let values = a.bools().iter().zip(b.bools()).map(|(a, b)| if decisive { a | b } else { a & b });
            Vector::new(Data::Bools(values.collect()), Vec::new())
        } else {
            let is_decided =
                |row| [a, b].iter().any(|side| !side.is_null(row) && side.bools()[row] == decisive);
            let nulls = (0..rows).map(|row| !is_decided(row) && (a.is_null(row) || b.is_null(row)));
            Vector::new(
                Data::Bools((0..rows).map(|row| is_decided(row) == decisive).collect()),
                nulls.collect(),
            )
        };
        result.faults =
            faults_where(a, |_| true).chain(faults_where(b, |row| a.is_true(row) != decisive)).collect();
        Ok(result)
    })
}

/// `not`, `is true` and `is null`.
pub(super) fn test(name: &str, mut args: Vec<Node>) -> Result<Node> {
    let value = args.swap_remove(0);
    let verdicts = |verdicts: Vec<bool>, nulls| Ok(Vector::new(Data::Bools(verdicts), nulls));
    match name {
        "not" => Node::strict(Type::Bool, vec![condition(value)?], move |args, _| {
            verdicts(args[0].bools().iter().map(|value| !value).collect(), args[0].nulls.clone())
        }),
        "is true" => Node::strict(Type::Bool, vec![condition(value)?], move |args, rows| {
            verdicts((0..rows).map(|row| args[0].is_true(row)).collect(), Vec::new())
        }),
        _ => Node::strict(Type::Bool, vec![value], move |args, rows| {
            verdicts((0..rows).map(|row| args[0].is_null(row)).collect(), Vec::new())
        }),
    }
}

pub(super) fn between(_: &str, args: Vec<Node>) -> Result<Node> {
    let bound = |sign, at: usize| compare(sign, vec![args[0].clone(), args[at].clone()]);
    connect("and", vec![bound(">=", 1)?, bound("<=", 2)?])
}

/// `in`.
pub(super) fn among(_: &str, args: Vec<Node>) -> Result<Node> {
    among_constants(&args)?.map_or_else(|| equals_any(&args[0], &args[1..]), Ok)
}

/// Halving the list keeps the tree shallow.
fn equals_any(value: &Node, items: &[Node]) -> Result<Node> {
    match items.split_at(items.len() / 2) {
        ([], _) => compare("=", vec![value.clone(), items[0].clone()]),
        (first, rest) => connect("or", vec![equals_any(value, first)?, equals_any(value, rest)?]),
    }
}

/// The values as one type, and that type.
fn branches(values: Vec<Node>) -> Result<(Vec<Node>, Type)> {
    let values = alike(values, false)?;
    let kind = values.iter().fold(Type::Null, |kind, value| kind.with(value.kind).unwrap_or(kind));
    Ok((values, kind))
}

/// Works like [`branches`] for values that are only passed on. A cell keeps its text beside a number, as `007` must.
fn choices(values: Vec<Node>) -> Result<(Vec<Node>, Type)> {
    let kinds = || values.iter().map(|value| value.kind);
    let are_exact_or_text = kinds().all(|kind| kind.is_textual() || matches!(kind, Type::Exact(_)));
    let cells = kinds().find(|kind| matches!(kind, Type::Cell | Type::Json));
    let Some(cells) = cells.filter(|_| are_exact_or_text) else { return branches(values) };
    let as_cells = |value: Node| match value.kind {
        kind @ Type::Exact(_) => Node::strict(cells, vec![value], move |args, rows| {
            Ok(Vector::new(Data::Buffer(cells_of(&args[0], kind, rows)), Vec::new()))
        }),
        _ => Ok(value),
    };
    branches(values.into_iter().map(as_cells).collect::<Result<_>>()?)
}

/// `case` and `if`, whose arguments are each condition and its value, and then any value for the other rows.
pub(super) fn case(name: &str, mut args: Vec<Node>) -> Result<Node> {
    let operand = (name == "case of").then(|| args.remove(0));
    let other = if args.len() % 2 == 1 { args.pop() } else { None };
    let (mut conditions, mut values, mut args) = (Vec::new(), Vec::new(), args.into_iter());
    while let Some((when, then)) = args.next().zip(args.next()) {
        conditions.push(match &operand {
            Some(operand) => compare("=", vec![operand.clone(), when])?,
            None => condition(when)?,
        });
        values.push(then);
    }
    values.push(other.unwrap_or_else(Node::null));
    let ((values, kind), count) = (choices(values)?, conditions.len());
    Node::guarding(kind, [conditions, values].concat(), move |args, rows| {
        let (conditions, values) = args.split_at(count);
        let picks = Vec::from_iter(
            (0..rows).map(|row| conditions.iter().position(|when| when.is_true(row)).unwrap_or(count)),
        );
        let (picks, mut result) = (&picks, pick(values, &picks)?);
        let of_conditions =
            conditions.iter().zip(0..).flat_map(|(when, at)| faults_where(when, move |row| at <= picks[row]));
        let of_values =
            values.iter().zip(0..).flat_map(|(value, at)| faults_where(value, move |row| at == picks[row]));
        result.faults = of_conditions.chain(of_values).collect();
        Ok(result)
    })
}

pub(super) fn coalesce(_: &str, args: Vec<Node>) -> Result<Node> {
    let (values, kind) = choices(args)?;
    Node::guarding(kind, values, |values, rows| {
        let first = |row| values.iter().position(|value| !value.is_null(row)).unwrap_or(values.len() - 1);
        let picks = &Vec::from_iter((0..rows).map(first));
        let faults =
            values.iter().zip(0..).flat_map(|(value, at)| faults_where(value, move |row| at <= picks[row]));
        Ok(Vector { faults: faults.collect(), ..pick(values, picks)? })
    })
}

pub(super) fn nullif(_: &str, args: Vec<Node>) -> Result<Node> {
    let value = args[0].clone();
    case("if", vec![compare("=", args)?, Node::null(), value])
}

/// `least` and `greatest`, which pass over nulls.
pub(super) fn extreme(name: &str, args: Vec<Node>) -> Result<Node> {
    let ((values, kind), is_greatest) = (branches(args)?, name == "greatest");
    let kinds = Vec::from_iter(values.iter().map(|value| value.kind));
    Node::strict(kind, values, move |values, rows| {
        let mut picks = vec![0; rows];
        for at in 1..values.len() {
            let best = pick(&values[..at], &picks)?;
            let wins = |order: std::cmp::Ordering| if is_greatest { order.is_gt() } else { order.is_lt() };
            let own = if at == 1 { kinds[0] } else { kind };
            for (row, wins) in
                orderings([&values[at], &best], [kinds[at], own], rows, wins).into_iter().enumerate()
            {
                if !values[at].is_null(row) && (wins || best.is_null(row)) {
                    picks[row] = at;
                }
            }
        }
        pick(values, &picks)
    })
}

/// For each row, the value in the vector that `picks` has for it.
fn pick(values: &[Vector<'_>], picks: &[usize]) -> Result<Vector<'static>> {
    fn gather<T: Lane>(picks: &[usize], get: impl Fn(usize, usize) -> T) -> Data<'static> {
        T::data(picks.iter().zip(0..).map(|(&at, row)| get(at, row)).collect())
    }
    let places = values.iter().map(Vector::places).max().unwrap_or(0);
    let data = match &values[0].data {
        Data::Column(_) | Data::Buffer(_) => {
            return each_cell(&[], picks.len(), |row, cells| {
                cells.push(values[picks[row]].cell(row));
                Ok(())
            });
        }
        Data::Bools(_) => gather(picks, |at, row| values[at].bools()[row]),
        Data::Floats(_) => gather(picks, |at, row| values[at].floats()[row]),
        Data::Spans(_) => gather(picks, |at, row| values[at].spans()[row]),
        _ => match values.iter().map(|value| value.digits(places)).collect::<Option<Vec<_>>>() {
            Some(digits) => {
                Data::Short(picks.iter().zip(0..).map(|(&at, row)| digits[at][row]).collect(), places)
            }
            None => gather(picks, |at, row| values[at].exact(row)),
        },
    };
    let has_nulls = values.iter().any(|value| !value.nulls.is_empty());
    let nulls = picks.iter().zip(0..).map(|(&at, row)| values[at].is_null(row));
    Ok(Vector::new(data, if has_nulls { nulls.collect() } else { Vec::new() }))
}
