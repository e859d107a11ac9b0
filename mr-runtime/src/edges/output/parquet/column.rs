//! Settles each column's name and type, from what was declared and from its profile.

use std::sync::Arc;

use arrow_array::new_null_array;
use arrow_row::{OwnedRow, RowConverter, SortField};
use arrow_schema::{ArrowError, DataType, Field, FieldRef};
use parquet::schema::types::{SchemaDescriptor, TypePtr};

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
    /// For cells in `arrow-row`'s encoding, their decoder and the encoding of a null.
    pub(super) decoder: Option<(RowConverter, OwnedRow)>,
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
        let (field, decoder) = match &column_type.field {
            _ if profile.is_list => {
                (Field::new_list(&name, Field::new("element", profile.text_type(), true), true), None)
            }
            Some(declared) if !profile.has_encoded && is_string(declared.data_type()) => {
                (like(declared, profile.text_type()), None)
            }
            Some(declared) if !profile.has_text => {
                let (decoded_type, converter, null) = decoder(declared.data_type()).map_err(failed)?;
                (like(declared, decoded_type), Some((converter, null)))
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
    exact.unwrap_or_else(|| profile.narrowest_type())
}

fn is_string(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_string(values),
        _ => matches!(data_type, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View),
    }
}

/// The type that cells of `data_type` have once they are decoded, which has no dictionaries, with a decoder and a null.
fn decoder(data_type: &DataType) -> Result<(DataType, RowConverter, OwnedRow), ArrowError> {
    let converter = RowConverter::new(vec![SortField::new(data_type.clone())])?;
    let null = converter.convert_columns(&[new_null_array(data_type, 1)])?.row(0).owned();
    let decoded_type = converter.convert_rows([null.row()])?[0].data_type().clone();
    Ok((decoded_type, converter, null))
}
