//! Turns a task's records into sorted runs, all in one file. A task that publishes its runs first merges them into one.

use std::sync::Arc;

use super::buffer::SortBuffer;
use super::fold::{Combine, Fold};
use crate::base::codec::{Batch, Frame};
use crate::base::counters::Counter;
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::base::units::MIB;
use crate::phases::emitter::Collector;
use crate::phases::merge::Passes;
use crate::phases::task::Task;
use crate::storage::run::{KeyRange, Order, Run, RunWriter};

const AMPLE_BUFFER: usize = 128 * MIB;
/// One pass merges this many runs with ease.
const FEW_RUNS: u64 = 256;
/// Past this many spills, a task that publishes lists them as they are, since their list is outside its budget.
const MOST_HELD: usize = 1024;

/// The collector that folds records in a hash table while there is a combiner and that pays, and else fills a sort
/// buffer.
pub(crate) struct Sorter {
    mode: Mode,
    combiner: Option<Arc<dyn Combine>>,
    memory: usize,
    spills: Spills,
    received: u64,
}

enum Mode {
    Folding(Box<dyn Fold>),
    Sorting(SortBuffer),
}

struct Spills {
    task: Task,
    writer: RunWriter,
    output: u32,
    written: u64,
    /// The runs that are still to be merged.
    held: Vec<Run>,
}

impl Sorter {
    pub(crate) fn new(task: &Task, combiner: Option<Arc<dyn Combine>>, memory: usize) -> Result<Self> {
        let memory = memory.min(task.config().sort_buffer);
        let mode = match &combiner {
            Some(combiner) => Mode::Folding(combiner.clone().table(memory, task.disk().task_bytes())),
            None => Mode::Sorting(buffer(task, memory)),
        };
        let spills = Spills {
            task: task.clone(),
            writer: RunWriter::new(task.folder(), Order::Sorted)?,
            output: task.next_output(),
            written: 0,
            held: Vec::new(),
        };
        Ok(Self { mode, combiner, memory, spills, received: 0 })
    }
}

/// Makes a sort buffer no larger than the merge needs, since more only costs fresh pages and cache misses.
fn buffer(task: &Task, memory: usize) -> SortBuffer {
    // A task that publishes its runs must merge them first, which a single one spares it.
    if task.config().publishes() {
        return SortBuffer::new(memory);
    }
    let for_few_runs = task.disk().phase_bytes() / FEW_RUNS;
    SortBuffer::new(memory.min(AMPLE_BUFFER.max(for_few_runs as usize)))
}

impl Collector for Sorter {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        self.combiner.iter().try_for_each(|combiner| combiner.check(batch))?;
        match &mut self.mode {
            Mode::Sorting(buffer) => {
                let combiner = self.combiner.as_deref();
                buffer.add(batch, |buffer, oversized| self.spills.sorted(buffer, combiner, oversized))?;
            }
            Mode::Folding(table) => {
                if !table.make_room(batch.records, batch.buffer.len()) {
                    self.spills.folded(table.as_mut())?;
                    table.clear();
                    let pays = self.received >= self.spills.written + self.spills.written / 4;
                    if !(pays && table.make_room(batch.records, batch.buffer.len())) {
                        // The buffer's pages are untouched until the table has been dropped.
                        self.mode = Mode::Sorting(buffer(&self.spills.task, self.memory));
                        return self.accept(batch);
                    }
                }
                table.fold(batch)?;
            }
        }
        self.received += batch.records as u64;
        Ok(())
    }

    fn accept_each(&mut self, keys: &Strings<'_>, one: Batch<'_>) -> Result<bool> {
        let Mode::Folding(table) = &mut self.mode else { return Ok(false) };
        // A full table is left to `accept`, which decides whether folding still pays.
        if !table.make_room(keys.len(), keys.size() + keys.len() * one.bytes().len()) {
            return Ok(false);
        }
        self.combiner.iter().try_for_each(|combiner| combiner.check(one))?;
        table.fold_each(keys, Frame::at(one.buffer, 0).value(one.buffer))?;
        self.received += keys.len() as u64;
        Ok(true)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        match &mut self.mode {
            Mode::Folding(table) => self.spills.folded(table.as_mut())?,
            Mode::Sorting(buffer) => self.spills.sorted(buffer, self.combiner.as_deref(), None)?,
        }
        if self.combiner.is_some() {
            self.spills.task.count(Counter::COMBINE_INPUT_RECORDS, self.received as i64);
            self.spills.task.count(Counter::COMBINE_OUTPUT_RECORDS, self.spills.written as i64);
        }
        let Self { mode, spills, memory, .. } = *self;
        drop(mode);
        spills.merge_held(memory)
    }
}

impl Spills {
    fn folded(&mut self, table: &mut dyn Fold) -> Result<()> {
        table.drain(&mut self.writer)?;
        self.end_run()
    }

    fn sorted(
        &mut self,
        buffer: &mut SortBuffer,
        combiner: Option<&dyn Combine>,
        oversized: Option<&[u8]>,
    ) -> Result<()> {
        buffer.for_each(combiner, |bytes, frame| self.writer.push(frame.whole(bytes)))?;
        buffer.clear();
        oversized.map_or(Ok(()), |record| self.writer.push(record))?;
        self.end_run()
    }

    fn end_run(&mut self) -> Result<()> {
        let Some(run) = self.writer.finish()? else { return Ok(()) };
        self.written += run.records;
        self.task.count(Counter::SPILLS, 1);
        self.held.push(run);
        if self.task.config().publishes() && self.held.len() < MOST_HELD { Ok(()) } else { self.list_held() }
    }

    fn list_held(&mut self) -> Result<()> {
        self.held.drain(..).try_for_each(|run| self.task.add_run(self.output, run))
    }

    /// Each run that leaves this disk costs every reducer a read.
    fn merge_held(mut self, memory: usize) -> Result<()> {
        if self.held.len() > 1 {
            let mut passes = Passes::new(&self.task, KeyRange::default(), memory);
            self.held.drain(..).try_for_each(|run| passes.push(run, false))?;
            // A run that has its file to itself may be published without a copy.
            self.writer = RunWriter::new(self.task.folder(), Order::Sorted)?;
            passes.open(memory)?.copy_to(&mut self.writer)?;
            self.held.extend(self.writer.finish()?);
        }
        self.list_held()
    }
}
