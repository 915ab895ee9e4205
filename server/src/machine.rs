//! What the machine has to spend, and where it keeps things.

use std::path::PathBuf;

use sysinfo::{MemoryRefreshKind, System};

/// What its stack reserves, used or not, and as much again for the threads that checks start beside it.
const ADDRESSES_OF_A_THREAD: u64 = 128 << 20;

/// Half of the memory of the machine, or of its container or `ulimit -v` if those allow less.
pub fn memory_budget(threads: usize) -> usize {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let total = Some(system.total_memory()).filter(|&total| total > 0);
    let total =
        total.map_or(8 << 30, |total| system.cgroup_limits().map_or(total, |limits| limits.total_memory.min(total)));
    // Besides those of the checks, there are the main thread and the one that waits for them.
    let free =
        address_space().map(|all| all.saturating_sub(ADDRESSES_OF_A_THREAD * (threads as u64 + 2)).max(all / 16));
    usize::try_from(total.min(free.unwrap_or(total)) / 2).unwrap_or(usize::MAX / 2)
}

/// What `ulimit -v` allows, if that is set. Only Linux tells it.
pub fn address_space() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.lines().find_map(|line| line.strip_prefix("Max address space"))?.split_whitespace().next()?.parse().ok()
}

/// Exploration numbers new states on one thread at a time, so many more would only wait.
pub fn threads() -> usize {
    std::thread::available_parallelism().map_or(1, |count| count.get().min(8))
}

/// The folder for evidence documents, inside the user's cache folder or the one that `PROBITY_CACHE` names.
pub fn evidence_folder() -> PathBuf {
    let cache =
        std::env::var_os("PROBITY_CACHE").map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("probity")));
    let cache = cache.unwrap_or_else(|| std::env::temp_dir().join(format!("probity-{}", std::process::id())));
    probity_semantics::normalise_path(&cache.join("evidence"))
}

/// The program to run as Z3: the one that `PROBITY_Z3` names, or else `z3`. Each check looks it up anew.
pub fn solver() -> PathBuf {
    std::env::var_os("PROBITY_Z3").filter(|name| !name.is_empty()).unwrap_or("z3".into()).into()
}
