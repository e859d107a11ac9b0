//! Builds Arrow arrays of Python's values, a column at a time.
//!
//! A column has the type of its *model*, the input's column of the same name, wherever that holds its values. So what a
//! function only passes on keeps its type.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, FixedSizeListArray, ListArray, MapArray, RecordBatch, RecordBatchOptions, StructArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType::{FixedSizeBinary, FixedSizeList, List, Map, Null, Struct};
use arrow_schema::{Field, FieldRef, Fields, Schema};
use mr_runtime::Result;

use super::json::write_json;
use super::leaves::build_leaves;
use super::scalar::UUID;
use super::types::{fault, in_column};
use crate::codec::{Token, take_value};

/// The encoding of `None`.
const NONE: &[u8] = &[0];
/// The place of a value within a struct or a list that is null itself.
const MASKED: &[u8] = &[];
/// Dicts with more keys than this hold data in their keys, and are no rows.
const MOST_MEMBERS: usize = 10_000;

type Column = (FieldRef, ArrayRef);

/// The batch of some encoded dicts. `model` must be plain.
pub fn batch_of_rows(mut rows: &[u8], model: &Schema) -> Result<RecordBatch> {
    let rows = Vec::from_iter(std::iter::from_fn(|| take_value(&mut rows)));
    let members = members(&rows)?.ok_or_else(|| fault("a row's keys must be str"))?;
    let built = members.iter().map(|(name, values)| {
        build(name, values, model.fields().find(name).map(|(_, model)| &**model)).map_err(in_column(name))
    });
    let (fields, arrays): (Vec<_>, _) = built.collect::<Result<_>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
    RecordBatch::try_new_with_options(Schema::new(fields).into(), arrays, &options).map_err(fault)
}

fn head(mut value: &[u8]) -> (Token<'_>, &[u8]) {
    (Token::read(&mut value).unwrap_or(Token::None), value)
}

/// The items of a list or a tuple, or the keys and values of a dict in turn.
fn items(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = head(value).1;
    std::iter::from_fn(move || take_value(&mut rest))
}

/// The column of some encoded values. It has the type `Null` wherever all are `None`.
pub fn build(name: &str, values: &[&[u8]], model: Option<&Field>) -> Result<Column> {
    let tokens = Vec::from_iter(values.iter().map(|value| head(value).0));
    if tokens.iter().any(|token| matches!(token, Token::Json(_))) {
        return build_parsed(name, values, model);
    }
    let (mut present, wanted) =
        (tokens.iter().filter(|token| **token != Token::None).peekable(), model.map(Field::data_type));
    let is_list = |token: &Token<'_>| matches!(token, Token::List(_) | Token::Tuple(_));
    let is_pairs =
        |value: &&[u8]| items(value).all(|item| matches!(head(item).0, Token::Tuple(2) | Token::List(2)));
    let nulls = || Some(NullBuffer::from_iter(tokens.iter().map(|token| *token != Token::None)));
    let array = match (present.peek().copied(), wanted) {
        (Some(Token::Dict(_)), _) if present.all(|token| matches!(token, Token::Dict(_))) => {
            match members(values)?.filter(|_| !matches!(wanted, Some(Map(..)))) {
                Some(members) => build_structs(&members, (values.len(), nulls()), model)?,
                None => build_maps(values.iter().map(|value| items(value).collect()), nulls(), model)?,
            }
        }
        (Some(first), _)
            if !is_list(first) || !tokens.iter().all(|token| is_list(token) || *token == Token::None) =>
        {
            build_leaves(&tokens, wanted)?
        }
        (Some(_), Some(Map(..))) if values.iter().all(is_pairs) => {
            build_maps(values.iter().map(|value| items(value).flat_map(items).collect()), nulls(), model)?
        }
        (Some(_), _) => build_lists(values, &tokens, nulls(), model)?,
        (None, _) => build_leaves(&tokens, None)?,
    };
    let is_nullable = model.is_none_or(Field::is_nullable) || values.contains(&NONE);
    let mut field = Field::new(name, array.data_type().clone(), is_nullable);
    match model.filter(|model| model.data_type() == array.data_type() || *array.data_type() == Null) {
        Some(model) => field.set_metadata(model.metadata().clone()),
        None if *array.data_type() == FixedSizeBinary(16) => {
            _ = field.metadata_mut().insert("ARROW:extension:name", UUID)
        }
        None => {}
    }
    Ok((field.into(), array))
}

/// Does the same for values of which some are still JSON.
fn build_parsed(name: &str, values: &[&[u8]], model: Option<&Field>) -> Result<Column> {
    let (mut parsed, mut ends) = (Vec::new(), vec![0]);
    for value in values {
        match head(value).0 {
            Token::Json(json) => write_json(&String::from_utf8_lossy(json), &mut parsed)
                .ok_or_else(|| fault("its JSON is invalid, or nested too deeply"))?,
            _ => parsed.extend_from_slice(value),
        }
        ends.push(parsed.len());
    }
    build(name, &Vec::from_iter(ends.windows(2).map(|ends| &parsed[ends[0]..ends[1]])), model)
}

