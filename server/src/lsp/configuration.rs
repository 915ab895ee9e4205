//! The settings of the section `probity`.
//!
//! A setting has the value that the client gave last, or else the one in `initializationOptions`, or else its default.

use std::path::PathBuf;

use probity_checks::{Limits, validate_solver};
use probity_ide::{Options, Trigger};
use probity_semantics::settings::Settings;
use serde_json::Value;
use tower_lsp_server::ls_types::notification::ShowMessage;
use tower_lsp_server::ls_types::request::WorkspaceConfiguration;
use tower_lsp_server::ls_types::{ConfigurationItem, ConfigurationParams, MessageType, ShowMessageParams};

use super::event_loop::{Event, SOON};
use super::state::State;

const KEYS: [&str; 4] = ["trigger", "timeLimit", "memoryLimit", "z3"];

pub struct Configuration {
    /// What holds for a setting that the client leaves out.
    fallback: Values,
    current: Values,
    /// How often the client has told of a change. An answer about an earlier one is outdated.
    change_count: u64,
    /// What is wrong with the latest settings.
    problems: Vec<String>,
    /// What the user was last told of that.
    shown_problems: Vec<String>,
}

#[derive(Clone)]
struct Values {
    trigger: Trigger,
    limits: Limits,
    solver: PathBuf,
}

impl Configuration {
    pub fn new(defaults: &Options) -> Configuration {
        let values = Values { trigger: defaults.trigger, limits: defaults.automatic, solver: crate::machine::solver() };
        Configuration {
            fallback: values.clone(),
            current: values,
            change_count: 0,
            problems: Vec::new(),
            shown_problems: Vec::new(),
        }
    }
}

/// `options` are the section, or an object that holds it. If the client can be asked, no check starts until it answers.
pub fn initialize(state: &mut State, options: Value) {
    // A workspace may put a key `probity` inside the section, and must not name a program that way.
    let is_section = KEYS.iter().any(|key| options.get(key).is_some());
    apply(state, if is_section { &options } else { &options["probity"] });
    state.configuration.fallback = state.configuration.current.clone();
    if state.abilities.configuration {
        state.workspace.options.trigger = Trigger::Manual;
    }
}

/// Takes the settings that the client has sent along, or else asks for them.
pub fn changed(state: &mut State, settings: Value) {
    // Those of `initializationOptions` could not be sent before the answer to `initialize`.
    show_problems(state);
    state.configuration.change_count += 1;
    if settings["probity"].is_object() || settings.is_object() && !state.abilities.configuration {
        apply(state, &settings["probity"]);
        show_problems(state);
    } else if state.abilities.configuration {
        let events = state.events.clone();
        let change = state.configuration.change_count;
        let item = ConfigurationItem { scope_uri: None, section: Some("probity".to_owned()) };
        state.outbox.request::<WorkspaceConfiguration>(ConfigurationParams { items: vec![item] }, move |answer| {
            let take_in = move |state: &mut State| match answer {
                _ if change != state.configuration.change_count => {}
                Some(mut sections) => {
                    apply(state, &sections.pop().unwrap_or_default());
                    show_problems(state);
                }
                None => put_into_effect(state),
            };
            _ = events.send(Event::Task(Box::new(take_in)));
        });
    }
}

/// A setting that is wrong stays as it is.
fn apply(state: &mut State, section: &Value) {
    let Configuration { fallback, current, problems, .. } = &mut state.configuration;
    problems.clear();
    for key in KEYS {
        let result = match &section[key] {
            Value::Null => {
                current.copy(key, fallback);
                Ok(())
            }
            Value::String(text) => current.set(key, text),
            other if key == "z3" => Err(format!("expected a path or a name, found `{other}`")),
            other => current.set(key, &other.to_string()),
        };
        problems.extend(result.err().map(|problem| format!("The setting `probity.{key}` is ignored: {problem}")));
    }
    put_into_effect(state);
}

fn show_problems(state: &mut State) {
    let Configuration { problems, shown_problems, .. } = &mut state.configuration;
    for message in problems.iter().filter(|problem| !shown_problems.contains(problem)).cloned() {
        state.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }
    shown_problems.clone_from(problems);
}

fn put_into_effect(state: &mut State) {
    let Values { trigger, limits, solver } = state.configuration.current.clone();
    let options = Options { trigger, automatic: limits, ..state.workspace.options.clone() };
    let is_solver_changed = state.workspace.set_solver(solver);
    if is_solver_changed || options != state.workspace.options {
        state.workspace.options = options;
        state.workspace.start_all();
        state.agenda.publish_within(SOON);
    }
}

impl Values {
    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let mut limits = Settings::default();
        match (key, value) {
            ("trigger", "save") => self.trigger = Trigger::Save,
            ("trigger", "type") => self.trigger = Trigger::Type,
            ("trigger", "manual") => self.trigger = Trigger::Manual,
            ("trigger", _) => return Err(format!("expected save, type or manual, found `{value}`")),
            ("z3", "") => self.solver = crate::machine::solver(),
            ("z3", _) => {
                validate_solver(value.as_ref())?;
                self.solver = value.into();
            }
            ("timeLimit", _) => limits.set("time-limit", value)?,
            _ => limits.set("memory-limit", value)?,
        }
        self.limits = self.limits.with(limits.time_limit, limits.memory_limit);
        Ok(())
    }

    fn copy(&mut self, key: &str, source: &Values) {
        match key {
            "trigger" => self.trigger = source.trigger,
            "z3" => self.solver = source.solver.clone(),
            "timeLimit" => self.limits.time = source.limits.time,
            _ => self.limits.bytes = source.limits.bytes,
        }
    }
}
