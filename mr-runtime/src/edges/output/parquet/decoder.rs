//! Decodes staged cells that have a declared type.

use arrow_array::{ArrayRef, BinaryArray, new_null_array};
use arrow_row::{OwnedRow, RowConverter, SortField};
use arrow_schema::{ArrowError, DataType};
use arrow_select::interleave::interleave;

use super::widen::widen;
use crate::edges::column_type::Declared;

/// For each type that the cells have, its decoder, the encoding of its null, and its tag.
pub(crate) struct Decoder(Vec<(RowConverter, OwnedRow, Vec<u8>)>);

/// An encoded cell without its tag, which `arrow-row` puts after a byte that says it is no null.
#[inline(always)]
pub(crate) fn untagged<'a>(cell: &'a [u8], tag: &[u8]) -> &'a [u8] {
    &cell[..cell.len().saturating_sub(tag.len() + 1)]
}

impl Decoder {
    pub(crate) fn new(declared: &Declared) -> Result<Self, ArrowError> {
        let sources = declared.sources.iter().map(|(data_type, tag)| {
            let converter = RowConverter::new(vec![SortField::new(data_type.clone())])?;
            let null = converter.convert_columns(&[new_null_array(data_type, 1)])?.row(0).owned();
            Ok((converter, null, tag.clone()))
        });
        sources.collect::<Result<_, _>>().map(Self)
    }

    /// The cells as an array of `data_type`. They still have their tags only if they have several types.
    pub(crate) fn decode(&self, cells: &BinaryArray, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
        match self.0.len() {
            0 => return Ok(new_null_array(data_type, cells.iter().len())),
            1 => return self.decode_as(0, cells.iter(), data_type),
            _ => {}
        }
        let mut by_source = vec![Vec::new(); self.0.len()];
        let places = Vec::from_iter(cells.iter().map(|cell| {
            let source =
                cell.and_then(|cell| self.0.iter().position(|(.., tag)| cell.ends_with(tag))).unwrap_or(0);
            by_source[source].push(cell.map(|cell| untagged(cell, &self.0[source].2)));
            (source, by_source[source].len() - 1)
        }));
        let arrays = by_source
            .into_iter()
            .enumerate()
            .map(|(source, cells)| self.decode_as(source, cells.into_iter(), data_type));
        let arrays = arrays.collect::<Result<Vec<_>, _>>()?;
        interleave(&Vec::from_iter(arrays.iter().map(AsRef::as_ref)), &places)
    }

    fn decode_as<'a>(
        &self,
        source: usize,
        cells: impl Iterator<Item = Option<&'a [u8]>>,
        data_type: &DataType,
    ) -> Result<ArrayRef, ArrowError> {
        let (converter, null, _) = &self.0[source];
        let parser = converter.parser();
        let rows = cells.map(|cell| cell.map_or(null.row(), |bytes| parser.parse(bytes)));
        widen(&converter.convert_rows(rows)?[0], data_type)
    }
}
