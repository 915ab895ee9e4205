//! Opening, editing, saving and closing.

use std::time::{Duration, Instant};

use probity_syntax::{Document, Language};
use tower_lsp_server::ls_types::notification::PublishDiagnostics;
use tower_lsp_server::ls_types::*;

use super::address;
use super::event_loop::{SOON, TYPING_PAUSE, after_keystroke};
use super::state::{OpenDocument, State};
use super::{convert, evidence};

pub fn open(state: &mut State, params: DidOpenTextDocumentParams) {
    let TextDocumentItem { uri, language_id, version, text } = params.text_document;
    if let Some(path) = evidence::path(&uri) {
        state.evidence.insert(path, (uri, None));
        return state.agenda.publish_within(Duration::ZERO);
    }
    let path = address::path(&uri);
    let says = |words: &[&str]| words.iter().any(|word| language_id.to_lowercase().contains(word));
    let language = Language::of_path(&path).unwrap_or(match () {
        () if says(&["props", "propert", "pctl", "csl"]) => Language::Properties,
        () if says(&["pabs", "paut"]) => Language::Structures,
        () => Language::Model,
    });
    let file = state.workspace.open(&path, language, &text);
    state.documents.insert(
        file,
        OpenDocument { uri, version, is_edited: false, is_check_due: false, published: Default::default() },
    );
    state.agenda.publish_within(Duration::ZERO);
}

pub fn change(state: &mut State, params: DidChangeTextDocumentParams) {
    let (Some(file), encoding) = (state.file(&params.text_document.uri), state.encoding) else { return };
    let edits = params.content_changes.iter().map(|change| {
        (
            move |document: &Document| change.range.map(|range| convert::span(document, range, encoding)),
            change.text.as_str(),
        )
    });
    state.workspace.edit(file, edits);
    state
        .documents
        .entry(file)
        .and_modify(|document| (document.version, document.is_edited) = (params.text_document.version, true));
    if state.documents.get_mut(&file).is_some_and(|document| std::mem::take(&mut document.is_check_due)) {
        state.workspace.saved(file);
    }
    let bytes = file.syntax(state.workspace.db()).text().len();
    state.agenda.publish = Some(Instant::now() + after_keystroke(bytes));
    state.agenda.typing_pause = Some(Instant::now() + TYPING_PAUSE);
}

pub fn save(state: &mut State, params: DidSaveTextDocumentParams) {
    if let Some(file) = state.file(&params.text_document.uri) {
        state.workspace.saved(file);
        state.agenda.publish_within(SOON);
    }
}

pub fn close(state: &mut State, params: DidCloseTextDocumentParams) {
    if let Some((path, (uri, _))) =
        evidence::path(&params.text_document.uri).and_then(|path| state.evidence.remove_entry(&path))
    {
        evidence::select(state, &path, None);
        state.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
    }
    if let Some((file, document)) =
        state.file(&params.text_document.uri).and_then(|file| state.documents.remove_entry(&file))
    {
        state.workspace.close(file);
        state.agenda.has_checked = true;
        state.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(document.uri, Vec::new(), None));
        state.agenda.publish_within(Duration::ZERO);
    }
}

/// Stops every check, though the client may wait before it ends the process.
pub fn close_all(state: &mut State, (): ()) {
    state.documents.clear();
    state.workspace.shut_down();
}

pub fn change_folders(state: &mut State, params: DidChangeWorkspaceFoldersParams) {
    let mut roots = state.workspace.folders().to_vec();
    roots.retain(|root| !params.event.removed.iter().any(|folder| address::path(&folder.uri) == *root));
    roots.extend(params.event.added.iter().map(|folder| address::path(&folder.uri)).filter(|root| root.is_absolute()));
    state.workspace.set_folders(roots);
    state.agenda.publish_within(SOON);
}
