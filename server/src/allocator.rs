//! Gives large blocks huge pages, on Linux.
//!
//! A check fills hundreds of megabytes once and reads them at random. Faulting that in by 4 KB pages takes
//! several times as long. Most distributions give huge pages only to those who ask.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// A large block is a mapping of its own, in whole huge pages. The others are the system's.
struct HugePages;

const HUGE_PAGE: usize = 2 << 20;

/// Hands free pages back to the system. The GNU library keeps those of each thread's heap, and every check has a new thread.
#[allow(dead_code, reason = "the benchmarks share this file, and have no server")]
pub fn give_back() {
    // SAFETY: it may be called at any time, and touches no block that is in use.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Has all threads share one heap. The GNU library would reserve 64 MB of addresses for each, which `ulimit -v` counts.
#[allow(dead_code, reason = "the benchmarks share this file, and set no limit")]
pub fn share_one_heap() {
    // SAFETY: it takes no pointer, and only bears on heaps that are made later.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

fn is_large(layout: Layout) -> bool {
    layout.size() >= HUGE_PAGE / 2 && layout.align() <= 4096
}

fn mapped_size(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

/// Fresh zeroed memory, or null. Current kernels align a mapping of whole huge pages, also when they move it.
fn map(size: usize) -> *mut u8 {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping touches no memory that is in use, and the advice does not change its content.
    unsafe {
        let block = libc::mmap(null_mut(), mapped_size(size), access, flags, -1, 0);
        if block == libc::MAP_FAILED {
            return null_mut();
        }
        libc::madvise(block, mapped_size(size), libc::MADV_HUGEPAGE);
        block.cast()
    }
}

// SAFETY: a block's layout, which the caller must pass unchanged, tells who owns it and how much is mapped.
// A mapping is aligned to a page, which `is_large` makes enough.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_large(layout) { map(layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if is_large(layout) { map(layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match is_large(layout) {
            true => _ = unsafe { libc::munmap(block.cast(), mapped_size(layout.size())) },
            false => unsafe { System.dealloc(block, layout) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (is_large(old), is_large(new)) {
                (false, false) => System.realloc(block, old, size),
                (true, true) => {
                    let (from, to) = (mapped_size(old.size()), mapped_size(size));
                    let moved = libc::mremap(block.cast(), from, to, libc::MREMAP_MAYMOVE);
                    if moved == libc::MAP_FAILED { null_mut() } else { moved.cast() }
                }
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(old.size()));
                        self.dealloc(block, old);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_vector_keeps_its_content_from_small_to_large_and_back() {
        let mut numbers = Vec::new();
        (0..3_000_000u32).for_each(|number| numbers.push(number));
        for length in [3_000_000, 600_000, 1000] {
            numbers.truncate(length as usize);
            numbers.shrink_to_fit();
            assert!(numbers.iter().copied().eq(0..length));
        }
        assert!(vec![0u8; 5 << 20].iter().all(|&byte| byte == 0));
    }
}
