//! Shares work among the threads that a budget allows.
//!
//! Invariant: no result depends on how many threads there are, or on which does what.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;

/// Expressions are walked recursively, and may nest a thousand deep.
pub const STACK_BYTES: usize = 64 << 20;

/// Runs `task` on each of `workers` at once, the first on this thread. One for which no thread can be had is
/// left out, so the first must be able to do all the work.
pub(crate) fn together<W: Send>(workers: impl IntoIterator<Item = W>, task: impl Fn(W) + Sync) {
    let (mut workers, task) = (workers.into_iter(), &task);
    let Some(first) = workers.next() else { return };
    std::thread::scope(|scope| {
        // The C library reuses a stack of this size, and would map a larger one afresh each time.
        let thread = || std::thread::Builder::new().name("check".to_owned()).stack_size(STACK_BYTES / 2);
        let helpers: Vec<_> =
            workers.filter_map(|worker| thread().spawn_scoped(scope, move || task(worker)).ok()).collect();
        task(first);
        // Waking a core that has gone to sleep can take milliseconds in a virtual machine.
        wait_for(|| helpers.iter().all(|helper| helper.is_finished()).then_some(()));
        helpers.into_iter().for_each(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    });
}

/// Runs `task` on every part, and gives the error of the first that fails.
pub(crate) fn for_each<P, E: Send>(
    threads: usize,
    parts: impl ExactSizeIterator<Item = P> + Send,
    task: impl Fn(P) -> Result<(), E> + Sync,
) -> Result<(), E> {
    for_each_with(threads, parts, || (), |(), part| task(part))
}

/// Like [`for_each`], where each thread has a scratch value of its own.
pub(crate) fn for_each_with<P, S, E: Send>(
    threads: usize,
    mut parts: impl ExactSizeIterator<Item = P> + Send,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, P) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let threads = threads.min(parts.len());
    if threads <= 1 {
        let mut scratch = scratch();
        return parts.try_for_each(|part| task(&mut scratch, part));
    }
    let (parts, errors, has_failed) = (Mutex::new(parts.enumerate()), Mutex::new(Vec::new()), AtomicBool::new(false));
    together(0..threads, |_| {
        let mut scratch = scratch();
        while !has_failed.load(Relaxed) {
            let Some((index, part)) = parts.lock().next() else { break };
            if let Err(error) = task(&mut scratch, part) {
                has_failed.store(true, Relaxed);
                errors.lock().push((index, error));
            }
        }
    });
    errors.into_inner().into_iter().min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, error)| Err(error))
}

/// Waits for another thread: busily at first, as most waits last microseconds, and then ever more lazily.
pub(crate) fn wait_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let mut tries = 0u32;
    loop {
        if let Some(result) = poll() {
            return result;
        }
        tries = tries.saturating_add(1);
        match tries {
            ..300 => std::hint::spin_loop(),
            300..20_000 => std::thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(100)),
        }
    }
}
