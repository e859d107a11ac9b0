//! The program's end of its socket to the driver.

use pyo3::prelude::*;

use crate::channel::{Channel, adopt, always};

/// It is native because an interrupt, which Python raises between any two steps, must never tear a message.
#[pyclass(module = "millrace")]
pub struct Line {
    channel: Channel,
    /// Whether an answer is still to come.
    #[pyo3(get)]
    is_waiting: bool,
}

#[pymethods]
impl Line {
    /// The driver speaks first.
    #[new]
    fn new(descriptor: i32) -> Self {
        Self { channel: Channel(adopt(descriptor).into()), is_waiting: true }
    }

    fn send(&mut self, py: Python<'_>, kind: u8, body: &[u8]) -> PyResult<()> {
        self.is_waiting = true;
        Ok(py.detach(|| self.channel.send(kind, body, &mut always))?)
    }

    fn receive(&mut self, py: Python<'_>) -> PyResult<(u8, Vec<u8>)> {
        let mut body = Vec::new();
        let kind = py.detach(|| self.channel.receive(&mut body, &mut always))?;
        self.is_waiting = false;
        Ok((kind, body))
    }
}
