//! The work folder: its lock and identity, the numbering of its phases, the history of saved files, what
//! incremental runs keep, and inspection.

mod folder;
mod history;
mod identity;
mod inspect;
mod numbering;
mod piece_cache;

pub(crate) use folder::{MARKER, WorkDir};
pub(crate) use history::History;
pub use inspect::inspect;
pub(crate) use numbering::{Numbering, folder_name};
pub(crate) use piece_cache::{KEPT, Listing, PIECES, Piece, PieceCache, PieceIndex, TaskId, Terms, Tier};
