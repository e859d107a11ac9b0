//! Calls a task's function for each record or group, and takes what it yields.

use std::sync::Arc;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use super::batches::Batches;
use super::combine::CombineTable;
use super::pairs::Pairs;
use super::partition::{Message, Partition};
use super::values::Values;
use crate::channel::Channel;
use crate::objects::{Object, decode, is_scalar, malformed, type_name};
use crate::protocol::{Begin, Yields, read_chunk};

/// The Python side of one task.
pub struct Calls<'py> {
    orders: Begin,
    channel: Arc<Channel>,
    host: Object<'py>,
    loads: Object<'py>,
    function: Object<'py>,
    finish: Object<'py>,
    /// The user's combiner, with which a reduce task folds each group before it calls the function.
    combine: Option<Object<'py>>,
    /// The table in which a map task applies that combiner.
    table: Option<CombineTable<'py>>,
    columns: Option<Vec<Bound<'py, PyString>>>,
    pairs: Pairs<'py>,
    batches: Option<Batches>,
    records: u64,
}

impl<'py> Calls<'py> {
    pub fn begin(orders: Begin, channel: &Arc<Channel>, host: &Object<'py>) -> PyResult<Self> {
        let takes_batches = matches!(orders.yields, Yields::Batches(_));
        let (start, function, finish, mut combine): (Object<'_>, _, _, Option<Object<'_>>) = host
            .call_method1(
                "begin",
                (&orders.code, &orders.function, &orders.input_path, orders.task, takes_batches),
            )?
            .extract()?;
        let dumps = host.getattr(if orders.yields == Yields::Rows { "dump_cell" } else { "dumps" })?;
        let loads = host.getattr("loads")?;
        let table = combine.take_if(|_| orders.sides == 0);
        let intern =
            |names: &Vec<String>| names.iter().map(|name| PyString::intern(host.py(), name)).collect();
        let mut calls = Self {
            table: table.map(|combine| CombineTable::new(combine, loads.clone(), orders.table_bytes)),
            columns: orders.columns.as_ref().map(intern),
            pairs: Pairs::new(&orders, channel.clone(), dumps),
            batches: takes_batches.then(|| Batches::new(&orders, channel.clone())).transpose()?,
            channel: channel.clone(),
            host: host.clone(),
            records: 0,
            orders,
            loads,
            function,
            finish,
            combine,
        };
        calls.take(start.call0()?).map(|()| calls)
    }

    pub fn map(&mut self, mut batch: &[u8], blamed: &mut Option<u64>) -> PyResult<()> {
        while !batch.is_empty() {
            *blamed = Some(self.records);
            let record = self.record(&mut batch)?;
            let mapped = self.function.call1((&record,)).and_then(|yielded| self.take(yielded));
            if mapped.is_err() && self.orders.shows_record {
                self.host.call_method1("blame", ("record", record))?;
            }
            mapped?;
            self.records += 1;
        }
        *blamed = None;
        Ok(())
    }

    /// Returns the message that has ended the partition.
    pub fn map_partition(&mut self, number: i64) -> PyResult<Message> {
        let batches =
            Bound::new(self.loads.py(), Partition::new(self.channel.clone(), self.loads.clone().unbind()))?;
        self.take(self.function.call1((number, &batches))?)?;
        batches.borrow_mut().finish()
    }

    pub fn add_piece(&mut self, piece: &[u8]) -> PyResult<()> {
        self.batches.as_mut().ok_or_else(malformed)?.add(piece)
    }

    pub fn map_batch(&mut self) -> PyResult<()> {
        let batch = self.batches.as_mut().ok_or_else(malformed)?.take()?;
        self.take(self.function.call1((batch,))?)
    }

