//! MinHash signatures of texts. Two signatures agree in a value as often as the texts' shingles are shared.

use std::sync::LazyLock;

use xxhash_rust::xxh3::xxh3_64;

use super::bands::{Bands, VALUES};
use super::shingles::for_each_shingle;

/// The values that stay in vector registers during a pass over some shingles.
const LANES: usize = 32;
const SHINGLES_AT_ONCE: usize = 1024;

/// Value `n` is the least of `factor * shingle + offset` over all shingles.
struct Permutations {
    factors: [u32; VALUES],
    offsets: [u32; VALUES],
}

static PERMUTATIONS: LazyLock<Permutations> = LazyLock::new(|| {
    let random = |at: usize| xxh3_64(&(at as u64).to_le_bytes());
    Permutations {
        factors: std::array::from_fn(|at| random(at) as u32 | 1),
        offsets: std::array::from_fn(|at| (random(at) >> 32) as u32),
    }
});

pub(super) struct Signer {
    shingle: usize,
    bands: Bands,
    window: Vec<u64>,
    shingles: Vec<u32>,
    key: Vec<u8>,
}

impl Signer {
    pub(super) fn new(shingle: usize, bands: Bands) -> Self {
        Self { shingle, bands, window: Vec::new(), shingles: Vec::new(), key: Vec::new() }
    }

    /// Returns a byte of each value, and then a hash of each band in eight. It is empty for a text without words.
    pub(super) fn sign(&mut self, text: &[u8]) -> &[u8] {
        let (Self { shingle, bands, window, shingles, key }, mut least) = (self, [u32::MAX; VALUES]);
        shingles.clear();
        key.clear();
        for_each_shingle(text, *shingle, window, |shingle| {
            if shingles.len() == SHINGLES_AT_ONCE {
                lower(&mut least, shingles);
                shingles.clear();
            }
            shingles.push(shingle as u32);
        });
        if shingles.is_empty() {
            return key;
        }
        lower(&mut least, shingles);
        // Different values share a byte once in 256 times, which hardly moves the estimate.
        key.extend(least.map(|value| (value.wrapping_mul(0x9e37_79b1) >> 24) as u8));
        let values = least.map(u32::to_le_bytes);
        for (band, number) in values.chunks_exact(bands.rows).zip(0u64..) {
            key.extend(xxh3_64(band.as_flattened()).wrapping_add(number).to_le_bytes());
        }
        key
    }
}

/// Splits what [`Signer::sign`] has made into the signature and the bands' hashes.
pub(super) fn split(key: &[u8]) -> Option<(&[u8], impl Iterator<Item = u64>)> {
    let (signature, bands) = key.split_at_checked(VALUES)?;
    Some((signature, bands.as_chunks().0.iter().copied().map(u64::from_le_bytes)))
}

/// Lowers each value to its least over `shingles`, with the widest vectors that the processor has.
#[allow(unsafe_code, reason = "only a check at run time tells that the instructions exist")]
fn lower(least: &mut [u32; VALUES], shingles: &[u32]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2(least: &mut [u32; VALUES], shingles: &[u32]) {
            lower_portably(least, shingles);
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(least, shingles) };
    }
    lower_portably(least, shingles);
}

#[inline(always)]
fn lower_portably(least: &mut [u32; VALUES], shingles: &[u32]) {
    let Permutations { factors, offsets } = &*PERMUTATIONS;
    let permutations = factors.as_chunks::<LANES>().0.iter().zip(offsets.as_chunks::<LANES>().0);
    for (least, (factors, offsets)) in least.as_chunks_mut::<LANES>().0.iter_mut().zip(permutations) {
        let mut lanes = *least;
        for &shingle in shingles {
            for lane in 0..LANES {
                lanes[lane] =
                    lanes[lane].min(factors[lane].wrapping_mul(shingle).wrapping_add(offsets[lane]));
            }
        }
        *least = lanes;
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn every_path_gives_the_plain_minimum(shingles in vec(any::<u32>(), 1..70)) {
            let Permutations { factors, offsets } = &*PERMUTATIONS;
            let value = |at: usize| shingles.iter().map(|x| x.wrapping_mul(factors[at]).wrapping_add(offsets[at])).min();
            for path in [lower, lower_portably] {
                let mut least = [u32::MAX; VALUES];
                path(&mut least, &shingles);
                prop_assert_eq!(least.map(Some), std::array::from_fn(value));
            }
        }
    }
}
