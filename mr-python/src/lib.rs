//! The native half of the Python package. Three kinds of process load it:
//!
//! ```text
//! the user's program ── requests ──▶ driver ── batches ──▶ worker, one for each slot
//! (the `Chain` class)                (runs the chain)      (calls the user's functions)
//! ```
//!
//! The driver is a process of its own, so that the budget is its alone, and so that a job that will not stop can
//! be ended and leave a notebook alive.

mod channel;
mod codec;
mod driver;
mod line;
mod objects;
mod protocol;
mod streams;
mod table;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyIterator;

/// Runs the `mr` command with `words`, and returns its exit status. `launch` starts the same command again.
#[pyfunction]
fn command(library: PathBuf, launch: Vec<OsString>, words: Vec<OsString>) -> u8 {
    mr_runtime::declare_program(library, launch);
    millrace::main(words)
}

/// Runs a chain for the program at the other end of `descriptors`, or else as a cluster's worker.
#[pyfunction]
fn drive(
    library: PathBuf,
    launch: Vec<OsString>,
    options: Vec<OsString>,
    descriptors: Option<[i32; 4]>,
) -> u8 {
    mr_runtime::declare_program(library, launch);
    match descriptors {
        Some(descriptors) => driver::serve(&options, descriptors.map(channel::adopt)),
        None => driver::replay(&options),
    }
}

/// Runs the tasks that arrive on `socket`, until the driver closes it. The program's own process `is_guest`.
#[pyfunction]
fn work(socket: i32, host: &Bound<'_, PyAny>, is_guest: bool) -> PyResult<()> {
    worker::work(channel::adopt(socket).into(), host, is_guest)
}

/// Encodes objects from an iterator until they fill a batch, and returns their number and their bytes.
#[pyfunction]
fn encode(items: Bound<'_, PyIterator>, dumps: &Bound<'_, PyAny>) -> PyResult<(usize, Vec<u8>)> {
    let (mut count, mut batch) = (0, Vec::new());
    for item in items {
        objects::encode(&item?, dumps, &mut batch)?;
        count += 1;
        if batch.len() >= protocol::BATCH {
            break;
        }
    }
    Ok((count, batch))
}

/// Turns a batch of encoded values into objects.
#[pyfunction]
fn decode<'py>(mut batch: &[u8], loads: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
    std::iter::from_fn(|| (!batch.is_empty()).then(|| objects::decode(&mut batch, loads))).collect()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(drive, module)?)?;
    module.add_function(wrap_pyfunction!(work, module)?)?;
    module.add_class::<line::Line>()?;
    module.add_class::<streams::Stream>()?;
    module.add_function(wrap_pyfunction!(streams::write_table, module)?)?;
    module.add_function(wrap_pyfunction!(streams::decode_rows, module)?)?;
    module.add_function(wrap_pyfunction!(worker::sort_key, module)?)?;
    module.add_function(wrap_pyfunction!(encode, module)?)?;
    module.add_function(wrap_pyfunction!(decode, module)?)
}
