//! Hands the rows of an earlier stage to the mapper.

use std::ops::Range;

use super::binding::Binding;
use super::column::Wanted;
use super::fields::Fields;
use super::look::Look;
use super::text_batches::VisitBatch;
use crate::base::error::{Error, Result};
use crate::edges::batch::{PackedRows, TableBatch, TableColumn};
use crate::edges::cell::TableCell;
use crate::edges::input::files::Input;
use crate::edges::stage_rows::StageRows;
use crate::phases::source::Source;
use crate::phases::task::Task;

/// An input of a table that is a stage, whose rows lie in runs.
pub(super) struct StageFile<'a> {
    pub(super) input: &'a Input,
    pub(super) file: usize,
    pub(super) wanted: &'a Wanted,
}

impl StageFile<'_> {
    pub(super) fn rows(&self) -> Result<&StageRows> {
        self.input.stage_rows(self.file).ok_or_else(Error::foreign_plan)
    }

    /// The binding, and the place among the stage's columns of each of the table's.
    fn bind(&self, range: &Range<u64>, task: &Task) -> Result<(Binding, Vec<Option<usize>>)> {
        let Look { headings, mut notes, .. } =
            Look::at(self.input, self.file, self.wanted, task.grant().record)?;
        let mut binding = Binding::new(self.wanted, &headings, self.input, &mut notes)?;
        notes
            .iter()
            .filter(|_| range.start == 0)
            .for_each(|note| task.warn(format_args!("an earlier step: {note}")));
        let places = Vec::from_iter(binding.places.iter_mut().map(Option::take));
        Ok((binding, places))
    }

    pub(super) fn batches(
        &self,
        range: &Range<u64>,
        task: &Task,
        memory: usize,
        visit: &mut VisitBatch<'_>,
    ) -> Result<()> {
        let (StageRows { names, rows, .. }, (_, places)) = (self.rows()?, self.bind(range, task)?);
        let mut packed = PackedRows::new(names.len());
        let mut pick = |batch: TableBatch<'_>| {
            let null = TableColumn::repeated(TableCell::NULL, batch.len());
            let columns =
                places.iter().map(|place| place.map_or(&null, |place| &batch.columns()[place]).clone());
            batch.with_columns(columns.collect()).with_nulls(&self.input.nulls, visit)
        };
        rows.read(range, task, memory, |((), row)| {
            if packed.push(row)? { packed.drain(names, task, &mut pick) } else { Ok(()) }
        })?;
        packed.drain(names, task, pick)
    }

    pub(super) fn read(
        &self,
        range: &Range<u64>,
        task: &Task,
        memory: usize,
        visit: &mut impl FnMut(Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let (binding, _) = self.bind(range, task)?;
        self.batches(range, task, memory, &mut |batch| {
            Fields::for_each((&batch, &binding), task, None, |_, _| (), visit)
        })
    }
}
