//! Turns Python's objects into encoded values, and back.

use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::codec::Token;

pub type Object<'py> = Bound<'py, PyAny>;

/// A value that is nested deeper than this may contain itself, and is left to `pickle`.
const DEEPEST: usize = 64;
const KEY_TYPES: &str = "None, bool, int, float, str, bytes or a tuple of those";

/// Appends any object. What is not of a built-in type goes through `dumps`, which returns its bytes, or a tuple of
/// the one object to take instead.
#[inline]
pub fn encode(object: &Object<'_>, dumps: &Object<'_>, out: &mut Vec<u8>) -> PyResult<()> {
    let start = out.len();
    if encode_within(DEEPEST, object, dumps, out)? {
        return Ok(());
    }
    out.truncate(start);
    pickle(object, dumps, out)
}

/// Returns false if the object is nested deeper than `depth`.
fn encode_within(depth: usize, object: &Object<'_>, dumps: &Object<'_>, out: &mut Vec<u8>) -> PyResult<bool> {
    let mut container = |head: Token<'_>, items: &mut dyn Iterator<Item = Object<'_>>| {
        head.write(out);
        for item in items {
            if depth == 0 || !encode_within(depth - 1, &item, dumps, out)? {
                return Ok(false);
            }
        }
        Ok(true)
    };
    if let Ok(tuple) = object.cast_exact::<PyTuple>() {
        container(Token::Tuple(tuple.len()), &mut tuple.iter())
    } else if let Ok(list) = object.cast_exact::<PyList>() {
        container(Token::List(list.len()), &mut list.iter())
    } else if let Ok(dict) = object.cast_exact::<PyDict>() {
        container(Token::Dict(dict.len()), &mut dict.iter().flat_map(|(key, value)| [key, value]))
    } else if is_scalar(object) {
        encode_scalar(object, out)
    } else {
        pickle(object, dumps, out).map(|()| true)
    }
}

/// Whether the object is of one of the built-in types that hold no other objects, and of no subclass.
#[inline(always)]
pub fn is_scalar(object: &Object<'_>) -> bool {
    object.is_exact_instance_of::<PyInt>()
        || object.is_exact_instance_of::<PyString>()
        || object.is_exact_instance_of::<PyFloat>()
        || object.is_exact_instance_of::<PyBytes>()
        || object.is_exact_instance_of::<PyBool>()
        || object.is_none()
}

/// Appends a scalar, or an instance of a subclass as if it were one. Returns false for any other object.
#[inline(always)]
pub fn encode_scalar(object: &Object<'_>, out: &mut Vec<u8>) -> PyResult<bool> {
    if let Ok(truth) = object.cast_exact::<PyBool>() {
        Token::Bool(truth.is_true()).write(out);
    } else if object.is_exact_instance_of::<PyInt>() || object.is_instance_of::<PyInt>() {
        match object.extract() {
            Ok(number) => Token::Int(number).write(out),
            Err(_) => {
                let len = object.call_method0("bit_length")?.extract::<usize>()? / 8 + 1;
                let bytes = object.call_method("to_bytes", (len, "little"), Some(&signed(object.py())?))?;
                Token::BigInt(bytes.extract()?).write(out);
            }
        }
    } else if let Ok(text) = object.cast::<PyString>() {
        match text.to_str() {
            Ok(text) => Token::Str(text.as_bytes()).write(out),
            Err(_) => {
                Token::Str(text.call_method1("encode", ("utf-8", "surrogatepass"))?.extract()?).write(out)
            }
        }
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Token::Float(number.value()).write(out);
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Token::Bytes(bytes.as_bytes()).write(out);
    } else if object.is_none() {
        Token::None.write(out);
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// Appends a key as a value, with each subclass taken for its base. Returns whether it had none.
///
/// `subject` names the key in an error.
pub fn encode_key(key: &Object<'_>, subject: &str, out: &mut Vec<u8>) -> PyResult<bool> {
    fn within(depth: usize, key: &Object<'_>, subject: &str, out: &mut Vec<u8>) -> PyResult<bool> {
        if let Ok(tuple) = key.cast::<PyTuple>() {
            let depth =
                depth.checked_sub(1).ok_or_else(|| PyTypeError::new_err("a key is nested too deeply"))?;
            Token::Tuple(tuple.len()).write(out);
            let is_plain = key.is_exact_instance_of::<PyTuple>();
            tuple.iter().try_fold(is_plain, |so_far, item| Ok(within(depth, &item, subject, out)? && so_far))
        } else if encode_scalar(key, out)? {
            Ok(is_scalar(key))
        } else if let Some(plain) = from_numpy(key) {
            encode_scalar(&plain, out)
        } else {
            Err(PyTypeError::new_err(format!("{subject} must be {KEY_TYPES}, not {}", type_name(key))))
        }
    }
    within(DEEPEST, key, subject, out)
}

/// The built-in number that one of NumPy's stands for. Most of those are no subclass of it.
#[cold]
pub fn from_numpy<'py>(object: &Object<'py>) -> Option<Object<'py>> {
    let is_number = object.get_type().module().ok()? == "numpy" && !object.hasattr("__len__").ok()?;
    is_number.then(|| object.call_method0("item").ok())?.filter(is_scalar)
}

