//! Encodes the pairs or rows that a function yields, and sends them to the task in batches.

use std::sync::Arc;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString, PyTuple};

use crate::channel::{Channel, always};
use crate::codec::{Fold, Token, key, write_exact_key, write_sized};
use crate::objects::{Object, encode, encode_key, encode_scalar, from_numpy, type_name};
use crate::protocol::{self, BATCH, Begin, Yields};

pub struct Pairs<'py> {
    channel: Arc<Channel>,
    pub dumps: Object<'py>,
    fold: Option<Fold>,
    is_secondary: bool,
    is_rdd: bool,
    side: Option<u8>,
    /// The kind of message that carries a batch.
    kind: u8,
    /// The current key as it is stored, and its exact key, which is empty unless it is needed.
    pub key: Vec<u8>,
    pub exact_key: Vec<u8>,
    stored: Vec<u8>,
    scratch: Vec<u8>,
    batch: Vec<u8>,
}

impl<'py> Pairs<'py> {
    pub fn new(orders: &Begin, channel: Arc<Channel>, dumps: Object<'py>) -> Self {
        let (key, exact_key, stored, scratch, batch) = Default::default();
        let Begin { fold, is_secondary, is_rdd, side, .. } = *orders;
        let kind = if orders.yields == Yields::Rows { protocol::ROWS } else { protocol::PAIRS };
        Self {
            channel,
            dumps,
            fold,
            is_secondary,
            is_rdd,
            side,
            kind,
            key,
            exact_key,
            stored,
            scratch,
            batch,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, key: &Object<'py>, value: &Object<'py>) -> PyResult<()> {
        self.set_key(key)?;
        self.add_value(value)
    }

    /// Adds a table's row, in the place of a pair.
    pub fn add_row(&mut self, row: &Object<'py>) -> PyResult<()> {
        let start = self.batch.len();
        encode(row, &self.dumps, &mut self.batch)?;
        if !matches!(Token::read(&mut &self.batch[start..]), Some(Token::Dict(_))) {
            return Err(PyTypeError::new_err(format!(
                "the function must yield dicts, not {:.80}",
                row.repr()?.to_string()
            )));
        }
        if self.batch.len() >= BATCH { self.flush() } else { Ok(()) }
    }

    /// Makes `key` the current key.
    #[inline(always)]
    pub fn set_key(&mut self, key: &Object<'py>) -> PyResult<()> {
        self.key.clear();
        self.exact_key.clear();
        match key.cast_exact::<PyString>().ok().and_then(|text| text.to_str().ok()) {
            Some(text) if !self.is_secondary => key::write_str(text.as_bytes(), &mut self.key),
            _ => self
                .set_any_key(key)
                .or_else(|error| if self.is_rdd { self.set_foreign_key(key) } else { Err(error) })?,
        }
        Ok(())
    }

    /// Takes an object of any other type for a key, through the plain key that stands for it.
    #[cold]
    fn set_foreign_key(&mut self, key: &Object<'py>) -> PyResult<()> {
        let stand_in = key
            .py()
            .import(intern!(key.py(), "millrace.pyspark._keys"))?
            .call_method1(intern!(key.py(), "identity"), (key,))?;
        self.key.clear();
        self.exact_key.clear();
        self.set_any_key(&stand_in)?;
        self.exact_key.clear();
        encode(key, &self.dumps, &mut self.exact_key)
    }

    fn set_any_key(&mut self, key: &Object<'py>) -> PyResult<()> {
        let pair = key.cast::<PyTuple>().ok().filter(|pair| self.is_secondary && pair.len() == 2);
        if self.is_secondary && pair.is_none() {
            let found = key.repr()?.to_string();
            return Err(PyTypeError::new_err(format!(
                "a secondary sort needs keys (group, order), not {found:.80}"
            )));
        }
        let is_plain = encode_key(key, "a key", &mut self.exact_key)?;
        let is_exact = to_key(&self.exact_key, "a key", &mut self.key)?;
        if is_exact || !is_plain {
            self.exact_key.clear();
        }
        match pair {
            _ if is_plain => Ok(()),
            // The task takes the two parts apart, which it could not do with one pickle.
            Some(pair) => {
                encode(PyTuple::new(key.py(), pair.iter())?.as_any(), &self.dumps, &mut self.exact_key)
            }
            None => encode(key, &self.dumps, &mut self.exact_key),
        }
    }

    /// Adds a pair of the current key and `value`.
    #[inline(always)]
    pub fn add_value(&mut self, value: &Object<'py>) -> PyResult<()> {
        self.stored.clear();
        write_exact_key(Some(&self.exact_key[..]).filter(|exact| !exact.is_empty()), &mut self.stored);
        self.side.into_iter().for_each(|side| Token::Int(side.into()).write(&mut self.stored));
        match self.fold {
            None => encode(value, &self.dumps, &mut self.stored)?,
            Some(Fold::Sum) => self.write_summand(value)?,
            Some(Fold::Min | Fold::Max) => self.write_candidate(value)?,
        }
        write_sized(&self.key, &mut self.batch);
        write_sized(&self.stored, &mut self.batch);
        if self.batch.len() >= BATCH { self.flush() } else { Ok(()) }
    }

    #[inline(always)]
    fn write_summand(&mut self, value: &Object<'py>) -> PyResult<()> {
        self.scratch.clear();
        let is_refused =
            self.is_rdd && !value.is_exact_instance_of::<PyInt>() && !value.is_exact_instance_of::<PyFloat>();
        if !is_refused
            && !encode_scalar(value, &mut self.scratch)?
            && let Some(number) = from_numpy(value)
        {
            encode_scalar(&number, &mut self.scratch)?;
        }
        Fold::write_summand(&self.scratch, &mut self.stored).ok_or_else(|| {
            let found = type_name(value);
            PyTypeError::new_err(format!(
                "combine=\"sum\" adds int and float, not {found}: pass a function instead"
            ))
        })
    }

    fn write_candidate(&mut self, value: &Object<'py>) -> PyResult<()> {
        const SUBJECT: &str = "a value for \"min\" or \"max\"";
        self.scratch.clear();
        let (is_plain, mut order) = (encode_key(value, SUBJECT, &mut self.scratch)?, Vec::new());
        to_key(&self.scratch, SUBJECT, &mut order)?;
        if !is_plain {
            self.scratch.clear();
            encode(value, &self.dumps, &mut self.scratch)?;
        }
        Fold::write_candidate(&order, &self.scratch, &mut self.stored);
        Ok(())
    }

    fn flush(&mut self) -> PyResult<()> {
        if !self.batch.is_empty() {
            self.channel.send(self.kind, &self.batch, &mut always)?;
            self.batch.clear();
        }
        Ok(())
    }

    /// Sends the pairs so far, and then `DONE` with `body`.
    pub fn answer(&mut self, body: &[u8]) -> PyResult<()> {
        self.flush()?;
        Ok(self.channel.send(protocol::DONE, body, &mut always)?)
    }
}

/// Bytes that sort as `key` does, or the other way round. No key's bytes begin with another's, so flipping them is enough.
#[pyfunction]
pub fn sort_key(key: &Object<'_>, is_ascending: bool) -> PyResult<Vec<u8>> {
    let (mut value, mut bytes) = (Vec::new(), Vec::new());
    encode_key(key, "a key", &mut value)?;
    to_key(&value, "a key", &mut bytes)?;
    bytes.iter_mut().filter(|_| !is_ascending).for_each(|byte| *byte = !*byte);
    Ok(bytes)
}

fn to_key(mut value: &[u8], subject: &str, out: &mut Vec<u8>) -> PyResult<bool> {
    let no_order = || PyValueError::new_err(format!("{subject} must not hold NaN, which has no order"));
    key::from_value(&mut value, out).ok_or_else(no_order)
}
