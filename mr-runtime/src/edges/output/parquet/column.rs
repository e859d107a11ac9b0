//! Settles each column's name and type, from what was declared and from its profile.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, TimeUnit};
use parquet::schema::types::{SchemaDescriptor, TypePtr};

use super::decoder::Decoder;
use super::failure::failed;
use super::logical::{parquet_type, root};
use super::profile::Profile;
use crate::base::error::{Error, Result};
use crate::base::units::{KIB, MIB};
use crate::edges::column_type::{ColumnType, Exact};

/// The size of a page in a file with `width` columns. A wide file has small ones, so that many are filled in one pass.
pub(super) fn page_size(width: usize) -> usize {
    (8 * MIB / width.max(1)).clamp(16 * KIB, 256 * KIB)
}

/// A column of the file.
pub(super) struct Column {
    pub(super) field: FieldRef,
    pub(super) parquet_type: TypePtr,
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
    pub(super) fn new(
        name: String,
        column_type: &ColumnType,
        profile: Profile,
        page: usize,
        warn: &dyn Fn(String),
    ) -> Result<Self> {
        if profile.has_encoded && (profile.has_text || profile.is_list) {
            return Err(Error::usage(format_args!(
                "only some cells of the column {name} have its declared type"
            )));
        }
        let like = |declared: &FieldRef, data_type| {
            let field = Field::clone(declared).with_name(&name).with_data_type(data_type);
            field.with_nullable(declared.is_nullable() || profile.has_null)
        };
        let (field, decoder) = match &column_type.declared {
            _ if profile.is_list => {
                (Field::new_list(&name, Field::new("element", profile.text_type(), true), true), None)
            }
            Some(declared) if *declared.field.data_type() == DataType::Utf8 => {
                (like(&declared.field, profile.text_type()), None)
            }
            Some(declared) if !profile.has_text => {
                let data_type = declared_type(&name, declared.field.data_type(), &profile, warn);
                (like(&declared.field, data_type), Some(Decoder::new(declared).map_err(failed)?))
            }
            _ => (Field::new(&name, undeclared_type(&name, column_type, &profile, warn), true), None),
        };
        let field = Arc::new(field);
        let parquet_type = parquet_type(&field).map_err(failed)?;
        let schema = SchemaDescriptor::new(root(vec![parquet_type.clone()]).map_err(failed)?);
        let repeats = schema.columns().iter().any(|leaf| leaf.max_rep_level() > 0);
        Ok(Self { field, parquet_type, leaves: schema.num_columns(), repeats, page, profile, decoder })
    }
}

/// The declared type, unless that was widened to nanoseconds and they do not reach some cell's year.
fn declared_type(name: &str, declared: &DataType, profile: &Profile, warn: &dyn Fn(String)) -> DataType {
    match declared {
        DataType::Timestamp(..) if profile.has_far_year && profile.has_nanoseconds => {
            warn(format!(
                "the column {name:?} has both nanoseconds and years that they do not reach, so it is written as text"
            ));
            DataType::Utf8
        }
        DataType::Timestamp(_, zone) if profile.has_far_year => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        _ => declared.clone(),
    }
}

/// The type of a column whose cells are staged as text.
fn undeclared_type(
    name: &str,
    column_type: &ColumnType,
    profile: &Profile,
    warn: &dyn Fn(String),
) -> DataType {
    let exact = column_type.exact.and_then(|exact| profile.extent.data_type(exact));
    if exact == Some(DataType::Float64) && column_type.exact != Some(Exact::Floats) {
        warn(format!(
            "the column {name:?} needs more than a DECIMAL's 38 digits, so it is rounded to DOUBLE: CSV keeps them all"
        ));
    }
    let data_type = exact.unwrap_or_else(|| profile.narrowest_type());
    if let Some(types) = &column_type.clash {
        warn(format!(
            "no type holds both {types}, which the column {name:?} has in its inputs, so it is written as {data_type}"
        ));
    }
    data_type
}
