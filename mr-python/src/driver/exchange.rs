//! A task's side of its talk with a worker.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use mr_runtime::{Bytes, Counter, Emitter, Error, ErrorKind, Result, Task};

use super::pool::{Pool, Worker};
use super::request::parse;
use crate::codec::{key, read_sized};
use crate::protocol::{self, BATCH, Begin, Failure};
use crate::table::piece_size;

/// Errors are one line, so a traceback's lines are parted by this character until the program prints them.
const LINE_SEPARATOR: &str = "\u{2028}";

/// Whatever takes the messages in which a worker sends its results.
pub trait Sink {
    fn take(&mut self, kind: u8, body: &[u8]) -> Result<()>;
}

/// Whatever takes stored keys and values.
pub trait PairSink {
    fn take_one(&mut self, key: &[u8], value: &[u8]);
}

impl<S: PairSink> Sink for S {
    fn take(&mut self, _: u8, mut batch: &[u8]) -> Result<()> {
        while let Some((key, value)) = read_sized(&mut batch).zip(read_sized(&mut batch)) {
            self.take_one(key, value);
        }
        Ok(())
    }
}

impl PairSink for Emitter<Bytes, Bytes> {
    #[inline(always)]
    fn take_one(&mut self, key: &[u8], value: &[u8]) {
        self.emit(key, value);
    }
}

/// In a secondary sort, the worker has checked that each key is a pair.
impl PairSink for Emitter<(Bytes, Bytes), Bytes> {
    #[inline(always)]
    fn take_one(&mut self, key: &[u8], value: &[u8]) {
        self.emit(key::split_pair(key).unwrap_or_default(), value);
    }
}

/// A function that appends the next chunk of a side's values.
pub type MoreValues<'a> = dyn FnMut(usize, &mut Vec<u8>) + 'a;

/// What all tasks need to begin an exchange.
#[derive(Clone)]
pub struct Orders<'a> {
    pub pool: &'a Pool,
    pub command: Vec<OsString>,
    pub begin: Begin,
    /// Whether the function can tell where a task begins and ends, so that it must run even for one without records.
    pub sees_tasks: bool,
    pub wants_task_number: bool,
    /// Whether each task is one partition of an RDD, and the number of the first if the function needs that.
    pub first_partition: Option<Option<usize>>,
}

/// A worker that is lent to a task once that has work for it. Unless the task ends well, the worker is ended with it.
pub struct Exchange<'a> {
    orders: &'a Orders<'a>,
    worker: Option<Worker>,
    task: Task,
    /// The orders, until they are sent, which has to wait for the task's writer.
    begin: Option<Begin>,
    /// The next batch to send.
    pub batch: Vec<u8>,
    received: Vec<u8>,
}

impl<'a> Exchange<'a> {
    pub fn new(orders: &'a Orders<'a>, task: &Task) -> Result<Self> {
        let begin = Begin {
            input_path: task.input_path().map(|path| path.as_os_str().into()),
            task: orders.wants_task_number.then(|| task.index()),
            piece_size: piece_size(task.free_memory()),
            ..orders.begin.clone()
        };
        task.reserve("the batches for Python", 8 * BATCH)?;
        let (batch, received) = Default::default();
        Ok(Self { orders, worker: None, task: task.clone(), begin: Some(begin), batch, received })
    }

    /// Lends the worker a share of the task's memory for its combiner.
    pub fn with_table(mut self) -> Result<Self> {
        let bytes = self.task.free_memory() / 3 * 2;
        self.begin.iter_mut().for_each(|begin| begin.table_bytes = bytes);
        self.task.reserve("the combiner's table", bytes).map(|()| self)
    }

    pub fn task(&self) -> &Task {
        &self.task
    }

    fn begin(&mut self, out: &mut dyn Sink) -> Result<()> {
        let Some(begin) = self.begin.take() else { return Ok(()) };
        let Orders { pool, command, .. } = self.orders;
        let failed = |cause| Error::io("run", command.first().map_or("Python".as_ref(), Path::new), cause);
        self.worker = Some(pool.take(command).map_err(failed)?);
        self.send(protocol::BEGIN, &serde_json::to_vec(&begin).map_err(Error::usage)?)?;
        self.take_answer(&mut |_, _| (), out)?;
        let number =
            |first: Option<usize>| first.map_or(-1, |first| (first + self.task.index_in_source()) as i64);
        self.orders
            .first_partition
            .map_or(Ok(()), |first| self.send(protocol::PARTITION, &number(first).to_le_bytes()))
    }

