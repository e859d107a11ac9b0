//! Runs portable code with the processor's wider instructions, if it has them.
#![allow(unsafe_code)]

/// Calls `work`, which is compiled twice: for AVX2 and its companions, and for any processor. Only what is inlined gains,
/// so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt")
        {
            // SAFETY: the processor has all these features.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
