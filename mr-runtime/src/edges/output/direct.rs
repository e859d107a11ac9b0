//! Lets the tasks write to the destination while the phase runs: each its own part of a folder, or all in turn.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::destination::Destination;
use super::location::{Location, Output};
use super::ordered::{Ordered, Part};
use crate::base::error::{Error, Result};
use crate::base::url::is_url;

/// A destination that is open to the tasks of a phase.
pub(super) enum Direct {
    InTurn(Arc<Ordered>),
    /// The folder, the place of its parts, and the number of those that have been begun.
    OwnParts(Destination, PathBuf, AtomicUsize),
}

/// One attempt's share of a [`Direct`].
pub(super) enum Share {
    InTurn(Part),
    OwnPart(Destination),
}

impl Direct {
    /// Whether each task writes its own part. Compressing and uploading have threads of their own, and memory for one
    /// part at a time.
    pub(super) fn has_own_parts(output: &Output) -> bool {
        matches!(&output.location, Location::Folder(path) if !is_url(path)) && output.codec.is_none()
    }

    /// Opens the share of the task with this `index`. `begin` writes a part's header.
    pub(super) fn share(
        &self,
        output: &Output,
        index: usize,
        begin: impl FnOnce(&mut Destination) -> Result<()>,
    ) -> Result<Share> {
        match self {
            Self::InTurn(ordered) => Ok(Share::InTurn(ordered.part(index))),
            Self::OwnParts(_, place, count) => {
                count.fetch_max(index + 1, Ordering::Relaxed);
                let mut part = Destination::of_share(output, place, index, 0);
                begin(&mut part).map(|()| Share::OwnPart(part))
            }
        }
    }

    pub(super) fn commit(self) -> Result<()> {
        match self {
            Self::InTurn(ordered) => Arc::into_inner(ordered)
                .ok_or_else(|| Error::usage("a task's rows were never closed"))?
                .commit(),
            Self::OwnParts(mut folder, _, count) => {
                folder.adopt(count.into_inner(), Vec::new());
                folder.commit()
            }
        }
    }
}

impl Share {
    /// The call may swap `chunk` for another buffer.
    pub(super) fn write(&mut self, chunk: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::InTurn(part) => part.write(chunk),
            Self::OwnPart(part) => part.write(chunk),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        match self {
            Self::InTurn(part) => part.finish(),
            Self::OwnPart(mut part) => part.end_part(),
        }
    }
}
