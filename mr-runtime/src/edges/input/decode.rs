//! Turns text in whatever encoding it was saved in into UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(crate) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The start of a file without its byte-order mark.
pub(crate) fn without_mark(start: &[u8]) -> &[u8] {
    start.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(start)
}

/// Detects UTF-16 by its byte-order mark, or by a NUL in every other byte.
pub(crate) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    // Later text may well leave the Latin letters.
    let head = &head[..head.len().min(64)];
    let nuls = |from: usize| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |nuls: usize| nuls >= 2 && nuls >= head.len() * 3 / 8;
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly(nuls(1)) && nuls(0) == 0 => Some(UTF_16LE),
        _ if mostly(nuls(0)) && nuls(1) == 0 => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether a file in this encoding must be converted as a whole, because its line ends are not plain bytes.
pub(crate) fn is_wide(encoding: &'static Encoding) -> bool {
    !encoding.is_ascii_compatible()
}

/// Returns `block` as UTF-8, and whether all of it was in its encoding, which is UTF-8 unless one is given.
pub(crate) fn to_utf8<'a>(block: &'a [u8], encoding: Option<&'static Encoding>) -> (Cow<'a, str>, bool) {
    let narrow = encoding.filter(|&encoding| !is_wide(encoding));
    if narrow.is_none_or(|encoding| encoding == UTF_8)
        && let Ok(text) = simdutf8::basic::from_utf8(block)
    {
        return (text.into(), true);
    } else if let Some(encoding) = narrow {
        let (text, has_faults) = encoding.decode_without_bom_handling(block);
        return (text, !has_faults);
    }
    let mut text = String::with_capacity(block.len() + block.len() / 8);
    block.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).for_each(|line| guess(line, &mut text));
    (text.into(), false)
}

/// A line that is not UTF-8 is Windows-1252, unless most of it is UTF-8 after all: then only the stray bytes are.
fn guess(line: &[u8], out: &mut String) {
    if let Ok(text) = str::from_utf8(line) {
        return out.push_str(text);
    }
    let valid: usize =
        line.utf8_chunks().map(|chunk| chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count()).sum();
    let stray = line.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let legacy = |bytes: &[u8], out: &mut String| {
        bytes.chunks(4096).for_each(|piece| out.push_str(&WINDOWS_1252.decode_without_bom_handling(piece).0));
    };
    if valid < stray {
        return legacy(line, out);
    }
    for chunk in line.utf8_chunks() {
        out.push_str(chunk.valid());
        legacy(chunk.invalid(), out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_is_judged_alone() {
        let block = b"caf\xc3\xa9\ncaf\xe9 \x93x\x94\nna\xc3\xafve \xe9\n";
        assert_eq!(to_utf8(block, None), ("café\ncafé “x”\nnaïve é\n".into(), false));
    }
}
