//! Stages a task's rows, one record each, and takes the profiles of their columns.

use arrow_schema::{DataType, TimeUnit};

use super::decoder::untagged;
use super::profile::Profile;
use super::record::push_cell;
use super::shape::{MemberCount, Shape};
use crate::base::codec::{self, frame};
use crate::base::error::Result;
use crate::edges::cell::CellKind;
use crate::edges::column_type::ColumnType;
use crate::edges::output::row_sorter::RowSorter;
use crate::edges::output::value::{Digits, Value};
use crate::phases::task::Task;
use crate::phases::task_output::TaskOutput;
use crate::storage::run::{Order, RunWriter};

/// The writer of a task's two outputs: its rows, and then its profiles.
pub(crate) struct Stager {
    task: Task,
    output: u32,
    run: RunWriter,
    profiles: Vec<Profile>,
    /// Under `--nested`, each column's shape.
    shapes: Vec<Shape>,
    members: MemberCount,
    profiles_output: TaskOutput,
    types: Vec<ColumnType>,
    row: Vec<u8>,
    framed: Vec<u8>,
    /// The column of the next cell.
    at: usize,
    /// Where the row's list begins, once it has.
    list_start: Option<usize>,
    digits: Digits,
    has_rows: bool,
}

impl Stager {
    pub(crate) fn new(task: &Task, columns: usize, types: &[ColumnType], is_nested: bool) -> Result<Self> {
        let columns = columns.max(1);
        Ok(Self {
            task: task.clone(),
            output: task.next_output(),
            run: RunWriter::new(task.folder(), Order::AsWritten)?,
            profiles: vec![Profile::default(); columns],
            shapes: vec![Shape::default(); if is_nested { columns } else { 0 }],
            members: MemberCount::default(),
            profiles_output: TaskOutput::new(task)?,
            types: (0..columns).map(|at| types.get(at).cloned().unwrap_or_default()).collect(),
            row: Vec::new(),
            framed: Vec::new(),
            at: 0,
            list_start: None,
            digits: Digits::default(),
            has_rows: false,
        })
    }

    /// Adds the next cell of the row, or the next item of its list.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: Value<'_>) -> Result<()> {
        let (profile, start) = (&mut self.profiles[self.at], self.row.len());
        let column_type = &self.types[self.at];
        let encoded = match (value, &column_type.declared) {
            (Value::Table(cell), Some(declared)) if self.list_start.is_none() => {
                match &declared.sources[..] {
                    [(_, tag)] => cell.encoded().map(|bytes| untagged(bytes, tag)),
                    _ => {
                        if let DataType::Timestamp(TimeUnit::Nanosecond, _) = declared.field.data_type() {
                            profile.add_timestamp(cell.as_str());
                        }
                        cell.encoded()
                    }
                }
            }
            _ => None,
        };
        let cell = if let Some(bytes) = encoded {
            profile.has_encoded = true;
            // Under the default sort options a null comes first, so it begins with a zero.
            profile.has_null |= bytes.first() == Some(&0);
            encoded
        } else {
            let (kind, text) = value.text(&mut self.digits);
            match value {
                _ if kind == CellKind::Null => profile.has_null = true,
                Value::Table(cell) if kind == CellKind::Json && matches!(text, [b'[' | b'{', ..]) => {
                    let shape = self.shapes.get_mut(self.at);
                    profile.add_json(
                        shape.map_or(Ok(0), |shape| shape.add(cell.as_str(), 0, &mut self.members))?,
                    );
                }
                Value::Bytes(_) => profile.add_bytes(text),
                Value::Float(_) => profile.add_float(),
                _ => profile.add_text(kind, text),
            }
            if column_type.exact.is_some() && !text.is_empty() {
                profile.extent.add(text);
            }
            (kind != CellKind::Null).then_some(text)
        };
        push_cell(&mut self.row, cell);
        profile.bytes += (self.row.len() - start) as u64;
        profile.longest = profile.longest.max(self.row.len() - self.list_start.unwrap_or(start));
        match self.list_start {
            Some(_) => self.task.admit(self.row.len())?,
            None => self.at += 1,
        }
        Ok(())
    }

    /// Makes the rest of the row a list.
    pub(crate) fn begin_list(&mut self) {
        self.profiles[self.at].is_list = true;
        self.list_start = Some(self.row.len());
    }

    /// Ends the row, which goes to `sorter` if there is one.
    #[inline]
    pub(crate) fn end_row(&mut self, sorter: Option<&mut RowSorter>) -> Result<()> {
        self.profiles[self.at..].iter_mut().for_each(|missing| missing.has_null = true);
        (self.at, self.list_start, self.has_rows) = (0, None, true);
        if let Some(sorter) = sorter {
            return sorter.take(&mut self.row);
        }
        self.framed.clear();
        frame::write(&mut self.framed, &[], &self.row);
        self.row.clear();
        self.run.push(&self.framed)
    }

    pub(crate) fn close(mut self) -> Result<()> {
        if let Some(run) = self.run.finish()? {
            self.task.add_run(self.output, run)?;
        }
        if self.has_rows {
            self.framed.clear();
            codec::serde::write(&(&self.profiles, &self.shapes), &mut self.framed);
            self.profiles_output.write(&self.framed)?;
        }
        self.profiles_output.close()
    }
}
