//! Completes a map phase from the output that earlier runs kept, and maps only what is new.
//!
//! 1. `earlier` finds the kept pieces that still stand for their input.
//! 2. `layout` plans new pieces for the gaps between those.
//! 3. `tiers` merges neighbours that have a combiner, so that later phases read few runs.
//! 4. `phase` runs both, and commits a manifest that lists the kept runs as if the phase had just written them.

mod earlier;
mod entry;
mod phase;
mod piece_plan;
mod tiers;

pub(super) use entry::complete_incrementally;
