//! Many byte strings in one buffer, which the batch paths take and give.

use std::borrow::Cow;

use super::copy::{append, append_from};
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

    /// The string with this number. It panics if there are not so many.
    #[inline(always)]
    pub fn get(&self, at: usize) -> &[u8] {
        let [start, end] = self.bounds[at];
        &self.bytes[start as usize..end as usize]
    }

    /// The strings in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let bytes = &*self.bytes;
        self.bounds.iter().map(move |&[start, end]| &bytes[start as usize..end as usize])
    }

    /// The bytes of the whole buffer, which may hold more than the strings.
    pub fn buffer(&self) -> &[u8] {
        &self.bytes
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

    /// Joins the strings of `columns` row by row, with `separator` between them. The rows lie end to end in the buffer.
    pub fn zip(columns: &[Strings<'_>], separator: u8) -> Strings<'static> {
        let rows = columns.first().map_or(0, Strings::len);
        let columns = Vec::from_iter(columns.iter().map(|column| (&*column.bytes, &column.bounds[..rows])));
        let size =
            |bounds: &[Bounds]| bounds.iter().map(|[start, end]| end - start + 1).sum::<u32>() as usize;
        let mut bytes =
            Vec::with_capacity(columns.iter().map(|(_, bounds)| size(bounds)).sum::<usize>() + 32);
        let bounds = Vec::from_iter((0..rows).map(|row| {
            let start = bytes.len();
            for (from, bounds) in &columns {
                append_from(&mut bytes, from, bounds[row]);
                bytes.push(separator);
            }
            bytes.pop();
            [start as u32, bytes.len() as u32]
        }));
        Strings { bytes: bytes.into(), bounds: bounds.into() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Strings;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn zip_joins_each_row(rows in prop::collection::vec(["a{0,40}", "b{0,3}", "c{30,35}"], 0..20)) {
            let mut columns = vec![Strings::default(); 3];
            for row in &rows {
                columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell.as_bytes()));
            }
            let joined = Vec::from_iter(Strings::zip(&columns, b',').iter().map(<[u8]>::to_vec));
            prop_assert_eq!(joined, Vec::from_iter(rows.iter().map(|row| row.join(",").into_bytes())));
        }
    }
}
