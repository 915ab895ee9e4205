//! The commands of lenses and plugins. `docs/protocol.md` is their contract.

use probity_ide::evidence::Wish;
use probity_ide::{Command as Request, relative_path};
use probity_semantics::{Edit, SourceFile};
use probity_syntax::Language;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::request::{ApplyWorkspaceEdit, ShowMessageRequest};
use tower_lsp_server::ls_types::*;

use super::address;
use super::event_loop::{Event, SOON};
use super::state::State;
use super::{evidence, publish, status};

pub const NAMES: &[&str] = &[
    "probity.run",
    "probity.cancel",
    "probity.setConstants",
    "probity.chooseModel",
    "probity.models",
    "probity.status",
    "probity.explain",
    "probity.play",
    "probity.picture",
    "probity.abstraction",
    "probity.certify",
    "probity.automaton",
    "probity.audit",
    "probity.table",
    "probity.plot",
    "probity.follow",
    "probity.selectStep",
];

const NO_PROPERTY: &str = "name a property by its number";

/// More would not fit a prompt.
const MOST_MODELS_ASKED: usize = 8;
const MOST_MODELS_LISTED: usize = 1000;

#[derive(Deserialize)]
struct Argument {
    uri: Uri,
    property: Option<usize>,
    structure: Option<String>,
    values: Option<String>,
    model: Option<Uri>,
    line: Option<usize>,
    #[serde(default)]
    link: usize,
}

/// What a lens or an action sends to have `request` carried out.
pub fn command(title: String, request: &Request, uri: &Uri) -> Command {
    let (name, property) = match request {
        Request::Run(property) => ("run", *property),
        Request::Cancel(property) => ("cancel", *property),
        Request::Show(property, Wish::Explain) => ("explain", *property),
        Request::Show(property, Wish::Play) => ("play", *property),
        Request::Show(property, Wish::Draw) => ("picture", *property),
        Request::Show(property, Wish::Abstraction) => ("abstraction", *property),
        Request::Show(property, Wish::Certify) => ("certify", *property),
        Request::Show(property, Wish::Audit) => ("audit", *property),
        Request::Automaton(property) => ("automaton", Some(*property)),
        Request::Table(property) => ("table", Some(*property)),
        Request::Plot(property) => ("plot", Some(*property)),
        Request::Draw(_) => ("picture", None),
        Request::WriteOut(_) => ("automaton", None),
        Request::SetConstants => ("setConstants", None),
        Request::ChooseModel => ("chooseModel", None),
    };
    let mut argument = property.map_or(json!({ "uri": uri }), |index| json!({ "uri": uri, "property": index + 1 }));
    if let Request::Draw(structure) | Request::WriteOut(structure) = request {
        argument["structure"] = json!(structure);
    }
    Command::new(title, format!("probity.{name}"), Some(vec![argument]))
}

