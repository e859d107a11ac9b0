//! Object stores and web servers: ranged reads, listings, uploads and leases.
//!
//! Only `net` needs the cargo feature `object-store`. The rest speaks to it through `Service`.

mod folder;
mod lease;
#[cfg(feature = "object-store")]
mod net;
mod parallel;
mod place;
mod reader;
mod room;
mod service;
mod upload;

pub(crate) use folder::{
    Entry, abort_uploads, check_no_object, entries, is_folder, remove_all, remove_objects, walk,
};
pub(crate) use lease::Lease;
pub(crate) use parallel::{WIDTH, on_threads, side_by_side};
pub(crate) use place::{Place, settings_for_workers};
pub(crate) use reader::{FIRST_PIECE, Object};
pub(crate) use room::{Room, upload_memory};
pub(crate) use service::{Condition, Version, is_from_store};
pub(crate) use upload::{Sealed, Ticket, Upload, check_writable};
