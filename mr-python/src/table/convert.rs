//! Converts arrays between the layouts of one type, and to a type that holds all their values.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::*;
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType::{self, *};
use arrow_schema::{ArrowError, Field, Fields, Schema, SchemaRef};
use arrow_select::concat::{concat, concat_batches};
use arrow_select::take::take;
use mr_runtime::Result;
use mr_runtime::arrow::widen;

use super::types::{fault, in_column, plain};
use super::values::write_value;

/// The key under which a field notes its dictionary, so that categories keep their order and unused ones are not lost.
const CATEGORIES: &str = "millrace.categories";
const MOST_CATEGORIES: usize = 10_000;

/// The batch with the columns of `schema`. Those that it lacks are null.
pub fn conform(batch: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch> {
    if batch.schema_ref().fields() == schema.fields() && schema.metadata().is_empty() {
        return Ok(batch.clone());
    }
    let own = batch.schema_ref().fields();
    let arrays = schema.fields().iter().enumerate().map(|(at, field)| {
        let at = if own.get(at).is_some_and(|own| own.name() == field.name()) {
            Some(at)
        } else {
            own.find(field.name()).map(|(at, _)| at)
        };
        at.map_or(Ok(new_null_array(field.data_type(), batch.num_rows())), |at| {
            convert(batch.column(at), field)
        })
        .map_err(in_column(field.name()))
    });
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(schema.clone(), arrays.collect::<Result<_>>()?, &options).map_err(fault)
}

/// Joins some pieces, whose columns `plain` holds, into a batch of `schema`.
pub fn concat_as(pieces: &[RecordBatch], (plain, schema): (&SchemaRef, &SchemaRef)) -> Result<RecordBatch> {
    let pieces = pieces.iter().map(|piece| conform(piece, plain)).collect::<Result<Vec<_>>>()?;
    conform(
        &concat_batches(plain, &pieces)
            .map_err(|cause| fault(format_args!("{cause}: ask for fewer rows")))?,
        schema,
    )
}

pub fn convert(array: &ArrayRef, to: &Field) -> Result<ArrayRef> {
    converted(array, to).map_err(fault)
}

fn converted(array: &ArrayRef, to: &Field) -> Result<ArrayRef, ArrowError> {
    let (len, nulls) = (array.len(), array.nulls().cloned());
    Ok(match (array.data_type(), to.data_type()) {
        (from, to) if from == to => array.clone(),
        (Null, to) => new_null_array(to, len),
        (Dictionary(..), _) => {
            converted(&take(array.as_any_dictionary().values(), array.as_any_dictionary().keys(), None)?, to)?
        }
        (_, Dictionary(keys, values)) => dictionary(array, to, (keys, values))?,
        (Utf8View, Utf8) => Arc::new(StringArray::from_iter(array.as_string_view())),
        (LargeUtf8, Utf8) => Arc::new(StringArray::from_iter(array.as_string::<i64>())),
        (Utf8, LargeUtf8) => Arc::new(LargeStringArray::from_iter(array.as_string::<i32>())),
        (Utf8, Utf8View) => Arc::new(StringViewArray::from(array.as_string::<i32>())),
        (BinaryView, Binary) => Arc::new(BinaryArray::from_iter(array.as_binary_view())),
        (LargeBinary, Binary) => Arc::new(BinaryArray::from_iter(array.as_binary::<i64>())),
        (Binary, LargeBinary) => Arc::new(LargeBinaryArray::from_iter(array.as_binary::<i32>())),
        (Binary, BinaryView) => Arc::new(BinaryViewArray::from(array.as_binary::<i32>())),
        (_, List(item)) => {
            let (lengths, items) = items_of(array);
            Arc::new(ListArray::try_new(
                item.clone(),
                OffsetBuffer::from_lengths(lengths),
                converted(&items, item)?,
                nulls,
            )?)
        }
        (_, LargeList(item)) => {
            let (lengths, items) = items_of(array);
            Arc::new(LargeListArray::try_new(
                item.clone(),
                OffsetBuffer::from_lengths(lengths),
                converted(&items, item)?,
                nulls,
            )?)
        }
        (_, FixedSizeList(item, size)) => {
            let items = converted(array.as_fixed_size_list().values(), item)?;
            Arc::new(FixedSizeListArray::try_new_with_length(item.clone(), *size, items, nulls, len)?)
        }
        (_, Map(entry, is_sorted)) if let Struct(parts) = entry.data_type() => {
            let (lengths, entries) = items_of(array);
            let arrays =
                entries.as_struct().columns().iter().zip(parts).map(|(array, part)| converted(array, part));
            let entries = StructArray::try_new(parts.clone(), arrays.collect::<Result<_, _>>()?, None)?;
            Arc::new(MapArray::try_new(
                entry.clone(),
                OffsetBuffer::from_lengths(lengths),
                entries,
                nulls,
                *is_sorted,
            )?)
        }
        (_, Struct(members)) => {
            let arrays = members.iter().map(|member| match array.as_struct().column_by_name(member.name()) {
                Some(array) => converted(array, member),
                None => Ok(new_null_array(member.data_type(), len)),
            });
            Arc::new(StructArray::try_new_with_length(
                members.clone(),
                arrays.collect::<Result<_, _>>()?,
                nulls,
                len,
            )?)
        }
        (_, to) => widen(array, to)?,
    })
}

/// The length of each list or map, and only their own items, since the array may be a slice of a far longer one.
pub(super) fn items_of(array: &dyn Array) -> (Vec<usize>, ArrayRef) {
    fn within<O: OffsetSizeTrait>(offsets: &OffsetBuffer<O>, items: &dyn Array) -> (Vec<usize>, ArrayRef) {
        let (start, end) = (offsets[0].as_usize(), offsets[offsets.len() - 1].as_usize());
        (offsets.lengths().collect(), items.slice(start, end - start))
    }
    match array.data_type() {
        List(_) => within(array.as_list::<i32>().offsets(), array.as_list::<i32>().values()),
        LargeList(_) => within(array.as_list::<i64>().offsets(), array.as_list::<i64>().values()),
        Map(..) => within(array.as_map().offsets(), array.as_map().entries()),
        _ => (
            vec![array.as_fixed_size_list().value_length() as usize; array.len()],
            array.as_fixed_size_list().values().clone(),
        ),
    }
}

fn dictionary(
    array: &ArrayRef,
    to: &Field,
    (keys, values): (&DataType, &DataType),
) -> Result<ArrayRef, ArrowError> {
    let noted: Vec<String> =
        to.metadata().get(CATEGORIES).and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let values = Field::new("", values.clone(), true);
    let array = converted(array, &*plain(&values).map_err(|error| ArrowError::ExternalError(error.into()))?)?;
    let all = if noted.is_empty() {
        array.clone()
    } else {
        concat(&[&StringArray::from_iter_values(&noted), &array])?
    };
    let (mut numbers, mut firsts) = (HashMap::new(), Vec::new());
    let codes = Int64Array::from_iter((0..all.len()).map(|row| {
        let mut value = Vec::new();
        write_value(&all, &values, row, &mut value);
        all.is_valid(row).then(|| {
            *numbers.entry(value).or_insert_with(|| {
                firsts.push(row as u32);
                firsts.len() as i64 - 1
            })
        })
    }));
    let bits = 8 * keys.primitive_width().unwrap_or(8) - usize::from(keys.is_signed_integer());
    if firsts.len() as u128 > 1 << bits {
        return Err(ArrowError::DictionaryKeyOverflowError);
    }
    let distinct = converted(&take(&all, &UInt32Array::from(firsts), None)?, &values)?;
    let codes = widen(&Array::slice(&codes, noted.len(), array.len()), keys)?.to_data().into_builder();
    codes.data_type(to.data_type().clone()).child_data(vec![distinct.to_data()]).build().map(make_array)
}

/// The batch's schema, in which each column of categories notes them, if they are strings and not too many.
pub fn note_categories(batch: &RecordBatch) -> SchemaRef {
    let fields = batch.schema_ref().fields().iter().zip(batch.columns()).map(|(field, array)| {
        let values = array
            .as_any_dictionary_opt()
            .map(|array| array.values())
            .filter(|values| values.len() <= MOST_CATEGORIES);
        let is_text = |values: &&ArrayRef| matches!(values.data_type(), Utf8 | LargeUtf8 | Utf8View);
        let Some(Ok(texts)) =
            values.filter(is_text).map(|values| converted(values, &Field::new("", Utf8, true)))
        else {
            return field.clone();
        };
        let mut field = Field::clone(field);
        field.metadata_mut().insert(
            CATEGORIES,
            serde_json::json!(Vec::from_iter(texts.as_string::<i32>().iter().flatten())).to_string(),
        );
        field.into()
    });
    Schema::new_with_metadata(Fields::from_iter(fields), batch.schema_ref().metadata().clone()).into()
}

/// The schema as the user gave it.
pub fn without_notes(schema: &Schema) -> SchemaRef {
    let fields = schema.fields().iter().map(|field| {
        let mut field = Field::clone(field);
        field.metadata_mut().retain(|key, _| key != CATEGORIES);
        field
    });
    Schema::new_with_metadata(Fields::from_iter(fields), schema.metadata().clone()).into()
}
