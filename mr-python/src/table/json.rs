//! Encodes JSON as the values that Python would make of it.

use mr_runtime::arrow::{json_members, json_text};
use serde_json::value::RawValue;

use crate::codec::Token;

/// As deep as Python's own values are encoded.
const DEEPEST: usize = 64;

pub(super) fn write_json(json: &str, out: &mut Vec<u8>) -> Option<()> {
    write_within(DEEPEST, json, out)
}

fn write_within(depth: usize, json: &str, out: &mut Vec<u8>) -> Option<()> {
    match json.as_bytes().first()? {
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
            Token::List(items.len()).write(out);
            return items.iter().try_for_each(|item| write_within(depth.checked_sub(1)?, item.get(), out));
        }
        b'{' => {
            let members = json_members(json)?;
            Token::Dict(members.len()).write(out);
            return members.iter().try_for_each(|(key, value)| {
                Token::Str(key.as_bytes()).write(out);
                write_within(depth.checked_sub(1)?, value, out)
            });
        }
        b'"' => Token::Str(json_text(json).as_bytes()).write(out),
        b'n' => Token::None.write(out),
        first @ (b't' | b'f') => Token::Bool(*first == b't').write(out),
        _ if let Ok(number) = json.parse() => Token::Int(number).write(out),
        _ if json.contains(['.', 'e', 'E']) => Token::Float(json.parse().ok()?).write(out),
        _ => Token::write_integer(&json.parse().ok()?, out),
    }
    Some(())
}
