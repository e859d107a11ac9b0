//! Removes duplicates, near copies, and rows that overlap a test set.
//!
//! The rows are stored once, in order, and only their keys or signatures are shuffled. That finds the rows to remove,
//! and a last pass over the stored rows writes the result.

mod bands;
mod chunks;
mod exact;
mod minhash;
mod near;
mod options;
mod overlap;
mod reading;
mod shingles;
mod summary;
mod words;
mod writing;

use std::cell::Cell;
use std::fmt::{self, Display};
use std::rc::Rc;

use mr_runtime::{Chain, Input, Output, Result, Table};
use mr_table::{Operator, Plan, Relation, Sink};

use bands::Bands;
pub use options::{Dedup, DedupRows};
use reading::{Reading, is_read_as_rows};
pub use summary::DedupSummary;

impl Dedup {
    /// Runs the chain. Lines go to `lines`. For rows, `rows` is shown the table first, so that it can follow the
    /// input's format.
    pub fn run(
        &self,
        chain: &Chain,
        input: &Input,
        lines: &Output,
        rows: impl FnOnce(&Table) -> Result<Output>,
    ) -> Result<DedupSummary> {
        self.check()?;
        if !chain.decide(|| is_read_as_rows(self, chain, input, lines))? {
            return self.remove(chain, Reading::of_lines(input, lines, self.emit));
        }
        let summary = Rc::default();
        Plan::read(input.clone())
            .then(Summarised(self.clone(), Rc::clone(&summary)))
            .run(chain, |table, _| rows(table))?;
        Ok(summary.take())
    }

    fn of_rows(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<DedupSummary> {
        let [input] = Relation::exactly(inputs)?;
        self.check().and_then(|()| self.remove(chain, Reading::of_rows(self, chain, input, sink)?))
    }

    fn remove(&self, chain: &Chain, reading: Reading) -> Result<DedupSummary> {
        let bands = self.near.map(Bands::for_similarity);
        let (stored, keys) = reading.read(self, chain, bands)?;
        let repeats = match (bands, self.overlap) {
            (Some(bands), _) => near::repeats(chain, &keys, bands)?,
            (_, Some(words)) => overlap::repeats(chain, &keys, words)?,
            _ => exact::repeats(chain, &keys)?,
        };
        let first_own = keys.first_own();
        drop(keys);
        let summary = DedupSummary::of(chain, &stored, &repeats, first_own)?;
        writing::write(chain, &stored, (&repeats, first_own), reading.form, self.emit).map(|()| summary)
    }
}

/// In a plan the input is always rows. Without columns to compare, all are, or for near copies the column `text`.
impl Operator for Dedup {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
        self.of_rows(chain, inputs, sink).map(drop)
    }
}

impl Display for Dedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.by.is_empty() { "dedup" } else { "dedup by" })?;
        self.by.iter().try_for_each(|column| write!(f, " {column:?}"))?;
        self.near.iter().try_for_each(|near| write!(f, ", near {near} in shingles of {}", self.shingle))?;
        self.overlap.iter().try_for_each(|words| write!(f, ", overlap of {words} words"))?;
        match &self.against {
            Some(_) if f.alternate() => f.write_str(", against")?,
            Some(against) => write!(f, ", against {against:?}")?,
            None => {}
        }
        write!(f, ", emit {}", format!("{:?}", self.emit).to_lowercase())
    }
}

/// The same operator, which also tells what it has found.
struct Summarised(Dedup, Rc<Cell<DedupSummary>>);

impl Operator for Summarised {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
        self.0.of_rows(chain, inputs, sink).map(|summary| self.1.set(summary))
    }
}

impl Display for Summarised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
