//! Quick fixes, and the edits that set constants, choose the model or pin predicates.

use std::path::Path;

use probity_model::{FxIndexMap, FxIndexSet, Type};
use probity_semantics::settings::file_settings;
use probity_semantics::{
    Check, Code, Diagnostic, Edit, Location, SourceFile, Sweep, candidates, missing_constants, open_constants,
    relative_path, rival_models,
};
use probity_syntax::{Language, Span};

use crate::evidence::Wish;
use crate::report::expression::whole_expression;
use crate::report::numbers::counted;
use crate::{Command, Standing, Workspace};

#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub title: String,
    pub edits: Vec<Edit>,
    /// Does the same as the edits, with a prompt where the editor has one. With no edits, it is all that there is to do.
    pub command: Option<Command>,
    pub fixes: Option<Diagnostic>,
}

/// A constant that is declared with no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenConstant {
    pub name: String,
    pub ty: Type,
    /// As a directive writes it.
    pub value: Option<String>,
}

/// More would not fit a menu. The model's lens lists them all.
const MOST_RIVALS_OFFERED: usize = 12;

impl Workspace {
    pub fn actions(&self, file: SourceFile, span: Span) -> Vec<Action> {
        let is_near = |diagnostic: &Diagnostic| {
            diagnostic.location.span.start <= span.end && span.start <= diagnostic.location.span.end
        };
        let near: Vec<Diagnostic> = self.diagnostics(file).into_iter().filter(is_near).collect();
        let mut actions = Vec::new();
        for diagnostic in &near {
            let fixes = diagnostic.fixes.iter().cloned();
            actions.extend(fixes.map(|fix| Action {
                title: fix.title,
                edits: fix.edits,
                command: None,
                fixes: Some(diagnostic.clone()),
            }));
        }
        let with_code = |codes: &[Code]| near.iter().find(|diagnostic| codes.contains(&diagnostic.code)).cloned();
        let on_constant = self
            .named_at(file, span.start)
            .is_some_and(|named| open_constants(&self.db, named.home).iter().any(|it| it.0 == named.name));
        let fixes = with_code(&[Code::UndefinedConstant]);
        if let Some((title, edit)) = self
            .constants_title(file)
            .zip(self.set_constants(file, None).ok())
            .filter(|_| fixes.is_some() || on_constant)
        {
            actions.push(Action { title, edits: vec![edit], command: Some(Command::SetConstants), fixes });
        }
        if let Some(diagnostic) = with_code(&[Code::AmbiguousModel]) {
            let models = self.model_of(file).into_iter().chain(rival_models(&self.db, file));
            let paths = models.map(|model| model.path(&self.db)).filter(|path| path.is_absolute());
            actions.extend(paths.take(MOST_RIVALS_OFFERED).map(|model| self.model_action(file, model, &diagnostic)));
        }
        if let Some(diagnostic) = with_code(&[Code::NoModel, Code::UnknownName])
            .filter(|_| file.syntax(&self.db).language() == Language::Properties)
        {
            let current = self.model_of(file).map(|model| model.path(&self.db));
            for model in self.model_choices(file).filter(|&model| Some(model) != current).take(3) {
                let action = self.model_action(file, model, &diagnostic);
                if !actions.iter().any(|known| known.title == action.title) {
                    actions.push(action);
                }
            }
        }
        let standings = self.standings(file);
        let touched = standings.iter().filter(|it| it.check.span.start <= span.end && span.start <= it.check.span.end);
        actions.extend(touched.take(1).flat_map(|standing| self.abstraction_actions(standing)));
        actions.extend(self.automaton_actions(file, span));
        actions
    }

    /// The quick fix that writes the `model` directive.
    fn model_action(&self, file: SourceFile, model: &Path, diagnostic: &Diagnostic) -> Action {
        Action {
            title: format!("Check against {}", relative_path(file.path(&self.db), model)),
            edits: vec![self.choose_model(file, model)],
            command: None,
            fixes: Some(diagnostic.clone()),
        }
    }

    /// What can be kept of the abstraction behind a verdict.
    fn abstraction_actions(&self, standing: &Standing) -> Vec<Action> {
        let Some((job, outcome)) = standing.report().and_then(|report| report.run.as_ref()) else { return Vec::new() };
        let Some(trail) = &outcome.trail else { return Vec::new() };
        let predicates: Option<Vec<String>> =
            trail.predicates.iter().map(|it| whole_expression(&job.program, it)).collect();
        let pin = predicates.filter(|_| trail.discovered_count > 0).map(|all| Action {
            title: format!("Pin the {} in a directive", counted(trail.discovered_count, "discovered predicate")),
            edits: vec![self.set_own_directive(standing.check, "predicates", all.join("; "))],
            command: None,
            fixes: None,
        });
        let is_finite = outcome.concrete_size.is_some() || !job.program.has_unbounded_variable();
        let certify = (outcome.reason.is_none() && trail.basis.is_some() && is_finite).then(|| Action {
            title: "Save a certificate".to_owned(),
            edits: Vec::new(),
            command: Some(Command::Show(Some(standing.check.index), Wish::Certify)),
            fixes: None,
        });
        pin.into_iter().chain(certify).collect()
    }

    pub(crate) fn set_own_directive(&self, check: &Check, key: &str, value: String) -> Edit {
        let (file, text) = (check.file, check.file.syntax(&self.db).text());
        if let Some(span) =
            file_settings(&self.db, file).properties.get(check.index).and_then(|it| it.spans_of(key).last())
        {
            return Edit { location: Location { file, span }, text: value };
        }
        let line = text[..check.span.start as usize].rsplit(['\n', '\r']).next().unwrap_or_default();
        let (indent, newline) = (&line[..line.len() - line.trim_start().len()], newline_of(text));
        let text = format!("//@ {key}: {value}{newline}{indent}");
        Edit { location: Location { file, span: Span::empty(check.span.start) }, text }
    }

