//! Copies and loads that the hot loops need to be quicker than the standard ones.
#![allow(unsafe_code)]

/// The bytes that are copied at once for a short string, and so the spare room that its copy needs.
pub(crate) const WIDE: usize = 48;

/// Asks the processor to fetch an item into its cache. An index out of bounds is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_index::prefetch_index(items, index);
}

/// All ones if `condition` holds, or else zeros. The compiler cannot see that, and so cannot turn a choice by the mask
/// into a branch, as it does even with `select_unpredictable`.
#[inline(always)]
pub(crate) fn mask_of(condition: bool) -> u128 {
    let mut mask = -isize::from(condition);
    // SAFETY: the code is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(reg) mask, options(pure, nomem, nostack, preserves_flags)) };
    let half = u128::from(mask as u64);
    half << 64 | half
}

/// Appends as `extend_from_slice` does, but spares short slices its call and its mispredicted branches.
#[inline(always)]
pub(crate) fn append(out: &mut Vec<u8>, bytes: &[u8]) {
    let len = bytes.len();
    if len.wrapping_sub(1) >= 64 || out.capacity() - out.len() < 64 {
        return out.extend_from_slice(bytes);
    }
    // SAFETY: 1 <= len <= 64 and `out` has 64 spare bytes. Each copy lies within `0..len` of both
    // sides, and together they cover it.
    unsafe {
        let (from, to) = (bytes.as_ptr(), out.as_mut_ptr().add(out.len()));
        if len > 16 {
            let step = usize::from(len > 32) * 16;
            for at in [0, step, len - 16 - step, len - 16] {
                to.add(at).cast::<u128>().write_unaligned(from.add(at).cast::<u128>().read_unaligned());
            }
        } else if len >= 4 {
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

/// Appends a range of `from`. A short one is copied with the bytes that follow it, which takes no call and no loop.
#[inline(always)]
pub(crate) fn append_from(out: &mut Vec<u8>, from: &[u8], [start, end]: [u32; 2]) {
    let (start, len) = (start as usize, end.wrapping_sub(start) as usize);
    match (from.get(start..start + WIDE), out.spare_capacity_mut().get_mut(..WIDE)) {
        (Some(wide), Some(room)) if len <= WIDE => {
            room.write_copy_of_slice(wide);
            // SAFETY: the spare capacity begins with `WIDE` bytes that were just written, and `len` is at most that.
            unsafe { out.set_len(out.len() + len) }
        }
        _ => out.extend_from_slice(&from[start..start + len]),
    }
}

/// Appends text as [`append`] appends bytes.
#[inline(always)]
pub(crate) fn append_str(out: &mut String, text: &str) {
    // SAFETY: UTF-8 that is followed by UTF-8 is UTF-8.
    append(unsafe { out.as_mut_vec() }, text.as_bytes());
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
