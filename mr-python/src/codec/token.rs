//! The encoding of values: a sequence of tokens, in which a container's token comes before its items.

const NONE: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INT: u8 = 3;
/// The tag of an integer in eight bytes, which a sum can add to in place.
pub(super) const WIDE_INT: u8 = 4;
const BIG_INT: u8 = 5;
const FLOAT: u8 = 6;
const STR: u8 = 7;
const BYTES: u8 = 8;
const TUPLE: u8 = 9;
const LIST: u8 = 10;
const DICT: u8 = 11;
const PICKLE: u8 = 12;
const JSON: u8 = 13;
/// These two tags begin no token.
pub(super) const EXACT_KEY: u8 = 14;
pub(super) const EXACT_SUM: u8 = 15;

#[derive(Clone, Copy, PartialEq)]
pub enum Token<'a> {
    None,
    Bool(bool),
    Int(i64),
    /// An integer beyond 64 bits, little-endian and in two's complement.
    BigInt(&'a [u8]),
    Float(f64),
    /// UTF-8, in which a lone surrogate is written like any other code point.
    Str(&'a [u8]),
    Bytes(&'a [u8]),
    Tuple(usize),
    List(usize),
    /// So many keys follow, each with its value.
    Dict(usize),
    /// A pickle, or a table's date, time, decimal or UUID.
    Pickle(&'a [u8]),
    /// A table's cell, which is parsed only if Python asks for it.
    Json(&'a [u8]),
}

impl<'a> Token<'a> {
    #[inline(always)]
    pub fn write(self, out: &mut Vec<u8>) {
        let mut head = |tag: u8, number: u64| {
            out.push(tag);
            write_varint(number, out);
        };
        let (tag, bytes) = match self {
            Self::None => return out.push(NONE),
            Self::Bool(truth) => return out.push(if truth { TRUE } else { FALSE }),
            Self::Int(number) => return head(INT, (number << 1 ^ number >> 63) as u64),
            Self::Float(number) => return out.extend([FLOAT].into_iter().chain(number.to_le_bytes())),
            Self::Tuple(len) => return head(TUPLE, len as u64),
            Self::List(len) => return head(LIST, len as u64),
            Self::Dict(len) => return head(DICT, len as u64),
            Self::BigInt(bytes) => (BIG_INT, bytes),
            Self::Str(bytes) => (STR, bytes),
            Self::Bytes(bytes) => (BYTES, bytes),
            Self::Pickle(bytes) => (PICKLE, bytes),
            Self::Json(bytes) => (JSON, bytes),
        };
        out.push(tag);
        write_sized(bytes, out);
    }

    #[inline(always)]
    pub fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        Some(match *bytes.split_off_first()? {
            NONE => Self::None,
            tag @ (FALSE | TRUE) => Self::Bool(tag == TRUE),
            INT => {
                read_varint(bytes).map(|zigzag| Self::Int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)))?
            }
            WIDE_INT => Self::Int(i64::from_le_bytes(*bytes.split_off(..8)?.first_chunk()?)),
            BIG_INT => Self::BigInt(read_sized(bytes)?),
            FLOAT => Self::Float(f64::from_le_bytes(*bytes.split_off(..8)?.first_chunk()?)),
            STR => Self::Str(read_sized(bytes)?),
            BYTES => Self::Bytes(read_sized(bytes)?),
            TUPLE => Self::Tuple(read_varint(bytes)? as usize),
            LIST => Self::List(read_varint(bytes)? as usize),
            DICT => Self::Dict(read_varint(bytes)? as usize),
            PICKLE => Self::Pickle(read_sized(bytes)?),
            JSON => Self::Json(read_sized(bytes)?),
            _ => return None,
        })
    }

    /// Writes an integer of any size, as a small one if it fits.
    pub fn write_integer(number: &num_bigint::BigInt, out: &mut Vec<u8>) {
        match i64::try_from(number) {
            Ok(small) => Token::Int(small).write(out),
            Err(_) => Token::BigInt(&number.to_signed_bytes_le()).write(out),
        }
    }
}

/// Takes one whole value off the front of `bytes`.
pub fn take_value<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (whole, mut missing) = (*bytes, 1);
    while missing > 0 {
        missing += match Token::read(bytes)? {
            Token::Tuple(len) | Token::List(len) => len,
            Token::Dict(len) => 2 * len,
            _ => 0,
        };
        missing -= 1;
    }
    Some(&whole[..whole.len() - bytes.len()])
}

/// Appends `bytes` after their length.
#[inline(always)]
pub fn write_sized(bytes: &[u8], out: &mut Vec<u8>) {
    write_varint(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

#[inline(always)]
pub fn read_sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = read_varint(bytes)? as usize;
    bytes.split_off(..len)
}

#[inline(always)]
fn write_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
fn read_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Some(number)
}
