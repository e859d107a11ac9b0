//! Hints to the allocator and the kernel, and a fast short copy, behind safe functions.
#![allow(unsafe_code)]

use super::MIB;

/// An empty vector with room for `capacity` items, on huge pages where the kernel has them.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    advise_huge(Vec::with_capacity(capacity))
}

/// Zeroed memory that is not resident until it is touched.
pub(crate) fn large_zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    advise_huge(vec![T::default(); len])
}

fn advise_huge<T>(vec: Vec<T>) -> Vec<T> {
    #[cfg(target_os = "linux")]
    {
        let start = (vec.as_ptr() as usize).next_multiple_of(2 * MIB);
        let end = (vec.as_ptr() as usize + vec.capacity() * size_of::<T>()) / (2 * MIB) * (2 * MIB);
        if start < end {
            // SAFETY: the range lies inside the vector's allocation, and this advice changes no byte.
            unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    vec
}

/// Makes glibc give large freed blocks back at once. By default it learns to keep up to 32 MiB each.
pub(crate) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: both calls only tune the allocator, under its own locks.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, (MIB / 2) as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, MIB as libc::c_int);
        libc::malloc_trim(0);
    }
}

/// `extend_from_slice`, without the call and the mispredicted branches that words would cost it.
#[inline(always)]
pub(crate) fn append(out: &mut Vec<u8>, bytes: &[u8]) {
    let len = bytes.len();
    if len.wrapping_sub(1) >= 16 || out.capacity() - out.len() < 16 {
        return out.extend_from_slice(bytes);
    }
    // SAFETY: 1 <= len <= 16 and `out` has 16 spare bytes. Each copy lies within `0..len` of both
    // sides, and together they cover it.
    unsafe {
        let (from, to) = (bytes.as_ptr(), out.as_mut_ptr().add(out.len()));
        if len >= 4 {
            let step = (len / 8) * 4;
            for at in [0, step, len - 4 - step, len - 4] {
                to.add(at).cast::<u32>().write_unaligned(from.add(at).cast::<u32>().read_unaligned());
            }
        } else {
            for at in [0, len / 2, len - 1] {
                *to.add(at) = *from.add(at);
            }
        }
        out.set_len(out.len() + len);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn append_equals_extend() {
        let source: Vec<u8> = (1..=40).collect();
        for (len, capacity) in (0..40).flat_map(|len| [(len, 1), (len, 17), (len, 100)]) {
            let mut out = Vec::with_capacity(capacity);
            out.push(0);
            super::append(&mut out, &source[..len]);
            assert_eq!(out, [&[0], &source[..len]].concat());
        }
    }
}
