//! What a chain's own code has learnt from its inputs and results. A mapper may capture any of it, so an incremental run
//! reuses a mapper's output only while this stays the same.
//!
//! It belongs to the thread, because an input is made before its chain, and methods such as `Input::head` take none.

use std::cell::Cell;
use std::hash::Hash;

use super::digest::{Digest, digest_of};

thread_local! {
    static LEARNT: Cell<Digest> = const { Cell::new(0) };
}

pub(crate) fn learn(fact: impl Hash) {
    LEARNT.set(digest_of((LEARNT.get(), fact)));
}

/// The digest of all that this thread has learnt.
pub(crate) fn learnt() -> Digest {
    LEARNT.get()
}

pub(crate) fn set_learnt(digest: Digest) {
    LEARNT.set(digest);
}
