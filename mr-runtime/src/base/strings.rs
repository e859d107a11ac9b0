//! Many byte strings in one buffer, which the batch paths take and give.

use std::borrow::Cow;

use super::codec::prefix;
use super::copy::append;
use super::units::MIB;

/// Where a string begins and ends in its buffer.
pub(crate) type Bounds = [u32; 2];

const WIDE: usize = 48;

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
    pub(crate) fn size(&self) -> usize {
        self.bounds.iter().map(|[start, end]| end - start).sum::<u32>() as usize
    }

    /// The string with this number. It panics if there are not so many.
    #[inline(always)]
    pub fn get(&self, at: usize) -> &[u8] {
        let [start, end] = self.bounds[at];
        &self.bytes[start as usize..end as usize]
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
        let first = self.bounds.first().map_or(0, |first| first[0]);
        let last = self.bounds.last().map_or(0, |last| last[1]);
        // Strings that lie end to end take one pass.
        match self.bounds.windows(2).fold(true, |is_dense, pair| is_dense & (pair[0][1] == pair[1][0])) {
            true => count(&self.bytes[first as usize..last as usize], is_counted),
            false => self.iter().map(|string| count(string, is_counted)).sum(),
        }
    }

    /// Adds a string.
    #[inline(always)]
    pub fn push(&mut self, string: &[u8]) {
        self.push_with(|out| append(out, string));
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
        let size =
            |bounds: &[Bounds]| bounds.iter().map(|[start, end]| end - start + 1).sum::<u32>() as usize;
        let mut bytes = vec![0; columns.iter().map(|(_, bounds)| size(bounds)).sum::<usize>() + WIDE];
        let (mut bounds, mut at) = (vec![[0; 2]; rows], 0);
        for (row, joined) in bounds.iter_mut().enumerate() {
            joined[0] = at as u32;
            for (from, bounds) in &columns {
                let [start, end] = bounds[row].map(|at| at as usize);
                let len = end - start;
                // A short string is copied with the bytes that follow it, which takes no call and no loop.
                match from.get(start..start + WIDE).filter(|_| len <= WIDE) {
                    Some(wide) => bytes[at..at + WIDE].copy_from_slice(wide),
                    None => copy_long(&mut bytes[at..at + len], &from[start..end]),
                }
                bytes[at + len] = separator;
                at += len + 1;
            }
            at -= 1;
            joined[1] = at as u32;
        }
        bytes.truncate(at);
        Strings { bytes: bytes.into(), bounds: bounds.into() }
    }
}

/// Sums of bytes let the compiler count many at a time.
#[inline(always)]
pub(crate) fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let mut total = 0;
    for chunk in bytes.chunks(224) {
        let mut sum = 0u8;
        for &byte in chunk {
            sum += u8::from(is_counted(byte));
        }
        total += usize::from(sum);
    }
    total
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
