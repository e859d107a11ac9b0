//! Reads decimal numbers exactly: one at a time at any length, or a column of short ones at once.

mod column;
mod numeral;

pub use column::Numbers;
pub use numeral::Numeral;

/// The powers of ten that fit 63 bits.
pub(crate) const POWERS: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < 19 {
        (powers[at], at) = (powers[at - 1] * 10, at + 1);
    }
    powers
};
