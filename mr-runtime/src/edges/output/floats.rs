//! Writes many floats as the shortest decimals that read back the same, with a pass for each step.
//!
//! A float is an integer times its unit, which is a power of two. Scaled by the power of ten that brings the unit between
//! 0.1 and 1, it has 15 or 16 whole digits. An integer within half a unit of it is then the shortest decimal, but for its
//! trailing zeros. If there is none, one more digit is enough. For floats that are written without an exponent the scaled
//! unit fits 64 bits exactly, so all this takes one multiplication. `zmij` writes the others, and gives the same text.

use std::ops::Range;

use super::value::shortest;
use crate::base::strings::Bounds;

/// The most floats that are written together.
pub(super) const MOST: usize = 64;
/// The room for a float's text. Its sixteen whole digits, once scaled, belong at [`DIGITS`].
const SLOT: usize = 32;
const DIGITS: Range<usize> = 8..24;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The magnitudes that have a unit below 1, and are written without an exponent.
const PLAIN: Range<u64> = 1e-5f64.to_bits()..((1u64 << FRACTION_BITS) as f64).to_bits();

/// By the low bits of a plain float's exponent: its scaled unit in 64 binary places, and the power of ten that scales it.
static SCALES: [(u64, u8); 128] = {
    let (mut scales, mut unit, mut power) = ([(0, 0); 128], 1u64 << 63, 0);
    let mut exponent = (PLAIN.end >> FRACTION_BITS) - 1;
    while exponent >= PLAIN.start >> FRACTION_BITS {
        scales[exponent as usize % 128] = (unit, power);
        (unit, exponent) = (unit / 2, exponent - 1);
        if let Some(tenfold) = unit.checked_mul(10) {
            (unit, power) = (tenfold, power + 1);
        }
    }
    scales
};

/// The texts of up to [`MOST`] floats, and the steps towards them.
pub(super) struct FloatTexts {
    /// Each scaled float's whole part, then in groups of eight digits, of four and of two, and then as text.
    wholes: [u64; MOST],
    eights: [[u32; 2]; MOST],
    fours: [u32; 2 * MOST],
    twos: [[u16; 2]; 4 * MOST],
    digits: [[u8; 2]; 8 * (MOST + 2)],
    /// Its one further digit, which may be 0, and its power of ten.
    rests: [[u8; 2]; MOST],
    bytes: [u8; SLOT * (MOST + 2)],
    bounds: [Bounds; MOST],
}

impl Default for FloatTexts {
    fn default() -> Self {
        Self {
            wholes: [0; _],
            eights: [[0; 2]; _],
            fours: [0; _],
            twos: [[0; 2]; _],
            digits: [[0; 2]; _],
            rests: [[0; 2]; _],
            bytes: [0; _],
            bounds: [[0; 2]; _],
        }
    }
}

impl FloatTexts {
    /// Returns a buffer, and where the text of each float lies in it.
    #[inline(always)]
    pub(super) fn of(&mut self, floats: &[f64]) -> (&[u8], &[Bounds]) {
        assert!(floats.len() <= MOST);
        for ((whole, rest), float) in self.wholes.iter_mut().zip(&mut self.rests).zip(floats) {
            (*whole, *rest) = scale(float.to_bits());
        }
        self.split_digits(floats.len().next_multiple_of(16));
        for (at, &float) in floats.iter().enumerate() {
            let slot = &mut self.bytes[at * SLOT..][..2 * SLOT];
            let text = if PLAIN.contains(&float.abs().to_bits()) {
                lay_out(&self.digits.as_flattened()[16 * at..][..32], self.rests[at], float < 0.0, slot)
            } else {
                write_other(float, slot)
            };
            self.bounds[at] = [text.start, text.end].map(|place| (at * SLOT + place) as u32);
        }
        (&self.bytes, &self.bounds[..floats.len()])
    }

    /// The compiler turns all but the first of these loops into vector code.
    #[inline(always)]
    fn split_digits(&mut self, floats: usize) {
        for (eights, &whole) in self.eights.iter_mut().zip(&self.wholes[..floats]) {
            *eights = [(whole / 100_000_000) as u32, (whole % 100_000_000) as u32];
        }
        for (fours, &eight) in self.fours.iter_mut().zip(self.eights[..floats].as_flattened()) {
            *fours = ((eight / 10_000) | ((eight % 10_000) << 16)).to_le();
        }
        for (twos, &four) in
            self.twos.iter_mut().zip(bytemuck::cast_slice::<_, u16>(&self.fours[..2 * floats]))
        {
            *twos = [u16::from_le(four) / 100, u16::from_le(four) % 100];
        }
        for (digits, &two) in self.digits.iter_mut().zip(self.twos[..4 * floats].as_flattened()) {
            *digits = ((two / 10) | ((two % 10) << 8) | u16::from_le_bytes(*b"00")).to_le_bytes();
        }
    }
}

