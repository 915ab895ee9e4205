//! The settings of the section `probity`.

use probity_ide::{Options, Trigger};
use probity_semantics::settings::Settings;
use serde_json::Value;
use tower_lsp_server::ls_types::notification::ShowMessage;
use tower_lsp_server::ls_types::request::WorkspaceConfiguration;
use tower_lsp_server::ls_types::{ConfigurationItem, ConfigurationParams, MessageType, ShowMessageParams};

use super::event_loop::{Event, SOON};
use super::state::State;

/// Takes the settings that the client has sent along, or else asks for them.
pub fn changed(state: &mut State, settings: Value) {
    if settings["probity"].is_object() {
        apply(state, &settings);
    } else if state.abilities.configuration {
        let (events, item) =
            (state.events.clone(), ConfigurationItem { scope_uri: None, section: Some("probity".to_owned()) });
        state.outbox.request::<WorkspaceConfiguration>(ConfigurationParams { items: vec![item] }, move |answer| {
            let section = answer.and_then(|mut sections| sections.pop()).unwrap_or_default();
            _ = events.send(Event::Task(Box::new(move |state| apply(state, &section))));
        });
    }
}

/// A setting that is absent stays as it is, and so does one that is wrong, with a message.
pub fn apply(state: &mut State, settings: &Value) {
    let section = settings.get("probity").unwrap_or(settings);
    let before = state.workspace.options.clone();
    for key in ["trigger", "timeLimit", "memoryLimit"].into_iter().filter(|key| !section[key].is_null()) {
        let value = section[key].as_str().map_or_else(|| section[key].to_string(), str::to_owned);
        if let Err(problem) = set(&mut state.workspace.options, key, &value) {
            let message = format!("The setting `probity.{key}` is ignored: {problem}");
            state.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
        }
    }
    let solver =
        section["z3"].as_str().map(|name| if name.is_empty() { crate::machine::solver() } else { name.into() });
    if solver.is_some_and(|program| state.workspace.set_solver(program)) | (state.workspace.options != before) {
        state.workspace.start_all();
        state.agenda.publish_within(SOON);
    }
}

fn set(options: &mut Options, key: &str, value: &str) -> Result<(), String> {
    let mut limits = Settings::default();
    match (key, value) {
        ("trigger", "save") => options.trigger = Trigger::Save,
        ("trigger", "type") => options.trigger = Trigger::Type,
        ("trigger", "manual") => options.trigger = Trigger::Manual,
        ("trigger", _) => return Err(format!("expected save, type or manual, found `{value}`")),
        ("timeLimit", _) => limits.set("time-limit", value)?,
        _ => limits.set("memory-limit", value)?,
    }
    options.automatic = options.automatic.with(limits.time_limit, limits.memory_limit);
    Ok(())
}
