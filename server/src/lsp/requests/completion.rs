//! `textDocument/completion`

use probity_ide::Colour;
use tower_lsp_server::ls_types::*;

use crate::lsp::state::State;

/// With more, those that cannot match what was typed are left out, and the client asks again.
const MOST_ITEMS: usize = 500;

pub fn completion(state: &mut State, params: CompletionParams) -> Option<CompletionResponse> {
    let (file, offset) = state.cursor(&params.text_document_position)?;
    let mut completions = state.workspace.completions(file, offset);
    let is_incomplete = completions.items.len() > MOST_ITEMS;
    if is_incomplete {
        let typed =
            file.syntax(state.workspace.db()).text()[completions.span.start as usize..offset as usize].to_lowercase();
        completions.items.retain(|item| item.label.to_lowercase().contains(&typed));
    }
    let range = state.converter().range(file, completions.span);
    let items = completions.items.into_iter().take(MOST_ITEMS).enumerate().map(|(place, item)| {
        let is_snippet = state.abilities.snippets && item.snippet.contains('$');
        CompletionItem {
            kind: Some(if item.colour == Colour::Keyword && item.snippet.contains('$') {
                CompletionItemKind::SNIPPET
            } else {
                kind(item.colour)
            }),
            text_edit: Some(
                TextEdit::new(range, if is_snippet { item.snippet.clone() } else { item.plain_text() }).into(),
            ),
            insert_text_format: is_snippet.then_some(InsertTextFormat::SNIPPET),
            sort_text: Some(format!("{place:03}")),
            filter_text: Some(item.label.trim_matches('"').to_owned()),
            detail: Some(item.detail).filter(|detail| !detail.is_empty()),
            label: item.label,
            ..CompletionItem::default()
        }
    });
    Some(CompletionResponse::List(CompletionList { is_incomplete, items: items.collect() }))
}

fn kind(colour: Colour) -> CompletionItemKind {
    match colour {
        Colour::Variable => CompletionItemKind::VARIABLE,
        Colour::Constant => CompletionItemKind::CONSTANT,
        Colour::Formula | Colour::Function => CompletionItemKind::FUNCTION,
        Colour::Label => CompletionItemKind::ENUM_MEMBER,
        Colour::Action => CompletionItemKind::EVENT,
        Colour::Module => CompletionItemKind::MODULE,
        Colour::DirectiveKey => CompletionItemKind::PROPERTY,
        Colour::DirectiveValue => CompletionItemKind::VALUE,
        _ => CompletionItemKind::KEYWORD,
    }
}
