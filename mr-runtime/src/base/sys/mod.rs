//! Every call that only Linux has, or that the standard library lacks. No other module names `libc` or `rustix`.

mod code;
mod cores;
mod file_systems;
mod files;
mod inherit;
mod machine;
mod memory;
mod page_cache;
mod pipes;
mod process_group;
mod resolve;
mod signals;
mod thread;

pub(crate) use code::{confine_code_faults, release_code};
pub(crate) use cores::Cores;
pub(crate) use file_systems::{free_space, gains_from_claims, is_in_memory, is_remote, punches_cheaply};
pub(crate) use files::{
    claim_space, close, exchange, extend_to, may_execute, punch_hole, start_writeback, sync_dir, write_at,
};
pub(crate) use inherit::{can_keep_owner, inherit};
pub(crate) use machine::{
    OWN_BINARY, available_memory, descriptor_limit, free_for_cache, host_identity, is_gone,
    process_namespace, user_id,
};
pub(crate) use memory::{large_vec, large_zeroed, return_freed_memory};
pub(crate) use page_cache::{drop_from_cache, read_ahead, turn_off_read_ahead};
pub(crate) use pipes::{unblock, wait_for_pipes, wait_for_reader_to_leave};
pub(crate) use process_group::{LIVE_GROUPS, ProcessGroup, end_group, is_no_program, spawn_group};
pub(crate) use resolve::{Resolved, canonical, check_replaceable, may_write};
pub(crate) use signals::{CLOSED_PIPE, ending_signals};
pub(crate) use thread::{sleeps_of_thread, thread_time};
