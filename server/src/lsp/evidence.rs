//! Evidence documents: showing them, and the requests that are made inside one.

use std::path::{Path, PathBuf};

use probity_ide::evidence::{EXTENSION, Showing};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::notification::{Notification, PublishDiagnostics, ShowMessage};
use tower_lsp_server::ls_types::request::ShowDocument;
use tower_lsp_server::ls_types::*;

use super::address;
use super::event_loop::SOON;
use super::state::State;

enum PictureReady {}

impl Notification for PictureReady {
    type Params = Value;
    const METHOD: &'static str = "probity/picture";
}

enum PictureChanged {}

impl Notification for PictureChanged {
    type Params = Value;
    const METHOD: &'static str = "probity/pictureChanged";
}

enum PlotChanged {}

impl Notification for PlotChanged {
    type Params = Value;
    const METHOD: &'static str = "probity/plot";
}

/// An evidence document that the client has open, and the warning that it was last sent for it.
pub type OpenEvidence = (Uri, Option<&'static str>);

/// The path of an evidence document, and of no other.
pub fn path(uri: &Uri) -> Option<PathBuf> {
    Some(address::path(uri)).filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
}

/// Shows what has become ready, and warns in the open documents that have become outdated. Says whether one has.
pub fn publish(state: &mut State) -> bool {
    state.workspace.take_showings().into_iter().for_each(|showing| show(state, showing));
    for message in state.workspace.take_results_of_closed_files() {
        state.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::INFO, message });
    }
    let mut is_changed = false;
    for (path, (uri, sent)) in &mut state.evidence {
        let warning = state.workspace.evidence_warning(path);
        if std::mem::replace(sent, warning) != warning {
            let range = Range::new(Position::new(0, 0), Position::new(1, 0));
            let (severity, code) =
                (Some(DiagnosticSeverity::WARNING), Some(NumberOrString::String("outdated".to_owned())));
            let diagnostic = warning.map(|warning| {
                Diagnostic::new(range, severity, code, Some("probity".to_owned()), warning.to_owned(), None, None)
            });
            state.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                uri.clone(),
                diagnostic.into_iter().collect(),
                None,
            ));
            is_changed = true;
        }
    }
    is_changed
}

pub fn show(state: &State, showing: Result<Showing, String>) {
    let tell = |typ, message| state.outbox.notify::<ShowMessage>(ShowMessageParams { typ, message });
    let targets = |places: Vec<Option<probity_semantics::Location>>| {
        let converter = state.converter();
        Vec::from_iter(places.into_iter().map(|place| converter.location(place?)))
    };
    let (path, line) = match showing {
        Ok(Showing::PictureChange { id, places, is_outdated }) if state.abilities.pictures => {
            let params = json!({ "id": id, "targets": targets(places), "outdated": is_outdated });
            return state.outbox.notify::<PictureChanged>(params);
        }
        Ok(Showing::Picture { id, picture, places }) if state.abilities.pictures => {
            return state.outbox.notify::<PictureReady>(
                json!({ "title": picture.title, "note": picture.note, "svg": picture.svg, "targets": targets(places), "id": id }),
            );
        }
        Ok(Showing::Plot { picture, is_update }) if state.abilities.pictures => {
            let params = json!({ "title": picture.title, "note": picture.note, "svg": picture.svg, "targets": [], "sweep": true });
            return if is_update {
                state.outbox.notify::<PlotChanged>(params)
            } else {
                state.outbox.notify::<PictureReady>(params)
            };
        }
        Ok(Showing::Plot { is_update: true, .. } | Showing::PictureChange { .. }) => return,
        Ok(Showing::Picture { picture, .. } | Showing::Plot { picture, .. }) => {
            match state.workspace.write_picture(&picture) {
                Ok(path) => (path, None),
                Err(message) => return tell(MessageType::WARNING, message),
            }
        }
        Ok(Showing::Document(path, line)) => (path, Some(Position::new(line as u32, 0))),
        Err(message) => return tell(MessageType::WARNING, message),
    };
    match address::uri(&path).filter(|_| state.abilities.show_document) {
        Some(uri) => {
            let params = ShowDocumentParams {
                uri,
                external: Some(line.is_none()),
                take_focus: Some(true),
                selection: line.map(|line| Range::new(line, line)),
            };
            state.outbox.request::<ShowDocument>(params, drop);
        }
        None => tell(MessageType::INFO, format!("The evidence is in {}", path.display())),
    }
}

pub fn select(state: &mut State, path: &Path, line: Option<usize>) {
    state.workspace.select_step(path, line);
    state.agenda.publish_within(SOON);
}

/// A request at a place in an evidence document selects that step, since most clients tell of the cursor in no other way.
pub fn select_at(state: &mut State, place: &TextDocumentPositionParams) -> Option<PathBuf> {
    path(&place.text_document.uri).inspect(|path| select(state, path, Some(place.position.line as usize)))
}

/// What one line offers, or else the document's lenses.
pub fn offers(state: &State, uri: &Uri, line: Option<u32>) -> Option<Vec<(Range, Command)>> {
    let offers = state.workspace.evidence_offers(&path(uri)?, line.map(|line| line as usize)).into_iter().map(
        |(line, link, title)| {
            let (start, argument) = (Position::new(line as u32, 0), json!({ "uri": uri, "line": line, "link": link }));
            (Range::new(start, start), Command::new(title, "probity.follow".to_owned(), Some(vec![argument])))
        },
    );
    Some(offers.collect())
}