/// The whole digits of a plain float once it is scaled, and then its further digit and its power of ten.
#[inline(always)]
fn scale(bits: u64) -> (u64, [u8; 2]) {
    let (unit, power) = SCALES[(bits >> FRACTION_BITS) as usize % 128];
    let scaled = u128::from(bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS) * u128::from(unit);
    let (whole, fraction) = ((scaled >> 64) as u64, scaled as u64);
    // No integer lies exactly half a unit away, since that is an odd multiple of a negative power of two.
    let (above, rounds_up) = fraction.overflowing_add(unit / 2);
    // The fraction's low bits are zeros. Only a quarter and three quarters make a tie, which goes to the even digit.
    let further = ((fraction >> 4) * 10 + (1 << 59) - 1 + (fraction >> 63)) >> 60;
    (whole + u64::from(rounds_up), [further as u8 * u8::from(above >= unit), power])
}

/// Puts the point and the sign to a scaled float's `digits`, and returns the place of the text. Both slices have bytes to
/// spare, so that every copy has one size.
#[inline(always)]
fn lay_out(digits: &[u8], [further, power]: [u8; 2], is_negative: bool, slot: &mut [u8]) -> Range<usize> {
    let decimals = DIGITS.end - usize::from(power).min(20);
    slot[..DIGITS.start].fill(b'0');
    let start = if decimals <= DIGITS.start {
        slot[DIGITS].copy_from_slice(&digits[..16]);
        decimals - 2
    } else {
        // The digits before the point make room for it.
        slot[DIGITS.start - 1..][..16].copy_from_slice(&digits[..16]);
        slot[decimals..][..16].copy_from_slice(&digits[decimals - DIGITS.start..][..16]);
        (DIGITS.start - usize::from(digits[0] != b'0')).min(decimals - 2)
    };
    (slot[start - 1], slot[decimals - 1], slot[DIGITS.end]) = (b'-', b'.', b'0' + further);

    let values =
        |at: usize| u64::from_le(bytemuck::pod_read_unaligned(&digits[at..at + 8])) & 0x0f0f_0f0f_0f0f_0f0f;
    let zero_bits = match values(8) >> 8 | u64::from(further) << 56 {
        0 => 64 + values(1).leading_zeros(),
        last => last.leading_zeros(),
    };
    let end = DIGITS.end + 1 - zero_bits as usize / 8;
    start - usize::from(is_negative)..if end > decimals { end } else { decimals - 1 }
}

#[inline(never)]
fn write_other(float: f64, slot: &mut [u8]) -> Range<usize> {
    let mut buffer = zmij::Buffer::new();
    let text = shortest(buffer.format(float));
    slot[..text.len()].copy_from_slice(text.as_bytes());
    0..text.len()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::simd::vectorised;

    fn check(floats: &[f64]) {
        let [mut chosen, mut portable] = [(); 2].map(|()| FloatTexts::default());
        let chosen = &mut chosen;
        for (bytes, bounds) in [
            vectorised(
                #[inline(always)]
                move || chosen.of(floats),
            ),
            portable.of(floats),
        ] {
            for (&float, &[start, end]) in floats.iter().zip(bounds) {
                let text = str::from_utf8(&bytes[start as usize..end as usize]).unwrap();
                assert_eq!(text, shortest(zmij::Buffer::new().format(float)));
            }
        }
    }

    #[test]
    fn powers_and_their_neighbours_are_written_as_zmij_writes_them() {
        let powers = (-20..60).flat_map(|power| [2f64.powi(power), format!("1e{power}").parse().unwrap()]);
        for float in powers.chain([0.0, f64::NAN, f64::INFINITY, f64::MIN_POSITIVE]) {
            check(&[float, -float, float.next_up(), float.next_down()]);
        }
    }

    /// A float of a usual size. Few bits make ties, and few digits make trailing zeros.
    fn float() -> impl Strategy<Value = f64> {
        let bits = (1e-7f64.to_bits()..1e18f64.to_bits(), 0..60u32);
        prop_oneof![
            bits.clone().prop_map(|(bits, _)| -f64::from_bits(bits)),
            bits.prop_map(|(bits, cut)| f64::from_bits(bits >> cut << cut)),
            (any::<u64>(), 0..64u32, -22..4)
                .prop_map(|(n, cut, power)| format!("{}e{power}", n >> cut).parse().unwrap()),
        ]
    }

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn floats_are_written_as_zmij_writes_them(floats in prop::collection::vec(float(), 0..=MOST)) {
            check(&floats);
        }
    }
}
