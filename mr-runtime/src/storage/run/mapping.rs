//! The block that a reader stands on, which lies in a memory map of its run or in a buffer.
//!
//! Mapped pages count as resident, and one fault may map megabytes. So only a window of the run is mapped at a time.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::ptr::NonNull;

use memmap2::{Advice, Mmap, MmapOptions};

use crate::base::error::Result;
use crate::base::units::KIB;

/// Maps a `range` of a finished run's file, which must hold all of it.
pub(super) fn map(file: &File, range: Range<u64>) -> io::Result<Mmap> {
    let len = (range.end - range.start) as usize;
    // SAFETY: the range exists, and the runtime changes no block of a finished run that a reader may come to.
    let map = unsafe { MmapOptions::new().offset(range.start).len(len).map(file) }?;
    // A fault would otherwise read megabytes around itself. The reader asks for what it needs instead.
    let _ = map.advise(Advice::Random);
    Ok(map)
}

/// Some bytes of a run, which cost no branch to reach wherever they lie.
pub(super) struct Block {
    /// This is empty, or a part of `buffer` or of `window`. It is emptied before either changes.
    bytes: NonNull<[u8]>,
    buffer: Vec<u8>,
    /// The map, and the offset in the run at which it begins.
    window: Option<(Mmap, u64)>,
    /// The part of the window that was last asked for.
    shown: Range<usize>,
}

impl Default for Block {
    fn default() -> Self {
        Self { bytes: NonNull::from(&[][..]), buffer: Vec::new(), window: None, shown: 0..0 }
    }
}

impl Block {
    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes lie in memory that `self` owns, that does not move with it, and that only `&mut self` changes.
        unsafe { self.bytes.as_ref() }
    }

    /// The offset in the run from which pages may be mapped.
    pub(super) fn mapped_from(&self) -> Option<u64> {
        self.window.as_ref().map(|(_, start)| *start)
    }

    /// Becomes `range` of the run, in place. Unless the window holds that, `map` must make one that begins with it.
    pub(super) fn show(&mut self, range: Range<u64>, map: impl FnOnce() -> Result<Mmap>) -> Result<()> {
        (self.bytes, self.shown) = (NonNull::from(&[][..]), 0..0);
        let holds =
            |(map, start): &(Mmap, u64)| *start <= range.start && range.end <= start + map.len() as u64;
        // The old window goes first, so that the two are never resident together.
        let kept = self.window.take().filter(holds);
        let (map, start) = self.window.insert(kept.map_or_else(|| map().map(|map| (map, range.start)), Ok)?);
        self.shown = (range.start - *start) as usize..(range.end - *start) as usize;
        self.bytes = NonNull::from(&map[self.shown.clone()]);
        Ok(())
    }

    /// Becomes the `len` bytes that `fill` writes. That also gets the bytes that were last [shown](Self::show).
    pub(super) fn fill<T>(&mut self, len: usize, fill: impl FnOnce(&[u8], &mut [u8]) -> T) -> T {
        self.bytes = NonNull::from(&[][..]);
        if self.buffer.len() < len {
            self.buffer = Vec::new();
            self.buffer.resize(len.next_multiple_of(4 * KIB), 0);
        }
        let shown = self.window.as_ref().map_or(&[][..], |(map, _)| &map[self.shown.clone()]);
        let filled = fill(shown, &mut self.buffer[..len]);
        self.bytes = NonNull::from(&self.buffer[..len]);
        filled
    }
}
