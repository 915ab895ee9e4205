//! What the machine has to spend.

use sysinfo::{MemoryRefreshKind, System};

/// Half of the memory of the machine, or of its container if that has less.
pub fn memory_budget() -> usize {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let total = Some(system.total_memory()).filter(|&total| total > 0);
    let total =
        total.map_or(8 << 30, |total| system.cgroup_limits().map_or(total, |limits| limits.total_memory.min(total)));
    usize::try_from(total / 2).unwrap_or(usize::MAX / 2)
}
