//! How each kind of combiner keeps a key's running value in the hash table.

use std::marker::PhantomData;
use std::ops::Range;

use super::accumulator::{Accumulator, Extent};
use crate::base::codec::{Batch, Scalar, decode_value};
use crate::base::error::{Error, Result};
use crate::phases::combiner::Combiner;

/// A combiner as the hash table needs it. `wide` is the table's room for values that do not fit a bucket.
pub(super) trait Accumulate: Send + Sync + 'static {
    /// The running value that a bucket holds beside its key.
    type Sum: Copy + Default;

    /// Starts a sum from a key's first value.
    fn first(&self, value: &[u8], wide: &mut Vec<u8>) -> Result<Self::Sum>;

    fn add(&self, sum: &mut Self::Sum, value: &[u8], wide: &mut Vec<u8>) -> Result<()>;

    /// A function that adds `value` to any number of sums.
    #[inline(always)]
    fn adder(&self, value: &[u8]) -> Result<impl Fn(&mut Self::Sum, &mut Vec<u8>) -> Result<()>> {
        Ok(move |sum: &mut _, wide: &mut _| self.add(sum, value, wide))
    }

    /// Appends the sum as a record's value.
    fn encode(&self, sum: Self::Sum, wide: &[u8], out: &mut Vec<u8>);

    /// Appends the combination of one or more values, without a table.
    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>);

    /// Fails if a value in the batch cannot be combined.
    fn check(&self, _batch: Batch<'_>) -> Result<()> {
        Ok(())
    }

    /// About the bytes of `wide` that each key takes.
    fn wide_bytes(&self) -> usize {
        0
    }

    /// Where the sum lies in `wide`, unless its bucket holds it.
    #[inline(always)]
    fn place(&self, _sum: &Self::Sum) -> Option<Range<usize>> {
        None
    }
}

/// A combiner of scalars, whose decoded sums lie in their buckets.
pub(super) struct OfScalars<V, C>(pub(super) C, pub(super) PhantomData<V>);

impl<V: Scalar, C: Combiner<V>> Accumulate for OfScalars<V, C> {
    type Sum = V;

    #[inline(always)]
    fn first(&self, value: &[u8], _: &mut Vec<u8>) -> Result<V> {
        decode_value::<V>(value)
    }

    #[inline(always)]
    fn add(&self, sum: &mut V, value: &[u8], _: &mut Vec<u8>) -> Result<()> {
        *sum = self.0.combine(*sum, decode_value::<V>(value)?);
        Ok(())
    }

    #[inline(always)]
    fn adder(&self, value: &[u8]) -> Result<impl Fn(&mut V, &mut Vec<u8>) -> Result<()>> {
        let value = decode_value::<V>(value)?;
        Ok(move |sum: &mut V, _: &mut _| {
            *sum = self.0.combine(*sum, value);
            Ok(())
        })
    }

    #[inline(always)]
    fn encode(&self, sum: V, _: &[u8], out: &mut Vec<u8>) {
        V::encode(sum, out, true);
    }

    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        let values = values.filter_map(|mut bytes| V::decode(&mut bytes, true));
        V::encode(values.reduce(|a, b| self.0.combine(a, b)).unwrap_or_default(), out, true);
    }
}

/// A function that folds a later value into an earlier one of the same width.
pub(crate) trait CombineBytes: Fn(&mut [u8], &[u8]) + Send + Sync + 'static {}

impl<F: Fn(&mut [u8], &[u8]) + Send + Sync + 'static> CombineBytes for F {}

/// A combiner of encoded values that are `width` bytes long.
pub(super) struct OfBytes<F> {
    pub(super) width: usize,
    pub(super) combine: F,
}

