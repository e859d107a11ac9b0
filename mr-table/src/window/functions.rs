//! Finds the window functions in expressions, and makes each a stage of the program.

use mr_runtime::{ColumnType, Error, Result, ScalarType, Task};

use super::neighbours::{Lag, Lead};
use super::running::{Running, RunningKind};
use crate::domain::Domain;
use crate::expr::{Expression, Head, Term, Type, WINDOW_FUNCTIONS};
use crate::program::{Stage, Step};
use crate::scope::{HIDDEN, Scope};

/// The two further columns of each sorted row: a number for its group, and one for the rows that tie with it.
pub(super) const COUNTERS: [&str; 2] = ["\0group", "\0peers"];
/// `lag` and `lead` keep so many rows in memory at most.
const MOST_OFFSET: i64 = 10_000;

#[derive(Clone, Copy)]
enum Function {
    Running(RunningKind),
    Lag(usize),
    Lead(usize),
}

/// The functions of one window, in the order of their steps.
pub(super) struct Functions {
    all: Vec<Function>,
    /// The slots of the [`COUNTERS`].
    group: usize,
    peers: usize,
}

impl Functions {
    /// The functions of rows with so many columns before their counters.
    pub(super) fn new(width: usize) -> Self {
        Self { all: Vec::new(), group: width, peers: width + 1 }
    }

    /// Adds a named column, after the functions that it calls.
    pub(super) fn with(&mut self, scope: &mut Scope<'_>, whole: &Expression) -> Result<()> {
        let mut plain = whole.clone();
        plain.term.replace(&WINDOW_FUNCTIONS, &mut |call| self.add(scope, whole, call))?;
        scope.with(&plain)
    }

    /// Adds the stage of a call, and returns the name of its column.
    fn add(&mut self, scope: &mut Scope<'_>, whole: &Expression, mut call: Term) -> Result<String> {
        let leaf = |head| Term { at: call.at, head, args: Vec::new() };
        let (one, null) = (leaf(Head::Number("1".into())), leaf(Head::Null));
        let mut condition = None;
        if call.callee() == "filter" && call.args.len() == 2 {
            condition = call.args.pop();
            call = call.args.swap_remove(0);
        }
        for arg in call.args.iter_mut().chain(&mut condition) {
            arg.replace(&WINDOW_FUNCTIONS, &mut |inner| self.add(scope, whole, inner))?;
        }
        let name = call.callee();
        let is_aggregate = matches!(name, "sum" | "count" | "min" | "max" | "mean" | "avg" | "first");
        let counts = match name {
            "count" => 0..=1,
            "lag" | "lead" => 1..=2,
            _ => usize::from(is_aggregate)..=usize::from(is_aggregate),
        };
        if !WINDOW_FUNCTIONS.contains(&name)
            || !counts.contains(&call.args.len())
            || (condition.is_some() && !is_aggregate)
        {
            let known = "row_number(), rank(), dense_rank(), lag(x[, n]), lead(x[, n]), count([x]), and sum, min, max, mean and first of x";
            return Err(whole.mistake(&call, format_args!("a window has {known}")));
        }
        let mut value = call.args.first().cloned().unwrap_or(one);
        if matches!(name, "sum" | "mean" | "avg") {
            value = Term::call(value.at, "as summand", vec![value]);
        }
        if let Some(condition) = condition {
            value = Term::call(value.at, "if", vec![condition, value, null]);
        }
        let slot = match name {
            "rank" | "dense_rank" => self.peers,
            _ => scope.compute(scope.bind(&whole.with_term(value))?, name)?,
        };
        let (own, kind) = scope.types(slot);
        let offset = || {
            let given =
                call.args.get(1).map(|offset| scope.bind(&whole.with_term(offset.clone()))).transpose()?;
            let offset = given
                .map_or(Some(1), |offset| offset.constant_whole())
                .filter(|offset| (0..=MOST_OFFSET).contains(offset));
            let mistake = || {
                whole.mistake(&call, format_args!("the offset must be a constant from 0 to {MOST_OFFSET}"))
            };
            offset.map(|offset| offset as usize).ok_or_else(mistake)
        };
        let typed = |own: ColumnType| (own.clone(), Type::of(&own));
        let (running, counted) = (Function::Running, typed(ScalarType::Integer(64).into()));
        let (function, types) = match name {
            "row_number" | "count" => (running(RunningKind::Count), counted),
            "rank" | "dense_rank" => (running(RunningKind::Rank { is_dense: name == "dense_rank" }), counted),
            "sum" => (running(RunningKind::Sum), typed(own.exact())),
            "mean" | "avg" => (running(RunningKind::Mean), typed(ColumnType::float())),
            "min" | "max" => (
                running(RunningKind::Extreme { is_greatest: name == "max", domain: Domain::of(&own) }),
                (own, kind),
            ),
            "first" => (running(RunningKind::First), (own, kind)),
            "lag" => (Function::Lag(offset()?), (own, kind)),
            "lead" => (Function::Lead(offset()?), (own, kind)),
            _ => return Err(Error::usage("filter follows an aggregate")),
        };
        self.all.push(function);
        let (column, slot) = (
            format!("{HIDDEN}{}", self.all.len()),
            scope.push(Step::Stage(vec![self.group, slot]), name, types)?,
        );
        scope.define(&column, slot);
        Ok(column)
    }

    /// The stages of one task. Each takes the slots of the group's counter and of its argument.
    pub(super) fn stages(&self, task: &Task) -> Vec<Box<dyn Stage>> {
        let stage = |function: &Function| -> Box<dyn Stage> {
            match *function {
                Function::Running(kind) => Box::new(Running::new(kind)),
                Function::Lag(offset) => Box::new(Lag::new(offset)),
                Function::Lead(offset) => Box::new(Lead::new(offset, task)),
            }
        };
        self.all.iter().map(stage).collect()
    }
}
