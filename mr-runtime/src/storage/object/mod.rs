//! Object stores and web servers: ranged reads, listings, uploads and leases.
//!
//! Only `net` needs the cargo feature `object-store`. The rest speaks to it through `Service`.
//!
//! What is assumed of a store, checked against Amazon's S3 API reference and user guide:
//!
//! | Assumption | Used for |
//! |---|---|
//! | A put with `If-None-Match` or `If-Match` fails with 412, or with 409 if it races another and should be tried again | Commits and leases |
//! | A put never leaves part of an object, and reads and listings see it at once | Commits |
//! | The ETag changes with the content, and need not be an MD5 | Noticing a replaced input |
//! | A listing has up to 1,000 keys a page, in no order that we rely on | Folders |
//! | A delete takes up to 1,000 keys, and a missing one is no error | Clearing a work folder |
//! | A part has at least 5 MiB, unless it is the last | Uploads |
//! | Completing an upload may take minutes, and may fail within an answer of 200 | Its longer timeout, and its retries |
//! | A missing key gives 403 instead of 404 without `s3:ListBucket` | The permissions above |
//! | A refused HEAD has no cause, so a ranged GET stands in for it | Messages |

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
