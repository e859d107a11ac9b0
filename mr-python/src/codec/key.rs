//! The encoding of keys, whose bytes sort as the keys do in Python. Equal keys, such as `1`, `1.0` and `True`, have
//! the same bytes.
//!
//! | Key | Bytes |
//! |---|---|
//! | `None` | `01` |
//! | A number | A tag for its sign and length, its whole part, and then `00`, or `01` and its fraction as a double. The bytes after a negative tag are flipped. |
//! | `str`, `bytes` | `50` or `60`, the bytes with `00` as `01 01` and `01` as `01 02`, and `00` |
//! | A tuple | `70`, its items, and `00` |

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{FromPrimitive, ToPrimitive};

use super::token::Token;

const END: u8 = 0;
const NONE: u8 = 1;
/// The tag of a number from 0 to below 1. Each byte of the whole part adds one, up to eight.
const SMALLEST: u8 = 0x41;
/// The tag of a number whose whole part is longer, and follows its length.
const LONG: u8 = SMALLEST + 9;
const INFINITE: u8 = LONG + 1;
/// A negative number's tag is this less its magnitude's tag.
const MIRROR: u8 = 2 * SMALLEST - 1;
const STR: u8 = 0x50;
const BYTES: u8 = 0x60;
const TUPLE: u8 = 0x70;

/// Takes a value off the front of `value`, and appends it as a key. Returns whether [`to_value`] gives back the same
/// types, or `None` if the value is no key.
pub fn from_value(value: &mut &[u8], out: &mut Vec<u8>) -> Option<bool> {
    match Token::read(value)? {
        Token::None => out.push(NONE),
        Token::Bool(truth) => {
            write_number(false, &[truth.into()], 0.0, out);
            return Some(false);
        }
        Token::Int(number) => write_number(number < 0, &number.unsigned_abs().to_be_bytes(), 0.0, out),
        Token::BigInt(bytes) => {
            let (sign, whole) = BigInt::from_signed_bytes_le(bytes).to_bytes_be();
            write_number(sign == Sign::Minus, &whole, 0.0, out);
        }
        Token::Float(number) if number.is_infinite() => {
            out.push(if number < 0.0 { MIRROR - INFINITE } else { INFINITE });
        }
        Token::Float(number) => {
            let (magnitude, fraction) = (number.abs(), number.abs().fract());
            match magnitude.to_u64() {
                Some(whole) => write_number(number < 0.0, &whole.to_be_bytes(), fraction, out),
                None => write_number(number < 0.0, &BigUint::from_f64(magnitude)?.to_bytes_be(), 0.0, out),
            }
            return Some(fraction != 0.0);
        }
        Token::Str(text) => write_str(text, out),
        Token::Bytes(bytes) => write_escaped(BYTES, bytes, out),
        Token::Tuple(len) => {
            out.push(TUPLE);
            let is_exact = (0..len).try_fold(true, |so_far, _| Some(from_value(value, out)? && so_far))?;
            out.push(END);
            return Some(is_exact);
        }
        Token::List(_) | Token::Dict(_) | Token::Pickle(_) | Token::Json(_) => return None,
    }
    Some(true)
}

#[inline(always)]
pub fn write_str(text: &[u8], out: &mut Vec<u8>) {
    write_escaped(STR, text, out);
}

#[inline(always)]
fn write_escaped(tag: u8, bytes: &[u8], out: &mut Vec<u8>) {
    out.push(tag);
    if bytes.iter().fold(u8::MAX, |least, &byte| least.min(byte)) > 1 {
        out.extend_from_slice(bytes);
    } else {
        bytes.iter().for_each(|&byte| if byte > 1 { out.push(byte) } else { out.extend([1, byte + 1]) });
    }
    out.push(END);
}

fn write_number(is_negative: bool, whole: &[u8], fraction: f64, out: &mut Vec<u8>) {
    let whole = &whole[whole.iter().take_while(|&&byte| byte == 0).count()..];
    let tag = SMALLEST + whole.len().min(9) as u8;
    out.push(if is_negative { MIRROR - tag } else { tag });
    let start = out.len();
    if tag == LONG {
        out.extend((whole.len() as u32).to_be_bytes());
    }
    out.extend_from_slice(whole);
    out.push((fraction != 0.0).into());
    if fraction != 0.0 {
        out.extend(fraction.to_be_bytes());
    }
    out[start..].iter_mut().filter(|_| is_negative).for_each(|byte| *byte = !*byte);
}

