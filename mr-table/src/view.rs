//! Any number of selects in a row, folded into one program and one list of columns.

use mr_runtime::{ColumnType, Result, TableBatch};

use crate::program::{Program, Stages, Visit};

/// Some rows and columns that come of a source's batches, with their schema.
#[derive(Clone)]
pub(crate) struct View {
    pub(crate) program: Program,
    /// The slot behind each of the view's columns.
    pub(crate) slots: Vec<usize>,
    pub(crate) names: Vec<String>,
    pub(crate) types: Vec<ColumnType>,
}

impl View {
    #[must_use]
    pub(crate) fn pick(self, columns: impl IntoIterator<Item = usize>) -> Self {
        let own = |at: usize| (self.slots[at], self.names[at].clone(), self.types[at].clone());
        let (slots, names, types) = columns.into_iter().map(own).collect();
        Self { program: self.program, slots, names, types }
    }

    /// Lists the source's columns that are in use, and from now on expects batches with only those.
    pub(crate) fn narrow_source(&mut self) -> Vec<usize> {
        self.program.narrow(&mut self.slots)
    }

    pub(crate) fn for_each(
        &self,
        batch: TableBatch<'_>,
        stages: Stages<'_>,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        self.program.run(batch, stages, &mut |batch| visit(batch.pick(&self.slots)))
    }

    /// Visits the rows that the stages have held back.
    pub(crate) fn finish(&self, stages: Stages<'_>, visit: &mut Visit<'_>) -> Result<()> {
        self.program.finish(stages, &mut |batch| visit(batch.pick(&self.slots)))
    }
}
