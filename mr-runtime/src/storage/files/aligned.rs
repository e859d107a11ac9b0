//! Writes a long file in the way that costs the kernel least.

use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;

use crate::base::sys::{claim_space, gains_from_claims, start_writeback, write_at};
use crate::base::units::{KIB, MIB};

/// The unit of writing. Writes that begin and end at its multiples fill large folios of the page cache.
const UNIT: usize = 256 * KIB;
/// Space is claimed this far ahead, which spares the file system an account of each block.
const CLAIM: u64 = 32 * MIB as u64;
/// The length of the stretches that the disk starts on while the next is computed, so little is left for the sync.
const STRETCH: u64 = 8 * MIB as u64;

/// A writer of a new file, which holds back the bytes beyond the last whole unit.
pub(super) struct Aligned {
    rest: Vec<u8>,
    len: u64,
    claims: Claims,
}

impl Aligned {
    pub(super) fn new(file: &File) -> Self {
        Self { rest: Vec::new(), len: 0, claims: Claims::new(file) }
    }

    /// The number of bytes that are in the file.
    fn written(&self) -> u64 {
        self.len - self.rest.len() as u64
    }

    pub(super) fn write(&mut self, file: &File, bytes: &[u8]) -> io::Result<()> {
        let at = self.written();
        self.len += bytes.len() as u64;
        self.claims.reach(file, self.len);
        let (whole, rest) = bytes.split_at(bytes.len().saturating_sub(self.len as usize % UNIT));
        if !whole.is_empty() {
            write_slices(file, &mut [IoSlice::new(&self.rest), IoSlice::new(whole)], at)?;
            self.rest.clear();
        }
        self.rest.extend_from_slice(rest);
        Ok(())
    }

    /// Whether the file system lets threads share the writing, which needs space that is surely there.
    pub(super) fn may_share(&self) -> bool {
        self.claims.0.is_some()
    }

    /// Gives up the file, for another writer: the number of bytes in it, those that are held back, and its claims.
    pub(super) fn into_parts(self) -> (u64, Vec<u8>, Claims) {
        (self.written(), self.rest, self.claims)
    }

    /// Writes the rest, and gives back the space beyond it.
    pub(super) fn finish(&self, file: &File) -> io::Result<()> {
        write_slices(file, &mut [IoSlice::new(&self.rest)], self.written())?;
        self.claims.give_back(file, self.len)
    }
}

/// How far space has been claimed, if the file system gains from that.
#[derive(Clone, Copy)]
pub(super) struct Claims(Option<u64>);

impl Claims {
    fn new(file: &File) -> Self {
        Self(gains_from_claims(file).then_some(CLAIM))
    }

    /// Claims further space once the file reaches the end of what it has.
    pub(super) fn reach(&mut self, file: &File, len: u64) {
        if let Some(claimed) = self.0.as_mut().filter(|claimed| len > **claimed) {
            // A failed claim is ignored, since the write itself tells whether the disk has enough room.
            let end = len.next_multiple_of(CLAIM);
            claim_space(file, *claimed, end - *claimed);
            *claimed = end;
        }
    }

    pub(super) fn give_back(self, file: &File, len: u64) -> io::Result<()> {
        if self.0.is_some_and(|claimed| claimed > CLAIM) { file.set_len(len) } else { Ok(()) }
    }
}

pub(super) fn write_slices(file: &File, mut slices: &mut [IoSlice<'_>], mut at: u64) -> io::Result<()> {
    IoSlice::advance_slices(&mut slices, 0);
    while !slices.is_empty() {
        match write_at(file, slices, at) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(len) => {
                IoSlice::advance_slices(&mut slices, len);
                at += len as u64;
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// Starts the disk on each stretch that ends within the bytes that were just `written`.
pub(super) fn write_back(file: &File, written: Range<u64>) {
    let [start, end] = [written.start, written.end].map(|at| at / STRETCH * STRETCH);
    if start < end {
        start_writeback(file, start..end);
    }
}
