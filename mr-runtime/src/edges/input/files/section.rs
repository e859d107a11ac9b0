//! Bytes of an input that can be read in any order, as Parquet needs.

use std::sync::Arc;

use super::file::InputFile;
use crate::base::error::Result;
use crate::edges::input::unpack::Content;
use crate::storage::handle::Handle;

/// A range of an open file.
#[derive(Clone)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) struct Section {
    pub(crate) file: Arc<Handle>,
    pub(crate) offset: u64,
    pub(crate) len: u64,
}

impl Section {
    /// The same bytes for one of several `readers`, which will read `range` of them.
    #[cfg(feature = "parquet")]
    pub(crate) fn for_range(&self, range: std::ops::Range<u64>, readers: usize) -> Self {
        let Some(object) = self.file.object().map(|object| object.twin()) else { return self.clone() };
        let window = crate::storage::object::Room::get().window() / readers.max(1);
        object.expect(self.offset.saturating_add(range.start)..self.offset.saturating_add(range.end), window);
        object.fetch_ahead();
        Self { file: Arc::new(object.into()), ..*self }
    }
}

impl InputFile {
    pub(crate) fn is_parquet(&self) -> bool {
        self.facts.is_some_and(|facts| facts.content == Content::Parquet)
    }

    /// The file's bytes, if it begins as a Parquet file does. One that was packed or on a pipe lies in the spool by now.
    pub(crate) fn parquet(&self) -> Result<Option<Section>> {
        let Some(facts) = self.facts.filter(|_| self.is_parquet()) else {
            return Ok(None);
        };
        Ok(Some(Section { file: self.open()?, offset: self.bounds().start, len: facts.stamp.len }))
    }
}
