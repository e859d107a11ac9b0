//! What a column's type says of how its cells compare.

use mr_runtime::ColumnType;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Domain {
    /// The cells may be text of CSV, which says nothing of its type.
    Untyped,
    /// Each cell says whether it is a number, as those of JSON do.
    Mixed,
    Numbers,
    Times,
    /// The column has another declared type, such as that of strings.
    Other,
}

impl Domain {
    pub(crate) fn of(column: &ColumnType) -> Self {
        match () {
            () if column.is_number() => Self::Numbers,
            () if column.is_time() => Self::Times,
            () if column.is_declared() || column.scalar().is_some() => Self::Other,
            () if column.has_typed_cells() => Self::Mixed,
            () => Self::Untyped,
        }
    }

    /// The domain in which the cells of two columns meet. A column without a type is read as the other's asks.
    pub(crate) fn with(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (typed @ (Self::Numbers | Self::Times), Self::Untyped | Self::Mixed)
            | (Self::Untyped | Self::Mixed, typed @ (Self::Numbers | Self::Times)) => typed,
            _ => Self::Other,
        }
    }
}