type Members<'a> = Vec<(&'a str, Vec<&'a [u8]>)>;

/// The values of each key of some dicts, in the order in which the keys first come, if all are strings.
fn members<'a>(dicts: &[&'a [u8]]) -> Result<Option<Members<'a>>> {
    let (mut members, mut places) = (Members::new(), HashMap::<_, _, foldhash::fast::RandomState>::default());
    let absent = Vec::from_iter(
        dicts.iter().map(|dict| if matches!(head(dict).0, Token::Dict(_)) { NONE } else { MASKED }),
    );
    for (row, dict) in dicts.iter().enumerate() {
        let (mut items, mut next) = (items(dict), 0);
        while let Some((key, value)) = items.next().zip(items.next()) {
            let Token::Str(key) = head(key).0 else { return Ok(None) };
            if members.get(next).is_none_or(|(expected, _)| expected.as_bytes() != key) {
                let Ok(name) = str::from_utf8(key) else { return Ok(None) };
                next = *places.entry(name).or_insert(members.len());
                members.extend((next == members.len()).then(|| (name, absent.clone())));
                if members.len() > MOST_MEMBERS {
                    return Err(fault(format_args!(
                        "the dicts have more than {MOST_MEMBERS} different keys: make lists of them"
                    )));
                }
            }
            members[next].1[row] = value;
            next += 1;
        }
    }
    Ok(Some(members))
}

fn build_structs(
    members: &Members<'_>,
    (len, nulls): (usize, Option<NullBuffer>),
    model: Option<&Field>,
) -> Result<ArrayRef> {
    let models =
        if let Some(Struct(models)) = model.map(Field::data_type) { models.clone() } else { Fields::empty() };
    let built = members.iter().map(|(name, values)| {
        let model = models.find(name).map(|(_, model)| &**model);
        build(name, values, model).map_err(|error| error.within(format_args!("its member {name:?}")))
    });
    let (fields, arrays): (Vec<_>, _) = built.collect::<Result<_>>()?;
    Ok(Arc::new(StructArray::try_new_with_length(fields.into(), arrays, nulls, len).map_err(fault)?))
}

fn build_lists(
    lists: &[&[u8]],
    heads: &[Token<'_>],
    nulls: Option<NullBuffer>,
    model: Option<&Field>,
) -> Result<ArrayRef> {
    let lengths = heads
        .iter()
        .map(|&head| if let Token::List(len) | Token::Tuple(len) = head { Some(len) } else { None });
    let (model, size) = match model.map(Field::data_type) {
        Some(FixedSizeList(item, size)) => {
            (Some(&**item), lengths.clone().flatten().all(|len| len == *size as usize).then_some(*size))
        }
        Some(List(item)) => (Some(&**item), None),
        _ => (None, None),
    };
    let mut all = Vec::with_capacity(lengths.clone().flatten().sum());
    for (list, len) in lists.iter().zip(lengths.clone()) {
        all.extend(
            items(list).chain(std::iter::repeat(MASKED)).take(len.unwrap_or(size.unwrap_or(0) as usize)),
        );
    }
    let (item, array) = build("element", &all, model)?;
    Ok(match size {
        Some(size) => Arc::new(
            FixedSizeListArray::try_new_with_length(item, size, array, nulls, lists.len()).map_err(fault)?,
        ),
        None => {
            let offsets = OffsetBuffer::from_lengths(lengths.map(Option::unwrap_or_default));
            Arc::new(ListArray::try_new(item, offsets, array, nulls).map_err(fault)?)
        }
    })
}

/// Each of the `maps` is its keys and values in turn.
fn build_maps<'a>(
    maps: impl Iterator<Item = Vec<&'a [u8]>>,
    nulls: Option<NullBuffer>,
    model: Option<&Field>,
) -> Result<ArrayRef> {
    let (mut keys, mut values) = (Vec::new(), Vec::new());
    let offsets = OffsetBuffer::from_lengths(maps.map(|map| {
        keys.extend(map.iter().step_by(2));
        values.extend(map.iter().skip(1).step_by(2));
        map.len() / 2
    }));
    if keys.contains(&NONE) {
        return Err(fault("a dict has None for a key"));
    }
    let models = match model.map(Field::data_type) {
        Some(Map(entries, _)) if let Struct(parts) = entries.data_type() => parts.clone(),
        _ => Fields::empty(),
    };
    let (key, keys) = build("key", &keys, models.first().map(|model| &**model))?;
    let (value, values) = build("value", &values, models.get(1).map(|model| &**model))?;
    let parts = Fields::from([FieldRef::new(Field::clone(&key).with_nullable(false)), value]);
    let entries = StructArray::try_new(parts.clone(), vec![keys, values], None).map_err(fault)?;
    Ok(Arc::new(
        MapArray::try_new(
            Field::new("key_value", Struct(parts), false).into(),
            offsets,
            entries,
            nulls,
            false,
        )
        .map_err(fault)?,
    ))
}
