//! Tables as they cross to and from Python's libraries, through Arrow's C stream interface.

use std::ffi::CStr;
use std::sync::Mutex;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyDict, PyIterator, PyString};

use crate::objects::{Object, decode};
use crate::table::{self, conform, cut, note_categories, plain_schema, without_notes, write_row};

const CAPSULE: &CStr = c"arrow_array_stream";

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Batches that one consumer can read.
#[pyclass(module = "millrace")]
pub struct Stream(Mutex<Option<FFI_ArrowArrayStream>>);

impl Stream {
    pub fn new(
        schema: &SchemaRef,
        batches: impl Iterator<Item = PyResult<RecordBatch>> + Send + 'static,
    ) -> Self {
        let batches =
            batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.to_string().into())));
        Self(Mutex::new(Some(FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(
            batches,
            without_notes(schema),
        ))))))
    }
}

#[pymethods]
impl Stream {
    /// The stream of a table's `pieces`, which are fetched as they are read.
    #[new]
    fn of_pieces(schema: &[u8], pieces: Py<PyIterator>) -> PyResult<Self> {
        let schema = table::decode_schema(schema).map_err(value_error)?;
        let (plain, own) = (plain_schema(&schema).map_err(value_error)?, schema.clone());
        let next = move || {
            Python::attach(|py| {
                let piece = pieces.bind(py).clone().next()?;
                let read = |piece: Object<'_>| {
                    let batch = table::decode(piece.cast::<PyBytes>()?.as_bytes());
                    batch.and_then(|batch| conform(&conform(&batch, &plain)?, &own)).map_err(value_error)
                };
                Some(piece.and_then(read))
            })
        };
        Ok(Self::new(&schema, std::iter::from_fn(next)))
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Object<'py>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface leaves it to the consumer to cast.
        drop(requested_schema);
        let stream = self.0.lock().ok().and_then(|mut stream| stream.take());
        PyCapsule::new_with_value(
            py,
            stream.ok_or_else(|| PyTypeError::new_err("the stream has been read"))?,
            CAPSULE,
        )
    }
}

#[expect(unsafe_code, reason = "a stream crosses from Python as a pointer")]
fn open(data: &Object<'_>) -> PyResult<RecordBatchStreamReader> {
    let capsule = data.call_method0("__arrow_c_stream__")?;
    let pointer = capsule.cast::<PyCapsule>()?.pointer_checked(Some(CAPSULE))?;
    // SAFETY: a capsule of this name holds a stream, which is moved out of it while the capsule lives.
    unsafe { RecordBatchStreamReader::from_raw(pointer.cast().as_ptr()) }
        .map_err(|cause| PyTypeError::new_err(format!("the data is no table: {cause}")))
}

/// Calls `declare` with the schema of `data`, and then `visit` with each of its pieces.
pub fn import(
    data: &Object<'_>,
    size: usize,
    declare: impl FnOnce(SchemaRef) -> PyResult<()>,
    mut visit: impl FnMut(usize, &[u8]) -> PyResult<()>,
) -> PyResult<()> {
    let mut reader = open(data)?;
    let (schema, mut failure) = (reader.schema(), None);
    let plain = plain_schema(&schema).map_err(value_error)?;
    // A producer's own threads may need the interpreter.
    let mut next = || data.py().detach(|| reader.next()).transpose().map_err(value_error);
    let mut batch = next()?;
    declare(batch.as_ref().map_or(schema, note_categories))?;
    while let Some(own) = batch {
        let pieces = cut(&own, &plain, size, &mut |rows, piece| {
            visit(rows, piece).map_err(|error| mr_runtime::Error::usage(failure.insert(error)))
        });
        pieces.map_err(|error| failure.take().unwrap_or_else(|| value_error(error)))?;
        batch = next()?;
    }
    Ok(())
}

/// Calls `write` with the number of rows and the bytes of each piece of `data`, and returns its schema.
#[pyfunction]
pub fn write_table(data: &Object<'_>, write: &Object<'_>) -> PyResult<Vec<u8>> {
    let mut encoded = Vec::new();
    let declare =
        |schema: SchemaRef| table::encode_schema(&schema).map(|schema| encoded = schema).map_err(value_error);
    import(data, table::piece_size(0), declare, |rows, piece| write.call1((rows, piece)).map(drop))?;
    Ok(encoded)
}

/// The rows of a piece as dicts.
#[pyfunction]
pub fn decode_rows<'py>(
    schema: &[u8],
    piece: &[u8],
    loads: &Object<'py>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let read = || conform(&table::decode(piece)?, &plain_schema(&*table::decode_schema(schema)?)?);
    let (batch, mut cells) = (read().map_err(value_error)?, Vec::new());
    let names = Vec::from_iter(
        batch.schema_ref().fields().iter().map(|field| PyString::intern(loads.py(), field.name())),
    );
    let row = |row: usize| {
        cells.clear();
        write_row(&batch, row, &mut cells);
        let (dict, mut rest) = (PyDict::new(loads.py()), &cells[..]);
        names.iter().try_for_each(|name| dict.set_item(name, decode(&mut rest, loads)?)).map(|()| dict)
    };
    (0..batch.num_rows()).map(row).collect()
}
