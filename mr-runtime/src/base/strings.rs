//! Many byte strings in one buffer, which the batch paths take and give.

use std::borrow::Cow;

use super::codec::{Frame, Value, prefix};
use super::copy::{WIDE, append, append_from};
use super::units::MIB;

/// Where a string begins and ends in its buffer.
pub(crate) type Bounds = [u32; 2];

/// A list of byte strings that lie in one buffer, such as the cells of a column or the keys of a batch.
///
/// It borrows its buffer where it can, and owns it once something is pushed. It holds less than 4 GiB.
#[derive(Debug, Clone, Default)]
pub struct Strings<'a> {
    pub(crate) bytes: Cow<'a, [u8]>,
    pub(crate) bounds: Cow<'a, [Bounds]>,
}

impl Strings<'_> {
    /// The number of strings.
    #[inline]
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Whether there is no string.
    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// The number of bytes in all the strings.
    #[inline]
    pub fn size(&self) -> usize {
        size(&self.bounds)
    }

    /// The string with this number. It panics if there are not so many.
    #[inline(always)]
    pub fn get(&self, at: usize) -> &[u8] {
        let [start, end] = self.bounds[at];
        &self.bytes[start as usize..end as usize]
    }

    /// The string with this number as the key of a frame, whose `start` is the number.
    #[inline(always)]
    pub(crate) fn frame(&self, at: usize) -> Frame {
        let [key, value] = self.bounds[at].map(|at| at as usize);
        Frame { start: at, key, value, end: 0 }
    }

    /// The first 15 bytes of the string with this number, from the top of a word down, above its length or 16 if it
    /// is longer. It takes no loop, and short strings order as their prefixes do.
    #[inline(always)]
    pub fn prefix(&self, at: usize) -> u128 {
        let [start, end] = self.bounds[at].map(|at| at as usize);
        prefix::within::<15>(&self.bytes, start, end - start)
    }

    /// The strings in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let bytes = &*self.bytes;
        self.bounds.iter().map(move |&[start, end]| &bytes[start as usize..end as usize])
    }

    /// The number of bytes in all the strings that `is_counted` accepts.
    #[inline(always)]
    pub fn count(&self, is_counted: impl Fn(u8) -> bool + Copy) -> usize {
        match self.dense() {
            Some(bytes) => count(bytes, is_counted),
            None => self.iter().map(|string| count(string, is_counted)).sum(),
        }
    }

    /// Adds a string.
    #[inline(always)]
    pub fn push(&mut self, string: &[u8]) {
        self.push_with(|out| append(out, string));
    }

    /// The strings that have these numbers. Their bytes are borrowed, not copied.
    #[inline]
    pub fn pick(&self, numbers: impl Iterator<Item = usize>) -> Strings<'_> {
        let bounds = &*self.bounds;
        Strings { bytes: self.bytes[..].into(), bounds: numbers.map(|number| bounds[number]).collect() }
    }

    /// Appends the strings to `out` as one value, which [`Self::unpack`] reads without a copy.
    pub fn pack(&self, out: &mut Vec<u8>) {
        u64::encode(self.len() as u64, out, false);
        let lengths = self.bounds.iter().map(|[start, end]| end - start);
        // The usual lengths are varints of one byte.
        match lengths.clone().max() {
            Some(..0x80) => out.extend(lengths.map(|len| len as u8)),
            _ => lengths.for_each(|len| u64::encode(len.into(), out, false)),
        }
        match self.dense() {
            Some(bytes) => out.extend_from_slice(bytes),
            None => self.bounds.iter().for_each(|&bounds| append_from(out, &self.bytes, bounds)),
        }
    }

    /// The strings that [`Self::pack`] wrote, or `None` for other bytes.
    pub fn unpack(mut bytes: &[u8]) -> Option<Strings<'_>> {
        let count =
            usize::try_from(u64::decode(&mut bytes, false)?).ok().filter(|&count| count <= bytes.len())?;
        let (mut bounds, mut end) = (Vec::with_capacity(count), 0u32);
        // The usual lengths are varints of one byte, and so few cannot overflow.
        if count < MIB && bytes[..count].is_ascii() {
            bounds.extend(bytes.split_off(..count)?.iter().map(|&len| {
                end += u32::from(len);
                [end - u32::from(len), end]
            }));
        }
        for _ in bounds.len()..count {
            let start = end;
            end = start.checked_add(u64::decode(&mut bytes, false)?.try_into().ok()?)?;
            bounds.push([start, end]);
        }
        (end as usize == bytes.len()).then(|| Strings { bytes: bytes.into(), bounds: bounds.into() })
    }

    /// The bytes of all the strings, if they lie end to end.
    #[inline(always)]
    fn dense(&self) -> Option<&[u8]> {
        let first = self.bounds.first().map_or(0, |first| first[0]);
        let last = self.bounds.last().map_or(0, |last| last[1]);
        let is_dense =
            self.bounds.windows(2).fold(true, |is_dense, pair| is_dense & (pair[0][1] == pair[1][0]));
        is_dense.then(|| &self.bytes[first as usize..last as usize])
    }

    /// Adds the string that `write` appends to its vector.
    #[inline(always)]
    pub fn push_with<T>(&mut self, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let bytes = self.bytes.to_mut();
        let (start, written) = (bytes.len() as u32, write(bytes));
        self.bounds.to_mut().push([start, bytes.len() as u32]);
        written
    }

    /// Removes all strings. The room that a long one took is given back.
    pub fn clear(&mut self) {
        match (&mut self.bytes, &mut self.bounds) {
            (Cow::Owned(bytes), Cow::Owned(bounds)) if bytes.len() <= MIB => {
                bytes.clear();
                bounds.clear();
            }
            _ => *self = Self::default(),
        }
    }

    /// Joins the strings of `columns` row by row, with `separator` between them.
    pub fn zip(columns: &[Strings<'_>], separator: u8) -> Strings<'static> {
        let rows = columns.first().map_or(0, Strings::len);
        let columns = Vec::from_iter(columns.iter().map(|column| (&*column.bytes, &column.bounds[..rows])));
        let mut bytes = vec![0; columns.iter().map(|(_, bounds)| size(bounds) + rows).sum::<usize>() + WIDE];
        let (mut bounds, mut at) = (vec![[0; 2]; rows], 0);
        for (row, joined) in bounds.iter_mut().enumerate() {
            joined[0] = at as u32;
            for (from, bounds) in &columns {
                at += copy::<WIDE>(&mut bytes, at, from, bounds[row]) + 1;
                bytes[at - 1] = separator;
            }
            at -= 1;
            joined[1] = at as u32;
        }
        bytes.truncate(at);
        Strings { bytes: bytes.into(), bounds: bounds.into() }
    }
}

#[inline(always)]
pub(crate) fn size(bounds: &[Bounds]) -> usize {
    bounds.iter().map(|[start, end]| end - start).sum::<u32>() as usize
}

/// Copies a string of `from` to `at` in `out`, and returns its length. One of up to `WIDE` bytes is copied with those that
/// follow it, which takes no call and no loop.
#[inline(always)]
pub(crate) fn copy<const WIDE: usize>(out: &mut [u8], at: usize, from: &[u8], [start, end]: Bounds) -> usize {
    let (start, len) = (start as usize, (end - start) as usize);
    match from.get(start..start + WIDE).filter(|_| len <= WIDE) {
        Some(wide) => out[at..at + WIDE].copy_from_slice(wide),
        None => copy_long(&mut out[at..at + len], &from[start..start + len]),
    }
    len
}

/// Sums of bytes let the compiler count many at a time.
#[inline(always)]
pub(crate) fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let ((chunks, rest), mut total) = (bytes.as_chunks::<32>(), 0);
    for chunks in chunks.chunks(u8::MAX.into()) {
        let mut sums = [0u8; 32];
        for chunk in chunks {
            for (sum, &byte) in sums.iter_mut().zip(chunk) {
                *sum += u8::from(is_counted(byte));
            }
        }
        total += sums.iter().map(|&sum| u32::from(sum)).sum::<u32>() as usize;
    }
    total + usize::from(rest.iter().fold(0, |sum, &byte| sum + u8::from(is_counted(byte))))
}

