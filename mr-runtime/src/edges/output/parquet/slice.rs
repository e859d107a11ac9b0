//! Encodes some columns of a row group in one pass over its staged rows.

use std::ops::Range;
use std::path::Path;

use parquet::arrow::arrow_writer::ArrowColumnChunk;

use super::column::Column;
use super::encoder::Encoder;
use super::failure::failed;
use super::pages::Pages;
use super::record::Cells;
use crate::base::error::Result;
use crate::storage::manifest;
use crate::storage::run::{Decompressor, ReadPolicy, Run, RunReader};

/// The runs that hold the rows.
#[derive(Clone, Copy)]
pub(super) enum StagedRows<'a> {
    /// A phase's manifest, and the number of one of its outputs.
    Output(&'a Path, u32),
    Part(Option<&'a Run>),
}

impl StagedRows<'_> {
    fn for_each(self, visit: impl FnMut(Run) -> Result<()>) -> Result<()> {
        match self {
            Self::Output(manifest, output) => manifest::read_runs(manifest, output, visit).map(drop),
            Self::Part(run) => run.cloned().into_iter().try_for_each(visit),
        }
    }
}

/// Some neighbouring columns of one row group.
pub(super) struct Slice<'a> {
    pub(super) rows: StagedRows<'a>,
    /// The bytes, counted through all runs, within which the rows begin.
    pub(super) group: Range<u64>,
    pub(super) columns: &'a [Column],
    /// The memory for finished pages, and the local folder that takes the rest.
    pub(super) page_room: usize,
    pub(super) scratch: &'a Path,
}

impl Slice<'_> {
    /// Returns a chunk for each leaf, or none at all if no row begins in the group.
    pub(super) fn encode(self) -> Result<Vec<ArrowColumnChunk>> {
        let pages = Pages::new(self.scratch, self.page_room);
        let encoders = self.columns.iter().map(|column| Encoder::new(column, &pages).map_err(failed));
        let mut encoders = encoders.collect::<Result<Vec<_>>>()?;
        let (mut before, mut has_rows) = (0, false);
        self.rows.for_each(|run| {
            let own =
                self.group.start.saturating_sub(before)..self.group.end.saturating_sub(before).min(run.raw);
            before += run.raw;
            read_rows(&run, own, |mut cells| {
                has_rows = true;
                cells.by_ref().take(self.columns[0].place).for_each(drop);
                encoders.iter_mut().try_for_each(|encoder| encoder.take(&mut cells)).map_err(failed)
            })
        })?;
        let mut chunks = Vec::new();
        for encoder in encoders.into_iter().filter(|_| has_rows) {
            chunks.extend(encoder.finish().map_err(failed)?);
        }
        Ok(chunks)
    }
}

/// Visits the rows that begin within these raw bytes of the run.
fn read_rows(run: &Run, own: Range<u64>, mut visit: impl FnMut(Cells<'_>) -> Result<()>) -> Result<()> {
    if own.is_empty() {
        return Ok(());
    }
    // The first row may lie in a block that begins earlier.
    let blocks = own.start.saturating_sub(run.widest as u64)..own.end;
    let mut reader = RunReader::of_blocks(run, &ReadPolicy::alone(), blocks)?;
    let (mut decompressor, mut block_start) = (Decompressor::default(), reader.position());
    while reader.next_block(&mut decompressor)? {
        loop {
            if own.contains(&(block_start + reader.frame().start as u64)) {
                visit(Cells(reader.value()))?;
            }
            if !reader.next_in_block() {
                break;
            }
        }
        block_start = reader.position();
    }
    Ok(())
}
