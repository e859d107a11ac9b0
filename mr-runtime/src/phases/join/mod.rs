//! The two ways to look records up in a dataset. Both give the same rows in the same order.
//!
//! A side that fits in memory is broadcast. A larger one is joined without sorting any key:
//!
//! 1. `PartitionKeys` hashes the mapped keys into partitions, and keeps the records in their order, or their splits.
//! 2. `PartitionSide` partitions the side in the same way, so that each partition of it makes a small table.
//! 3. `Answer` loads one partition at a time, and replaces each key by its first value. `AnswerAll` gives it all.
//! 4. `Gather` reads the records again, or has `RereadStep` map their splits again, and
//!    takes each one's answer from its partition.

mod all_values;
mod answer;
mod answer_all;
mod batches;
mod broadcast;
mod first_values;
mod gather;
mod hashed;
mod partition;
mod reread;
mod side;

pub(crate) use all_values::AllValues;
pub(crate) use answer::Answer;
pub(crate) use answer_all::AnswerAll;
pub(crate) use batches::{LookupSizes, Origin, Packed, Position, Positioned};
pub(crate) use broadcast::Broadcast;
pub(crate) use first_values::FirstValues;
pub(crate) use gather::Gather;
pub use hashed::Hashed;
pub(crate) use hashed::PartitionSide;
pub(crate) use partition::{AskingStep, PartitionKeys};
pub(crate) use reread::RereadStep;
pub(crate) use side::{Capacity, Side};
