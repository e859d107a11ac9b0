//! What one encoder writes: a column, or some leaves of a column of nested JSON.

use arrow_schema::FieldRef;
use parquet::errors::Result;
use parquet::schema::types::{SchemaDescriptor, TypePtr};

use super::decoder::Decoder;
use super::int96;
use super::logical::{parquet_type, root};
use super::nested::prune;
use super::profile::Profile;
use crate::base::units::{KIB, MIB};
use crate::edges::column_type::Declared;

/// So many leaves of nested JSON are encoded together, unless a cell has more than so many values.
const LEAVES_AT_ONCE: usize = 16;
const MANY_VALUES: usize = 4096;

/// The size of a page in a file with `width` columns. A wide file has small ones, so that many are filled in one pass.
fn page_size(width: usize) -> usize {
    (8 * MIB / width.max(1)).clamp(16 * KIB, 256 * KIB)
}

pub(super) struct Column {
    pub(super) field: FieldRef,
    pub(super) parquet_type: TypePtr,
    /// Which of a row's cells is the column's, and whether the next column has further leaves of the same cell.
    pub(super) place: usize,
    pub(super) shares_cell: bool,
    /// The number of chunks that the column has in a row group, and whether a row may have several values in one.
    pub(super) leaves: usize,
    pub(super) repeats: bool,
    /// The size at which a page ends, and at which a dictionary is given up.
    pub(super) page: usize,
    pub(super) profile: Profile,
    /// The decoder, unless the cells are staged as text.
    pub(super) decoder: Option<Decoder>,
}

impl Column {
    /// The column at `place` in a table of `width` columns.
    pub(super) fn new(
        field: FieldRef,
        declared: Option<&Declared>,
        profile: &Profile,
        place: usize,
        width: usize,
    ) -> Result<Self> {
        let field = int96::as_bytes(&field);
        let parquet_type = parquet_type(&field)?;
        let schema = SchemaDescriptor::new(root(vec![parquet_type.clone()])?);
        Ok(Self {
            field,
            parquet_type,
            place,
            shares_cell: false,
            leaves: schema.num_columns(),
            repeats: schema.columns().iter().any(|leaf| leaf.max_rep_level() > 0),
            page: page_size(width),
            profile: profile.clone(),
            decoder: declared.map(Decoder::new).transpose()?,
        })
    }

    pub(super) fn is_nested_json(&self) -> bool {
        self.profile.has_json && !self.profile.is_list && self.field.data_type().is_nested()
    }

    /// Divides nested JSON, whose leaves would not fit the budget all at once. It depends only on the cells.
    pub(super) fn into_parts(self) -> Result<Vec<Self>> {
        if !self.is_nested_json() {
            return Ok(vec![self]);
        }
        let step = if self.profile.most_values > MANY_VALUES { 1 } else { LEAVES_AT_ONCE };
        let part = |first: usize| {
            let mut leaves = 0..;
            let field = prune(&self.field, &mut || {
                leaves.next().is_some_and(|leaf| (first..first + step).contains(&leaf))
            })?;
            let page = (self.page / self.leaves).max(page_size(usize::MAX));
            let part = Self::new(field, None, &self.profile, self.place, 1);
            Some(part.map(|part| Self { shares_cell: first + step < self.leaves, page, ..part }))
        };
        (0..self.leaves).step_by(step).filter_map(part).collect()
    }
}
