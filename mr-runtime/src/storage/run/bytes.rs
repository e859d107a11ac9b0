//! A run that holds plain bytes, such as a task's share of the output, cut into records of any size.

use std::rc::Rc;

use super::folder::RunFolder;
use super::format::BLOCK;
use super::info::Run;
use super::reader::for_each_record;
use super::writer::{Order, RunWriter};
use crate::base::codec::frame;
use crate::base::config::Compression;
use crate::base::error::Result;

/// A writer of plain bytes to a run, which `read_bytes` reads back.
pub(crate) struct ByteRun {
    writer: RunWriter,
    record: Vec<u8>,
}

impl ByteRun {
    /// Begins a run that is not compressed, because a single thread reads all such runs back.
    pub(crate) fn new(folder: &Rc<RunFolder>) -> Result<Self> {
        Ok(Self {
            writer: RunWriter::with_compression(folder, Order::AsWritten, Compression::None)?,
            record: Vec::new(),
        })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.chunks(BLOCK).try_for_each(|piece| {
            self.record.clear();
            frame::write(&mut self.record, &[], piece);
            self.writer.push_many(&self.record, 0)
        })
    }

    pub(crate) fn write_line(&mut self, line: &[u8]) -> Result<()> {
        self.write(line)?;
        self.write(b"\n")
    }

    pub(crate) fn finish(mut self) -> Result<Option<Run>> {
        self.writer.finish()
    }
}

pub(crate) fn read_bytes(run: &Run, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    for_each_record(run, |reader| take(reader.value()))
}
