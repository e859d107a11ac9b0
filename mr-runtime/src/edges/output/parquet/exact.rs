//! Finds the type that holds a column of exact sums or quantiles.

use arrow_schema::DataType;
use serde::{Deserialize, Serialize};

use super::literal::{self, WIDE_DECIMAL};
use crate::edges::column_type::Exact;

/// The digits that some numbers need.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Extent {
    /// The most digits before the point, and after it.
    whole: usize,
    places: usize,
    exceeds_integer: bool,
    /// Whether some cell is no number at all, which only a faulty job writes.
    has_other: bool,
}

impl Extent {
    pub(super) fn add(&mut self, text: &[u8]) {
        let (whole, places) = literal::extent(text).unwrap_or((WIDE_DECIMAL + 1, 0));
        let exceeds_integer = places > 0 || literal::integer(text).is_none();
        let has_other = whole > WIDE_DECIMAL && literal::double(text).is_none();
        self.merge(Self { whole, places, exceeds_integer, has_other });
    }

    pub(super) fn merge(&mut self, other: Self) {
        (self.whole, self.places) = (self.whole.max(other.whole), self.places.max(other.places));
        self.exceeds_integer |= other.exceeds_integer;
        self.has_other |= other.has_other;
    }

    /// The type of the numbers. It is a double only for those of floats, or if no other type holds them.
    pub(super) fn data_type(self, exact: Exact) -> Option<DataType> {
        let decimal = |scale: usize| DataType::Decimal128(WIDE_DECIMAL as u8, scale as i8);
        Some(match exact {
            _ if self.has_other => return None,
            _ if self.whole + self.places > WIDE_DECIMAL => DataType::Float64,
            Exact::Floats => DataType::Float64,
            // Declared places that hold only zeros give way to a large sum.
            Exact::Decimals { scale } => {
                decimal(usize::from(scale).clamp(self.places, WIDE_DECIMAL - self.whole))
            }
            Exact::IntegersOrText if self.exceeds_integer => decimal(self.places),
            Exact::IntegersOrText => DataType::Int64,
        })
    }
}
