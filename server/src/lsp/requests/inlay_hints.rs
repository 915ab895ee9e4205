//! `textDocument/inlayHint`: the verdicts.

use probity_syntax::Span;
use tower_lsp_server::ls_types::*;

use crate::lsp::convert;
use crate::lsp::event_loop::SOON;
use crate::lsp::state::State;

pub fn inlay_hints(state: &mut State, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let file = state.file(&params.text_document.uri)?;
    let wanted = convert::span(state.workspace.document(file)?, params.range, state.encoding);
    let hints = state.workspace.inlay_hints(file);
    let converted = hints.iter().filter(|hint| wanted.touches(hint.offset)).map(|hint| InlayHint {
        position: state.converter().range(file, Span::empty(hint.offset)).start,
        label: InlayHintLabel::String(hint.text.clone()),
        padding_left: Some(true),
        kind: None,
        text_edits: None,
        tooltip: None,
        padding_right: None,
        data: None,
    });
    let converted = converted.collect();
    // Hints that are news to the client are followed by another refresh. It may hold older ones for
    // other lines, and Neovim 0.11 draws no answer that comes after the redraw of its own request.
    let published = &mut state.documents.get_mut(&file)?.published;
    if published.hints.as_ref() != Some(&hints) || published.fetched_hints != hints {
        (published.hints, published.fetched_hints) = (None, hints);
        state.agenda.publish_within(SOON);
    }
    Some(converted)
}
