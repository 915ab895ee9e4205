//! Memory that several computations share.
//!
//! Pools form a tree: one for all checks, one in that for each check, and one in that for each of `auto`'s engines. A
//! computation reserves the most that it has needed so far, and gives it back when its pool is dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

#[derive(Debug)]
pub struct Pool {
    capacity: usize,
    /// Its own reservation, and those of the pools inside it.
    reserved: AtomicUsize,
    /// What a child process of the computation takes. [`crate::Budget`] adds it to each reservation.
    pub(crate) child_bytes: AtomicUsize,
    parent: Option<Arc<Pool>>,
    was_crowded_out: AtomicBool,
}

/// A reservation grows by at least this, so that few calls touch the shared counters.
const LEAST_GROWTH: usize = 64 << 10;

impl Pool {
    pub fn new(capacity: usize) -> Arc<Pool> {
        Pool::inside(None, capacity)
    }

    fn inside(parent: Option<Arc<Pool>>, capacity: usize) -> Arc<Pool> {
        Arc::new(Pool { capacity, reserved: 0.into(), child_bytes: 0.into(), parent, was_crowded_out: false.into() })
    }

    /// A pool that draws on this one.
    pub fn part(self: &Arc<Pool>, capacity: usize) -> Arc<Pool> {
        Pool::inside(Some(self.clone()), capacity)
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn reserved(&self) -> usize {
        self.reserved.load(Relaxed)
    }

    /// Makes the reservation at least `bytes`, and says whether the pools around had room for that.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> bool {
        let reserved = self.reserved.load(Relaxed);
        bytes <= reserved || {
            let generous = bytes.saturating_add(LEAST_GROWTH.max(bytes / 64)).min(self.capacity).max(bytes);
            self.take(generous - reserved, reserved)
        }
    }

    /// Whether it was refused memory that it would have had if it were alone.
    pub fn was_crowded_out(&self) -> bool {
        self.was_crowded_out.load(Relaxed)
    }

    /// Gives back all that was reserved. Nothing may be using the pool.
    pub fn release(&self) {
        let bytes = self.reserved.swap(0, Relaxed);
        let outer = std::iter::successors(self.parent.as_deref(), |pool| pool.parent.as_deref());
        outer.for_each(|pool| _ = pool.reserved.fetch_sub(bytes, Relaxed));
    }

    /// `own` is what the one who asks has in this pool. Who is alone in a pool may exceed it, since the user may have set
    /// a greater limit for that check.
    #[cold]
    fn take(&self, bytes: usize, own: usize) -> bool {
        let grown =
            |reserved: usize| reserved.checked_add(bytes).filter(|&sum| sum <= self.capacity || reserved <= own);
        let Ok(before) = self.reserved.fetch_update(Relaxed, Relaxed, grown) else { return false };
        let has_room = self.parent.as_ref().is_none_or(|parent| parent.take(bytes, before));
        if !has_room {
            self.reserved.fetch_sub(bytes, Relaxed);
            self.was_crowded_out.store(true, Relaxed);
        }
        has_room
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: usize = 1 << 20;

    #[test]
    fn parts_share_the_capacity_and_give_it_back() {
        let whole = Pool::new(100 * MB);
        let (first, second) = (whole.part(100 * MB), whole.part(100 * MB));
        assert!(first.reserve(60 * MB) && second.reserve(30 * MB));
        assert!(!second.reserve(60 * MB) && second.was_crowded_out() && !first.was_crowded_out());
        drop(first);
        assert!(second.reserve(60 * MB));
    }

    #[test]
    fn a_part_that_is_alone_may_exceed_the_whole() {
        let whole = Pool::new(10 * MB);
        let check = whole.part(100 * MB);
        let engines = [check.part(100 * MB), check.part(100 * MB)];
        assert!(engines[0].reserve(50 * MB) && engines[1].reserve(40 * MB));
        assert!(!engines[1].reserve(60 * MB) && !check.was_crowded_out());
    }
}