pub fn execute(state: &mut State, params: ExecuteCommandParams) -> Result<Option<Value>, String> {
    let argument = params.arguments.into_iter().next().unwrap_or_default();
    let argument: Argument = serde_json::from_value(argument)
        .map_err(|error| format!("`{}` takes an object with a `uri`: {error}", params.command))?;
    if let Some(path) = evidence::path(&argument.uri) {
        let edit = state.workspace.offered_edit(&path, argument.line.unwrap_or(0), argument.link);
        match params.command.as_str() {
            "probity.follow" if edit.is_some() => edit.into_iter().try_for_each(|edit| apply(state, edit))?,
            "probity.selectStep" => evidence::select(state, &path, argument.line),
            // The title's line offers the picture.
            "probity.follow" | "probity.picture" => {
                let showing = state.workspace.follow(&path, argument.line.unwrap_or(0), argument.link)?;
                showing.into_iter().for_each(|showing| evidence::show(state, Ok(showing)));
                state.agenda.publish_within(SOON);
            }
            other => return Err(format!("`{other}` does nothing in an evidence document")),
        }
        return Ok(None);
    }
    let file = state.file(&argument.uri).ok_or_else(|| format!("{} is not open", argument.uri.as_str()))?;
    let count = state.workspace.checks(file).len();
    let index = argument
        .property
        .map(|number| {
            number.checked_sub(1).filter(|&index| index < count).ok_or(format!("there is no property {number}"))
        })
        .transpose()?;
    match params.command.as_str() {
        "probity.run" => {
            state.workspace.run(file, index);
            if let Some(reason) = state.workspace.why_not_explored(file) {
                return Err(format!("this model cannot be explored: {reason}"));
            }
        }
        "probity.cancel" => state.workspace.cancel(file, index),
        "probity.explain" => state.workspace.wish(file, index, Wish::Explain)?,
        "probity.play" => state.workspace.wish(file, index, Wish::Play)?,
        "probity.abstraction" => state.workspace.wish(file, index.ok_or(NO_PROPERTY).map(Some)?, Wish::Abstraction)?,
        "probity.certify" => state.workspace.wish(file, index.ok_or(NO_PROPERTY).map(Some)?, Wish::Certify)?,
        "probity.audit" => state.workspace.wish(file, index.ok_or(NO_PROPERTY).map(Some)?, Wish::Audit)?,
        "probity.table" => evidence::show(state, Ok(state.workspace.show_table(file, index.ok_or(NO_PROPERTY)?)?)),
        "probity.plot" => evidence::show(state, Ok(state.workspace.show_plot(file, index.ok_or(NO_PROPERTY)?)?)),
        "probity.automaton" => match (index, &argument.structure) {
            (None, Some(name)) => state.workspace.show_derived_automaton(file, name)?,
            _ => state.workspace.show_automaton(file, index.ok_or(NO_PROPERTY)?)?,
        },
        "probity.picture"
            if index.is_none() && file.syntax(state.workspace.db()).language() == Language::Structures =>
        {
            state.workspace.draw_structure(file, argument.structure.as_deref())?
        }
        "probity.picture" => state.workspace.wish(file, index, Wish::Draw)?,
        "probity.setConstants" => apply(state, state.workspace.set_constants(file, argument.values.as_deref())?)?,
        "probity.chooseModel" => match argument.model {
            Some(model) => apply(state, state.workspace.choose_model(file, &address::path(&model)))?,
            None => ask_for_model(state, file)?,
        },
        "probity.models" => {
            return Ok(Some(json!(
                state
                    .workspace
                    .model_choices(file)
                    .take(MOST_MODELS_LISTED)
                    .filter_map(address::uri)
                    .collect::<Vec<_>>()
            )));
        }
        "probity.status" => return Ok(Some(status::of(state, file))),
        other => return Err(format!("there is no command `{other}`")),
    }
    publish::everything(state);
    state.agenda.publish_within(SOON);
    Ok(None)
}

/// Has the client make the edit, and checks once it has.
fn apply(state: &mut State, edit: Edit) -> Result<(), String> {
    let file = edit.location.file;
    if file.syntax(state.workspace.db()).text()[edit.location.span] == edit.text {
        state.workspace.saved(file);
        return Ok(());
    }
    if !state.abilities.apply_edit {
        return Err(format!(
            "this editor lets no server edit a file; write `{}` yourself, or use the quick fix",
            edit.text.trim()
        ));
    }
    let params = ApplyWorkspaceEditParams { label: None, edit: state.converter().edits(&[edit]) };
    state.documents.entry(file).and_modify(|document| document.is_check_due = true);
    state.outbox.request::<ApplyWorkspaceEdit>(params, drop);
    Ok(())
}

fn ask_for_model(state: &State, file: SourceFile) -> Result<(), String> {
    let own = file.path(state.workspace.db());
    let models: Vec<_> = state
        .workspace
        .model_choices(file)
        .take(MOST_MODELS_ASKED)
        .map(|path| (relative_path(own, path), path.to_owned()))
        .collect();
    if models.is_empty() {
        return Err("no model lies nearby; name one with `//! model: path/from/this/file.prism`".to_owned());
    }
    let actions = models
        .iter()
        .map(|(title, _)| MessageActionItem { title: title.clone(), properties: Default::default() })
        .collect();
    let question = ShowMessageRequestParams {
        typ: MessageType::INFO,
        message: "Check against which model?".to_owned(),
        actions: Some(actions),
    };
    let events = state.events.clone();
    state.outbox.request::<ShowMessageRequest>(question, move |answer| {
        let Some((_, model)) =
            answer.flatten().and_then(|chosen| models.into_iter().find(|(title, _)| *title == chosen.title))
        else {
            return;
        };
        _ = events
            .send(Event::Task(Box::new(move |state| _ = apply(state, state.workspace.choose_model(file, &model)))));
    });
    Ok(())
}
