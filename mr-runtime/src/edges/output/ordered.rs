//! Joins the tasks' text in task order while they all keep running.
//!
//! The task whose turn it is writes straight through. A later one keeps its text in a shared pool of
//! memory. When the pool is full, the task waits if the destination is the bottleneck, and otherwise goes on
//! in a file. The task that ends a turn writes out the finished tasks that follow.
//!
//! In a [`SharedFile`] a turn only gives the text its place. It then stays in the pool until any task writes it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use tempfile::TempPath;

use super::destination::Destination;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::sys::close;
use crate::base::units::{KIB, MIB};
use crate::storage::files::SharedFile;

pub(super) const CHUNK: usize = 256 * KIB;

/// A task that has no room stops waiting once it finds the destination idle this many times in a row.
const IDLE_LOOKS: u32 = 8;
/// The higher limit for a task whose text would not stay in the page cache, and so would cost a disk write and a read.
const PATIENT_LOOKS: u32 = 100;
const LOOK_EVERY: Duration = Duration::from_millis(1);

/// A destination that the tasks of a phase write to in turn.
pub(super) struct Ordered {
    turn: AtomicUsize,
    front: Mutex<Front>,
    waiting: Mutex<Waiting>,
    /// The destination's file and its name, if the tasks share the writing.
    file: Option<(SharedFile, PathBuf)>,
    folder: PathBuf,
    is_patient: bool,
}

/// The destination, and what the current task has sent to it.
struct Front {
    destination: Destination,
    /// The length and checksum of the text that the current task has already written. A retry must repeat that text.
    sent: Checksum,
}

/// The text of the finished tasks that await their turn, and the pool.
#[derive(Default)]
struct Waiting {
    finished: BTreeMap<usize, Backlog>,
    /// Emptied chunks, which are quicker to fill than new ones.
    spare: Vec<Vec<u8>>,
    /// The capacity of the chunks in the pool, and its limit for tasks that await their turn.
    used: usize,
    room: usize,
    /// The further room for the task whose turn it is.
    reserve: usize,
}

/// The text that a task has produced before its turn: chunks in memory, and then a file.
#[derive(Default)]
struct Backlog {
    chunks: Vec<Vec<u8>>,
    overflow: Option<TempPath>,
}

#[derive(Default, Clone)]
struct Checksum {
    len: u64,
    crc: crc32fast::Hasher,
}

impl Checksum {
    fn add(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.crc.update(bytes);
    }
}

impl Ordered {
    /// Makes a pool of `memory` bytes for so many `threads`.
    pub(super) fn new(
        mut destination: Destination,
        (memory, threads): (usize, usize),
        folder: PathBuf,
        is_patient: bool,
    ) -> Result<Self> {
        // Each thread may map a unit, and two more may be on their way to the file.
        let unit = 1 << (memory / 4 / (threads + 2)).clamp(CHUNK, 2 * MIB).ilog2();
        let file = destination.share(unit)?.map(|file| (file, destination.name().to_owned()));
        let room = memory.saturating_sub(if file.is_some() { (threads + 2) * unit } else { 0 });
        let front = Mutex::new(Front { destination, sent: Checksum::default() });
        let waiting = Mutex::new(Waiting { room, reserve: 2 * unit, ..Waiting::default() });
        Ok(Self { turn: AtomicUsize::new(0), front, waiting, file, folder, is_patient })
    }

    pub(super) fn part(self: &Arc<Self>, index: usize) -> Part {
        let repeat = if self.turn.load(Ordering::Acquire) == index {
            self.front.lock().sent.clone()
        } else {
            Checksum::default()
        };
        Part {
            ordered: self.clone(),
            index,
            backlog: Backlog::default(),
            idle: 0,
            produced: Checksum::default(),
            repeat,
            repeated: Checksum::default(),
        }
    }

    pub(super) fn commit(self) -> Result<()> {
        drop(self.waiting);
        self.file.into_iter().try_for_each(|(file, name)| file.finish().or_cannot("write", &name))?;
        self.front.into_inner().destination.commit()
    }

    /// Sends a chunk of the pool.
    fn send(&self, chunk: Vec<u8>) -> Result<()> {
        let Some((file, _)) = &self.file else {
            self.front.lock().destination.write(&chunk)?;
            self.waiting.lock().recycle(chunk);
            return Ok(());
        };
        // The budget has no room for a long row beside the next.
        let is_long = chunk.capacity() >= 2 * CHUNK;
        file.append(chunk);
        while (is_long || self.waiting.lock().is_overdrawn()) && self.write_next(true)? {}
        Ok(())
    }

    /// Writes some of the text that has its place in a shared file, and returns whether there was any to write.
    fn write_next(&self, is_urgent: bool) -> Result<bool> {
        let Some((file, name)) = &self.file else { return Ok(false) };
        let Some(chunks) = file.write_next(is_urgent).or_cannot("write", name)? else { return Ok(false) };
        let mut waiting = self.waiting.lock();
        chunks.into_iter().for_each(|chunk| waiting.recycle(chunk));
        Ok(true)
    }

    fn is_busy(&self) -> bool {
        self.file.as_ref().map_or_else(|| self.front.is_locked(), |(file, _)| file.is_busy())
    }

    /// Sends the text of the task whose turn it is, and swaps `chunk` for an empty one.
    fn send_own(&self, chunk: &mut Vec<u8>) -> Result<()> {
        let chunk = self.waiting.lock().swap(chunk);
        self.send(chunk)
    }

