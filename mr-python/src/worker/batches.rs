//! Joins pieces into the batch that a function gets, and sends the Arrow data that it gives.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use pyo3::prelude::*;

use crate::channel::{Channel, always};
use crate::objects::Object;
use crate::protocol::{self, Begin};
use crate::streams::{Stream, import, value_error};
use crate::table::{concat_as, decode, decode_schema, encode_schema, plain_schema};

pub struct Batches {
    channel: Arc<Channel>,
    piece_size: usize,
    plain: SchemaRef,
    schema: SchemaRef,
    pieces: Vec<RecordBatch>,
    /// The schema that the task has heard of last.
    declared: Option<SchemaRef>,
}

impl Batches {
    pub fn new(orders: &Begin, channel: Arc<Channel>) -> PyResult<Self> {
        let schema = decode_schema(&orders.schema).map_err(value_error)?;
        let plain = plain_schema(&schema).map_err(value_error)?;
        Ok(Self { channel, piece_size: orders.piece_size, plain, schema, pieces: Vec::new(), declared: None })
    }

    pub fn add(&mut self, piece: &[u8]) -> PyResult<()> {
        decode(piece).map(|piece| self.pieces.push(piece)).map_err(value_error)
    }

    /// The stream of one batch, which has the pieces so far.
    pub fn take(&mut self) -> PyResult<Stream> {
        let batch =
            concat_as(&std::mem::take(&mut self.pieces), (&self.plain, &self.schema)).map_err(value_error)?;
        Ok(Stream::new(&self.schema, std::iter::once(Ok(batch))))
    }

    pub fn send(&mut self, data: &Object<'_>) -> PyResult<()> {
        let Self { channel, declared, .. } = self;
        let declare = |schema: SchemaRef| {
            if declared.as_ref().is_none_or(|declared| declared.fields() != schema.fields()) {
                channel.send(protocol::SCHEMA, &encode_schema(&schema).map_err(value_error)?, &mut always)?;
                *declared = Some(schema);
            }
            Ok(())
        };
        import(data, self.piece_size, declare, |rows, piece| {
            Ok(channel.send_parts(protocol::PIECE, &[&(rows as u32).to_le_bytes(), piece], &mut always)?)
        })
    }
}
