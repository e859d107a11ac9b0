//! Cuts a table's files, which may be text or Parquet, into the pieces of an incremental run.

use super::source::Table;
use super::splits::TableSplit;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::phases::input_files::InputFiles;
use crate::phases::pieces::{Cut, Extent, FileVersion, Piecewise, Sizes};
use crate::phases::plan::{Plan, Planner};

impl Table {
    /// Cuts a gap whose files are all of one kind.
    fn cut_alike(&self, gap: &Extent, sizes: Sizes, planner: &Planner<'_>) -> Result<Plan<Cut>> {
        #[cfg(feature = "parquet")]
        if self.is_parquet(gap.files.start) {
            return Ok(self.parquet().cut(gap, sizes.piece, planner.config)?.map(
                |(extent, bytes, split)| Cut {
                    extent,
                    split: crate::base::codec::serde::to_bytes(&TableSplit::Parquet(split)),
                    bytes,
                },
            ));
        }
        let text = &self.rows.text;
        Ok(text.cut(gap, sizes, planner)?.map(|split| text.piece(split, TableSplit::Text)))
    }
}

impl Piecewise for Table {
    fn input(&self) -> &dyn InputFiles {
        &self.rows.text.input
    }

    fn reading(&self) -> Digest {
        digest_of((self.rows.reading(), self.columns_digest()))
    }

    fn files(&self) -> Result<Vec<FileVersion>> {
        self.rows.text.input.versions(|file| digest_of(self.rows.wanted.inherited(file)))
    }

    /// A checksum of Parquet would read all the columns that the job leaves alone.
    fn checksum(&self, extent: &Extent, config: &Config) -> Result<Option<Digest>> {
        match extent.files.clone().any(|file| self.is_parquet(file)) {
            true => Ok(None),
            false => self.rows.checksum(extent, config),
        }
    }

    fn cut(&self, gap: &Extent, sizes: Sizes, planner: &Planner<'_>) -> Result<Plan<Cut>> {
        let (numbers, mut plan) = (Vec::from_iter(gap.files.clone()), Plan::new([]));
        for alike in numbers.chunk_by(|&a, &b| self.is_parquet(a) == self.is_parquet(b)) {
            let gap = Extent { files: alike[0]..alike[0] + alike.len(), ..gap.clone() };
            plan.add(self.cut_alike(&gap, sizes, planner)?);
        }
        Ok(plan)
    }
}