pub fn type_name(object: &Object<'_>) -> String {
    object.get_type().fully_qualified_name().map_or_else(|_| "?".into(), |name| name.to_string())
}

#[cold]
fn pickle(object: &Object<'_>, dumps: &Object<'_>, out: &mut Vec<u8>) -> PyResult<()> {
    let dumped = dumps.call1((object,))?;
    match dumped.cast::<PyTuple>() {
        Ok(stand_in) => encode(&stand_in.get_item(0)?, dumps, out),
        Err(_) => dumped.extract().map(|bytes| Token::Pickle(bytes).write(out)).map_err(Into::into),
    }
}

fn signed(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    [("signed", true)].into_py_dict(py)
}

/// Takes one value off the front of `bytes`. A pickle goes through `loads`.
pub fn decode<'py>(bytes: &mut &[u8], loads: &Object<'py>) -> PyResult<Object<'py>> {
    let py = loads.py();
    Ok(match Token::read(bytes).ok_or_else(malformed)? {
        Token::None => py.None().into_bound(py),
        Token::Bool(truth) => PyBool::new(py, truth).to_owned().into_any(),
        Token::Int(number) => PyInt::new(py, number).into_any(),
        Token::BigInt(bytes) => {
            py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&signed(py)?))?
        }
        Token::Float(number) => PyFloat::new(py, number).into_any(),
        Token::Str(text) => match PyString::from_bytes(py, text) {
            Ok(text) => text.into_any(),
            Err(_) => PyBytes::new(py, text).call_method1("decode", ("utf-8", "surrogatepass"))?,
        },
        Token::Bytes(bytes) => PyBytes::new(py, bytes).into_any(),
        Token::Tuple(2) => PyTuple::new(py, [decode(bytes, loads)?, decode(bytes, loads)?])?.into_any(),
        Token::Tuple(len) => PyTuple::new(py, decode_many(len, bytes, loads)?)?.into_any(),
        Token::List(len) => PyList::new(py, decode_many(len, bytes, loads)?)?.into_any(),
        Token::Dict(len) => {
            let dict = PyDict::new(py);
            (0..len).try_for_each(|_| dict.set_item(decode(bytes, loads)?, decode(bytes, loads)?))?;
            dict.into_any()
        }
        Token::Pickle(bytes) => loads.call1((bytes,))?,
        Token::Json(text) => decode_json(py, str::from_utf8(text).map_err(|_| malformed())?)?,
    })
}

fn decode_many<'py>(len: usize, bytes: &mut &[u8], loads: &Object<'py>) -> PyResult<Vec<Object<'py>>> {
    (0..len).map(|_| decode(bytes, loads)).collect()
}

fn decode_json<'py>(py: Python<'py>, text: &str) -> PyResult<Object<'py>> {
    if let Ok(number) = text.parse::<i64>() {
        Ok(PyInt::new(py, number).into_any())
    } else if let (Ok(number), true) = (text.parse(), text.contains(['.', 'e', 'E'])) {
        Ok(PyFloat::new(py, number).into_any())
    } else {
        py.import(pyo3::intern!(py, "json"))?.call_method1(pyo3::intern!(py, "loads"), (text,))
    }
}

pub fn malformed() -> PyErr {
    PyRuntimeError::new_err("a batch of records is malformed")
}
