//! The machine's name, and how much memory and how many descriptors the process may use.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The least of the machine's memory, the limits on address space and on data, and every enclosing cgroup's limits.
pub(crate) fn available_memory() -> usize {
    let [of_addresses, of_data] = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    let limits = [of_machine("MemTotal:"), of_addresses, of_data, of_cgroups()];
    limits.into_iter().flatten().min().unwrap_or(4 << 30) as usize
}

/// An estimate of the bytes that the page cache could hold now. In a cgroup the cache shares the limit with processes,
/// so half of the limit is assumed.
pub(crate) fn free_for_cache() -> u64 {
    [of_machine("MemAvailable:"), of_cgroups().map(|limit| limit / 2)]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(1 << 30)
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

/// A link that still leads to the running binary when its file has been replaced.
pub(crate) const OWN_BINARY: &str = "/proc/self/exe";

fn of_machine(name: &str) -> Option<u64> {
    let info = fs::read_to_string("/proc/meminfo").ok()?;
    let line = info.lines().find_map(|line| line.strip_prefix(name))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

fn of_cgroups() -> Option<u64> {
    cgroup_limit(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
}

fn cgroup_limit(root: &Path, groups: &str) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (tree, files) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"][..]),
            "memory" => (root.join("memory"), &["memory.limit_in_bytes"][..]),
            _ => return None,
        };
        let read = |file| fs::read_to_string(file).ok()?.trim().parse().ok();
        let of_group = |group: &Path| files.iter().filter_map(|file| read(tree.join(group).join(file))).min();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(of_group).min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_cgroup_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("a/b")).unwrap();
        fs::write(root.path().join("a/b/memory.max"), "max\n").unwrap();
        assert_eq!(cgroup_limit(root.path(), "0::/a/b\n"), None);
        fs::write(root.path().join("a/memory.max"), "1000\n").unwrap();
        fs::write(root.path().join("memory.max"), "2000\n").unwrap();
        assert_eq!(cgroup_limit(root.path(), "0::/a/b\n"), Some(1000));
        fs::write(root.path().join("a/b/memory.high"), "500\n").unwrap();
        assert_eq!(cgroup_limit(root.path(), "0::/a/b\n"), Some(500));
    }
}
