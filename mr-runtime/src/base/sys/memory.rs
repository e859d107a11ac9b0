//! Large allocations, on huge pages where the kernel has them.

use super::os::advise_huge;

/// An empty vector with room for `capacity` items.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut vec = Vec::with_capacity(capacity);
    advise_huge(vec.spare_capacity_mut());
    vec
}

/// Zeroed memory that is not resident until it is touched.
pub(crate) fn large_zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    let vec = vec![T::default(); len];
    advise_huge(&vec);
    vec
}
