//! The start of a key as one integer, so that most comparisons never look at the record.
//!
//! From its top byte down, a prefix holds: the first `N` bytes of the key, padded with zeros; the key's length, or `N +
//! 1` if it is longer; and `15 - N` bytes that are left to the caller. Two prefixes order as
//! their keys do, unless they are equal and both keys are longer than `N` bytes.

/// The masks that keep a number of leading bytes, indexed by that number.
static LEADING: [u128; 16] = {
    let (mut masks, mut len) = ([0; 16], 0);
    while len < 16 {
        masks[len] = !(u128::MAX >> (8 * len));
        len += 1;
    }
    masks
};

/// The prefix of the `len` bytes at `at`. The buffer must be padded.
#[inline(always)]
pub(crate) fn load<const N: usize>(buffer: &[u8], at: usize, len: usize) -> u128 {
    let mut bytes = [0; 16];
    bytes.copy_from_slice(&buffer[at..at + 16]);
    u128::from_be_bytes(bytes) & LEADING[len.min(N)] | (len.min(N + 1) as u128) << (8 * (15 - N))
}

/// The same for a buffer that may lack its padding.
#[inline(always)]
pub(crate) fn within<const N: usize>(buffer: &[u8], at: usize, len: usize) -> u128 {
    if at + 16 <= buffer.len() { load::<N>(buffer, at, len) } else { of::<N>(&buffer[at..at + len]) }
}

/// The prefix of a key that stands alone.
pub(crate) fn of<const N: usize>(key: &[u8]) -> u128 {
    let mut padded = [0; 16];
    let len = key.len().min(16);
    padded[..len].copy_from_slice(&key[..len]);
    load::<N>(&padded, 0, len)
}

/// Whether the key is longer than its prefix.
#[inline(always)]
pub(crate) fn goes_on<const N: usize>(prefix: u128) -> bool {
    usize::from((prefix >> (8 * (15 - N))) as u8) == N + 1
}

/// Whether two prefixes are equal, apart from the caller's bytes.
#[inline(always)]
pub(crate) fn tied<const N: usize>(a: u128, b: u128) -> bool {
    (a ^ b) >> (8 * (15 - N)) == 0
}

/// The number of leading bytes that `a` and `b` share.
#[inline]
pub(crate) fn shared_len(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(a, b)| a == b).count();
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}
