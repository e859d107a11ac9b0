//! The iterator over a partition's batches, which fetches each when the function asks for it.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::channel::{Channel, always};
use crate::objects::{decode, malformed};
use crate::protocol::{DONE, INPUT_PATH, RECORDS};

/// A message's kind and body.
pub type Message = (u8, Vec<u8>);

/// Each item is a list of records.
#[pyclass(module = "millrace")]
pub struct Partition {
    channel: Arc<Channel>,
    loads: Py<PyAny>,
    body: Vec<u8>,
    /// Whether the task waits to hear that its last batch is done.
    owes_answer: bool,
    /// The kind of the message that has ended the partition.
    end: Option<u8>,
}

impl Partition {
    pub fn new(channel: Arc<Channel>, loads: Py<PyAny>) -> Self {
        Self { channel, loads, body: Vec::new(), owes_answer: false, end: None }
    }

    /// Receives the next batch, and returns whether there is one.
    fn fetch(&mut self) -> PyResult<bool> {
        while self.end.is_none() {
            if std::mem::take(&mut self.owes_answer) {
                self.channel.send(DONE, &[], &mut always)?;
            }
            match self.channel.receive(&mut self.body, &mut always)? {
                INPUT_PATH => {}
                RECORDS => {
                    self.owes_answer = true;
                    return Ok(true);
                }
                other => self.end = Some(other),
            }
        }
        Ok(false)
    }

    /// Passes over the batches that the function has left, and returns the message after them.
    pub fn finish(&mut self) -> PyResult<Message> {
        while self.fetch()? {}
        Ok((self.end.ok_or_else(malformed)?, std::mem::take(&mut self.body)))
    }
}

#[pymethods]
impl Partition {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyList>>> {
        while self.fetch()? {
            let (mut batch, records) = (&self.body[..], PyList::empty(py));
            while !batch.is_empty() {
                records.append(decode(&mut batch, self.loads.bind(py))?)?;
            }
            if !records.is_empty() {
                return Ok(Some(records));
            }
        }
        Ok(None)
    }
}
