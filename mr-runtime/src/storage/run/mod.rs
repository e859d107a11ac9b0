//! Run files: records in checksummed, compressed blocks. `docs/architecture.md` draws the bytes.

mod ahead;
mod bytes;
mod check;
mod compressor;
mod disk;
mod file;
mod folder;
mod format;
mod free;
mod index;
mod info;
mod mapping;
mod reader;
mod writer;

pub(crate) use ahead::ReadPolicy;
pub(crate) use bytes::{ByteRun, read_bytes};
pub(crate) use check::{find_runs, verify_run};
pub(crate) use disk::Disk;
pub(crate) use folder::RunFolder;
pub(crate) use format::{BLOCK, RUN_MAGIC};
pub(crate) use free::free_keys;
pub(crate) use index::Index;
pub(crate) use info::{KeyRange, Run};
pub(crate) use reader::{Decompressor, RunReader, for_each_record};
pub(crate) use writer::{Order, RunWriter};
