//! `textDocument/semanticTokens/full`

use probity_ide::Colour;
use probity_syntax::{PositionEncoding, Span};
use tower_lsp_server::ls_types::*;

use crate::lsp::evidence;
use crate::lsp::state::State;

/// In the order of [`Colour`], with a constant being a variable that is read-only.
const TYPES: [&str; 13] = [
    "variable",
    "macro",
    "enumMember",
    "event",
    "namespace",
    "function",
    "keyword",
    "type",
    "number",
    "operator",
    "comment",
    "decorator",
    "string",
];

pub fn semantic_token_options() -> SemanticTokensOptions {
    let legend = SemanticTokensLegend {
        token_types: TYPES.map(SemanticTokenType::new).to_vec(),
        token_modifiers: vec![SemanticTokenModifier::READONLY],
    };
    SemanticTokensOptions {
        legend,
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..SemanticTokensOptions::default()
    }
}

pub fn semantic_tokens(state: &mut State, params: SemanticTokensParams) -> Option<SemanticTokensResult> {
    if let Some(path) = evidence::path(&params.text_document.uri) {
        return state.workspace.evidence_colours(&path).map(|(text, colours)| encode(state, &text, colours));
    }
    let file = state.file(&params.text_document.uri)?;
    Some(encode(state, file.syntax(state.workspace.db()).text(), state.workspace.colours(file)))
}

fn encode(state: &State, text: &str, colours: Vec<(Span, Colour)>) -> SemanticTokensResult {
    let units = |text: &str| if state.encoding == PositionEncoding::Utf8 || text.is_ascii() { text.len() } else { text.encode_utf16().count() } as u32;
    let mut previous = 0;
    let data = colours.into_iter().map(|(span, colour)| {
        let passed = &text[Span::new(std::mem::replace(&mut previous, span.start), span.start)];
        let on_line = passed.rfind(['\r', '\n']).map_or(passed, |at| &passed[at + 1..]);
        let lines = if on_line.len() == passed.len() {
            0
        } else {
            passed.matches(['\r', '\n']).count() - passed.matches("\r\n").count()
        };
        SemanticToken {
            delta_line: lines as u32,
            delta_start: units(on_line),
            length: units(&text[span]),
            token_type: (colour as u32).saturating_sub(1),
            token_modifiers_bitset: (colour == Colour::Constant).into(),
        }
    });
    SemanticTokens { result_id: None, data: data.collect() }.into()
}
