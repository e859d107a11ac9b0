//! Files and folders that appear whole, or leave nothing behind.

mod aligned;
mod atomic;
mod shared;
mod staged;
mod temp;

pub(crate) use atomic::AtomicFile;
pub(crate) use shared::SharedFile;
pub(crate) use staged::StagedDir;
pub(crate) use temp::{LIVE_FOLDERS, TempDir, remove_any, remove_temp_dir, scratch_for, temp_root};
