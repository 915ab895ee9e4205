//! `textDocument/codeLens`

use tower_lsp_server::ls_types::*;

use crate::lsp::commands;
use crate::lsp::event_loop::SOON;
use crate::lsp::evidence;
use crate::lsp::state::State;

pub fn code_lenses(state: &mut State, params: CodeLensParams) -> Option<Vec<CodeLens>> {
    if let Some(offers) = evidence::offers(state, &params.text_document.uri, None) {
        return Some(
            offers.into_iter().map(|(range, command)| CodeLens { range, command: Some(command), data: None }).collect(),
        );
    }
    let (uri, file) = (&params.text_document.uri, state.file(&params.text_document.uri)?);
    let lenses = state.workspace.lenses(file);
    let converted = lenses.iter().map(|lens| CodeLens {
        range: state.converter().range(file, lens.span),
        command: Some(commands::command(lens.title.clone(), &lens.command, uri)),
        data: None,
    });
    let converted = converted.collect();
    // These are newer than what was announced, so that must not pass for what the client holds.
    if state.documents.get_mut(&file)?.published.lenses.take_if(|announced| *announced != lenses).is_some() {
        state.agenda.publish_within(SOON);
    }
    Some(converted)
}
