//! Ranks drawn by Zipf's law: rank `r`, counted from 0, has weight 1 / (`r` + 1).

use super::random::Random;

const SLICE_BITS: u32 = 12;
const SLICES: usize = 1 << SLICE_BITS;
const FRACTION_BITS: u32 = 32;

/// The inverse distribution function, tabulated at equal steps of probability and linear in between.
///
/// A draw costs one look-up in 32 KiB; building the table costs two divisions per rank. It uses only the
/// operations that IEEE 754 rounds exactly, because `ln` and `powf` differ between platforms.
pub(super) struct Zipf {
    /// The rank at which each slice starts, in fixed point, and the end of the last one.
    bounds: Vec<u64>,
}

impl Zipf {
    pub(super) fn new(ranks: u32) -> Self {
        assert!(ranks > 0, "there must be a rank to draw");
        let weight = |rank: u32| 1.0 / (f64::from(rank) + 1.0);
        let step = (0..ranks).map(weight).sum::<f64>() / SLICES as f64;

        let mut bounds = Vec::with_capacity(SLICES + 1);
        let (mut rank, mut weight_before) = (0, 0.0);
        for slice in 0..SLICES {
            let target = slice as f64 * step;
            while weight_before + weight(rank) <= target {
                weight_before += weight(rank);
                rank += 1;
            }
            let position = f64::from(rank) + (target - weight_before) / weight(rank);
            bounds.push((position * (1u64 << FRACTION_BITS) as f64) as u64);
        }
        bounds.push(u64::from(ranks) << FRACTION_BITS);
        Self { bounds }
    }

    pub(super) fn draw(&self, random: &mut Random) -> u32 {
        let bits = random.bits();
        let slice = (bits >> (64 - SLICE_BITS)) as usize;
        let (start, end) = (self.bounds[slice], self.bounds[slice + 1]);
        let offset = (u128::from(bits << SLICE_BITS) * u128::from(end - start)) >> 64;
        ((start + offset as u64) >> FRACTION_BITS) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_follow_the_law() {
        const DRAWS: u32 = 1_000_000;
        for ranks in [1, 2, 100, 20_000] {
            let (zipf, mut random) = (Zipf::new(ranks), Random::new(1));
            let mut counts = vec![0.0; ranks as usize];
            for _ in 0..DRAWS {
                counts[zipf.draw(&mut random) as usize] += 1.0;
            }
            let harmonic: f64 = (1..=ranks).map(|n| 1.0 / f64::from(n)).sum();
            let (mut seen, mut expected) = (0.0, 0.0);
            for (n, count) in (1..=ranks).zip(counts) {
                seen += count / f64::from(DRAWS);
                expected += 1.0 / f64::from(n) / harmonic;
                assert!((seen - expected).abs() < 0.002, "the first {n} of {ranks} ranks");
            }
        }
    }
}
