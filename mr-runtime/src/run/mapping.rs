//! A finished run, mapped into memory. Mapped pages count as resident, so they are given back as we go.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::ErrorKind;
use std::ops::{Deref, Range};

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

use super::Run;
use crate::error::{Error, IoContext, Result};

/// Holds no file descriptor, so a merge is not bound by their limit.
pub(super) struct Mapping(Mmap);

impl Mapping {
    pub(super) fn new(run: &Run) -> Result<Self> {
        let file = File::open(&run.path).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::corrupt(&run.path, "it is missing"),
            _ => Error::io("open", &run.path, cause),
        })?;
        if file.metadata().or_cannot("read", &run.path)?.len() < run.offset.saturating_add(run.len) {
            return Err(Error::corrupt(&run.path, "it is cut short"));
        }
        // SAFETY: the range exists, and the runtime never changes a run once it is finished.
        let map = unsafe { MmapOptions::new().offset(run.offset).len(run.len as usize).map(&file) };
        map.map(Self).or_cannot("map", &run.path)
    }

    /// Drops the pages of `range` from the process. Reading them again is correct, only slower.
    pub(super) fn release(&self, range: Range<usize>) {
        let end = range.end.min(self.0.len());
        if range.start < end {
            // SAFETY: the map is shared and read-only, so the same bytes come back from the file.
            // If the advice fails, the pages merely stay.
            let _ = unsafe {
                self.0.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, end - range.start)
            };
        }
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
