//! Completes a map phase from the output that earlier runs kept, and maps only what is new.
//!
//! 1. `earlier` finds the kept pieces that still match their input.
//! 2. `piece_plan` plans new pieces for the gaps between those.
//! 3. `tiers` merges neighbours that have a combiner, so that later phases read few runs.
//! 4. `phase` runs both, and commits a manifest that lists the kept runs as if the phase had just written them.
//!
//! A piece counts while three things hold:
//!
//! - The phase's terms are the same: what was declared, how files are read and written, and what the chain's code has learnt.
//! - Its files have the same stamps, or else its bytes and its file's dialect have the same checksum. No file is read within
//!   the tick of its last change, since an edit then would leave the stamp as it is.
//! - It has the same place among the tasks, if its code asked for that.
//!
//! The last piece of a plain file stops at the last terminator, so it survives an append. The phase's lineage is a digest
//! of its pieces, so later phases are reused if those are the same.

mod earlier;
mod entry;
mod phase;
mod piece_plan;
mod tiers;

pub(super) use entry::complete_incrementally;