    /// `Set N, K…`, if there are constants that stop the file from being checked.
    pub(crate) fn constants_title(&self, file: SourceFile) -> Option<String> {
        let missing = self.constants_needed(file);
        (!missing.is_empty())
            .then(|| format!("Set {}…", missing.iter().take(5).cloned().collect::<Vec<_>>().join(", ")))
    }

    fn constants_needed(&self, file: SourceFile) -> Vec<String> {
        if file.syntax(&self.db).language() == Language::Model {
            return missing_constants(&self.db, file, &self.model_constants(file));
        }
        let refusals = self.checks(file).iter().filter_map(|check| self.job(check).1.err());
        let needed: FxIndexSet<String> = refusals.flat_map(|refusal| refusal.undefined).map(|(name, _)| name).collect();
        self.open_constants(file)
            .into_iter()
            .map(|constant| constant.name)
            .filter(|name| needed.contains(name))
            .collect()
    }

    /// Those of the file's model, and then its own.
    pub fn open_constants(&self, file: SourceFile) -> Vec<OpenConstant> {
        let files = || [self.model_of(file).filter(|&model| model != file), Some(file)].into_iter().flatten();
        let given: Vec<(&str, &str)> = files().flat_map(|file| self.given(file)).collect();
        let value = |name: &str| given.iter().rfind(|(other, _)| *other == name).map(|(_, value)| (*value).to_owned());
        files()
            .flat_map(|file| open_constants(&self.db, file))
            .map(|(name, ty)| OpenConstant { name: name.to_owned(), ty, value: value(name) })
            .collect()
    }

    /// The names and values in the file's `//! const:` lines.
    fn given(&self, file: SourceFile) -> impl Iterator<Item = (&str, &str)> {
        file_settings(&self.db, file)
            .file
            .spans_of("const")
            .flat_map(move |span| assignments(&file.syntax(&self.db).text()[span]))
    }

    /// Puts `values` into the file's last `//! const:` line. With none, puts a starting value for each constant that needs one.
    pub fn set_constants(&self, file: SourceFile, values: Option<&str>) -> Result<Edit, String> {
        let open = self.open_constants(file);
        let starting = || {
            let needed = FxIndexSet::from_iter(self.constants_needed(file));
            let start = |ty| {
                if ty == Type::Bool {
                    "false"
                } else if ty == Type::Int {
                    "2"
                } else {
                    "0.5"
                }
            };
            let unset = open.iter().filter(|it| it.value.is_none() && (needed.is_empty() || needed.contains(&it.name)));
            unset.map(|it| format!("{}={}", it.name, start(it.ty))).collect::<Vec<_>>().join(", ")
        };
        let values = values.map_or_else(starting, |values| values.replace(['\r', '\n'], ","));
        let by_name: FxIndexMap<&String, &OpenConstant> = open.iter().rev().map(|it| (&it.name, it)).collect();
        for (name, value) in Sweep::parse(&values)?.points()?.take(2).flat_map(|point| point.0) {
            let constant =
                by_name.get(&name).ok_or_else(|| format!("there is no constant `{name}` without a value"))?;
            if !value.ty().fits(constant.ty) {
                return Err(format!("`{name}` has the type `{}`, so it cannot be {value}", constant.ty));
            }
        }
        let line = file_settings(&self.db, file).file.spans_of("const").last();
        let mut list: Vec<(&str, &str)> =
            line.into_iter().flat_map(|span| assignments(&file.syntax(&self.db).text()[span])).collect();
        for (name, value) in assignments(&values) {
            match list.iter_mut().find(|(other, _)| *other == name) {
                Some(entry) => entry.1 = value,
                None => list.push((name, value)),
            }
        }
        if list.is_empty() {
            return Err("there is no constant to set".to_owned());
        }
        Ok(self.set_directive(
            file,
            "const",
            list.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", "),
        ))
    }

    /// The nearby models that a directive can name: the current one, those that fit as well, and then the rest.
    pub fn model_choices(&self, file: SourceFile) -> impl Iterator<Item = &Path> {
        let current = self.model_of(file).filter(|model| model.problem(&self.db).is_none());
        let likeliest = current.into_iter().chain(rival_models(&self.db, file)).map(|model| model.path(&self.db));
        let all = likeliest.chain(candidates(&self.db, file).iter().map(|path| path.as_path()));
        FxIndexSet::from_iter(all.filter(|path| path.is_absolute())).into_iter()
    }

    pub fn choose_model(&self, file: SourceFile, model: &Path) -> Edit {
        self.set_directive(file, "model", relative_path(file.path(&self.db), model))
    }

    fn set_directive(&self, file: SourceFile, key: &str, value: String) -> Edit {
        if let Some(span) = file_settings(&self.db, file).file.spans_of(key).last() {
            return Edit { location: Location { file, span }, text: value };
        }
        let text = file.syntax(&self.db).text();
        let newline = newline_of(text);
        let gap = if text.starts_with("//!") || text.starts_with(newline) { "" } else { newline };
        Edit { location: Location { file, span: Span::default() }, text: format!("//! {key}: {value}{newline}{gap}") }
    }
}

pub(crate) fn newline_of(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

fn assignments(list: &str) -> impl Iterator<Item = (&str, &str)> {
    list.split(',').filter_map(|part| part.split_once('=')).map(|(name, value)| (name.trim(), value.trim()))
}
