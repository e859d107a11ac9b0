//! The machine's name, and how much memory and how many descriptors the process may use.

use std::fs;

use rustix::process::{Resource, getrlimit};

use super::os::{container_memory, installed_memory};

/// The least of the machine's memory, the limits on address space and on data, and every enclosing cgroup's limits.
pub(crate) fn available_memory() -> usize {
    let [of_addresses, of_data] = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    let limits = [installed_memory(), of_addresses, of_data, container_memory()];
    limits.into_iter().flatten().min().unwrap_or(4 << 30) as usize
}

/// How many files the process may have open.
pub(crate) fn descriptor_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// Bytes that tell this host from others. Cloned machines may share a name or an id, but rarely both.
pub(crate) fn host_identity() -> Vec<u8> {
    let id = fs::read("/etc/machine-id").unwrap_or_default();
    [rustix::system::uname().nodename().to_bytes(), &id].concat()
}

/// Tells the processes whose ids this one can look up from all others.
pub(crate) fn process_namespace() -> Vec<u8> {
    let boot = fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    [&host_identity(), &boot, namespace.as_os_str().as_encoded_bytes()].concat()
}

/// Whether no process has this id any more.
pub(crate) fn is_gone(id: u32) -> bool {
    let id = rustix::process::Pid::from_raw(id as i32);
    id.is_some_and(|id| rustix::process::test_kill_process(id) == Err(rustix::io::Errno::SRCH))
}

/// The user whose rights the process has.
pub(crate) fn user_id() -> u32 {
    rustix::process::geteuid().as_raw()
}
