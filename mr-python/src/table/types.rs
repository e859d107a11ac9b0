//! The plain form of a type, and the type that holds the values of two others.

use std::fmt::Display;

use arrow_schema::DataType::{self, *};
use arrow_schema::{Field, FieldRef, Fields, Schema, SchemaRef};
use mr_runtime::{Error, ErrorKind, Result};

pub(super) const MOST_DIGITS: u8 = 38;

pub(super) fn fault(cause: impl Display) -> Error {
    Error::new(ErrorKind::BadInput, cause)
}

pub(super) fn in_column(name: &str) -> impl Fn(Error) -> Error {
    move |error| error.within(format_args!("the column {name:?}"))
}

/// The field as it is stored. The parts of lists and maps get the names that Parquet has for them.
pub fn plain(field: &Field) -> Result<FieldRef> {
    let named = |field: &Field, name: &str| plain(&field.clone().with_name(name));
    let data_type = match field.data_type() {
        List(item) | LargeList(item) => List(named(item, "element")?),
        FixedSizeList(item, len) => FixedSizeList(named(item, "element")?, *len),
        Struct(members) => Struct(members.iter().map(|member| plain(member)).collect::<Result<_>>()?),
        Map(entries, is_sorted) if let Struct(parts) = entries.data_type() => {
            let parts = parts.iter().zip(["key", "value"]).map(|(part, name)| named(part, name));
            Map(Field::new("key_value", Struct(parts.collect::<Result<_>>()?), false).into(), *is_sorted)
        }
        Dictionary(_, values) => plain(&Field::new("", *values.clone(), true))?.data_type().clone(),
        LargeUtf8 | Utf8View => Utf8,
        LargeBinary | BinaryView => Binary,
        &(Decimal32(digits, scale @ 0..) | Decimal64(digits, scale @ 0..)) => Decimal128(digits, scale),
        other @ (Decimal128(_, 0..)
        | Decimal256(_, 0..)
        | Null
        | Boolean
        | Utf8
        | Binary
        | FixedSizeBinary(_)) => other.clone(),
        other
            if other.is_integer()
                || other.is_floating()
                || (other.is_temporal() && !matches!(other, Interval(_))) =>
        {
            other.clone()
        }
        other => return Err(fault(format_args!("a table cannot hold the type {other}: cast it to another"))),
    };
    let mut metadata = field.metadata().clone();
    metadata.retain(|key, _| {
        key.starts_with("ARROW:extension:") || key.starts_with("parquet.") || key == "adjusted_to_utc"
    });
    Ok(Field::new(field.name(), data_type, field.is_nullable()).with_metadata(metadata).into())
}

pub fn plain_schema(schema: &Schema) -> Result<SchemaRef> {
    let fields = schema.fields().iter().enumerate().map(|(at, field)| {
        let is_first = schema.fields().find(field.name()).is_some_and(|(first, _)| first == at);
        if is_first { plain(field) } else { Err(fault("two columns have this name")) }
            .map_err(in_column(field.name()))
    });
    Ok(Schema::new(fields.collect::<Result<Fields>>()?).into())
}

/// Whether a plain type has a part without further parts for which `is_it` is true.
pub fn has_leaf(data_type: &DataType, is_it: &dyn Fn(&DataType) -> bool) -> bool {
    match data_type {
        List(item) | FixedSizeList(item, _) | Map(item, _) => has_leaf(item.data_type(), is_it),
        Struct(members) => members.iter().any(|member| has_leaf(member.data_type(), is_it)),
        leaf => is_it(leaf),
    }
}