/// This keeps the compiler from merging the two kinds of copy into one call.
#[inline(never)]
fn copy_long(to: &mut [u8], from: &[u8]) {
    to.copy_from_slice(from);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Strings;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn strings_survive_picking_and_packing(texts in prop::collection::vec("( {0,2}(a{0,9}|b{300})){0,9}", 0..4)) {
            let (mut all, mut packed) = (Strings::default(), Vec::new());
            let expected = Vec::from_iter(texts.iter().flat_map(|text| text.split_whitespace()).map(str::as_bytes));
            expected.iter().for_each(|word| all.push(word));
            for step in [1, 2] {
                let (strings, expected) = (all.pick((0..all.len()).step_by(step)), expected.iter().step_by(step));
                packed.clear();
                strings.pack(&mut packed);
                let unpacked = Strings::unpack(&packed).unwrap();
                prop_assert_eq!(Vec::from_iter(unpacked.iter()), Vec::from_iter(expected.copied()));
                prop_assert!(Strings::unpack(&packed[..packed.len() - 1]).is_none());
            }
        }

        #[test]
        fn zip_joins_each_row(rows in prop::collection::vec(["a{0,40}", "b{0,3}", "c{45,50}"], 0..20)) {
            let mut columns = vec![Strings::default(); 3];
            for row in &rows {
                columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell.as_bytes()));
            }
            let joined = Vec::from_iter(Strings::zip(&columns, b',').iter().map(<[u8]>::to_vec));
            prop_assert_eq!(joined, Vec::from_iter(rows.iter().map(|row| row.join(",").into_bytes())));
        }
    }
}
