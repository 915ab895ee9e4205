//! Explores the open models in the background, for their lints, their lens and their hovers.

use std::cmp::Reverse;
use std::sync::Arc;

use probity_checks::{Limits, Outcome, Request, Status};
use probity_model::Fingerprint;
use probity_semantics::settings::file_settings;
use probity_semantics::{
    Constants, Diagnostic, Obstacle, SourceFile, Sweep, lower_model, open_constants, why_not_lowered,
};
use probity_syntax::Language;

use crate::Workspace;
use crate::report::survey;

impl Workspace {
    /// The values that a model is looked at with: its own directive's, and for the rest an open property file's.
    pub(crate) fn model_constants(&self, model: SourceFile) -> Constants {
        self.given_constants(model).fixed()
    }

    /// The same with their ranges. Of the open properties, the first that sets the most constants counts.
    fn given_constants(&self, model: SourceFile) -> Sweep {
        let open = open_constants(&self.db, model);
        let with_own = |mut given: Sweep| {
            given.merge(&file_settings(&self.db, model).file.settings.constants);
            given.retain(|name| open.iter().any(|(other, _)| *other == name));
            given
        };
        let checks = self.open_files().into_iter().flat_map(|file| self.checks(file));
        let mut users: Vec<&Sweep> =
            checks.filter(|check| check.pairing.model() == Some(model)).map(|it| &it.settings.constants).collect();
        users.dedup();
        let all = users.into_iter().cloned().map(with_own);
        all.min_by_key(|given| Reverse(given.fixed().0.len())).unwrap_or_else(|| with_own(Sweep::default()))
    }

    /// For a model that cannot be explored, the reason.
    pub fn why_not_explored(&self, model: SourceFile) -> Option<String> {
        let given = self.given_constants(model);
        let constants = given.fixed();
        if model.syntax(&self.db).language() != Language::Model || lower_model(&self.db, model, &constants).is_some() {
            return None;
        }
        Some(match why_not_lowered(&self.db, model, &constants) {
            Obstacle::UndefinedConstants(names) if names.iter().all(|name| given.names().any(|it| it == name)) => {
                format!("it needs one value for {}, not a range", names.join(", "))
            }
            Obstacle::ErrorsAtTheseConstants(errors) if !errors.is_empty() => errors[0].message.clone(),
            obstacle => obstacle.to_string(),
        })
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
