//! The public API against plain in-memory versions. One binary, because linking is slow.
#![allow(clippy::unwrap_used, reason = "helpers of tests may panic too")]

mod attempts;
mod batches;
mod freeing;
mod incremental;
mod inputs;
mod joins;
#[cfg(feature = "parquet")]
mod parquet;
mod resume;
mod seams;
mod shuffle;
mod support;
