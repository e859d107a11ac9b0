//! An expression that is bound to the columns of a batch, and its evaluation.

use std::sync::Arc;

use mr_runtime::{ColumnType, Error, Result, ScalarType, TableBatch, TableCell, TableColumn};

use super::span::Span;
use super::types::Type;
use super::vector::{Data, Lane, Vector};
use crate::exact::Exact;

/// `between` and its like use an operand twice, so their nesting could make a tree of any size.
const MOST_NODES: usize = 50_000;

/// Computes so many rows from the vectors of a node's arguments.
pub(super) trait Kernel:
    Fn(&[Vector<'_>], usize) -> Result<Vector<'static>> + Send + Sync + 'static
{
}

impl<F: Fn(&[Vector<'_>], usize) -> Result<Vector<'static>> + Send + Sync + 'static> Kernel for F {}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) kind: Type,
    /// The type that a cast has asked for.
    pub(super) declared: Option<ScalarType>,
    /// The column, if the node is nothing but its values.
    pub(crate) slot: Option<usize>,
    op: Op,
    args: Vec<Node>,
    size: usize,
}

#[derive(Clone)]
enum Op {
    /// The cells of the batch's column with this number.
    Cells(usize),
    Constant(Constant),
    /// The faults of all arguments count.
    Strict(Arc<dyn Kernel>),
    /// The kernel picks the faults that count. Those of the first argument all do.
    Guarding(Arc<dyn Kernel>),
}

#[derive(Clone)]
pub(super) enum Constant {
    Null,
    Bool(bool),
    /// A number or a time.
    Exact(Exact),
    Float(f64),
    Text(String),
    /// A number, a list or an object of JSON.
    Json(String),
    Span(Span),
}

impl Node {
    fn leaf(kind: Type, op: Op) -> Self {
        Self { kind, declared: None, slot: None, op, args: Vec::new(), size: 1 }
    }

    pub(super) fn cells(slot: usize, kind: Type) -> Self {
        Self::leaf(kind, Op::Cells(slot))
    }

    pub(super) fn constant(kind: Type, value: Constant) -> Self {
        Self::leaf(kind, Op::Constant(value))
    }

    pub(crate) fn null() -> Self {
        Self::constant(Type::Null, Constant::Null)
    }

    pub(super) fn string(text: &str) -> Self {
        Self::constant(Type::Text, Constant::Text(text.into()))
    }

    pub(super) fn strict(kind: Type, args: Vec<Self>, kernel: impl Kernel) -> Result<Self> {
        Self::of(kind, Op::Strict(Arc::new(kernel)), args)
    }

    pub(super) fn guarding(kind: Type, args: Vec<Self>, kernel: impl Kernel) -> Result<Self> {
        Self::of(kind, Op::Guarding(Arc::new(kernel)), args)
    }

    /// Makes a node, and computes it at once if its arguments are constants.
    fn of(kind: Type, op: Op, args: Vec<Self>) -> Result<Self> {
        let size = 1 + args.iter().map(|arg| arg.size).sum::<usize>();
        let node = Self { args, size, ..Self::leaf(kind, op) };
        if size > MOST_NODES {
            return Err(Error::usage(format_args!("it takes more than {MOST_NODES} operations")));
        } else if node.args.iter().any(|arg| arg.value().is_none()) {
            return Ok(node);
        }
        let batch = TableBatch::new(Vec::new(), 1);
        let vector = node.evaluate(&batch)?;
        let value = match &vector.data {
            _ if let Some((_, fault)) = vector.faults.first() => return Err(Error::usage(fault)),
            _ if vector.is_null(0) => Constant::Null,
            Data::Bools(values) => Constant::Bool(values[0]),
            Data::Short(..) | Data::Long(_) => Constant::Exact(vector.exact(0)),
            Data::Floats(values) => Constant::Float(values[0]),
            Data::Spans(values) => Constant::Span(values[0]),
            _ if vector.cell(0).is_json() => Constant::Json(vector.text(0).into()),
            _ => Constant::Text(vector.text(0).into()),
        };
        Ok(Self::constant(kind, value))
    }

    /// The same values under another type that has the same form.
    pub(super) fn typed(self, kind: Type) -> Self {
        if kind == self.kind { self } else { Self { kind, declared: None, slot: None, ..self } }
    }

    pub(super) fn value(&self) -> Option<&Constant> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    /// The text of a constant, which is the argument that `what` names.
    pub(super) fn constant_text(&self, what: &str) -> Result<&str> {
        match self.value() {
            Some(Constant::Text(text)) => Ok(text),
            _ => Err(Error::usage(format_args!("{what} must be a constant in single quotes"))),
        }
    }

    pub(crate) fn constant_whole(&self) -> Option<i64> {
        if let Constant::Exact(number) = self.value()? { number.clone().whole() } else { None }
    }

    /// The type of a column of the results.
    pub(crate) fn column_type(&self) -> ColumnType {
        self.declared.map_or_else(|| self.kind.column_type(), ColumnType::from)
    }

    /// Calls `visit` with the number of each column that is read.
    pub(crate) fn for_each_slot(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        if let Op::Cells(slot) = &mut self.op {
            visit(slot);
        }
        self.args.iter_mut().for_each(|arg| arg.for_each_slot(visit));
    }

    /// The largest parts that read only the first so many columns, and whose faults nothing guards against.
    pub(crate) fn unguarded(&self, columns: usize) -> Vec<Self> {
        let (mut whole, mut is_within) = (self.clone(), true);
        whole.for_each_slot(&mut |slot| is_within &= *slot < columns);
        match self.op {
            Op::Cells(_) | Op::Constant(_) => Vec::new(),
            _ if is_within => vec![whole],
            Op::Strict(_) => self.args.iter().flat_map(|arg| arg.unguarded(columns)).collect(),
            Op::Guarding(_) => self.args[0].unguarded(columns),
        }
    }

    /// The values in the batch's rows. It fails only for want of memory.
    pub(crate) fn evaluate<'a>(&'a self, batch: &TableBatch<'a>) -> Result<Vector<'a>> {
        let kernel = match &self.op {
            Op::Cells(slot) => {
                return Ok(Vector::new(Data::Column(batch.columns()[*slot].clone()), Vec::new()));
            }
            Op::Constant(value) => return Ok(value.repeated(self.kind, batch.len())),
            Op::Strict(kernel) | Op::Guarding(kernel) => kernel,
        };
        let args = self.args.iter().map(|arg| arg.evaluate(batch)).collect::<Result<Vec<_>>>()?;
        let mut result = kernel(&args, batch.len())?;
        if matches!(self.op, Op::Strict(_)) {
            result.faults.splice(..0, args.into_iter().flat_map(|arg| arg.faults));
        }
        Ok(result)
    }
}

impl Constant {
    fn repeated(&self, kind: Type, rows: usize) -> Vector<'_> {
        let cells = |cell| Data::Column(TableColumn::repeated(cell, rows));
        let data = match (self, kind) {
            (Self::Bool(value), _) => Data::Bools(vec![*value; rows]),
            (Self::Exact(value), _) => match Lane::data(vec![value.clone()]) {
                Data::Short(digits, places) => Data::Short(vec![digits[0]; rows], places),
                _ => Data::Long(vec![value.clone(); rows]),
            },
            (Self::Float(value), _) => Data::Floats(vec![*value; rows]),
            (Self::Text(text), _) => cells(TableCell::from_string(text)),
            (Self::Json(text), _) => cells(TableCell::from_json(text)),
            (Self::Span(value), _) => Data::Spans(vec![*value; rows]),
            (Self::Null, Type::Bool) => Data::Bools(vec![false; rows]),
            (Self::Null, Type::Float) => Data::Floats(vec![0.0; rows]),
            (Self::Null, Type::Interval) => Data::Spans(vec![Span::default(); rows]),
            (Self::Null, _) if kind.is_textual() => cells(TableCell::NULL),
            (Self::Null, _) => Data::Short(vec![0; rows], 0),
        };
        let is_null = matches!(self, Self::Null) && !kind.is_textual();
        Vector::new(data, if is_null { vec![true; rows] } else { Vec::new() })
    }
}
