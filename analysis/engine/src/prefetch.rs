//! Asks the processor for memory ahead of its use.
#![allow(unsafe_code)]

/// Starts to bring `place` into the cache, without waiting for it. It has no other effect.
#[inline(always)]
pub(crate) fn prefetch<T>(place: &T) {
    let address = std::ptr::from_ref(place);
    // SAFETY: the instruction is in every processor of the architecture. It changes nothing and cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
