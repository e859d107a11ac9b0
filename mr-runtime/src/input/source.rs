//! What a map phase reads.

use super::stream::Chunk;
use super::{Input, Text};
use crate::dataset::Runs;
use crate::error::{Error, Result};
use crate::plan::{Plan, Planner, Split};
use crate::task::Task;

/// Records that can be read in parallel: a view of an [`Input`] such as
/// [`Lines`](crate::Lines), or an earlier job's [`Dataset`](crate::Dataset) or [`Sorted`](crate::Sorted).
pub trait Source: Sync {
    /// What the mapper gets.
    type Record<'a>;

    /// The files behind it, if it is text.
    #[doc(hidden)]
    fn text(&self) -> Option<&Text> {
        None
    }

    #[doc(hidden)]
    fn reads(&self) -> Reads<'_> {
        self.text().map_or(Reads::Nothing, |text| Reads::Files(&text.input))
    }

    #[doc(hidden)]
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan> {
        Ok(self.text().map(|text| text.plan(planner)).unwrap_or_default())
    }

    /// Takes the memory that reading needs, which `read` is then given.
    #[doc(hidden)]
    fn reserve(&self, piece: Piece<'_>, task: &Task) -> Result<usize> {
        self.text().map_or(Ok(0), |text| text.reserve(piece, task))
    }

    #[doc(hidden)]
    fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        memory: usize,
        visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()>;
}

/// Where a source's records come from.
pub enum Reads<'a> {
    Nothing,
    Files(&'a Input),
    Runs(&'a Runs),
}

/// What one attempt reads.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Split(&'a Split),
    Chunk(&'a Chunk),
}

impl Piece<'_> {
    /// The error for a piece that another kind of source planned.
    pub(crate) fn foreign(self) -> Error {
        Error::usage("the stored plan is of another job: a chain must call the same jobs on every run")
    }
}
