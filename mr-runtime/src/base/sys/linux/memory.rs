//! How much memory the machine and the cgroups have, and hints on how to hand it out.
#![allow(unsafe_code)]

use std::fs;
use std::path::Path;

use crate::base::units::MIB;

/// The bytes of memory that the machine has.
pub fn installed_memory() -> Option<u64> {
    of_machine("MemTotal:")
}

/// An estimate of the bytes that the page cache could hold now. In a cgroup the cache shares the limit with processes,
/// so half of the limit is assumed.
pub(crate) fn free_for_cache() -> u64 {
    [of_machine("MemAvailable:"), container_memory().map(|limit| limit / 2)]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(1 << 30)
}

/// Asks for huge pages for this memory.
pub(crate) fn advise_huge<T>(items: &[T]) {
    let start = (items.as_ptr() as usize).next_multiple_of(2 * MIB);
    let end = (items.as_ptr() as usize + size_of_val(items)) / (2 * MIB) * (2 * MIB);
    if start < end {
        // SAFETY: the range lies inside the slice, and this advice changes no byte.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
    }
}

/// Makes glibc give large freed blocks back at once. By default it learns to keep up to 32 MiB each.
pub(crate) fn return_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: both calls only tune the allocator, under its own locks.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, (MIB / 2) as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, MIB as libc::c_int);
        libc::malloc_trim(0);
    }
}

fn of_machine(name: &str) -> Option<u64> {
    let info = fs::read_to_string("/proc/meminfo").ok()?;
    let line = info.lines().find_map(|line| line.strip_prefix(name))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The least limit of any enclosing cgroup.
pub(crate) fn container_memory() -> Option<u64> {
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
