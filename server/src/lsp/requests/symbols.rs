//! `textDocument/documentSymbol` and `workspace/symbol`

use probity_ide::Colour;
use probity_syntax::{Document, Span};
use tower_lsp_server::ls_types::*;

use crate::lsp::address;
use crate::lsp::convert;
use crate::lsp::state::State;

pub fn document_symbols(state: &mut State, params: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let (file, converter) = (state.file(&params.text_document.uri)?, state.converter());
    let (symbols, range) = (state.workspace.document_symbols(file), |span| converter.range(file, span));
    if state.abilities.nested_symbols {
        return Some(symbols.iter().map(|symbol| nested(symbol, &range)).collect::<Vec<_>>().into());
    }
    let all = symbols.iter().flat_map(|symbol| [symbol].into_iter().chain(&symbol.children));
    Some(
        all.map(|symbol| flat(symbol, Location::new(params.text_document.uri.clone(), range(symbol.span))))
            .collect::<Vec<_>>()
            .into(),
    )
}

pub fn workspace_symbols(state: &mut State, params: WorkspaceSymbolParams) -> Option<WorkspaceSymbolResponse> {
    let mut all = Vec::new();
    for found in state.workspace.workspace_symbols(&params.query).into_iter().filter(|found| !found.symbols.is_empty())
    {
        let open =
            state.documents.values().map(|document| document.uri.clone()).find(|uri| address::path(uri) == found.path);
        let Some(uri) = open.or_else(|| address::uri(&found.path)) else { continue };
        let document = Document::new(found.syntax.language(), found.syntax.text());
        all.extend(
            found.symbols.iter().map(|it| {
                flat(it, Location::new(uri.clone(), convert::range(&document, it.name_span, state.encoding)))
            }),
        );
    }
    Some(WorkspaceSymbolResponse::Flat(all))
}

#[allow(deprecated, reason = "the field must be given")]
fn nested(symbol: &probity_ide::DocumentSymbol, range: &dyn Fn(Span) -> Range) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name.clone(),
        detail: Some(symbol.detail.clone()).filter(|detail| !detail.is_empty()),
        kind: kind(symbol.colour),
        range: range(symbol.span),
        selection_range: range(symbol.name_span),
        children: Some(symbol.children.iter().map(|child| nested(child, range)).collect()),
        tags: None,
        deprecated: None,
    }
}

#[allow(deprecated, reason = "the field must be given")]
fn flat(symbol: &probity_ide::DocumentSymbol, location: Location) -> SymbolInformation {
    SymbolInformation {
        name: symbol.name.clone(),
        kind: kind(symbol.colour),
        location,
        container_name: None,
        tags: None,
        deprecated: None,
    }
}

fn kind(colour: Colour) -> SymbolKind {
    match colour {
        Colour::Constant => SymbolKind::CONSTANT,
        Colour::Formula => SymbolKind::FUNCTION,
        Colour::Module => SymbolKind::MODULE,
        Colour::Label => SymbolKind::ENUM_MEMBER,
        _ => SymbolKind::VARIABLE,
    }
}
