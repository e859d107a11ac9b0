//! An input that can be read only once, and whose start may still be looked at beforehand.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::running::RunningChain;
use crate::base::units::MIB;
use crate::storage::handle::Handle;

/// Reads are capped, because for a file in `/proc/sys` the kernel allocates the whole request and refuses a large one.
const LARGEST_READ: usize = MIB;
/// The most bytes that a look may take beyond two long records. The largest first block of any format, lz4's, has 8 MiB.
const LONGEST_LOOK: usize = 9 * MIB;

/// The state that all readers of one pipe or device share.
#[derive(Default)]
pub(crate) struct Pipe {
    pub(crate) file: OnceLock<Arc<Handle>>,
    /// The bytes that a look took, which every later reader gets first.
    seen: Mutex<Vec<u8>>,
    /// Whether a reader has met the end, which a terminal reports only once.
    has_ended: AtomicBool,
}

impl Pipe {
    /// The memory that the bytes of a look take.
    pub(super) fn memory(&self) -> usize {
        self.seen.lock().len()
    }

    /// Reads from offset `at`. A `look` keeps the bytes that it takes from `file`, for later readers.
    pub(crate) fn read(&self, mut file: &File, buffer: &mut [u8], at: u64, look: bool) -> io::Result<usize> {
        let mut seen = self.seen.lock();
        if let Some(mut rest @ [_, ..]) = seen.get(at as usize..) {
            return rest.read(buffer);
        } else if self.has_ended.load(Ordering::Relaxed) {
            return Ok(0);
        } else if look && seen.len() > LONGEST_LOOK + RunningChain::least_memory() / 4 {
            return Err(io::Error::other("its start unpacks to next to nothing"));
        }
        let most = buffer.len().min(LARGEST_READ);
        let len = file.read(&mut buffer[..most])?;
        self.has_ended.store(len == 0 && most > 0, Ordering::Relaxed);
        if look {
            seen.extend(&buffer[..len]);
        }
        Ok(len)
    }
}
