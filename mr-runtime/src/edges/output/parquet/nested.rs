//! Reads JSON as the structs and lists that its column's shape calls for.

use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, ListArray, NullArray, StringArray, StructArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, FieldRef};
use serde_json::value::RawValue;

use super::scalars::parse;
use crate::edges::input::formats::table::{for_each_entry, text_of};

/// The array of `values`, each of which is JSON. Members that `data_type` lacks are passed over.
pub(super) fn build(values: &[&str], data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    let present = || values.iter().map(|&value| (value != "null").then_some(value));
    let nulls = || Some(NullBuffer::from_iter(present().map(|value| value.is_some())));
    Ok(match data_type {
        DataType::Null => Arc::new(NullArray::new(values.len())),
        DataType::Utf8 => Arc::new(StringArray::from_iter(present().map(|value| value.map(text_of)))),
        DataType::List(item) => {
            let mut items = Vec::new();
            let offsets = OffsetBuffer::from_lengths(values.iter().map(|value| {
                let own: Vec<&RawValue> =
                    serde_json::from_str::<Option<_>>(value).ok().flatten().unwrap_or_default();
                items.extend(own.iter().map(|item| item.get()));
                own.len()
            }));
            Arc::new(ListArray::try_new(item.clone(), offsets, build(&items, item.data_type())?, nulls())?)
        }
        DataType::Struct(fields) => {
            let mut members = vec![vec!["null"; values.len()]; fields.len()];
            for (row, object) in present().enumerate().filter_map(|(row, value)| Some((row, value?))) {
                let keep = |key: &str, value| {
                    fields.find(key).into_iter().for_each(|(at, _)| members[at][row] = value)
                };
                for_each_entry(object, keep).map_err(|cause| ArrowError::JsonError(cause.to_string()))?;
            }
            let arrays = fields.iter().zip(members).map(|(field, values)| build(&values, field.data_type()));
            Arc::new(StructArray::try_new(fields.clone(), arrays.collect::<Result<_, _>>()?, nulls())?)
        }
        _ => parse(BinaryArray::from_iter(present()), data_type)?,
    })
}

/// The field with only those leaves that `keep` picks when it is asked about each in turn.
pub(super) fn prune(field: &FieldRef, keep: &mut dyn FnMut() -> bool) -> Option<FieldRef> {
    let data_type = match field.data_type() {
        DataType::List(item) => DataType::List(prune(item, keep)?),
        DataType::Struct(fields) => {
            let kept = Vec::from_iter(fields.iter().filter_map(|field| prune(field, keep)));
            (!kept.is_empty()).then(|| DataType::Struct(kept.into()))?
        }
        _ => return keep().then(|| field.clone()),
    };
    Some(Arc::new(Field::clone(field).with_data_type(data_type)))
}
