//! Explores the open models in the background, for their lints, their lens and their hovers.

use std::sync::Arc;

use probity_checks::{Limits, Outcome, Request, Status};
use probity_model::Fingerprint;
use probity_semantics::settings::file_settings;
use probity_semantics::{Constants, Diagnostic, SourceFile, open_constants};
use probity_syntax::Language;

use crate::Workspace;
use crate::report::survey;

impl Workspace {
    /// The values that a model is looked at with: its own directive's, and for the rest an open property file's.
    pub(crate) fn model_constants(&self, model: SourceFile) -> Constants {
        let user = self
            .open_files()
            .into_iter()
            .flat_map(|file| self.checks(file))
            .find(|check| check.pairing.model() == Some(model));
        let mut given = user.map(|check| check.settings.constants.clone()).unwrap_or_default();
        given.merge(&file_settings(&self.db, model).file.settings.constants);
        let open = open_constants(&self.db, model);
        given.fixed().filtered(|name| open.iter().any(|(other, _)| *other == name))
    }

    pub(crate) fn survey_request(&self, file: SourceFile, limits: Limits) -> Option<Request> {
        let is_model = file.syntax(&self.db).language() == Language::Model;
        is_model.then(|| survey::request(&self.db, file, &self.model_constants(file), limits))?
    }

    /// Builds the model if it has changed.
    pub(crate) fn survey_key(&self, file: SourceFile) -> Option<Fingerprint> {
        let key = self.survey_request(file, self.options.manual).map(|request| request.goal.key(&request.job));
        self.open.get(&file)?.survey_key.set(key);
        key
    }

    /// The finished survey, unless it would take building the model to tell whether it is current.
    pub(crate) fn survey_at_hand(&self, model: SourceFile) -> Option<Arc<Outcome>> {
        let key = self.open.get(&model).map_or_else(|| self.survey_key(model), |open| open.survey_key.get())?;
        if let Status::Done(outcome, _) = self.runner.status(key)? { Some(outcome) } else { None }
    }

    pub(crate) fn survey_diagnostics(&self, file: SourceFile) -> Vec<Diagnostic> {
        let Some(request) = self.survey_request(file, self.options.manual) else { return Vec::new() };
        let Some(Status::Done(outcome, _)) = self.runner.status(request.goal.key(&request.job)) else {
            return Vec::new();
        };
        survey::diagnostics(&self.db, file, &self.model_constants(file), &request.job.program, &outcome)
    }
}
