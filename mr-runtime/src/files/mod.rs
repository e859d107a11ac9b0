//! Files and folders that appear whole, or leave nothing behind.

mod atomic;
mod group;
mod signals;
mod staged;
mod temp;

pub(crate) use atomic::{AtomicFile, parent_of, sync_dir};
pub(crate) use group::{Group, LIVE_GROUPS, spawn_group};
pub use signals::clean_up_on_signals;
pub(crate) use signals::{LAST_COMMANDS, clean_up_and_exit, end_with_reader};
pub(crate) use staged::StagedDir;
pub(crate) use temp::{TempDir, default_temp_dir, remove_any};