/// Takes a key off the front of `key`, and appends it as a value. A whole number becomes an `int`.
pub fn to_value(key: &mut &[u8], out: &mut Vec<u8>) -> Option<()> {
    match *key.split_off_first()? {
        NONE => Token::None.write(out),
        tag @ (STR | BYTES) => {
            let (escaped, mut plain) = (take_escaped(key)?, Vec::new());
            let mut bytes = escaped.iter().copied();
            let has_escapes = escaped.contains(&1);
            while has_escapes && let Some(byte) = bytes.next() {
                plain.push(if byte == 1 { bytes.next()? - 1 } else { byte });
            }
            let text = if has_escapes { &plain } else { escaped };
            if tag == STR { Token::Str(text) } else { Token::Bytes(text) }.write(out);
        }
        TUPLE => {
            let (mut items, mut len) = (*key, 0);
            while *items.first()? != END {
                take(&mut items)?;
                len += 1;
            }
            Token::Tuple(len).write(out);
            (0..len).try_for_each(|_| to_value(key, out))?;
            key.split_off_first()?;
        }
        tag => Number::read(tag, key)?.write(out),
    }
    Some(())
}

/// Splits the key of a pair into the bytes of its two items.
pub fn split_pair(key: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut items = key.strip_prefix(&[TUPLE])?;
    let pair = (take(&mut items)?, take(&mut items)?);
    (items == [END]).then_some(pair)
}

/// Takes one whole key off the front of `key`.
fn take<'a>(key: &mut &'a [u8]) -> Option<&'a [u8]> {
    let whole = *key;
    match *key.split_off_first()? {
        NONE => {}
        STR | BYTES => _ = take_escaped(key)?,
        TUPLE => {
            while *key.first()? != END {
                take(key)?;
            }
            key.split_off_first()?;
        }
        tag => _ = Number::read(tag, key)?,
    }
    Some(&whole[..whole.len() - key.len()])
}

fn take_escaped<'a>(key: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = key.iter().position(|&byte| byte == END)?;
    Some(&key.split_off(..=len)?[..len])
}

struct Number<'a> {
    /// The mask that was applied to the bytes, which is all ones for a negative number.
    flip: u8,
    whole: &'a [u8],
    /// What the magnitude has beyond its whole part, which may be infinite.
    rest: f64,
}

impl<'a> Number<'a> {
    fn read(tag: u8, key: &mut &'a [u8]) -> Option<Self> {
        let (flip, tag) = if tag < SMALLEST { (u8::MAX, MIRROR - tag) } else { (0, tag) };
        let len = match tag {
            INFINITE => return Some(Self { flip, whole: &[], rest: f64::INFINITY }),
            LONG => unflipped(key.split_off(..4)?, flip),
            _ => (tag - SMALLEST).into(),
        };
        let (whole, has_fraction) = (key.split_off(..len as usize)?, key.split_off_first()? ^ flip == 1);
        let rest = if has_fraction { f64::from_bits(unflipped(key.split_off(..8)?, flip)) } else { 0.0 };
        Some(Self { flip, whole, rest })
    }

    fn write(self, out: &mut Vec<u8>) {
        let Self { flip, whole, rest } = self;
        let (sign, factor) = if flip == 0 { (Sign::Plus, 1) } else { (Sign::Minus, -1) };
        if rest != 0.0 {
            Token::Float((unflipped(whole, flip) as f64 + rest) * factor as f64).write(out);
        } else if whole.len() < 8 {
            Token::Int(unflipped(whole, flip) as i64 * factor).write(out);
        } else {
            let bytes = Vec::from_iter(whole.iter().map(|byte| byte ^ flip));
            Token::write_integer(&BigInt::from_bytes_be(sign, &bytes), out);
        }
    }
}

fn unflipped(bytes: &[u8], flip: u8) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(byte ^ flip))
}

/// The key `None`.
pub fn none() -> Vec<u8> {
    let (mut value, mut key) = (Vec::new(), Vec::new());
    Token::None.write(&mut value);
    from_value(&mut &value[..], &mut key);
    key
}
