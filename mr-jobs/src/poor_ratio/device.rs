//! Encodes a device's id and type as one key.
//!
//! Most ids are numbers or addresses. At two characters to the byte, such a key is short enough to lie inline
//! in the combiner's hash table, which then holds more keys and misses the cache less.

use mr_runtime::Strings;

/// The half byte that ends a packed id. At the start of a key, it marks an unpacked id, which follows its
/// length.
const END: u8 = 0xf;

/// Returns the key of each row's device.
pub(super) fn keys(ids: &Strings<'_>, kinds: &Strings<'_>) -> Strings<'static> {
    let mut keys = Strings::default();
    for (row, (id, kind)) in ids.iter().zip(kinds.iter()).enumerate() {
        keys.push_with(|key| match pack(ids.prefix(row), id.len()) {
            Some(packed) => {
                let (start, len) = (key.len(), id.len() / 2 + 1);
                // Two words of a fixed size are written faster than the bytes that count.
                key.extend_from_slice(&packed.to_be_bytes());
                key.truncate(start + len);
                if kind.len() > 15 {
                    return key.extend_from_slice(kind);
                }
                key.extend_from_slice(&kinds.prefix(row).to_be_bytes());
                key.truncate(start + len + kind.len());
            }
            None => push_unpacked(id, kind, key),
        });
    }
    keys
}

/// The low halves of an id's bytes, followed by [`END`]s, if it has 1 to 15 digits, dashes, points and colons.
#[inline(always)]
fn pack(prefix: u128, len: usize) -> Option<u64> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let half = |bytes: u64, padding: u64| {
        let own = bytes & !padding | each(b'0') & padding;
        // A sum sets a byte's top bit if the byte is at least what the term lacks of 0x80.
        let at_least = |byte: u8| own.wrapping_add(each(0x80 - byte));
        let foreign = own | !at_least(b'-') | at_least(b';') | (at_least(b'/') & !at_least(b'0'));
        let halves = (bytes | padding) & each(END);
        let pairs = (halves | halves >> 4) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
        ((fours | fours >> 16) & 0xffff_ffff, foreign & each(0x80))
    };
    let padding = u128::MAX >> (8 * len.min(15));
    let (high, low) =
        (half((prefix >> 64) as u64, (padding >> 64) as u64), half(prefix as u64, padding as u64));
    ((1..=15).contains(&len) && high.1 | low.1 == 0).then_some(high.0 << 32 | low.0)
}

fn push_unpacked(id: &[u8], kind: &[u8], key: &mut Vec<u8>) {
    if id.len() < usize::from(END) {
        key.push(END << 4 | id.len() as u8);
    } else {
        key.push(u8::MAX);
        key.extend((id.len() as u32).to_le_bytes());
    }
    key.extend(id);
    key.extend(kind);
}

/// Returns the type that a device's key holds.
#[inline]
pub(super) fn kind(key: &[u8]) -> &[u8] {
    let id = match *key {
        [u8::MAX, a, b, c, d, ..] => 5 + u32::from_le_bytes([a, b, c, d]) as usize,
        [first, ..] if first >> 4 == END => 1 + usize::from(first & 0xf),
        _ => key.iter().position(|byte| byte >> 4 == END || byte & 0xf == END).map_or(0, |at| at + 1),
    };
    &key[id..]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(3000))]
        #[test]
        fn keys_give_back_the_type_and_tell_ids_apart(
            ids in ["(0{6}|0{13})?[0,./:;?^é-]{1,3}", "(0{6}|0{13})?[0,./:;?^é-]{1,3}"],
            kind in "(a{14})?[_a\u{ff}]{1,3}",
        ) {
            let [mut id_column, mut kinds] = [0; 2].map(|_| mr_runtime::Strings::default());
            for id in &ids {
                id_column.push(id.as_bytes());
                kinds.push(kind.as_bytes());
            }
            let keys = Vec::from_iter(super::keys(&id_column, &kinds).iter().map(<[u8]>::to_vec));
            prop_assert_eq!(super::kind(&keys[0]), kind.as_bytes());
            prop_assert_eq!(keys[0] == keys[1], ids[0] == ids[1]);
        }
    }
}
