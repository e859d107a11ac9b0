//! Builds an array of Python's values that hold no others.

use std::sync::Arc;

use arrow_array::types::Float16Type;
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BinaryArray, BooleanArray, FixedSizeBinaryArray, StringArray, make_array,
    new_empty_array,
};
use arrow_buffer::{MutableBuffer, NullBuffer, i256};
use arrow_schema::DataType::{self, *};
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond};
use mr_runtime::Result;
use num_bigint::BigInt;

use super::scalar::{DAY, Scalar, nanoseconds};
use super::types::{MOST_DIGITS, common_leaf, fault};
use crate::codec::Token;

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// The type that a value has if nothing speaks for another.
pub(super) fn natural_type(token: Token<'_>) -> Option<DataType> {
    let unit = |span: i128| if span % 1000 == 0 { Microsecond } else { Nanosecond };
    Some(match token {
        Token::Bool(_) => Boolean,
        Token::Int(_) => Int64,
        Token::BigInt(_) => Decimal128(MOST_DIGITS, 0),
        Token::Float(_) => Float64,
        Token::Str(_) => Utf8,
        Token::Bytes(_) => Binary,
        Token::Pickle(bytes) => match Scalar::read(bytes)? {
            Scalar::Date(_) => Date32,
            Scalar::Time(span) => Time64(unit(span)),
            Scalar::Timestamp(span, zone) => Timestamp(unit(span), zone.map(Into::into)),
            Scalar::Duration(span) => Duration(unit(span)),
            Scalar::Decimal(_, scale) => Decimal128(MOST_DIGITS, scale),
            Scalar::Uuid(_) => FixedSizeBinary(16),
        },
        _ => return None,
    })
}

/// The array of `tokens`, which has the type `wanted` if that holds each of them as it is.
pub(super) fn build_leaves(tokens: &[Token<'_>], wanted: Option<&DataType>) -> Result<ArrayRef> {
    let mut natural = Null;
    for &token in tokens.iter().filter(|token| **token != Token::None) {
        let own = natural_type(token).ok_or_else(|| fault("only some of its values are lists or dicts"))?;
        if natural != own {
            let both = if natural == Null { Some(own.clone()) } else { common_leaf(&natural, &own) };
            natural =
                both.ok_or_else(|| fault(format_args!("it has values of the types {natural} and {own}")))?;
        }
    }
    // A function that has turned floats into integers means them to be integers.
    let is_kin = |wanted: &&DataType| match (&natural, wanted) {
        (Timestamp(_, own), Timestamp(_, zone)) => own == zone,
        (Int64, _) => wanted.is_integer(),
        (Decimal128(..), UInt64) => tokens.iter().all(|token| !matches!(token, Token::Pickle(_))),
        (Decimal128(..), _) => matches!(wanted, Decimal128(..) | Decimal256(..)),
        (Float64, _) => wanted.is_floating(),
        (Date32, _) => **wanted == Date64,
        _ => common_leaf(&natural, wanted).is_some(),
    };
    let widest =
        if let Decimal128(_, scale) = natural { Some(Decimal256(2 * MOST_DIGITS, scale)) } else { None };
    let mut choices = wanted.filter(is_kin).into_iter().chain([&natural]).chain(&widest);
    choices.find_map(|data_type| build_as(tokens, data_type)).ok_or_else(|| match natural {
        Utf8 => fault("a string has a lone surrogate, which UTF-8 cannot hold"),
        _ => fault(format_args!("a value is beyond the reach of {natural}")),
    })
}

fn build_as(tokens: &[Token<'_>], data_type: &DataType) -> Option<ArrayRef> {
    let bytes = tokens.iter().map(|&token| match token {
        Token::Str(bytes) | Token::Bytes(bytes) => Some(bytes),
        Token::Pickle([b'U', bytes @ ..]) => Some(bytes),
        _ => None,
    });
    Some(match *data_type {
        Null => arrow_array::new_null_array(&Null, tokens.len()),
        Utf8 => Arc::new(StringArray::try_from_binary(BinaryArray::from_iter(bytes)).ok()?),
        Binary => Arc::new(BinaryArray::from_iter(bytes)),
        FixedSizeBinary(len) => {
            bytes.clone().flatten().all(|bytes| bytes.len() == len as usize).then_some(())?;
            Arc::new(FixedSizeBinaryArray::try_from_sparse_iter_with_size(bytes, len).ok()?)
        }
        Boolean => Arc::new(BooleanArray::from_iter(
            tokens.iter().map(|&token| (token != Token::None).then_some(token == Token::Bool(true))),
        )),
        _ => {
            let width = data_type.primitive_width()?;
            let mut buffer = MutableBuffer::with_capacity(width * tokens.len());
            for &token in tokens {
                let value = if token == Token::None { i256::ZERO } else { bits(token, data_type)? };
                buffer.extend_from_slice(&value.to_le_bytes()[..width]);
            }
            let nulls = NullBuffer::from_iter(tokens.iter().map(|&token| token != Token::None));
            let data = new_empty_array(data_type).to_data().into_builder().len(tokens.len());
            make_array(data.buffers(vec![buffer.into()]).nulls(Some(nulls)).build().ok()?)
        }
    })
}

/// The bits of a value in a type of fixed width, if that holds it exactly.
#[inline]
fn bits(token: Token<'_>, data_type: &DataType) -> Option<i256> {
    let whole = || match token {
        Token::Int(number) => Some(i256::from_i128(number.into())),
        Token::BigInt(bytes) => BigInt::from_signed_bytes_le(bytes).to_string().parse().ok(),
        _ => None,
    };
    let scalar = if let Token::Pickle(bytes) = token { Scalar::read(bytes) } else { None };
    let ten_to = |power: i8| i256::from_i128(10).checked_pow(u32::try_from(power).ok()?);
    let number = match (token, scalar, data_type) {
        (Token::Int(number), _, Float64) => return Some(i256::from_i128((number as f64).to_bits().into())),
        (Token::Float(number), ..) => {
            let (bits, kept) = match data_type {
                Float16 => (Half::from_f64(number).to_bits().into(), Half::from_f64(number).into()),
                Float32 => ((number as f32).to_bits().into(), (number as f32).into()),
                _ => (number.to_bits(), number),
            };
            return (kept == number || number.is_nan()).then(|| i256::from_i128(bits.into()));
        }
        (.., &(Decimal128(digits, scale) | Decimal256(digits, scale))) => {
            let (own, places) = if let Some(Scalar::Decimal(own, places)) = scalar {
                (own.parse().ok()?, places)
            } else {
                (whole()?, 0)
            };
            let number: i256 = own.checked_mul(ten_to(scale - places)?)?;
            return (number.checked_abs()? < ten_to(digits as i8)?).then_some(number);
        }
        (
            _,
            Some(
                Scalar::Date(span) | Scalar::Time(span) | Scalar::Timestamp(span, _) | Scalar::Duration(span),
            ),
            _,
        ) => {
            let tick = match *data_type {
                Time32(unit) | Time64(unit) | Timestamp(unit, _) | Duration(unit) => nanoseconds(unit),
                Date64 => nanoseconds(Millisecond),
                _ => DAY,
            };
            (span % tick == 0).then_some(span / tick)?
        }
        _ => whole()?.to_i128()?,
    };
    let bits = 8 * data_type.primitive_width()?;
    let range =
        if data_type.is_unsigned_integer() { 0..1i128 << bits } else { -(1 << (bits - 1))..1 << (bits - 1) };
    range.contains(&number).then(|| i256::from_i128(number))
}