    fn send_backlog(&self, backlog: &mut Backlog) -> Result<()> {
        std::mem::take(&mut backlog.chunks).into_iter().try_for_each(|chunk| self.send(chunk))?;
        let Some(path) = backlog.overflow.take() else { return Ok(()) };
        let (file, mut chunk) = (File::open(&path).or_cannot("read", &path)?, new_chunk());
        while (&file).take(CHUNK as u64).read_to_end(&mut chunk).or_cannot("read", &path)? > 0 {
            self.send_own(&mut chunk)?;
            self.write_next(false)?;
        }
        Ok(())
    }

    /// Ends the current turn, and returns the next task's text if that has finished.
    fn pass_turn(&self) -> Result<Option<Backlog>> {
        let mut front = self.front.lock();
        front.sent = Checksum::default();
        front.destination.end_part()?;
        let mut waiting = self.waiting.lock();
        let turn = self.turn.fetch_add(1, Ordering::Release) + 1;
        Ok(waiting.finished.remove(&turn))
    }
}

/// A buffer with room for the row that ends a chunk.
pub(super) fn new_chunk() -> Vec<u8> {
    Vec::with_capacity(CHUNK + CHUNK / 16)
}

impl Waiting {
    /// Takes `chunk` into the pool, and leaves an empty one.
    fn swap(&mut self, chunk: &mut Vec<u8>) -> Vec<u8> {
        self.used += chunk.capacity();
        std::mem::replace(chunk, self.spare.pop().unwrap_or_else(new_chunk))
    }

    fn is_overdrawn(&self) -> bool {
        self.used > self.room + self.reserve
    }

    fn recycle(&mut self, mut chunk: Vec<u8>) {
        // A file's header never was in the pool.
        self.used = self.used.saturating_sub(chunk.capacity());
        if (CHUNK..2 * CHUNK).contains(&chunk.capacity()) {
            chunk.clear();
            self.spare.push(chunk);
        }
    }
}

/// One attempt's share of the output.
pub(super) struct Part {
    ordered: Arc<Ordered>,
    index: usize,
    backlog: Backlog,
    /// The number of times in a row that the task has found the destination idle.
    idle: u32,
    /// The length and checksum of this attempt's text. Each task computes its own, to spare the one writer.
    produced: Checksum,
    /// The checksums of the text that an earlier attempt sent, and of the part that this attempt has produced again.
    repeat: Checksum,
    repeated: Checksum,
}

impl Part {
    /// Sends `chunk`, or keeps it until the task's turn. The call may swap `chunk` for another buffer.
    pub(super) fn write(&mut self, chunk: &mut Vec<u8>) -> Result<()> {
        self.produced.add(chunk);
        self.ordered.write_next(false)?;
        while self.ordered.turn.load(Ordering::Acquire) != self.index {
            if self.backlog.overflow.is_none() && self.keep(chunk) {
                return Ok(());
            } else if self.ordered.write_next(true)? {
                continue;
            } else if !self.should_wait() {
                return self.overflow(chunk);
            }
            std::thread::sleep(LOOK_EVERY);
        }
        let old = (self.repeat.len - self.repeated.len).min(chunk.len() as u64) as usize;
        self.repeated.add(chunk.drain(..old).as_slice());
        if chunk.is_empty() {
            return Ok(());
        }
        self.check_repeated()?;
        self.ordered.front.lock().sent = self.produced.clone();
        self.ordered.send_backlog(&mut self.backlog)?;
        self.ordered.send_own(chunk)
    }

    fn check_repeated(&self) -> Result<()> {
        let summary = |checksum: &Checksum| (checksum.len, checksum.crc.clone().finalize());
        if summary(&self.repeat) != summary(&self.repeated) {
            return Err(Error::new(ErrorKind::BadInput, "a task wrote other rows when it was run again"));
        }
        Ok(())
    }

    /// Whether to wait for the turn, since running ahead of a slow disk or compressor would only write the text twice.
    fn should_wait(&mut self) -> bool {
        self.idle = if self.ordered.is_busy() { 0 } else { self.idle.saturating_add(1) };
        match self.ordered.is_patient {
            true => self.idle < PATIENT_LOOKS,
            false => self.idle < IDLE_LOOKS && self.backlog.overflow.is_none(),
        }
    }

    /// Takes the chunk into the pool, if that has room.
    fn keep(&mut self, chunk: &mut Vec<u8>) -> bool {
        let mut waiting = self.ordered.waiting.lock();
        let fits = waiting.used + chunk.capacity() <= waiting.room;
        self.backlog.chunks.extend(fits.then(|| waiting.swap(chunk)));
        fits
    }

    fn overflow(&mut self, chunk: &[u8]) -> Result<()> {
        let folder = &self.ordered.folder;
        let path = match &mut self.backlog.overflow {
            Some(path) => path,
            none => none.insert(
                tempfile::NamedTempFile::new_in(folder).or_cannot("write in", folder)?.into_temp_path(),
            ),
        };
        File::options()
            .append(true)
            .open(&path)
            .and_then(|mut file| file.write_all(chunk).and_then(|()| close(file)))
            .or_cannot("write", &path)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.check_repeated()?;
        let mut waiting = self.ordered.waiting.lock();
        let mut next = Some(std::mem::take(&mut self.backlog));
        if self.ordered.turn.load(Ordering::Acquire) != self.index {
            waiting.finished.extend(next.take().map(|backlog| (self.index, backlog)));
        }
        drop(waiting);
        while let Some(mut backlog) = next {
            self.ordered.send_backlog(&mut backlog)?;
            next = self.ordered.pass_turn()?;
        }
        while self.ordered.write_next(false)? {}
        Ok(())
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        let mut waiting = self.ordered.waiting.lock();
        self.backlog.chunks.drain(..).for_each(|chunk| waiting.recycle(chunk));
    }
}
