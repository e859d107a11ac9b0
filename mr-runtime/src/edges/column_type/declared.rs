//! A type that Parquet declares, and the narrower ones that its cells may still have.
//!
//! A cell is encoded in the type of its file, long before a join or a later step may widen its column. So each encoding
//! ends in a tag of its type, by which the writer decodes it.

use arrow_schema::{DataType, FieldRef};

use super::common::common_field;
use crate::base::digest::digest_of;

/// The writer keeps a decoder for each, so their number must not grow with the files.
const MOST_SOURCES: usize = 256;

#[derive(Debug, Clone, Hash)]
pub(crate) struct Declared {
    pub(crate) field: FieldRef,
    /// Each type in which cells are encoded, with its tag.
    pub(crate) sources: Vec<(DataType, Vec<u8>)>,
}

impl Declared {
    pub(super) fn new(field: FieldRef) -> Self {
        let sources = Vec::from_iter(tag(field.data_type()).map(|tag| (field.data_type().clone(), tag)));
        Self { field, sources }
    }

    pub(super) fn common(&self, other: &Self) -> Option<Self> {
        let mut sources = self.sources.clone();
        for source in other.sources.iter().filter(|source| !self.sources.contains(source)) {
            if sources.len() == MOST_SOURCES || sources.iter().any(|(_, tag)| *tag == source.1) {
                return None;
            }
            sources.push(source.clone());
        }
        Some(Self { field: common_field(&self.field, &other.field)?, sources })
    }
}

/// The tag of a type, or `None` if its cells are not encoded because their text says all. There are few scalar types,
/// so theirs can be short.
pub(crate) fn tag(data_type: &DataType) -> Option<Vec<u8>> {
    let len = if data_type.is_nested() { 8 } else { 2 };
    (!matches!(data_type, DataType::Utf8 | DataType::Null))
        .then(|| digest_of(data_type).to_le_bytes()[..len].to_vec())
}