/// Whether the values of one plain type are those of another. Where there have been only nulls, any type will do.
fn fits(found: &DataType, wanted: &DataType) -> bool {
    let part_fits = |found: &Field, wanted: &Field| {
        found.name() == wanted.name() && fits(found.data_type(), wanted.data_type())
    };
    match (found, wanted) {
        (Null, _) => true,
        (List(a), List(b)) | (Map(a, _), Map(b, _)) => part_fits(a, b),
        (FixedSizeList(a, len), FixedSizeList(b, other_len)) => len == other_len && part_fits(a, b),
        (Struct(a), Struct(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| part_fits(a, b)),
        _ => found == wanted,
    }
}

/// The plain field that holds the values of two others.
fn common(one: &Field, other: &Field) -> Option<FieldRef> {
    let nullable = |field: &FieldRef| FieldRef::new(Field::clone(field).with_nullable(true));
    let data_type = match (one.data_type(), other.data_type()) {
        (Null, data_type) | (data_type, Null) => data_type.clone(),
        (FixedSizeList(a, len), FixedSizeList(b, other_len)) if len == other_len => {
            FixedSizeList(common(a, b)?, *len)
        }
        (List(a) | FixedSizeList(a, _), List(b) | FixedSizeList(b, _)) => List(common(a, b)?),
        (Map(a, is_sorted), Map(b, is_too)) => Map(common(a, b)?, *is_sorted && *is_too),
        (Struct(a), Struct(b)) => {
            let own = a.iter().map(|a| b.find(a.name()).map_or(Some(nullable(a)), |(_, b)| common(a, b)));
            let further = b.iter().filter(|b| a.find(b.name()).is_none()).map(|b| Some(nullable(b)));
            Struct(own.chain(further).collect::<Option<_>>()?)
        }
        (a, b) => common_leaf(a, b)?,
    };
    let marked = [one, other].into_iter().find(|field| *field.data_type() == data_type);
    let field = Field::new(one.name(), data_type, one.is_nullable() || other.is_nullable());
    Some(field.with_metadata(marked.map(|field| field.metadata().clone()).unwrap_or_default()).into())
}

pub(super) fn common_leaf(one: &DataType, other: &DataType) -> Option<DataType> {
    let scale = |of: &DataType| match *of {
        Decimal128(_, scale) | Decimal256(_, scale) => Some(scale),
        _ => of.is_integer().then_some(0),
    };
    let is_real = |of: &DataType| of.is_floating() || of.is_integer();
    Some(match (one, other) {
        _ if one == other => one.clone(),
        // Only numbers have rules of their own, since Python's have no fixed width.
        _ if one.is_temporal() || matches!(one, Binary | FixedSizeBinary(_)) => {
            mr_runtime::arrow::common_type(one, other)?
        }
        _ if one.is_floating() || other.is_floating() => {
            (is_real(one) && is_real(other)).then_some(Float64)?
        }
        _ if [one, other].iter().all(|of| of.is_integer() && **of != UInt64) => Int64,
        (Decimal256(..), _) | (_, Decimal256(..)) => {
            Decimal256(2 * MOST_DIGITS, scale(one)?.max(scale(other)?))
        }
        _ => Decimal128(MOST_DIGITS, scale(one)?.max(scale(other)?)),
    })
}

/// `model`, if its type holds just the values of the plain field `found`.
fn as_model(found: &Field, model: &Field) -> Option<FieldRef> {
    let own = plain(model).ok()?;
    let is_same =
        fits(found.data_type(), own.data_type()) && common(&own, found)?.data_type() == own.data_type();
    is_same.then(|| model.clone().with_nullable(model.is_nullable() || found.is_nullable()).into())
}

/// The plain schema `found`, in which each column that has stayed as it is in one of the `models` has that model's type.
pub fn like(found: &Schema, models: &[SchemaRef]) -> SchemaRef {
    let fields = Fields::from_iter(found.fields().iter().map(|field| {
        let mut namesakes = models.iter().filter_map(|model| model.fields().find(field.name()));
        namesakes.find_map(|(_, model)| as_model(field, model)).unwrap_or_else(|| field.clone())
    }));
    models
        .iter()
        .find(|model| *model.fields() == fields)
        .cloned()
        .unwrap_or_else(|| Schema::new(fields).into())
}

/// The schema of earlier rows and later ones together. If it `is_strict`, the two may differ only in their nulls.
pub fn merge(earlier: &SchemaRef, later: &SchemaRef, is_strict: bool) -> Result<SchemaRef> {
    if earlier.fields() == later.fields() {
        return Ok(earlier.clone());
    }
    let alone = |field: &FieldRef, cause: &str| match is_strict {
        true => Err(fault(format_args!("the column {:?} {cause}", field.name()))),
        false => Ok(FieldRef::new(Field::clone(field).with_nullable(true))),
    };
    let own = earlier.fields().iter().map(|a| {
        let Some((_, b)) = later.fields().find(a.name()) else {
            return alone(a, "is missing, though earlier batches have it");
        };
        let (one, other) = (plain(a)?, plain(b)?);
        let is_allowed = |both: &FieldRef| {
            !is_strict || [&one, &other].iter().all(|field| fits(field.data_type(), both.data_type()))
        };
        let both = common(&one, &other).filter(is_allowed).ok_or_else(|| {
            let (name, before, now) = (a.name(), a.data_type(), b.data_type());
            fault(format_args!("the column {name:?} has the type {now}, and had {before} in earlier rows"))
        })?;
        Ok(as_model(&both, a).or_else(|| as_model(&both, b)).unwrap_or(both))
    });
    let further = later.fields().iter().filter(|b| earlier.fields().find(b.name()).is_none());
    let fields = own
        .chain(further.map(|b| alone(b, "is new, since earlier batches lack it")))
        .collect::<Result<Fields>>()?;
    Ok(Schema::new_with_metadata(fields, earlier.metadata().clone()).into())
}
