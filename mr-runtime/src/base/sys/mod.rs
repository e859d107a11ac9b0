//! Every call that the standard library lacks. No other module names `libc` or `rustix`.

mod files;
mod inherit;
#[cfg(target_os = "linux")]
mod linux;
mod machine;
#[cfg(target_os = "macos")]
mod macos;
mod memory;
mod pipes;
mod process_group;
mod resolve;
mod signals;
mod thread;

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
compile_error!("Millrace runs on Linux and macOS");

pub(crate) use files::{close, exchange, free_space, may_execute, sync_dir, write_at};
pub(crate) use inherit::{can_keep_owner, inherit};
#[cfg(target_os = "linux")]
use linux as os;
pub(crate) use machine::{
    available_memory, descriptor_limit, host_identity, is_gone, process_namespace, user_id,
};
#[cfg(target_os = "macos")]
use macos as os;
pub(crate) use memory::{large_vec, large_zeroed};
pub use os::installed_memory;
pub(crate) use os::{
    Cores, claim_space, confine_code_faults, drop_from_cache, extend_to, free_for_cache, gains_from_claims,
    is_in_memory, is_remote, own_binary, populate, punch_hole, punches_cheaply, read_ahead, release_code,
    return_freed_memory, start_writeback, turn_off_read_ahead,
};
pub(crate) use pipes::{unblock, wait_for_pipes, wait_for_reader_to_leave};
pub(crate) use process_group::{LIVE_GROUPS, ProcessGroup, end_group, is_no_program, spawn_group};
pub(crate) use resolve::{Resolved, canonical, check_replaceable, may_write};
pub(crate) use signals::{CLOSED_PIPE, ending_signals};
pub(crate) use thread::{sleeps_of_thread, thread_time};
