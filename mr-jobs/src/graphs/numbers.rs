//! Reads the names that are whole numbers.

/// Parses a name as a number. `007` is refused, since it is a different node from `7`.
#[inline]
pub(crate) fn parse(name: &[u8]) -> Option<u32> {
    if !matches!(name, [b'1'..=b'9', ..] | [b'0']) || name.len() > 10 {
        return None;
    }
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    name.iter().try_fold(0, |number, byte| Some(number * 10 + digit(byte)?))?.try_into().ok()
}

/// Reads the usual line of an edge list without a loop: two numbers of up to 8 digits around `separator`, at the start
/// of `text`. It returns them with the line's length, and may give up near the end of the text.
#[inline(always)]
pub(super) fn parse_pair(text: &[u8], separator: u8) -> Option<((u32, u32), usize)> {
    let line = text.first_chunk::<24>()?;
    let number = |at: usize| {
        let bytes = u64::from_le_bytes(*line[at..].first_chunk()?) ^ ZEROS;
        let digits = non_digits(bytes).trailing_zeros() / 8;
        let is_plain = (digits == 1) | ((digits > 1) & (line[at] != b'0'));
        is_plain.then(|| (value(bytes << (64 - 8 * digits)), at + digits as usize))
    };
    let (source, between) = number(0).filter(|&(_, end)| line[end] == separator)?;
    let (target, end) = number(between + 1)?;
    match line[end..] {
        [b'\n', ..] => Some(((source, target), end + 1)),
        [b'\r', b'\n', ..] => Some(((source, target), end + 2)),
        _ => None,
    }
}

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Returns a mask with the top bit of each byte whose value is not 0 to 9.
#[inline(always)]
fn non_digits(bytes: u64) -> u64 {
    const TOP: u64 = u64::from_le_bytes([0x80; 8]);
    (((bytes & !TOP) + u64::from_le_bytes([0x80 - 10; 8])) | bytes) & TOP
}

/// Turns eight digits, the first in the lowest byte, into a number by joining them in twos and then in fours.
#[inline(always)]
fn value(digits: u64) -> u32 {
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (fours as u32) * 10_000 + (fours >> 32) as u32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{parse, parse_pair};

    fn plain(name: &str) -> Option<u32> {
        name.parse().ok().filter(|number: &u32| number.to_string() == name)
    }

    proptest! {
        #![proptest_config(crate::seeded(20_000))]

        #[test]
        fn numbers_are_read_as_the_standard_library_reads_them(
            a in "[0-9]{0,11}|[0-9/:é+]{1,5}", mark in "[ \t,:/]", b in "[0-9]{0,11}|[0-9/:é ]{1,5}", end in "\r?\n|\r|",
        ) {
            prop_assert_eq!(parse(a.as_bytes()), plain(&a));
            let line = format!("{a}{mark}{b}{end}");
            let short = |name: &str| plain(name).filter(|_| name.len() <= 8 && end.ends_with('\n'));
            let expected = short(&a).zip(short(&b)).map(|link| (link, line.len()));
            let text = format!("{line}{:x<24}", "");
            prop_assert_eq!(parse_pair(text.as_bytes(), mark.as_bytes()[0]), expected);
            prop_assert_eq!(parse_pair(text.as_bytes(), b';'), None);
        }
    }
}
