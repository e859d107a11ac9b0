//! Lets several threads write one new file.
//!
//! Linux lets one thread at a time write a file, but any number may copy into maps of it. That costs about half as much
//! again, so a thread does it only while the writer cannot keep up.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::sync::Arc;

use memmap2::MmapOptions;
use parking_lot::Mutex;

use super::aligned::{Aligned, Claims, write_back, write_slices};
use crate::base::sys::{close, extend_to, populate};

/// The writer cannot keep up once so many units wait for it.
const BACKLOG: u64 = 8;

/// The end of a file, to which chunks are appended in order and at once, and written later by any thread.
pub(crate) struct SharedFile {
    file: File,
    /// Writes end at multiples of this where they can, which fills large folios of the page cache.
    unit: u64,
    syncs: bool,
    queue: Mutex<Queue>,
    /// The one thread that makes a write call holds this.
    writer: Mutex<Claims>,
    /// The length that the file has been given for maps.
    extended: Mutex<u64>,
}

#[derive(Default)]
struct Queue {
    /// The chunks that nobody has begun to write, and the part of each that is left.
    pieces: VecDeque<Piece>,
    /// The offsets of the first of those bytes and of their end, and the number of earlier bytes that are written.
    taken: u64,
    end: u64,
    written: u64,
}

type Piece = (Arc<Vec<u8>>, Range<usize>);

impl Queue {
    fn take(&mut self, mut len: usize) -> Vec<Piece> {
        self.taken += len as u64;
        let mut taken = Vec::new();
        while let Some(piece) = self.pieces.pop_front_if(|(_, range)| range.len() <= len) {
            len -= piece.1.len();
            taken.push(piece);
        }
        if let Some((chunk, range)) = self.pieces.front_mut().filter(|_| len > 0) {
            taken.push((chunk.clone(), range.start..range.start + len));
            range.start += len;
        }
        taken
    }
}

impl SharedFile {
    /// Takes over from the `writer` of a file that is open for reading too, and whose file system can claim space.
    pub(super) fn new(file: File, writer: Aligned, unit: usize, syncs: bool) -> Self {
        let (len, rest, claims) = writer.into_parts();
        let queue = Mutex::new(Queue { taken: len, end: len, written: len, ..Queue::default() });
        let shared = Self {
            file,
            unit: unit as u64,
            syncs,
            queue,
            writer: Mutex::new(claims),
            extended: Mutex::new(0),
        };
        shared.append(rest);
        shared
    }

    pub(crate) fn append(&self, chunk: Vec<u8>) {
        let (len, mut queue) = (chunk.len(), self.queue.lock());
        queue.end += len as u64;
        queue.pieces.push_back((Arc::new(chunk), 0..len));
    }

    /// Whether any thread is writing.
    pub(crate) fn is_busy(&self) -> bool {
        let queue = self.queue.lock();
        queue.written < queue.taken
    }

    /// Writes the next unit if that is due, or else whatever waits if it `is_urgent`. Returns the chunks that are now
    /// free, or `None` if there was nothing to do.
    pub(crate) fn write_next(&self, is_urgent: bool) -> io::Result<Option<Vec<Vec<u8>>>> {
        let mut queue = self.queue.lock();
        let (start, end, writer) = (queue.taken, queue.end, self.writer.try_lock());
        let boundary = (start / self.unit + 1) * self.unit;
        let is_due = end >= boundary + if writer.is_some() { 0 } else { BACKLOG * self.unit };
        if queue.pieces.is_empty() || !(is_due || is_urgent) {
            return Ok(None);
        }
        let range = start..boundary.min(end);
        let pieces = queue.take((range.end - start) as usize);
        drop(queue);
        let mut slices =
            Vec::from_iter(pieces.iter().map(|(chunk, part)| IoSlice::new(&chunk[part.clone()])));
        // Whatever keeps a map from working is left for the write call to report.
        if writer.is_some() || self.copy(&slices, range.clone(), end).is_err() {
            let mut claims = writer.unwrap_or_else(|| self.writer.lock());
            claims.reach(&self.file, range.end);
            write_slices(&self.file, &mut slices, start)?;
        }
        if self.syncs {
            write_back(&self.file, range.clone());
        }
        self.queue.lock().written += range.end - start;
        Ok(Some(pieces.into_iter().filter_map(|(chunk, _)| Arc::into_inner(chunk)).collect()))
    }

    /// Copies `slices` through a map of `range`. The file will have at least `len` bytes.
    fn copy(&self, slices: &[IoSlice<'_>], range: Range<u64>, len: u64) -> io::Result<()> {
        let mut extended = self.extended.lock();
        if *extended < range.end {
            extend_to(&self.file, *extended..len)?;
            *extended = len;
        }
        drop(extended);
        let mut options = MmapOptions::new();
        options.offset(range.start).len((range.end - range.start) as usize);
        // SAFETY: the range exists and is this thread's alone, in a file that no one else knows of before its commit.
        let mut map = unsafe { options.map_mut(&self.file) }?;
        populate(&map)?;
        let mut rest = &mut map[..];
        slices.iter().try_for_each(|slice| io::Write::write_all(&mut rest, slice))
    }

    /// Writes the rest, and gives back the space beyond it.
    pub(crate) fn finish(self) -> io::Result<()> {
        while self.write_next(true)?.is_some() {}
        let queue = self.queue.into_inner();
        if queue.written < queue.end {
            return Err(io::Error::other("an earlier write failed"));
        }
        self.writer.into_inner().give_back(&self.file, queue.end)?;
        close(self.file)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(60))]

        #[test]
        fn chunks_arrive_in_order_through_writes_and_maps(
            steps in prop::collection::vec((0..20_000usize, any::<bool>(), any::<bool>()), 0..60),
        ) {
            let mut file = tempfile::tempfile().unwrap();
            let shared = SharedFile::new(file.try_clone().unwrap(), Aligned::new(&file), 8192, false);
            // A file system without claims cannot take maps, and a thread would wait for itself.
            let may_map = extend_to(&tempfile::tempfile().unwrap(), 0..1).is_ok();
            let (mut expected, mut freed) = (Vec::<u8>::new(), 0);
            for &(len, is_urgent, is_contended) in &steps {
                let chunk = Vec::from_iter((expected.len()..).take(len).map(|at| (at % 251) as u8));
                expected.extend(&chunk);
                shared.append(chunk);
                let _writer = (is_contended && may_map).then(|| shared.writer.lock());
                freed += shared.write_next(is_urgent).unwrap().map_or(0, |chunks| chunks.len());
            }
            prop_assert_eq!(freed + shared.queue.lock().pieces.len(), steps.len() + 1);
            shared.finish().unwrap();
            let mut written = Vec::new();
            file.read_to_end(&mut written).unwrap();
            prop_assert!(written == expected);
        }
    }
}
