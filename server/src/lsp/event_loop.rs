//! The thread that owns the workspace, and what it does when.
//!
//! It sleeps until a message comes or something is due. With no check running and nothing due, it
//! never wakes by itself, unless it has to poll the disk.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::outbox::Outbox;
use super::state::State;
use super::{progress, publish, watcher};

pub enum Event {
    Task(Box<dyn FnOnce(&mut State) + Send>),
    /// A check has ended, or has better bounds.
    News,
    DiskChanged,
}

/// When each of the things that can be put off is due.
#[derive(Default)]
pub struct Agenda {
    /// Bringing all open files up to date. It waits a moment after a keystroke, since it may build a model.
    pub publish: Option<Instant>,
    pub typing_pause: Option<Instant>,
    pub reread_disk: Option<Instant>,
    /// Whether a check has run or a file was closed since free memory was last given back, which is due once all have ended.
    pub has_checked: bool,
}

pub const SOON: Duration = Duration::from_millis(20);
pub const TYPING_PAUSE: Duration = Duration::from_millis(300);
pub const DISK_DELAY: Duration = Duration::from_millis(100);
/// How often outdated checks are looked at, so that they end in time.
const SPARED_INTERVAL: Duration = Duration::from_secs(10);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

/// A key that comes while a model is being built has to wait for it, so a larger file waits for a longer pause.
pub fn after_keystroke(bytes: usize) -> Duration {
    Duration::from_millis((bytes as u64 / 1000).clamp(40, 240))
}

pub fn spawn(outbox: Outbox, threads: usize) -> Sender<Event> {
    let (events, inbox) = channel();
    let own_events = events.clone();
    let thread = std::thread::Builder::new().name("analysis".to_owned()).stack_size(crate::STACK_BYTES);
    if let Err(error) = thread.spawn(move || run(State::new(outbox, own_events, threads), inbox)) {
        tracing::error!("cannot start the analysis thread: {error}");
    }
    events
}

impl Agenda {
    /// Publishes within `delay`, or sooner if that is due already.
    pub fn publish_within(&mut self, delay: Duration) {
        let due = Instant::now() + delay;
        self.publish = Some(self.publish.map_or(due, |earlier| earlier.min(due)));
    }

    pub fn reread_disk_within(&mut self, delay: Duration) {
        let due = Instant::now() + delay;
        self.reread_disk = Some(self.reread_disk.map_or(due, |earlier| earlier.min(due)));
    }
}

fn run(mut state: State, inbox: Receiver<Event>) {
    loop {
        let Agenda { publish, typing_pause, reread_disk, .. } = state.agenda;
        let event = match [publish, typing_pause, reread_disk].into_iter().flatten().min() {
            Some(due) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => inbox.recv().map_err(RecvTimeoutError::from),
        };
        if matches!(event, Err(RecvTimeoutError::Disconnected)) {
            return;
        }
        for event in event.into_iter().chain(inbox.try_iter().take(100)) {
            guarded(&mut state, |state| match event {
                Event::Task(task) => task(state),
                Event::News => {
                    state.agenda.has_checked = true;
                    state.agenda.publish_within(SOON);
                }
                Event::DiskChanged => state.agenda.reread_disk_within(DISK_DELAY),
            });
        }
        guarded(&mut state, do_what_is_due);
    }
}

fn do_what_is_due(state: &mut State) {
    publish::edited(state);
    let is_due = |time: &mut Option<Instant>| time.take_if(|time| *time <= Instant::now()).is_some();
    if is_due(&mut state.agenda.reread_disk) {
        if state.workspace.refresh() {
            state.agenda.publish_within(Duration::ZERO);
        }
        watcher::renew(state);
    }
    if is_due(&mut state.agenda.typing_pause) && state.workspace.paused() {
        state.agenda.publish_within(Duration::ZERO);
    }
    if is_due(&mut state.agenda.publish) {
        // Asked first, so that a check that ends meanwhile is still published.
        if state.workspace.is_busy() {
            state.agenda.publish_within(PROGRESS_INTERVAL);
        }
        state.workspace.settle();
        publish::everything(state);
        progress::update(state);
        if state.workspace.has_spared_checks() {
            state.agenda.publish_within(SPARED_INTERVAL);
        }
        if !state.workspace.is_busy() && std::mem::take(&mut state.agenda.has_checked) {
            #[cfg(target_os = "linux")]
            crate::allocator::give_back();
        }
        watcher::extend(state);
    }
}

/// A bug in one feature fails one request, and the server goes on.
fn guarded(state: &mut State, task: impl FnOnce(&mut State)) {
    if catch_unwind(AssertUnwindSafe(|| task(state))).is_err() {
        tracing::error!("a request failed inside Probity; please report the panic above");
    }
}
