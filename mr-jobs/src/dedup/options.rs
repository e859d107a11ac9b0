//! What `dedup` is asked to do.

use mr_runtime::{Error, Input, Result};

/// Keeps the first of each set of duplicates, in input order and untouched.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dedup {
    /// The columns to compare. Without any, whole lines are, or for near copies and overlaps the column `text` of a table.
    pub by: Vec<String>,
    /// The Jaccard similarity from which two texts are near copies, or `None` to compare bytes.
    pub near: Option<f64>,
    /// The number of words in a shingle. The default is 5.
    pub shingle: usize,
    /// Instead removes each row that shares a run of so many words with a row of [`Self::against`], and no other.
    pub overlap: Option<usize>,
    /// The rows to write.
    pub emit: DedupRows,
    /// Further rows that count as earlier than all of the input, and are never written.
    pub against: Option<Input>,
}

/// The rows that [`Dedup`] writes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DedupRows {
    /// The first row of each cluster.
    #[default]
    Kept,
    /// All other rows.
    Removed,
    /// Every row, with a further column `cluster`: the number from 1 of its cluster's first row, or 0 if that is a row
    /// of [`Dedup::against`].
    Clusters,
}

impl Default for Dedup {
    fn default() -> Self {
        Self {
            by: Vec::new(),
            near: None,
            shingle: 5,
            overlap: None,
            emit: DedupRows::default(),
            against: None,
        }
    }
}

impl Dedup {
    /// The option that has words compared, and not bytes.
    pub(super) fn option_on_words(&self) -> Option<&'static str> {
        self.near.map(|_| "--near").or(self.overlap.map(|_| "--overlap"))
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.near.is_some_and(|similarity| !(0.1..=1.0).contains(&similarity)) {
            Err(Error::usage("--near takes a similarity from 0.1 to 1, such as 0.8"))
        } else if let (Some(option), [_, _, ..]) = (self.option_on_words(), &self.by[..]) {
            Err(Error::usage(format_args!(
                "{option} compares the text of one column, and --by names several"
            )))
        } else if self.overlap.is_some() && (self.near.is_some() || self.against.is_none()) {
            Err(Error::usage("--overlap needs --against, and takes no --near"))
        } else if self.overlap.is_some_and(|words| !(1..=1000).contains(&words)) {
            Err(Error::usage("--overlap takes a number of words from 1 to 1000, such as 13"))
        } else if !(1..=1000).contains(&self.shingle) {
            Err(Error::usage("--shingle must be 1 to 1000"))
        } else {
            Ok(())
        }
    }
}
