//! `textDocument/hover`

use tower_lsp_server::ls_types::*;

use crate::lsp::evidence;
use crate::lsp::state::State;

pub fn hover(state: &mut State, params: HoverParams) -> Option<Hover> {
    evidence::select_at(state, &params.text_document_position_params);
    let (file, offset) = state.cursor(&params.text_document_position_params)?;
    let hover = state.workspace.hover(file, offset)?;
    Some(Hover {
        contents: HoverContents::Markup(markup(state, hover.markdown)),
        range: Some(state.converter().range(file, hover.span)),
    })
}

pub fn markup(state: &State, markdown: String) -> MarkupContent {
    if state.abilities.markdown {
        return MarkupContent { kind: MarkupKind::Markdown, value: markdown };
    }
    MarkupContent { kind: MarkupKind::PlainText, value: probity_ide::without_markdown(&markdown) }
}
