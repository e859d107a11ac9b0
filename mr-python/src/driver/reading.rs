//! Hands a result to the program in batches, while it may run further jobs between two of them.

use std::collections::HashMap;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use mr_runtime::{Error, ErrorKind, Result};

use super::held::{Held, Made};
use super::request::Read;
use crate::codec::Pair;
use crate::protocol::BATCH;

/// The iterations that are under way, each with a thread that reads one batch ahead.
#[derive(Default)]
pub struct Cursors(HashMap<u64, Receiver<Result<Vec<u8>>>>);

impl Cursors {
    /// Returns the next batch, which is empty at the end.
    pub fn next(&mut self, &Read { id, cursor, skip }: &Read, held: &Held) -> Result<Vec<u8>> {
        let batches = match self.0.remove(&cursor) {
            Some(batches) => batches,
            None => {
                let (made, (sender, batches)) = (held.get(id)?, sync_channel(0));
                let read =
                    move || send_batches(&made, skip, &sender).map_err(|error| sender.send(Err(error)));
                std::thread::Builder::new().spawn(read).map_err(|cause| Error::new(ErrorKind::Io, cause))?;
                batches
            }
        };
        let Ok(batch) = batches.recv() else { return Ok(Vec::new()) };
        self.0.insert(cursor, batches);
        batch
    }

    pub fn close(&mut self, cursor: u64) {
        self.0.remove(&cursor);
    }
}

/// A table is sent piece by piece.
fn send_batches(made: &Made, mut skip: u64, sender: &SyncSender<Result<Vec<u8>>>) -> Result<()> {
    let send =
        |batch| sender.send(Ok(batch)).map_err(|_| Error::new(ErrorKind::Cancelled, "the cursor is closed"));
    let pairs = match made {
        Made::Pairs(pairs) => pairs,
        Made::Table(table) => {
            let mut numbers = 0..;
            return table.pieces.for_each(|_, piece| {
                if numbers.next() < Some(skip) { Ok(()) } else { send(piece.to_vec()) }
            });
        }
    };
    let mut batch = Vec::new();
    pairs.for_each(|key, value| {
        match skip.checked_sub(1) {
            Some(fewer) => skip = fewer,
            None => Pair::new(key, value).write(&mut batch),
        }
        if batch.len() >= BATCH { send(std::mem::take(&mut batch)) } else { Ok(()) }
    })?;
    if batch.is_empty() { Ok(()) } else { send(batch) }
}