    /// Says that the next records are those of this partition.
    pub fn begin_partition(&mut self, number: i64, out: &mut dyn Sink) -> Result<()> {
        if !self.batch.is_empty() {
            self.flush(protocol::RECORDS, &mut |_, _| (), out)?;
        }
        self.tell(protocol::PARTITION, &number.to_le_bytes(), out)
    }

    /// Sends the batch as a message of `kind`, and passes on the results that come back.
    pub fn flush(&mut self, kind: u8, more: &mut MoreValues<'_>, out: &mut dyn Sink) -> Result<()> {
        self.begin(out)?;
        self.send(kind, &self.batch)?;
        self.batch.clear();
        self.take_answer(more, out)
    }

    /// Sends a message that gets no answer.
    pub fn tell(&mut self, kind: u8, body: &[u8], out: &mut dyn Sink) -> Result<()> {
        self.begin(out).and_then(|()| self.send(kind, body))
    }

    /// Tells the worker which file the next records come from.
    pub fn set_input_path(&mut self, path: &Path, out: &mut dyn Sink) -> Result<()> {
        self.tell(protocol::INPUT_PATH, path.as_os_str().as_encoded_bytes(), out)
    }

    /// Sends the last batch, takes the last results and the counters, and gives the worker back.
    pub fn finish(&mut self, kind: u8, out: &mut dyn Sink) -> Result<()> {
        if self.begin.is_some() && self.batch.is_empty() && !self.orders.sees_tasks {
            return Ok(());
        }
        [kind, protocol::END].into_iter().try_for_each(|kind| self.flush(kind, &mut |_, _| (), out))?;
        for (group, name, amount) in parse::<Vec<(String, String, i64)>>(&self.received)? {
            self.task.count(Counter::new(&group, &name), amount);
        }
        self.worker.take().into_iter().for_each(|worker| self.orders.pool.give_back(worker));
        Ok(())
    }

    fn take_answer(&mut self, more: &mut MoreValues<'_>, out: &mut dyn Sink) -> Result<()> {
        loop {
            let mut received = std::mem::take(&mut self.received);
            let kind = self.talk(|worker, go_on| worker.channel.receive(&mut received, go_on))?;
            self.received = received;
            match (kind, &self.received[..]) {
                (protocol::DONE, _) => return Ok(()),
                (protocol::MORE, &[side]) => {
                    more(side.into(), &mut self.batch);
                    self.send(protocol::VALUES, &self.batch)?;
                    self.batch.clear();
                }
                (protocol::FAILED, failure) => return Err(blame(parse(failure)?)),
                (_, results) => out.take(kind, results)?,
            }
            self.task.advance(0)?;
        }
    }

    fn send(&self, kind: u8, body: &[u8]) -> Result<()> {
        self.talk(|worker, go_on| worker.channel.send(kind, body, go_on))
    }

    /// Waits on the worker for as long as it lives and the task is wanted. A lost worker earns the task another attempt.
    fn talk<T>(
        &self,
        talk: impl FnOnce(&Worker, &mut dyn FnMut() -> io::Result<()>) -> io::Result<T>,
    ) -> Result<T> {
        let worker = self.worker.as_ref().ok_or_else(|| Error::usage("the task has ended"))?;
        let mut go_on = || match self.task.advance(0).is_ok() && !worker.has_ended() {
            true => Ok(()),
            false => Err(io::ErrorKind::ConnectionAborted.into()),
        };
        talk(worker, &mut go_on).or_else(|_| {
            self.task.advance(0)?;
            Err(Error::new(ErrorKind::Task, format_args!("its Python process {}", worker.fate())))
        })
    }
}

fn blame(Failure { message, record }: Failure) -> Error {
    let error = Error::new(ErrorKind::BadInput, message.replace('\n', LINE_SEPARATOR));
    record.into_iter().fold(error, Error::at_record)
}
