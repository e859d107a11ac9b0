//! The plain types that a job may compute with, and give to its results.

#[cfg(feature = "parquet")]
use arrow_schema::{DataType, TimeUnit};

/// A plain type of values. Their cells have the text that the reader of Parquet gives them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScalarType {
    /// `true` or `false`.
    Boolean,
    /// A signed integer of 8, 16, 32 or 64 bits.
    Integer(u8),
    /// A decimal with so many digits in all, and so many of them after the point.
    Decimal(u8, u8),
    /// A float of 32 or 64 bits.
    Float(u8),
    /// A string.
    Text,
    /// A day such as `2020-01-02`.
    Date,
    /// A time without a zone, such as `2020-01-02 03:04:05.25`.
    Timestamp,
    /// A time in UTC, which ends in `+00:00`.
    Instant,
}

#[cfg(feature = "parquet")]
impl ScalarType {
    /// The type that holds the values of a declared one, apart from any nanoseconds.
    pub(super) fn of(declared: &DataType) -> Option<Self> {
        let bits = declared.primitive_width().unwrap_or(0).min(8) as u8 * 8;
        Some(match *declared {
            DataType::Boolean => Self::Boolean,
            DataType::UInt64 => Self::Decimal(20, 0),
            DataType::Decimal128(digits, scale @ 0..) | DataType::Decimal256(digits, scale @ 0..) => {
                Self::Decimal(digits, scale as u8)
            }
            DataType::Utf8 => Self::Text,
            DataType::Date32 | DataType::Date64 => Self::Date,
            DataType::Timestamp(_, None) => Self::Timestamp,
            DataType::Timestamp(_, Some(_)) => Self::Instant,
            _ if declared.is_integer() => Self::Integer(bits << u8::from(declared.is_unsigned_integer())),
            _ if declared.is_floating() => Self::Float(bits.max(32)),
            _ => return None,
        })
    }

    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::Boolean => DataType::Boolean,
            Self::Integer(..=8) => DataType::Int8,
            Self::Integer(..=16) => DataType::Int16,
            Self::Integer(..=32) => DataType::Int32,
            Self::Integer(_) => DataType::Int64,
            Self::Decimal(digits, scale) => DataType::Decimal128(digits, scale as i8),
            Self::Float(..=32) => DataType::Float32,
            Self::Float(_) => DataType::Float64,
            Self::Text => DataType::Utf8,
            Self::Date => DataType::Date32,
            Self::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, None),
            Self::Instant => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        }
    }
}
