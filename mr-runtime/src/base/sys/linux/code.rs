//! Keeps this program's code and constants from filling the memory that is allowed beyond the budget.
//!
//! They are mapped from the binary, and count as resident once they or their neighbours have been touched.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::Once;

use crate::base::units::KIB;

/// The kernel maps this much around a fault in any case, and no machine has larger pages.
const STRIPE: usize = 64 * KIB;

/// Limits what one fault makes resident to a stripe.
///
/// Recent kernels map a whole folio of the page cache at once. A folio may have megabytes, by the way in which the
/// binary was written or read. No fault reaches beyond its mapping, so this cuts the mappings up, by giving every other
/// stripe a flag that its neighbours lack.
pub(crate) fn confine_code_faults() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // The first stripe stays as it is, since a core dump needs the ELF header.
        for start in segments().into_iter().flat_map(|segment| segment.step_by(STRIPE).skip(1).step_by(2)) {
            // SAFETY: the stripe is mapped, and this advice only keeps it out of core dumps, which omit code anyway.
            unsafe { libc::madvise(start as *mut libc::c_void, STRIPE, libc::MADV_DONTDUMP) };
        }
        // What ran before this has mapped whole folios.
        release_code();
    });
}

/// Unmaps the pages, which come back from the page cache as they are used. Otherwise code that ran once would count
/// for good.
pub(crate) fn release_code() {
    for segment in segments() {
        // SAFETY: these pages are mapped from a file and never written, so they read the same afterwards.
        unsafe { libc::madvise(segment.start as *mut libc::c_void, segment.len(), libc::MADV_DONTNEED) };
    }
}

/// The whole stripes of each read-only segment of the binary or the library that holds this code.
fn segments() -> Vec<Range<usize>> {
    unsafe extern "C" fn visit(
        object: *mut libc::dl_phdr_info,
        _: usize,
        found: *mut libc::c_void,
    ) -> libc::c_int {
        // SAFETY: the loader passes a loaded object, whose headers last as long as it does, and the pointer from below.
        let (base, headers, found) = unsafe {
            (
                (*object).dlpi_addr as usize,
                std::slice::from_raw_parts((*object).dlpi_phdr, (*object).dlpi_phnum.into()),
                &mut *found.cast::<Vec<Range<usize>>>(),
            )
        };
        let constant =
            headers.iter().filter(|part| part.p_type == libc::PT_LOAD && part.p_flags & libc::PF_W == 0);
        let ranges =
            constant.map(|part| base + part.p_vaddr as usize..base + (part.p_vaddr + part.p_filesz) as usize);
        let is_own = ranges.clone().any(|range| range.contains(&(segments as *const () as usize)));
        if is_own {
            found.extend(
                ranges.map(|range| range.start.next_multiple_of(STRIPE)..range.end / STRIPE * STRIPE),
            );
        }
        is_own.into()
    }
    let mut found = Vec::<Range<usize>>::new();
    // SAFETY: the callback has the loader's signature, and `found` outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) };
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_mapping_of_the_code_is_much_longer_than_a_stripe() {
        confine_code_faults();
        let (maps, binary) =
            (std::fs::read_to_string("/proc/self/maps").unwrap(), std::env::current_exe().unwrap());
        let code =
            maps.lines().filter(|line| line.contains(" r-xp ") && line.ends_with(binary.to_str().unwrap()));
        let lens = Vec::from_iter(code.map(|line| {
            let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
            usize::from_str_radix(end, 16).unwrap() - usize::from_str_radix(start, 16).unwrap()
        }));
        assert!(lens.len() > 10 && lens.iter().all(|&len| len <= 2 * STRIPE), "{lens:?}");
    }
}