    fn record(&self, batch: &mut &[u8]) -> PyResult<Object<'py>> {
        let Some(columns) = &self.columns else { return decode(batch, &self.loads) };
        let row = PyDict::new(self.loads.py());
        columns.iter().try_for_each(|name| row.set_item(name, decode(batch, &self.loads)?))?;
        Ok(row.into_any())
    }

    pub fn reduce(&mut self, batch: Arc<[u8]>) -> PyResult<()> {
        let (mut rest, mut sides) = (&batch[..], Vec::new());
        while !rest.is_empty() {
            for side in 0..self.orders.sides {
                let (chunk, goes_on) = read_chunk(&mut rest).ok_or_else(malformed)?;
                let end = batch.len() - rest.len();
                let more = goes_on.then(|| (self.channel.clone(), side as u8));
                let values = Values::new(batch.clone(), end - chunk.len()..end, more, &self.loads);
                sides.push(Bound::new(self.loads.py(), values)?);
            }
            let key = decode(&mut rest, &self.loads)?;
            if let Err(error) = self.reduce_group(&key, &sides) {
                return self.host.call_method1("blame", ("key", key)).and(Err(error));
            }
            for values in sides.drain(..) {
                if values.borrow_mut().expire() {
                    self.host.call_method0("note_second_loop")?;
                }
            }
        }
        Ok(())
    }

    fn reduce_group(&mut self, key: &Object<'py>, sides: &[Bound<'py, Values>]) -> PyResult<()> {
        let yielded = match (sides, &self.combine) {
            ([values], Some(combine)) => {
                let mut values = values.borrow_mut();
                let mut total = values.next(key.py())?.ok_or_else(malformed)?;
                while let Some(value) = values.next(key.py())? {
                    total = combine.call1((total, value))?;
                }
                if self.function.is_none() {
                    return self.pairs.add(key, &total);
                }
                self.function.call1((key, PyTuple::new(key.py(), [total])?.try_iter()?))?
            }
            ([values], None) => self.function.call1((key, values))?,
            ([left, right], _) => self.function.call1((key, left, right))?,
            _ => return Err(malformed()),
        };
        self.take(yielded)
    }

    /// Takes the pairs that a function has yielded or returned.
    #[inline]
    fn take(&mut self, yielded: Object<'py>) -> PyResult<()> {
        // A returned tuple could be meant as one pair or as two.
        let is_doubtful = yielded.cast::<PyTuple>().is_ok_and(|tuple| !tuple.is_empty());
        if yielded.is_none() {
            return Ok(());
        } else if self.orders.yields != Yields::Pairs {
            return self.take_table(yielded);
        }
        let pairs = yielded.try_iter().ok().filter(|_| !is_doubtful && !yielded.is_instance_of::<PyDict>());
        let pairs = pairs.ok_or_else(|| {
            let found = type_name(&yielded);
            PyTypeError::new_err(format!(
                "the function's result is of type {found}: yield each pair, or return a list of pairs"
            ))
        })?;
        for pair in pairs {
            self.take_pair(&pair?).map_err(|error| at_yield(error, &yielded))?;
        }
        Ok(())
    }

    /// Takes the rows or the batches that a function has yielded or returned.
    fn take_table(&mut self, yielded: Object<'py>) -> PyResult<()> {
        if let Some(batches) = &mut self.batches {
            return yielded.try_iter()?.try_for_each(|data| batches.send(&data?));
        }
        let Some(rows) =
            yielded.try_iter().ok().filter(|_| !yielded.is_instance_of::<PyDict>() && !is_scalar(&yielded))
        else {
            return self.pairs.add_row(&yielded);
        };
        rows.into_iter()
            .try_for_each(|row| self.pairs.add_row(&row?).map_err(|error| at_yield(error, &yielded)))
    }

    #[inline(always)]
    fn take_pair(&mut self, pair: &Object<'py>) -> PyResult<()> {
        let (key, value) = if let Some(tuple) = pair.cast::<PyTuple>().ok().filter(|tuple| tuple.len() == 2) {
            (tuple.get_item(0)?, tuple.get_item(1)?)
        } else if let Some(list) = pair.cast::<PyList>().ok().filter(|list| list.len() == 2) {
            (list.get_item(0)?, list.get_item(1)?)
        } else {
            let found = pair.repr()?.to_string();
            return Err(PyTypeError::new_err(format!(
                "the function must yield (key, value) pairs, not {found:.80}"
            )));
        };
        match &mut self.table {
            Some(table) => table.add(&key, value, &mut self.pairs),
            None => self.pairs.add(&key, &value),
        }
    }

    /// Sends the pairs so far, and tells the task that it is its turn.
    pub fn answer(&mut self, body: &[u8]) -> PyResult<()> {
        self.pairs.answer(body)
    }

    pub fn end(mut self) -> PyResult<()> {
        self.take(self.finish.call0()?)?;
        self.table.iter_mut().try_for_each(|table| table.drain(&mut self.pairs))?;
        let counters = self.host.call_method0("end")?;
        self.answer(counters.extract::<&str>()?.as_bytes())
    }
}

/// Raises an error of ours inside the generator, so that its traceback shows the user's `yield`.
#[cold]
fn at_yield(error: PyErr, generator: &Object<'_>) -> PyErr {
    let py = generator.py();
    let thrown = generator.call_method1("throw", (error.clone_ref(py).into_value(py),));
    thrown.err().filter(|thrown| thrown.value(py).is(error.value(py))).unwrap_or(error)
}
