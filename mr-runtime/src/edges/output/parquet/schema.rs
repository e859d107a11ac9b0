//! Settles each column's type, from what was declared and from its cells.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, TimeUnit};

use super::profile::Profile;
use super::shape::Shape;
use crate::base::error::{Error, Result};
use crate::edges::column_type::{ColumnType, Declared, Exact, ScalarType};

/// All that is known of a column.
pub(super) struct Evidence<'a> {
    pub(super) name: &'a str,
    pub(super) column_type: &'a ColumnType,
    pub(super) profile: &'a Profile,
    /// The shape of its objects and lists, under `--nested`.
    pub(super) shape: Option<&'a Shape>,
    pub(super) warn: &'a dyn Fn(String),
}

impl Evidence<'_> {
    /// The column's field, and its declared type if the cells must be decoded as that.
    pub(super) fn settle(&self) -> Result<(FieldRef, Option<&Declared>)> {
        let Self { name, profile, .. } = *self;
        let has_text = profile.has_text || profile.has_json;
        if profile.has_encoded && (has_text || profile.is_list) {
            return Err(Error::usage(format_args!(
                "only some cells of the column {name} have its declared type"
            )));
        }
        let like = |declared: &Declared, data_type| {
            let field = Field::clone(&declared.field).with_name(name).with_data_type(data_type);
            field.with_nullable(declared.field.is_nullable() || profile.has_null)
        };
        let (field, declared) = match &self.column_type.declared {
            _ if profile.is_list => {
                (Field::new_list(name, Field::new("element", profile.text_type(), true), true), None)
            }
            Some(declared) if *declared.field.data_type() == DataType::Utf8 => {
                (like(declared, profile.text_type()), None)
            }
            Some(declared) if !has_text => {
                (like(declared, self.reaching(declared.field.data_type())), Some(declared))
            }
            _ => (Field::new(name, self.undeclared(), true), None),
        };
        Ok((Arc::new(field), declared))
    }

    /// The declared type, unless that was widened to nanoseconds and they do not reach some cell's year.
    fn reaching(&self, declared: &DataType) -> DataType {
        match declared {
            DataType::Timestamp(..) if self.profile.has_far_year && self.profile.has_nanoseconds => {
                self.warn("has both nanoseconds and years that they do not reach, so it is written as text");
                DataType::Utf8
            }
            DataType::Timestamp(_, zone) if self.profile.has_far_year => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            _ => declared.clone(),
        }
    }

    /// The type of cells that are staged as text.
    fn undeclared(&self) -> DataType {
        let computed = self.column_type.computed.map(ScalarType::data_type);
        let data_type = computed
            .or_else(|| self.exact())
            .or_else(|| self.nested())
            .unwrap_or_else(|| self.profile.narrowest_type());
        if let Some(types) = &self.column_type.clash {
            self.warn(&format!(
                "is written as {data_type:.200}, since no type holds both {types}, which its inputs have"
            ));
        }
        data_type
    }

    fn exact(&self) -> Option<DataType> {
        let exact = self.column_type.exact?;
        let data_type = self.profile.extent.data_type(exact)?;
        if data_type == DataType::Float64 && exact != Exact::Floats {
            self.warn(
                "needs more than a DECIMAL's 38 digits, so it is rounded to DOUBLE: CSV keeps them all",
            );
        }
        Some(data_type)
    }

    fn nested(&self) -> Option<DataType> {
        let found = match self.shape.filter(|_| self.profile.has_json)? {
            _ if self.profile.has_text => Err("only some of its cells are objects or lists".into()),
            shape => shape.data_type(self.name),
        };
        found.inspect_err(|why| self.warn(&format!("stays text under --nested, since {why}"))).ok()
    }

    fn warn(&self, what: &str) {
        (self.warn)(format!("the column {:?} {what}", self.name));
    }
}
