//! A task's part of a table: its pieces, and notes of their rows and their schema.

use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use mr_runtime::{Bytes, Emitter, Error, Result, Serde, Store, Task};
use serde::{Deserialize, Serialize};

use super::exchange::Sink;
use crate::protocol::{PIECE, SCHEMA};
use crate::table::{batch_of_rows, cut, decode_schema, encode_schema, merge, piece_size};

/// Each piece is stored under its number of rows.
pub type Targets = (Store<u32, Bytes>, Store<(), Serde<Note>>);
pub type Out = (Emitter<u32, Bytes>, Emitter<(), Serde<Note>>);

#[derive(Serialize, Deserialize)]
pub enum Note {
    /// So many pieces with so many rows, and their file if the table was read from files.
    Stretch { pieces: u64, rows: u64, path: Option<String> },
    /// The schema of a task's rows, and the place of its first batch.
    Schema(Vec<u8>, String),
}

pub fn targets() -> Targets {
    (Store::new(), Store::new())
}

pub struct TableWriter {
    piece_size: usize,
    /// The plain schema of the input, for a function that yields dicts. Without one, schemas must not differ.
    model: Option<SchemaRef>,
    schema: Option<SchemaRef>,
    /// The place of the batch that gave the first schema, and that of the current one.
    first_place: String,
    pub place: String,
    /// The encoded dicts that wait to become a piece.
    dicts: Vec<u8>,
    path: Option<Arc<Path>>,
    pieces: u64,
    rows: u64,
}

impl TableWriter {
    pub fn new(task: &Task, model: Option<SchemaRef>) -> Result<Self> {
        let piece_size = piece_size(task.free_memory());
        // A small number takes two bytes in a dict, and about fifty on its way into an array.
        task.reserve("the pieces of a table", 32 * piece_size)?;
        let (schema, first_place, place, dicts, path, pieces, rows) = Default::default();
        Ok(Self { piece_size, model, schema, first_place, place, dicts, path, pieces, rows })
    }

    pub fn to<'a>(&'a mut self, out: &'a mut Out) -> TableSink<'a> {
        TableSink(self, out)
    }

    /// Says that the next rows come from this file.
    pub fn set_path(&mut self, path: Option<Arc<Path>>, out: &mut Out) {
        if path != self.path {
            self.end_stretch(out);
            self.path = path;
        }
    }

    /// Adds a batch of plain types.
    pub fn add(&mut self, batch: &RecordBatch, out: &mut Out) -> Result<()> {
        self.declare(batch.schema())?;
        cut(batch, batch.schema_ref(), self.piece_size, &mut |rows, piece| {
            self.add_piece(rows as u32, piece, out);
            Ok(())
        })
    }

    fn add_piece(&mut self, rows: u32, piece: &[u8], out: &mut Out) {
        out.0.emit(rows, piece);
        (self.pieces, self.rows) = (self.pieces + 1, self.rows + u64::from(rows));
    }

    fn declare(&mut self, schema: SchemaRef) -> Result<()> {
        self.schema = Some(match &self.schema {
            Some(earlier) => merge(earlier, &schema, self.model.is_none())?,
            None => {
                self.first_place.clone_from(&self.place);
                schema
            }
        });
        Ok(())
    }

    fn add_dicts(&mut self, out: &mut Out) -> Result<()> {
        let Some(model) = self.model.as_ref().filter(|_| !self.dicts.is_empty()) else { return Ok(()) };
        let batch = batch_of_rows(&self.dicts, model);
        self.dicts.clear();
        let file = out.0.task().input_path();
        let within_file = |error| file.iter().fold(error, |error: Error, file| error.within(file.display()));
        batch.and_then(|batch| self.add(&batch, out)).map_err(within_file)
    }

    fn end_stretch(&mut self, out: &mut Out) {
        let (pieces, rows) = (std::mem::take(&mut self.pieces), std::mem::take(&mut self.rows));
        if pieces > 0 {
            out.1.emit(
                (),
                Note::Stretch {
                    pieces,
                    rows,
                    path: self.path.as_ref().map(|path| path.display().to_string()),
                },
            );
        }
    }

    pub fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.add_dicts(out)?;
        self.end_stretch(out);
        let schema = self.schema.as_deref().map(encode_schema).transpose()?;
        schema.into_iter().for_each(|schema| out.1.emit((), Note::Schema(schema, self.first_place.clone())));
        Ok(())
    }
}

/// A writer that takes a worker's results.
pub struct TableSink<'a>(&'a mut TableWriter, &'a mut Out);

impl Sink for TableSink<'_> {
    fn take(&mut self, kind: u8, body: &[u8]) -> Result<()> {
        let Self(writer, out) = self;
        match (kind, body.split_first_chunk()) {
            (SCHEMA, _) => return writer.declare(decode_schema(body)?),
            (PIECE, Some((rows, piece))) => writer.add_piece(u32::from_le_bytes(*rows), piece, out),
            _ => writer.dicts.extend_from_slice(body),
        }
        if writer.dicts.len() >= writer.piece_size / 2 { writer.add_dicts(out) } else { Ok(()) }
    }
}
