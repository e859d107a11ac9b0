//! The mapper that hands a source's records to a worker.

use std::path::Path;
use std::sync::Arc;

use mr_runtime::{Mapper, Result, Task};

use super::exchange::{Exchange, Orders, Sink};
use super::sources::Records;
use crate::protocol::{BATCH, RECORDS};

pub struct PythonMapper<'a, In> {
    source: &'a In,
    exchange: Exchange<'a>,
    input_path: Option<Arc<Path>>,
    /// Whether the cells of rows keep the types that their files declare.
    is_typed: bool,
}

impl<'a, In> PythonMapper<'a, In> {
    pub fn new(
        (source, is_typed): (&'a In, bool),
        orders: &'a Orders<'a>,
        combines: bool,
        task: &Task,
    ) -> Result<Self> {
        let (exchange, input_path) = (Exchange::new(orders, task)?, task.input_path());
        Ok(Self {
            source,
            exchange: if combines { exchange.with_table()? } else { exchange },
            input_path,
            is_typed,
        })
    }
}

impl<In: Records, Out: Sink> Mapper<In, Out> for PythonMapper<'_, In> {
    #[inline]
    fn map(&mut self, record: In::Record<'_>, out: &mut Out) -> Result<()> {
        let path = self.exchange.task().input_path();
        if path.as_ref().map(Arc::as_ptr) != self.input_path.as_ref().map(Arc::as_ptr) {
            self.exchange.flush(RECORDS, &mut |_, _| (), out)?;
            path.iter().try_for_each(|path| self.exchange.set_input_path(path, out))?;
            self.input_path = path;
        }
        if let Some(number) = In::partition(&record) {
            return self.exchange.begin_partition(number as i64, out);
        }
        self.source.encode(record, self.is_typed, &mut self.exchange.batch)?;
        if In::IS_FLEETING || self.exchange.batch.len() >= BATCH {
            self.exchange.flush(RECORDS, &mut |_, _| (), out)
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.exchange.finish(RECORDS, out)
    }
}