impl<F: CombineBytes> OfBytes<F> {
    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(values.next().unwrap_or_default());
        values.for_each(|value| (self.combine)(&mut out[start..], value));
    }

    fn check(&self, batch: Batch<'_>) -> Result<()> {
        match batch.frames().map(|frame| frame.end - frame.value).find(|&len| len != self.width) {
            Some(len) => Err(Error::usage(format_args!(
                "a value has {len} bytes, and its combiner takes {}",
                self.width
            ))),
            None => Ok(()),
        }
    }
}

/// Keeps values of up to `N` bytes in their buckets.
pub(super) struct InBucket<F, const N: usize>(pub(super) OfBytes<F>);

#[derive(Clone, Copy)]
pub(super) struct Padded<const N: usize>([u8; N]);

impl<const N: usize> Default for Padded<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<F: CombineBytes, const N: usize> Accumulate for InBucket<F, N> {
    type Sum = Padded<N>;

    fn first(&self, value: &[u8], _: &mut Vec<u8>) -> Result<Padded<N>> {
        let mut sum = Padded::default();
        sum.0[..value.len()].copy_from_slice(value);
        Ok(sum)
    }

    #[inline(always)]
    fn add(&self, sum: &mut Padded<N>, value: &[u8], _: &mut Vec<u8>) -> Result<()> {
        (self.0.combine)(&mut sum.0[..value.len()], value);
        Ok(())
    }

    fn encode(&self, sum: Padded<N>, _: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&sum.0[..self.0.width]);
    }

    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        self.0.combine_all(values, out);
    }

    fn check(&self, batch: Batch<'_>) -> Result<()> {
        self.0.check(batch)
    }
}

/// Keeps values of any width beside the table, and their offsets in the buckets.
pub(super) struct BesideTable<F>(pub(super) OfBytes<F>);

impl<F: CombineBytes> Accumulate for BesideTable<F> {
    type Sum = u32;

    fn first(&self, value: &[u8], wide: &mut Vec<u8>) -> Result<u32> {
        wide.extend_from_slice(value);
        Ok((wide.len() - value.len()) as u32)
    }

    #[inline(always)]
    fn add(&self, offset: &mut u32, value: &[u8], wide: &mut Vec<u8>) -> Result<()> {
        (self.0.combine)(&mut wide[*offset as usize..][..value.len()], value);
        Ok(())
    }

    fn encode(&self, offset: u32, wide: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&wide[offset as usize..][..self.0.width]);
    }

    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        self.0.combine_all(values, out);
    }

    fn check(&self, batch: Batch<'_>) -> Result<()> {
        self.0.check(batch)
    }

    fn wide_bytes(&self) -> usize {
        self.0.width
    }

    #[inline(always)]
    fn place(&self, &offset: &u32) -> Option<Range<usize>> {
        Some(offset as usize..offset as usize + self.0.width)
    }
}

/// A combiner of values of any length, which lie beside the table.
pub(super) struct Varying<F>(pub(super) F);

impl<F: Fn(&mut Accumulator<'_>, &[u8]) + Send + Sync + 'static> Accumulate for Varying<F> {
    type Sum = Extent;

    fn first(&self, value: &[u8], wide: &mut Vec<u8>) -> Result<Extent> {
        Ok(Extent::of(value, wide))
    }

    #[inline(always)]
    fn add(&self, extent: &mut Extent, value: &[u8], wide: &mut Vec<u8>) -> Result<()> {
        let mut sum = Accumulator::new(wide, *extent);
        self.0(&mut sum, value);
        *extent = sum.extent;
        Ok(())
    }

    fn encode(&self, extent: Extent, wide: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&wide[extent.range()]);
    }

    fn combine_all(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        let extent = Extent::of(values.next().unwrap_or_default(), out);
        let mut sum = Accumulator::new(out, extent);
        values.for_each(|value| self.0(&mut sum, value));
    }

    fn wide_bytes(&self) -> usize {
        32
    }

    #[inline(always)]
    fn place(&self, extent: &Extent) -> Option<Range<usize>> {
        Some(extent.range())
    }
}
