//! A run's index: where some of its blocks begin, and how their first keys start.
//!
//! The index finds a reducer's partition in the run, and its keys are the sample that partitions are cut from.

use super::ahead::ReadPolicy;
use super::file::RunFile;
use super::format::{Footer, HEADER, RUN_MAGIC, VERSION};
use super::info::{Run, surely_before};
use crate::base::codec::{Bytes, Value, shared_len};
use crate::base::error::{Error, Result};
use crate::base::units::KIB;

/// Past this size the index drops every other entry, so that it never grows with the run.
pub(super) const LARGEST: usize = 96 * KIB;
/// The most bytes of a key that are kept.
pub(super) const KEY_START: usize = 512;

type Encoded = (u64, u64, Bytes);

/// The position of one block, and the start of its first key.
#[derive(Debug, Clone, Copy)]
pub(crate) struct IndexEntry<'a> {
    /// The block's offset from the start of the run.
    pub(crate) offset: u64,
    /// The raw bytes in earlier blocks.
    pub(crate) raw: u64,
    pub(crate) key: &'a [u8],
}

/// The index and the footer of a run, checked.
pub(crate) struct Index {
    tail: Vec<u8>,
    pub(super) footer: Footer,
}

impl Index {
    pub(crate) fn of(run: &Run) -> Result<Self> {
        Self::read(&RunFile::open(run, &ReadPolicy::alone())?, run)
    }

    pub(super) fn read(file: &RunFile, run: &Run) -> Result<Self> {
        let mut footer = [0; Footer::LEN];
        let last = run.len.checked_sub(Footer::LEN as u64).ok_or_else(|| file.damaged("it is cut short"))?;
        // The header would cost a request, and a work folder has only the runs of this binary.
        if run.is_saved || !file.is_fetched() {
            check_header(file, run)?;
        }
        file.read(last, &mut footer)?;
        // A damaged footer must not make us read a whole run into memory.
        let start = Footer::index_of(&footer).clamp(last.saturating_sub(2 * LARGEST as u64), last);
        let mut tail = vec![0; (run.len - start) as usize];
        file.read(start, &mut tail)?;
        match Footer::of_tail(&tail) {
            Some((footer, checksum)) if checksum == run.checksum && footer.index == start => {
                Ok(Self { tail, footer })
            }
            _ => Err(file.damaged("its index fails its checksum")),
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = IndexEntry<'_>> {
        entries(&self.tail[..self.tail.len() - Footer::LEN])
    }

    /// The last entry before which all keys are less than `bound`.
    pub(super) fn before_key(&self, bound: &[u8]) -> Option<IndexEntry<'_>> {
        let before = self.entries().take_while(|entry| entry.key < bound);
        before.filter(|entry| surely_before(entry.key, bound)).last()
    }

    /// The first entry whose block has no key that is less than `bound`.
    pub(super) fn after_key(&self, bound: &[u8]) -> Option<IndexEntry<'_>> {
        self.entries().find(|entry| entry.key >= bound)
    }
}

fn check_header(file: &RunFile, run: &Run) -> Result<()> {
    let mut header = [0; HEADER];
    file.read(0, &mut header)?;
    let [magic @ .., low, high] = header;
    match u16::from_le_bytes([low, high]) {
        _ if magic != *RUN_MAGIC => Err(file.damaged("it is not a run file")),
        VERSION => Ok(()),
        other => Err(Error::unknown_version(&run.path, other)),
    }
}

fn entries(mut index: &[u8]) -> impl Iterator<Item = IndexEntry<'_>> {
    std::iter::from_fn(move || Encoded::decode(&mut index, false)).map(|(offset, raw, key)| IndexEntry {
        offset,
        raw,
        key,
    })
}

/// The index of a run that is being written.
#[derive(Default)]
pub(super) struct IndexBuilder {
    bytes: Vec<u8>,
    previous: Vec<u8>,
    blocks: u64,
    /// One block in `1 << thinned` has an entry.
    thinned: u32,
}

impl IndexBuilder {
    pub(super) fn add(&mut self, entry: IndexEntry<'_>) {
        if self.blocks.trailing_zeros() >= self.thinned {
            let key = &entry.key[..entry.key.len().min(KEY_START)];
            let telling = key.len().min(shared_len(key, &self.previous) + 12);
            Encoded::encode((entry.offset, entry.raw, &key[..telling]), &mut self.bytes, false);
            key.clone_into(&mut self.previous);
        }
        self.blocks += 1;
        if self.bytes.len() > LARGEST {
            for entry in entries(&std::mem::take(&mut self.bytes)).step_by(2) {
                Encoded::encode((entry.offset, entry.raw, entry.key), &mut self.bytes, false);
            }
            self.thinned += 1;
        }
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_a_small_evenly_spaced_index() {
        let mut builder = IndexBuilder::default();
        (0..100_000u64).for_each(|n| builder.add(IndexEntry { offset: n, raw: n, key: &n.to_be_bytes() }));
        let index = builder.finish();
        let offsets: Vec<u64> = entries(&index).map(|entry| entry.offset).collect();
        assert!(index.len() <= LARGEST);
        assert_eq!(offsets, (0..100_000).step_by(offsets[1] as usize).collect::<Vec<_>>());
    }
}
