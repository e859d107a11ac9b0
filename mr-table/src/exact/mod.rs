//! Decimal numbers of any length.

mod number;
mod rounding;

pub(crate) use number::Exact;
pub(crate) use rounding::Rounding;
