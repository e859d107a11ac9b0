//! Finds the Arrow type that holds every value of two others.

use std::sync::Arc;

use arrow_schema::DataType::{self, *};
use arrow_schema::{Field, FieldRef, Fields};

use super::marks::{INT96, VARIANT, stored_as};

/// The field that holds the values of both, if there is one.
pub(super) fn common_field(one: &FieldRef, other: &FieldRef) -> Option<FieldRef> {
    let is_int96 = |field: &Field| stored_as(field) == Some(INT96);
    let is_variant = |members: &Fields| members.iter().any(|member| stored_as(member) == Some(VARIANT));
    let data_type = match (one.data_type(), other.data_type()) {
        (Null, _) => return Some(nullable(other)),
        (_, Null) => return Some(nullable(one)),
        // INT96 does not say whether it has a zone, so it follows the other side.
        (Timestamp(a, _), Timestamp(b, zone)) if is_int96(one) && !is_int96(other) => {
            Timestamp(*a.max(b), zone.clone())
        }
        (Timestamp(..), Timestamp(..)) if is_int96(other) && !is_int96(one) => {
            return common_field(other, one);
        }
        // A variant's members are an encoding, which widening would change.
        (Struct(a), Struct(b)) if a != b && (is_variant(a) || is_variant(b)) => return None,
        (a, _) if one.metadata() != other.metadata() && !a.is_temporal() => return None,
        (a, b) => common_type(a, b)?,
    };
    let mut field = Field::clone(one).with_nullable(one.is_nullable() || other.is_nullable());
    field.metadata_mut().retain(|key, value| other.metadata().get(key) == Some(value));
    Some(Arc::new(field.with_data_type(data_type)))
}

fn nullable(field: &FieldRef) -> FieldRef {
    Arc::new(Field::clone(field).with_nullable(true))
}

/// The narrowest type that holds the values of both, if there is one.
pub fn common_type(one: &DataType, other: &DataType) -> Option<DataType> {
    Some(match (one, other) {
        _ if one == other => one.clone(),
        (FixedSizeList(a, len), FixedSizeList(b, other_len)) if len == other_len => {
            FixedSizeList(common_field(a, b)?, *len)
        }
        (List(a) | FixedSizeList(a, _), List(b) | FixedSizeList(b, _)) => List(common_field(a, b)?),
        (Map(a, is_sorted), Map(b, is_too)) => Map(common_field(a, b)?, *is_sorted && *is_too),
        (Struct(a), Struct(b)) => Struct(common_members(a, b)?),
        (Binary | FixedSizeBinary(_), Binary | FixedSizeBinary(_)) => Binary,
        (Date32 | Date64, Date32 | Date64) => Date32,
        (Time32(a) | Time64(a), Time32(b) | Time64(b)) => if a > b { one } else { other }.clone(),
        (Duration(a), Duration(b)) => Duration(*a.max(b)),
        (Timestamp(a, zone), Timestamp(b, other_zone)) if zone == other_zone => {
            Timestamp(*a.max(b), zone.clone())
        }
        (Timestamp(a, Some(_)), Timestamp(b, Some(_))) => Timestamp(*a.max(b), Some("UTC".into())),
        _ if one.is_floating() || other.is_floating() => {
            if float_width(one)?.max(float_width(other)?) > 4 {
                Float64
            } else {
                Float32
            }
        }
        _ if one.is_integer() && other.is_integer() => common_integer(one, other)?,
        _ => common_decimal(one, other)?,
    })
}

/// Members are matched by name, and one that a side lacks is null there.
fn common_members(one: &Fields, other: &Fields) -> Option<Fields> {
    let own = one.iter().map(|a| other.find(a.name()).map_or(Some(nullable(a)), |(_, b)| common_field(a, b)));
    own.chain(other.iter().filter(|b| one.find(b.name()).is_none()).map(|b| Some(nullable(b)))).collect()
}

/// The bytes of a float that holds every number of this type.
fn float_width(data_type: &DataType) -> Option<usize> {
    let width = data_type.primitive_width()?;
    if data_type.is_floating() {
        Some(width)
    } else {
        (data_type.is_integer() && width < 8).then_some(2 * width)
    }
}

fn common_integer(one: &DataType, other: &DataType) -> Option<DataType> {
    let is_signed = one.is_signed_integer() || other.is_signed_integer();
    let width =
        |of: &DataType| Some(of.primitive_width()? << u8::from(is_signed && of.is_unsigned_integer()));
    let types = if is_signed { [Int8, Int16, Int32, Int64] } else { [UInt8, UInt16, UInt32, UInt64] };
    let width = width(one)?.max(width(other)?);
    types
        .into_iter()
        .find(|wider| wider.primitive_width() == Some(width))
        .or_else(|| common_decimal(one, other))
}

/// Few readers take more than 38 digits, so only a side that has more already leads to more.
fn common_decimal(one: &DataType, other: &DataType) -> Option<DataType> {
    let digits = |of: &DataType| match *of {
        Decimal128(digits, scale @ 0..) | Decimal256(digits, scale @ 0..) => {
            Some((digits.checked_sub(scale as u8)?, scale))
        }
        Int8 | UInt8 => Some((3, 0)),
        Int16 | UInt16 => Some((5, 0)),
        Int32 | UInt32 => Some((10, 0)),
        Int64 => Some((19, 0)),
        UInt64 => Some((20, 0)),
        _ => None,
    };
    let (a, b) = (digits(one)?, digits(other)?);
    let scale = a.1.max(b.1);
    match a.0.max(b.0) + scale as u8 {
        digits @ ..=38 => Some(Decimal128(digits, scale)),
        digits @ ..=76 if matches!((one, other), (Decimal256(..), _) | (_, Decimal256(..))) => {
            Some(Decimal256(digits, scale))
        }
        _ => None,
    }
}
