//! Closing a file. Checks that the user has run by hand go on, since an editor closes a preview tab at the next click.

use probity_semantics::SourceFile;

use crate::report::one_line;
use crate::{State, Workspace};

/// A notification has room for no more results than this.
const MOST_TOLD: usize = 5;

impl Workspace {
    pub fn close(&mut self, file: SourceFile) {
        let Some(open) = self.open.get_mut(&file) else { return };
        open.is_closed = true;
        let was_run_by_hand = open.was_run_by_hand;
        self.db.release(file);
        if !(was_run_by_hand && self.is_running(file)) {
            self.forget(file);
        }
        self.files_changed(file);
    }

    /// Lets go of the closed files whose checks have ended, and gives a sentence with the results of each.
    pub fn take_results_of_closed_files(&mut self) -> Vec<String> {
        let mut ended = self.open_files();
        ended.retain(|&file| self.open[&file].is_closed && !self.is_running(file));
        let sentences = ended.iter().map(|&file| self.results_of(file)).collect();
        ended.into_iter().for_each(|file| self.forget(file));
        sentences
    }

    /// Stops all work, and closes all files.
    pub fn shut_down(&mut self) {
        self.options.trigger = crate::Trigger::Manual;
        self.open_files().into_iter().for_each(|file| self.forget(file));
    }

    fn is_running(&self, file: SourceFile) -> bool {
        self.standings(file).iter().any(|standing| matches!(standing.state, State::Running(_)))
    }

    fn forget(&mut self, file: SourceFile) {
        self.open.remove(&file);
        self.list_open_files();
        self.withdraw_wishes(file);
        self.settle();
        self.runner.stop_spared();
        if self.open.is_empty() {
            self.forget_sweeps();
            self.runner.forget_state_spaces();
        }
    }

    fn results_of(&self, file: SourceFile) -> String {
        let standings = self.standings(file);
        let text = file.syntax(&self.db).text();
        let results = standings.iter().filter_map(|standing| {
            Some(format!("{} {}", one_line(&text[standing.check.span], 60), standing.summary()?))
        });
        let mut results: Vec<String> = results.collect();
        if results.len() > MOST_TOLD {
            let more = format!("and {} more", results.len() - MOST_TOLD);
            results.splice(MOST_TOLD.., [more]);
        }
        let name = file.path(&self.db).file_name().unwrap_or_default().to_string_lossy();
        format!("The checks of {name} have ended: {}", results.join("; "))
    }
}
