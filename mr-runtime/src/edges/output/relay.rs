//! Hands a job's rows to a further step, in batches, before they are written.

use std::sync::Arc;

use super::row_encoder::TakePacked;
use super::rows::Rows;
use crate::base::error::Result;
use crate::edges::batch::{PackedRows, TableBatch};
use crate::edges::column_type::ColumnType;
use crate::phases::target::RecordWriter;

type Step = dyn Fn(TableBatch<'_>, &mut Rows) -> Result<()> + Send + Sync;

/// The step of [`Print::after`](crate::Print::after), with the columns that it takes.
pub(super) struct Relay {
    pub(super) names: Vec<String>,
    pub(super) types: Vec<ColumnType>,
    pub(super) step: Box<Step>,
}

/// One task's rows on their way to the step.
pub(super) struct Relayer {
    relay: Arc<Relay>,
    waiting: PackedRows,
    out: Rows,
}

impl Relayer {
    pub(super) fn new(relay: Arc<Relay>, out: Rows) -> Self {
        Self { waiting: PackedRows::new(relay.names.len()), relay, out }
    }

    fn drain(&mut self) -> Result<()> {
        let task = self.out.task().clone();
        self.waiting.drain(&self.relay.names, &task, |batch| (self.relay.step)(batch, &mut self.out))
    }
}

impl TakePacked for Relayer {
    fn row(&mut self, row: &[u8]) -> Result<()> {
        if self.waiting.push(row)? { self.drain() } else { Ok(()) }
    }

    fn batch(&mut self, batch: &TableBatch<'_>) -> Option<Result<()>> {
        let task = self.out.task().clone();
        Some(self.drain().and_then(|()| {
            batch.relay(&self.relay.names, &task, |batch| (self.relay.step)(batch, &mut self.out))
        }))
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.drain().and_then(|()| self.out.close()).map(drop)
    }
}
