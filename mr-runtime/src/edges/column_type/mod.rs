//! What is known of a column's type before its cells are seen.

#[cfg(feature = "parquet")]
pub(super) mod common;
#[cfg(feature = "parquet")]
mod declared;
#[cfg(feature = "parquet")]
pub(crate) mod marks;
mod scalar;

#[cfg(feature = "parquet")]
use arrow_schema::{DataType, FieldRef};

#[cfg(feature = "parquet")]
pub(crate) use self::declared::{Declared, tag};
pub use self::scalar::ScalarType;
use crate::base::digest::{Digest, digest_of};

/// Tells from the text of a least and a greatest value whether a wanted one may lie between them.
pub(crate) type RangeTest = std::sync::Arc<dyn Fn(&str, &str) -> bool + Send + Sync>;

/// The type that a Parquet input declares for a column. By default a column has none, and its cells decide.
#[derive(Debug, Clone, Default)]
pub struct ColumnType {
    #[cfg(feature = "parquet")]
    pub(crate) declared: Option<Declared>,
    pub(crate) exact: Option<Exact>,
    /// The type that a job has promised for the cells that it computes.
    pub(crate) computed: Option<ScalarType>,
    /// Two of the types that the column has, if no type holds both.
    pub(crate) clash: Option<String>,
    pub(crate) has_typed_cells: bool,
}

impl PartialEq for ColumnType {
    fn eq(&self, other: &Self) -> bool {
        #[cfg(feature = "parquet")]
        if self.field() != other.field() {
            return false;
        }
        (self.exact, self.computed) == (other.exact, other.computed)
    }
}

/// The type of computed cells, each of which must be null or have the text of such a value.
impl From<ScalarType> for ColumnType {
    fn from(scalar: ScalarType) -> Self {
        Self { computed: Some(scalar), has_typed_cells: true, ..Self::default() }
    }
}

/// What exact results were computed from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Exact {
    IntegersOrText,
    Decimals { scale: u8 },
    Floats,
}

impl ColumnType {
    /// The type of exact sums or quantiles of a column of this type, whose cells are numbers of JSON.
    ///
    /// In Parquet those of floats are DOUBLE, and those of decimals are DECIMAL. Others are INT64 if that holds them
    /// all, and else DECIMAL. Numbers that need more than 38 digits become DOUBLE, with a warning.
    #[must_use]
    pub fn exact(&self) -> Self {
        Self::of_exact(self.number().unwrap_or(Exact::IntegersOrText))
    }

    pub(crate) fn digest(&self) -> Digest {
        let plain = digest_of((self.exact, self.computed, &self.clash, self.has_typed_cells));
        #[cfg(feature = "parquet")]
        let plain = digest_of((plain, &self.declared));
        plain
    }

    /// The type of computed floats, whose cells are numbers of JSON. In Parquet it is DOUBLE, even if all are whole.
    pub fn float() -> Self {
        Self::of_exact(Exact::Floats)
    }

    /// The type of cells that each say what they are, as those of JSON do.
    pub fn json() -> Self {
        Self { has_typed_cells: true, ..Self::default() }
    }

    /// The plain type that all cells have, if there is one.
    pub fn scalar(&self) -> Option<ScalarType> {
        #[cfg(feature = "parquet")]
        if let Some(declared) = self.data_type() {
            return ScalarType::of(declared);
        }
        self.computed.or((self.exact == Some(Exact::Floats)).then_some(ScalarType::Float(64)))
    }

    /// Whether each cell says if it is a number, as those of JSON and Parquet do and those of CSV do not.
    pub fn has_typed_cells(&self) -> bool {
        self.has_typed_cells || self.is_declared() || self.exact.is_some()
    }

    /// The type of a column that takes its cells from two others: the narrowest that holds every value of both.
    ///
    /// If there is none, the cells decide, and writing them as Parquet gives a warning.
    #[must_use]
    pub fn common(&self, other: &Self) -> Self {
        #[cfg(feature = "parquet")]
        match (&self.declared, &other.declared) {
            (Some(own), Some(theirs)) => {
                let common =
                    own.common(theirs).map(|common| Self { declared: Some(common), ..Self::default() });
                return common.unwrap_or_else(|| self.clash_with(other));
            }
            _ if self.data_type() == Some(&DataType::Null) => return other.clone(),
            _ if other.data_type() == Some(&DataType::Null) => return self.clone(),
            _ => {}
        }
        match (self.number(), other.number()) {
            _ if self.computed.is_some() && self.computed == other.computed => self.clone(),
            (Some(own), Some(other)) if (own == Exact::Floats) == (other == Exact::Floats) => {
                Self::of_exact(own.max(other))
            }
            _ => self.clash_with(other),
        }
    }

    fn clash_with(&self, other: &Self) -> Self {
        let name = |of: &Self| of.name().or(of.exact.map(|_| "exact numbers".into()));
        let names = name(self).zip(name(other)).map(|(own, other)| format!("{own:.200} and {other:.200}"));
        let has_typed_cells = self.has_typed_cells() && other.has_typed_cells();
        Self {
            clash: self.clash.clone().or(other.clash.clone()).or(names),
            has_typed_cells,
            ..Self::default()
        }
    }

    /// Whether the type comes from Parquet. An [exact](Self::exact) one does not.
    pub fn is_declared(&self) -> bool {
        #[cfg(feature = "parquet")]
        return self.declared.is_some();
        #[cfg(not(feature = "parquet"))]
        false
    }

    /// Whether the type is an integer, a float or a decimal, or is [exact](Self::exact).
    pub fn is_number(&self) -> bool {
        self.number().is_some()
    }

    /// Whether the type is a date, a timestamp, a time of day or a duration.
    pub fn is_time(&self) -> bool {
        #[cfg(feature = "parquet")]
        if let Some(declared) = self.data_type() {
            return declared.is_temporal();
        }
        matches!(self.computed, Some(ScalarType::Date | ScalarType::Timestamp | ScalarType::Instant))
    }

    /// The declared type as Arrow calls it.
    pub(crate) fn name(&self) -> Option<String> {
        #[cfg(feature = "parquet")]
        return self.data_type().map(DataType::to_string);
        #[cfg(not(feature = "parquet"))]
        None
    }

    fn of_exact(exact: Exact) -> Self {
        Self { exact: Some(exact), ..Self::default() }
    }

    fn number(&self) -> Option<Exact> {
        #[cfg(feature = "parquet")]
        match self.data_type() {
            Some(&(DataType::Decimal128(_, scale) | DataType::Decimal256(_, scale))) => {
                return Some(Exact::Decimals { scale: scale.max(0) as u8 });
            }
            Some(other) if other.is_floating() => return Some(Exact::Floats),
            Some(other) if other.is_integer() => return Some(Exact::IntegersOrText),
            _ => {}
        }
        match self.computed {
            Some(ScalarType::Integer(_)) => Some(Exact::IntegersOrText),
            Some(ScalarType::Decimal(_, scale)) => Some(Exact::Decimals { scale }),
            Some(ScalarType::Float(_)) => Some(Exact::Floats),
            _ => self.exact,
        }
    }
}

#[cfg(feature = "parquet")]
impl ColumnType {
    pub(crate) fn declared(field: FieldRef) -> Self {
        Self { declared: Some(Declared::new(field)), ..Self::default() }
    }

    pub(crate) fn field(&self) -> Option<&FieldRef> {
        self.declared.as_ref().map(|declared| &declared.field)
    }

    fn data_type(&self) -> Option<&DataType> {
        self.field().map(|field| field.data_type())
    }
}
