//! The types of expressions.

use std::fmt::{self, Display};

use mr_runtime::{ColumnType, ScalarType};

/// The most digits that an exact result has before its point, and the most places that its type fixes.
pub(super) const MOST_DIGITS: u8 = 38;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    /// The constant `null`, which fits any type.
    Null,
    /// Text of CSV, which is whatever its use asks for.
    Cell,
    /// Cells that each say what they are, as those of JSON do.
    Json,
    Text,
    Bool,
    /// An exact number, with the places that it is written with if those are fixed.
    Exact(Option<u8>),
    Float,
    Date,
    Timestamp,
    /// A timestamp that is written with its zone, which is UTC.
    Instant,
    Interval,
}

impl Type {
    pub(super) const WHOLE: Self = Self::Exact(Some(0));

    pub(crate) fn of(column: &ColumnType) -> Self {
        match column.scalar() {
            Some(scalar) => Self::of_scalar(scalar),
            None if column.is_number() => Self::Exact(None),
            None if column.has_typed_cells() => Self::Json,
            None => Self::Cell,
        }
    }

    pub(super) fn of_scalar(scalar: ScalarType) -> Self {
        match scalar {
            ScalarType::Boolean => Self::Bool,
            ScalarType::Integer(_) => Self::WHOLE,
            ScalarType::Decimal(_, places) => Self::exact(Some(places)),
            ScalarType::Float(_) => Self::Float,
            ScalarType::Date => Self::Date,
            ScalarType::Timestamp => Self::Timestamp,
            ScalarType::Instant => Self::Instant,
            _ => Self::Text,
        }
    }

    pub(super) fn exact(places: Option<u8>) -> Self {
        Self::Exact(places.filter(|&places| places <= MOST_DIGITS))
    }

    /// The fixed places of an exact number.
    pub(super) fn places(self) -> Option<u8> {
        if let Self::Exact(places) = self { places } else { None }
    }

    /// The type of a column of such results.
    pub(super) fn column_type(self) -> ColumnType {
        match self {
            Self::Null | Self::Cell => ColumnType::default(),
            Self::Json => ColumnType::json(),
            Self::Text | Self::Interval => ScalarType::Text.into(),
            Self::Bool => ScalarType::Boolean.into(),
            Self::Exact(None | Some(0)) => ColumnType::default().exact(),
            Self::Exact(Some(places)) => ColumnType::from(ScalarType::Decimal(MOST_DIGITS, places)).exact(),
            Self::Float => ScalarType::Float(64).into(),
            Self::Date => ScalarType::Date.into(),
            Self::Timestamp => ScalarType::Timestamp.into(),
            Self::Instant => ScalarType::Instant.into(),
        }
    }

    /// Whether the values are cells with a text.
    pub(super) fn is_textual(self) -> bool {
        matches!(self, Self::Null | Self::Cell | Self::Json | Self::Text)
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Timestamp | Self::Instant)
    }

    /// The type that holds the values of both, if there is one. Text is read as the other type.
    pub(super) fn with(self, other: Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Null, one) | (one, Self::Null) => one,
            _ if self == other => self,
            _ if self.is_textual() && other.is_textual() => {
                if [self, other].contains(&Self::Cell) {
                    Self::Cell
                } else {
                    Self::Json
                }
            }
            (Self::Exact(a), Self::Exact(b)) => Self::Exact(a.zip(b).map(|(a, b)| a.max(b))),
            (text, Self::Exact(_)) | (Self::Exact(_), text) if text.is_textual() => Self::Exact(None),
            (text, one) | (one, text) if text.is_textual() => one,
            (Self::Exact(_), Self::Float) | (Self::Float, Self::Exact(_)) => Self::Float,
            _ if self.is_time() && other.is_time() => {
                if [self, other].contains(&Self::Instant) {
                    Self::Instant
                } else {
                    Self::Timestamp
                }
            }
            _ => return None,
        })
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "a null",
            Self::Cell | Self::Json | Self::Text => "text",
            Self::Bool => "true or false",
            Self::Exact(_) | Self::Float => "a number",
            Self::Date => "a date",
            Self::Timestamp | Self::Instant => "a time",
            Self::Interval => "an interval",
        })
    }
}
