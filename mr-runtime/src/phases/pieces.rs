//! The trait for a source whose files can be mapped piece by piece, so that an incremental run keeps each piece's output.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::input_files::InputFiles;
use super::plan::{Plan, Planner};
use crate::base::config::Config;
use crate::base::digest::Digest;
use crate::base::error::Result;

/// A source whose records each come from one file, and depend on no other.
pub trait Piecewise: Sync {
    fn input(&self) -> &dyn InputFiles;

    /// The digest of the settings under which all files are read.
    fn reading(&self) -> Digest;

    /// The files, in order.
    fn files(&self) -> Result<Vec<FileVersion>>;

    /// The digest of the bytes that decide the records of `extent`, unless they can be known only by their files' stamps.
    fn checksum(&self, extent: &Extent, config: &Config) -> Result<Option<Digest>>;

    /// Plans the records of `gap`. A file that cannot be read in parts is planned whole, however small the gap.
    fn cut(&self, gap: &Extent, sizes: Sizes, planner: &Planner<'_>) -> Result<Plan<Cut>>;

    /// The pieces of the whole input, if the job chose its splits.
    fn fixed(&self, _planner: &Planner<'_>) -> Option<Plan<Cut>> {
        None
    }
}

/// One file as it is now.
#[derive(Clone, Copy)]
pub struct FileVersion {
    /// The digest of its path.
    pub(crate) name: Digest,
    /// A digest that changes whenever its records may have, and that is had without reading it.
    pub(crate) stamp: Digest,
    pub(crate) bytes: u64,
    /// The work of reading it, in bytes of plain text.
    pub(crate) weight: u64,
}

/// Some whole files, or a part of one.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extent {
    /// The files' numbers in the input.
    pub(crate) files: Range<usize>,
    /// The bytes of text, or the row groups of Parquet.
    pub(crate) part: Range<u64>,
}

impl Extent {
    pub(crate) const WHOLE: Range<u64> = 0..u64::MAX;

    pub(crate) fn of_files(files: Range<usize>) -> Self {
        Self { files, part: Self::WHOLE }
    }

    pub(crate) fn of_part(file: usize, part: Range<u64>) -> Self {
        Self { files: file..file + 1, part }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.part == Self::WHOLE
    }
}

/// How large new pieces should be, by [weight](FileVersion::weight).
#[derive(Clone, Copy)]
pub struct Sizes {
    pub(crate) piece: u64,
    /// The weight of all that is to be mapped.
    pub(crate) total: u64,
}

/// A piece that is still to be mapped.
pub struct Cut {
    pub(crate) extent: Extent,
    /// The source's split, encoded.
    pub(crate) split: Vec<u8>,
    /// Its share of the files' lengths.
    pub(crate) bytes: u64,
}
