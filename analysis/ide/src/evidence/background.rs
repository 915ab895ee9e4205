//! Work for the editor that is no check and may take long: laying out a picture, or making an automaton.
//!
//! Each piece has a thread and a budget of its own. It counts as progress, and `Cancel` ends it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use probity_engine::{Budget, Progress, STACK_BYTES};
use probity_semantics::SourceFile;

use super::Showing;
use crate::Workspace;

/// What is left to do with the work's result, where the files are at hand.
pub(crate) type Finish = Box<dyn FnOnce(&Workspace) -> Result<Showing, String> + Send>;

pub(crate) struct BackgroundWork {
    file: SourceFile,
    progress: Arc<Progress>,
    result: Arc<Mutex<Option<Result<Finish, String>>>>,
}

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// More than this memory holds could not be read.
const MOST_BYTES: usize = 8 << 20;

impl Drop for BackgroundWork {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

impl Workspace {
    /// [`Workspace::take_showings`] has the result. `file` is the one whose `Cancel` ends the work.
    pub(crate) fn in_background(
        &self,
        file: SourceFile,
        work: impl FnOnce(&Budget) -> Result<Finish, String> + Send + 'static,
    ) -> Result<(), String> {
        let budget = Budget { deadline: Some(Instant::now() + TIME_LIMIT), bytes: MOST_BYTES, ..Budget::default() };
        let own = BackgroundWork { file, progress: budget.progress.clone(), result: Arc::default() };
        let (result, notify) = (own.result.clone(), self.notify.clone());
        let run = move || {
            let finish = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&budget)));
            *result.lock() =
                Some(finish.unwrap_or_else(|_| Err("this failed inside Probity; please report it".into())));
            notify();
        };
        let thread = std::thread::Builder::new().name("background".to_owned()).stack_size(STACK_BYTES);
        thread.spawn(run).map_err(|error| format!("cannot start a thread: {error}"))?;
        self.archive.borrow_mut().background.push(own);
        Ok(())
    }

    pub(crate) fn has_background_work(&self) -> bool {
        self.archive.borrow().background.iter().any(|work| work.result.lock().is_none())
    }

    pub(super) fn cancel_background_work(&self, file: SourceFile) {
        self.archive.borrow_mut().background.retain(|work| work.file != file);
    }

    pub(super) fn finished_background_work(&self) -> Vec<Result<Showing, String>> {
        let is_done = |work: &mut BackgroundWork| work.result.lock().is_some();
        let done: Vec<BackgroundWork> = self.archive.borrow_mut().background.extract_if(.., is_done).collect();
        let results = done.iter().filter_map(|work| work.result.lock().take());
        results.map(|finish| finish?(self)).collect()
    }
}
