//! `textDocument/definition`, `references` and `documentHighlight`

use tower_lsp_server::ls_types::*;

use crate::lsp::evidence;
use crate::lsp::state::State;

pub fn definition(state: &mut State, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    if let Some(path) = evidence::select_at(state, &params.text_document_position_params) {
        let line = params.text_document_position_params.position.line as usize;
        return Some(GotoDefinitionResponse::Array(locations(
            state,
            state.workspace.evidence_definitions(&path, line),
        )));
    }
    let (file, offset) = state.cursor(&params.text_document_position_params)?;
    Some(GotoDefinitionResponse::Array(locations(state, state.workspace.definitions(file, offset))))
}

pub fn references(state: &mut State, params: ReferenceParams) -> Option<Vec<Location>> {
    let (file, offset) = state.cursor(&params.text_document_position)?;
    state.workspace.refresh();
    Some(locations(state, state.workspace.references(file, offset, params.context.include_declaration)))
}

pub fn highlights(state: &mut State, params: DocumentHighlightParams) -> Option<Vec<DocumentHighlight>> {
    evidence::select_at(state, &params.text_document_position_params);
    let ((file, offset), converter) = (state.cursor(&params.text_document_position_params)?, state.converter());
    let highlight = |(span, writes)| DocumentHighlight {
        range: converter.range(file, span),
        kind: Some(if writes { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
    };
    Some(state.workspace.highlights(file, offset).into_iter().map(highlight).collect())
}

fn locations(state: &State, places: Vec<probity_semantics::Location>) -> Vec<Location> {
    let converter = state.converter();
    places.into_iter().filter_map(|place| converter.location(place)).collect()
}
