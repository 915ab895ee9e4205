//! Ends the server when the editor's process ends, even if another process keeps standard input open.

use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

const POLLING_INTERVAL: Duration = Duration::from_secs(3);

/// A process that cannot be seen to begin with is ignored: the editor may be on another machine, or outside a container.
pub fn exit_with(process: u32) {
    if !is_running(process) {
        return;
    }
    let watch = move || {
        #[cfg(target_os = "linux")]
        sleep_until_it_ends(process);
        while is_running(process) {
            std::thread::sleep(POLLING_INTERVAL);
        }
        std::process::exit(1);
    };
    if let Err(error) = std::thread::Builder::new().name("parent".to_owned()).spawn(watch) {
        tracing::warn!("cannot watch the editor's process: {error}");
    }
}

/// Spares an idle server the polling. It returns early on a kernel that cannot do this.
#[cfg(target_os = "linux")]
fn sleep_until_it_ends(process: u32) {
    use rustix::event::{PollFd, PollFlags, poll};
    use rustix::process::{Pid, PidfdFlags, pidfd_open};
    let pid = i32::try_from(process).ok().and_then(Pid::from_raw);
    if let Some(handle) = pid.and_then(|pid| pidfd_open(pid, PidfdFlags::empty()).ok()) {
        _ = poll(&mut [PollFd::new(&handle, PollFlags::IN)], None);
    }
}

fn is_running(process: u32) -> bool {
    let pid = Pid::from_u32(process);
    let mut system = System::new();
    let details = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, details);
    system.process(pid).is_some_and(|it| !matches!(it.status(), ProcessStatus::Zombie | ProcessStatus::Dead))
}
