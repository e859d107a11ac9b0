//! The work folder: its lock and identity, the numbering of its phases, the history of saved files, what
//! incremental runs keep, and inspection.

mod folder;
mod history;
mod identity;
mod inspect;
mod kept;
mod numbering;

pub(crate) use folder::{MARKER, WorkDir};
pub(crate) use history::History;
pub use inspect::inspect;
pub(crate) use kept::{KEPT, Kept, KeptIndex, Listing, PIECES, Piece, TaskId, Terms, Tier};
pub(crate) use numbering::{Numbering, folder_name};
