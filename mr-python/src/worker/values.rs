//! The iterator that a reducer gets.

use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;

use crate::channel::{Channel, always};
use crate::objects::{Object, decode, malformed};
use crate::protocol::{self, read_chunk};

/// One key's values, which can be read once, while the reducer has that key.
#[pyclass(module = "millrace")]
pub struct Values {
    batch: Arc<[u8]>,
    unread: Range<usize>,
    /// The task's channel and this side's number, if the values go on beyond the batch.
    more: Option<(Arc<Channel>, u8)>,
    has_expired: bool,
    /// Whether there is any value, whether a loop has met their end, and whether another has begun after that.
    has_any: bool,
    has_ended: bool,
    is_read_twice: bool,
    loads: Py<PyAny>,
}

impl Values {
    pub fn new(
        batch: Arc<[u8]>,
        unread: Range<usize>,
        more: Option<(Arc<Channel>, u8)>,
        loads: &Object<'_>,
    ) -> Self {
        let (has_any, [has_expired, has_ended, is_read_twice]) = (!unread.is_empty(), [false; 3]);
        Self {
            batch,
            unread,
            more,
            has_expired,
            has_any,
            has_ended,
            is_read_twice,
            loads: loads.clone().unbind(),
        }
    }

    /// Ends the reading, for small groups too, so that a mistake shows on a small input. Returns whether a second loop
    /// has found nothing.
    pub fn expire(&mut self) -> bool {
        self.has_expired = true;
        self.is_read_twice
    }

    #[inline]
    pub fn next<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        if self.has_expired {
            return Err(PyRuntimeError::new_err(
                "a key's values are gone once reduce has returned: keep list(values)",
            ));
        } else if self.unread.is_empty() && !self.fetch()? {
            self.has_ended = true;
            return Ok(None);
        }
        let mut unread = &self.batch[self.unread.clone()];
        let value = decode(&mut unread, self.loads.bind(py))?;
        self.unread.start = self.unread.end - unread.len();
        Ok(Some(value))
    }

    /// Asks the task for the next chunk, and returns whether it has any value.
    fn fetch(&mut self) -> PyResult<bool> {
        let Some((channel, side)) = self.more.take() else { return Ok(false) };
        let mut body = Vec::new();
        channel.send(protocol::MORE, &[side], &mut always)?;
        channel.receive(&mut body, &mut always)?;
        let (chunk, goes_on) = read_chunk(&mut &body[..]).ok_or_else(malformed)?;
        (self.batch, self.unread, self.more) =
            (chunk.into(), 0..chunk.len(), goes_on.then_some((channel, side)));
        Ok(!chunk.is_empty())
    }
}

#[pymethods]
impl Values {
    fn __iter__(mut this: PyRefMut<'_, Self>) -> PyRefMut<'_, Self> {
        this.is_read_twice |= this.has_any && this.has_ended;
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.next(py)
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(PyTypeError::new_err("it is a stream, so yield list(values)"))
    }
}
