//! What a task and its worker say to each other. They take turns, so a slot keeps one core busy.
//!
//! ```text
//! task                          worker
//! BEGIN                    ──▶  PAIRS … DONE
//! RECORDS, or GROUPS       ──▶  PAIRS … DONE      any number of times
//!                          ◀──  MORE              a group's values go on beyond the batch
//! VALUES                   ──▶
//! PIECE …, and CALL        ──▶  SCHEMA PIECE … DONE
//! END                      ──▶  PAIRS … DONE      with the counters
//! ```
//!
//! A job that makes a table of dicts answers with `ROWS` in the place of `PAIRS`. A worker may answer `FAILED` at any of its turns.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use crate::codec::Fold;

/// The size from which a batch is sent. It fits a socket's buffer and the second-level cache.
pub const BATCH: usize = 64 << 10;

/// The body is a [`Begin`] in JSON.
pub const BEGIN: u8 = b'B';
/// The body is the path of the file that the next records come from. It gets no answer.
pub const INPUT_PATH: u8 = b'I';
/// The body is values, one for each record or for each cell of a row.
pub const RECORDS: u8 = b'R';
/// The body is groups. Each is a [chunk](write_chunk) for each side, and then the key.
pub const GROUPS: u8 = b'G';
/// The body is the next chunk of the side that was asked for.
pub const VALUES: u8 = b'V';
/// The body is a piece of a table. One that goes to a worker gets no answer, and one from it follows its number of rows.
pub const PIECE: u8 = b'A';
/// The pieces since the last call are one batch.
pub const CALL: u8 = b'C';
/// The body is the schema of the pieces that follow.
pub const SCHEMA: u8 = b'S';
/// The body is a partition's number in eight bytes. The function gets all records up to the next message of another kind
/// in one call. It gets no answer.
pub const PARTITION: u8 = b'T';
/// The body is encoded dicts.
pub const ROWS: u8 = b'W';
pub const END: u8 = b'E';
/// The body is keys and values as they are stored, each after its length.
pub const PAIRS: u8 = b'P';
/// The body is one byte, the number of a side.
pub const MORE: u8 = b'M';
pub const DONE: u8 = b'D';
/// The body is a [`Failure`] in JSON.
pub const FAILED: u8 = b'F';

/// What a job's function yields.
#[derive(Serialize, Deserialize, Clone, Copy, Default, PartialEq, Hash)]
#[serde(rename_all = "snake_case")]
pub enum Yields {
    #[default]
    Pairs,
    Rows,
    /// Arrow data, for each batch of so many rows.
    Batches(u64),
}

/// A task's orders to its worker.
#[derive(Serialize, Deserialize, Clone, Default)]
pub struct Begin {
    /// The file of the job's pickled functions.
    pub code: OsString,
    /// The name of the function to call among them.
    pub function: String,
    pub yields: Yields,
    /// The file of the task's first record, and the task's number if the function has asked for it.
    pub input_path: Option<OsString>,
    pub task: Option<usize>,
    /// The schema of the batches that the function gets, and the size of the pieces that it gives.
    pub schema: Vec<u8>,
    pub piece_size: usize,
    /// The names of the columns, if the records are rows.
    pub columns: Option<Vec<String>>,
    /// Whether the records have no file and line, so that a failure must show its record.
    pub shows_record: bool,
    /// The number of streams of values that a group has, which is 0 in a map task.
    pub sides: usize,
    /// The native combiner that the pairs go to.
    pub fold: Option<Fold>,
    /// The bytes that a Python combiner's table may take.
    pub table_bytes: usize,
    /// Whether keys are the pairs of a secondary sort.
    pub is_secondary: bool,
    /// Whether the pairs are an RDD's. Any object may then be a key, and only `int` and `float` are summed natively.
    pub is_rdd: bool,
    /// The side of a cogroup, which precedes each value.
    pub side: Option<u8>,
}

#[derive(Serialize, Deserialize)]
pub struct Failure {
    pub message: String,
    /// The number of the task's record that is to blame, from 0.
    pub record: Option<u64>,
}

/// Appends values from `next` until it has none, or about a batch is full. Returns whether more may follow.
///
/// A chunk is that answer, the length of the values in eight bytes, and the values.
pub fn write_chunk(out: &mut Vec<u8>, mut next: impl FnMut(&mut Vec<u8>) -> bool) -> bool {
    out.extend([0; 9]);
    let (start, mut goes_on) = (out.len(), true);
    while goes_on && out.len() - start < BATCH {
        goes_on = next(out);
    }
    let len = (out.len() - start) as u64;
    out[start - 9] = goes_on.into();
    out[start - 8..start].copy_from_slice(&len.to_le_bytes());
    goes_on
}

/// Takes a chunk off the front of `bytes`, and returns its values and whether more may follow.
pub fn read_chunk<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8], bool)> {
    let [goes_on, len @ ..] = *bytes.split_off(..9)?.first_chunk::<9>()?;
    Some((bytes.split_off(..u64::from_le_bytes(len) as usize)?, goes_on == 1))
}
