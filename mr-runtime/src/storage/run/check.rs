//! Verifies the checksums of runs, and finds the runs in a file without the help of a manifest.

use std::path::Path;

use super::ahead::ReadPolicy;
use super::format::{BlockHeader, Footer, HEADER};
use super::index;
use super::info::Run;
use super::reader::{Decompressor, RunReader};
use crate::base::error::{Error, IoContext, Result};
use crate::storage::store;

pub(crate) fn verify_run(run: &Run) -> Result<()> {
    let (mut reader, mut decompressor) =
        (RunReader::open(run, &ReadPolicy::alone())?, Decompressor::default());
    while reader.next_block(&mut decompressor)? {}
    Ok(())
}

pub(crate) fn find_runs(path: &Path, mut visit: impl FnMut(Run) -> Result<()>) -> Result<()> {
    let file = store::open(path).or_cannot("read", path)?;
    let (mut offset, len) = (0, file.len().or_cannot("read", path)?);
    let read = |at: u64, most: usize| {
        let mut bytes = vec![0; len.saturating_sub(at).min(most as u64) as usize];
        file.read_exact_at(&mut bytes, at).or_cannot("read", path).map(|()| bytes)
    };
    while offset < len {
        let mut index = HEADER as u64;
        while let Some(block) = BlockHeader::parse(&read(offset + index, BlockHeader::LEN)?) {
            index += (BlockHeader::LEN + block.stored) as u64;
        }
        // The footer begins with the place of the index, whose length is not stored.
        let tail = read(offset + index, 2 * index::LARGEST)?;
        let found = memchr::memmem::find_iter(&tail, &index.to_le_bytes())
            .find_map(|at| Some((at + Footer::LEN, Footer::of_tail(tail.get(..at + Footer::LEN)?)?)));
        let (tail, (footer, checksum)) =
            found.ok_or_else(|| Error::corrupt(path, "a run has no sound index"))?;
        let (path, len, Footer { raw, records, .. }) = (path.to_owned(), index + tail as u64, footer);
        visit(Run { path, offset, len, raw, records, checksum, is_saved: true, ..Run::default() })?;
        offset += len;
    }
    Ok(())
}
