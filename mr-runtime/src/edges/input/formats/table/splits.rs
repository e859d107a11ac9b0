//! What a task reads of a table, whose files may be text or Parquet.

use std::any::Any;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::layout::FileLayout;
use crate::base::config::Config;
use crate::base::error::{Error, Result};
#[cfg(feature = "parquet")]
use crate::edges::input::formats::parquet::ParquetSplit;
use crate::edges::input::text::TextSplit;
use crate::phases::source::Stream;

#[derive(Serialize, Deserialize)]
pub enum TableSplit {
    Text(TextSplit<FileLayout>),
    #[cfg(feature = "parquet")]
    Parquet(ParquetSplit),
    /// An input that is a stage, and a range of the bytes of its rows.
    Stage(usize, Range<u64>),
}

impl TableSplit {
    pub(super) fn first_file(&self) -> usize {
        match self {
            Self::Text(split) => split.first_file(),
            #[cfg(feature = "parquet")]
            Self::Parquet(split) => split.files.start,
            Self::Stage(file, _) => *file,
        }
    }
}

/// A stream of text, whose chunks become splits of the table.
pub(super) struct TableStream<'a>(pub(super) Box<dyn Stream + 'a>);

impl Stream for TableStream<'_> {
    fn memory(&self) -> usize {
        self.0.memory()
    }

    fn chunk_size(&self, config: &Config, room: usize) -> usize {
        self.0.chunk_size(config, room)
    }

    fn next(&mut self, size: usize, limit: usize) -> Result<Option<Box<dyn Any>>> {
        let Some(chunk) = self.0.next(size, limit)? else { return Ok(None) };
        Ok(Some(Box::new(TableSplit::Text(*chunk.downcast().map_err(|_| Error::foreign_plan())?))))
    }
}
