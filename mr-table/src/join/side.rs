//! Turns each side's batches into parts of the result's rows, and puts those together.
//!
//! A part is a side's segments. A segment is a run of the result's columns that come from that side, as the sink's
//! formatter encodes them. Each but a side's last follows its length in four bytes.

use std::ops::Range;

use mr_runtime::{Bytes, Emitter, Result, RowFormatter, Rows, Strings, TableBatch, TableCell, TableColumn};

use crate::filter::Filter;
use crate::keys::RowKeys;
use crate::scan::Scan;

/// The key of a right row without a match, whose part has all the result's columns. No text has this byte.
pub(super) const UNMATCHED: &[u8] = &[0xff];
/// The part of a right row that fails the conditions. It is not written, but its left rows do have a match.
const FAILED: &[u8] = &[0xff];

pub(super) struct Side {
    /// The scan, which begins with the key's columns.
    pub(super) scan: Scan,
    pub(super) keys: RowKeys,
    pub(super) key_width: usize,
    pub(super) filter: Filter,
    pub(super) segments: Segments,
    /// Whether a left row without a match is written.
    pub(super) keeps_unmatched: bool,
}

/// Each segment's formatter, and the scan's columns that it takes.
#[derive(Clone)]
pub(super) struct Segments(pub(super) Vec<(RowFormatter, Range<usize>)>);

/// The rows of `batch` that are no bad records under `filter`, and whether each passes it.
pub(super) fn judge<'a>(batch: &TableBatch<'a>, filter: &Filter) -> Result<(TableBatch<'a>, Vec<bool>)> {
    let (test, mut verdicts) = (filter.tester(batch), Vec::new());
    let sound = batch.filter(|row| test(row).map(|passes| verdicts.push(passes)).map(|()| true))?;
    Ok((sound, verdicts))
}

impl Side {
    /// A null key is empty, which no right row has.
    fn keys<'a>(&self, batch: &TableBatch<'a>) -> Strings<'a> {
        self.keys.unless_null(&batch.columns()[..self.key_width], batch.len())
    }

    /// Emits the left rows.
    pub(super) fn emit_rows(
        &self,
        batch: &TableBatch<'_>,
        segments: &mut Segments,
        out: &mut Emitter<Bytes, Bytes>,
    ) -> Result<()> {
        let batch = self.filter.apply(batch)?;
        out.emit_all(&self.keys(&batch), || segments.encode(batch.columns(), batch.len()));
        Ok(())
    }

    /// Emits the right rows that can match something.
    pub(super) fn emit_matches(
        &self,
        batch: &TableBatch<'_>,
        segments: &mut Segments,
        out: &mut Emitter<Bytes, Bytes>,
    ) -> Result<()> {
        let mut batch = if self.keeps_unmatched && !self.filter.is_empty() {
            let (sound, passes) = judge(batch, &self.filter)?;
            let keys = self.keys(&sound);
            keys.iter()
                .zip(&passes)
                .filter(|(key, passes)| !key.is_empty() && !**passes)
                .for_each(|(key, _)| out.emit(key, FAILED));
            sound.filter(|row| Ok(passes[row]))?
        } else {
            self.filter.apply(batch)?
        };
        let mut keys = self.keys(&batch);
        if keys.iter().any(<[u8]>::is_empty) {
            batch = batch.filter(|row| Ok(!keys.get(row).is_empty()))?;
            keys = self.keys(&batch);
        }
        out.emit_all(&keys, || segments.encode(batch.columns(), batch.len()));
        Ok(())
    }

    pub(super) fn emit_keys(&self, batch: &TableBatch<'_>, out: &mut Emitter<Bytes, ()>) {
        self.keys(batch).iter().filter(|key| !key.is_empty()).for_each(|key| out.emit(key, ()));
    }
}

impl Segments {
    fn encode<'a>(&mut self, columns: &[TableColumn<'a>], rows: usize) -> Strings<'a> {
        let mut segments = Vec::from_iter(
            self.0.iter_mut().map(|(formatter, own)| formatter.columns(&columns[own.clone()], rows)),
        );
        if segments.len() == 1 {
            return segments.swap_remove(0);
        }
        let mut parts = Strings::default();
        for row in 0..rows {
            parts.push_with(|out| {
                for (later, segment) in segments.iter().rev().enumerate().rev() {
                    out.extend(
                        (segment.get(row).len() as u32).to_le_bytes().into_iter().filter(|_| later > 0),
                    );
                    out.extend_from_slice(segment.get(row));
                }
            });
        }
        parts
    }

    /// The part of a row of nulls.
    pub(super) fn nulls(&mut self) -> Vec<u8> {
        let width = self.0.last().map_or(0, |(_, columns)| columns.end);
        self.encode(&vec![TableColumn::repeated(TableCell::NULL, 1); width], 1).get(0).to_vec()
    }
}

/// Makes of each right row the result's row that it is without a match.
#[derive(Clone)]
pub(super) struct LoneRight {
    /// The conditions on its cells, unless one on a null fails every such row.
    pub(super) filter: Option<Filter>,
    pub(super) formatter: RowFormatter,
    /// The right scan's column for each of the result's, which a left one has only if it is a key.
    pub(super) columns: Vec<Option<usize>>,
}

impl LoneRight {
    /// Emits the rows that pass, and returns all that are no bad records.
    pub(super) fn emit<'a>(
        &mut self,
        right: &Side,
        batch: &TableBatch<'a>,
        out: &mut Emitter<Bytes, Bytes>,
    ) -> Result<TableBatch<'a>> {
        let Some(filter) = &self.filter else { return Ok(batch.clone()) };
        let (sound, passes) = judge(batch, filter)?;
        let lone = sound.filter(|row| Ok(passes[row]))?;
        let null = TableColumn::repeated(TableCell::NULL, lone.len());
        let columns = Vec::from_iter(
            self.columns.iter().map(|column| column.map_or(&null, |at| &lone.columns()[at]).clone()),
        );
        out.emit_all(&right.keys(&lone), || self.formatter.columns(&columns, lone.len()));
        Ok(sound)
    }
}

/// Writes a left part with a right one.
#[derive(Clone)]
pub(super) struct Writer {
    /// The number of segments, which come from the two sides by turns.
    pub(super) segments: usize,
    pub(super) begins_left: bool,
    /// The right side's part for a left row without a match, if that is written.
    pub(super) nulls: Option<Vec<u8>>,
}

impl Writer {
    #[inline(always)]
    pub(super) fn write(&self, key: &[u8], left: &[u8], right: Option<&[u8]>, out: &mut Rows) -> Result<()> {
        let right = match (right, &self.nulls) {
            (Some(FAILED), _) => return Ok(()),
            (Some(right), _) => right,
            (None, _) if key == UNMATCHED => return out.formatted([left]),
            (None, Some(nulls)) => nulls,
            (None, None) => return Ok(()),
        };
        let sides = if self.begins_left { [left, right] } else { [right, left] };
        if self.segments <= 2 { out.formatted(sides) } else { self.interleave(sides, out) }
    }

    #[inline(never)]
    fn interleave(&self, mut sides: [&[u8]; 2], out: &mut Rows) -> Result<()> {
        let segment = |at: usize| {
            let side = &mut sides[at % 2];
            if at + 2 >= self.segments {
                return *side;
            }
            let len = u32::from_le_bytes([side[0], side[1], side[2], side[3]]) as usize;
            let segment;
            (segment, *side) = side[4..].split_at(len);
            segment
        };
        out.formatted((0..self.segments).map(segment))
    }
}
