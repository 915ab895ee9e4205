//! `textDocument/formatting`

use probity_syntax::{Span, tokens};
use tower_lsp_server::ls_types::notification::ShowMessage;
use tower_lsp_server::ls_types::*;

use crate::lsp::state::State;

pub fn formatting(state: &mut State, params: DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let file = state.file(&params.text_document.uri)?;
    let indent = if params.options.insert_spaces {
        " ".repeat(params.options.tab_size.clamp(1, 16) as usize)
    } else {
        "\t".to_owned()
    };
    let syntax = file.syntax(state.workspace.db());
    let Some(formatted) = probity_syntax::format(syntax, &indent) else {
        let cause = match syntax.errors().iter().min_by_key(|error| error.span.start) {
            Some(error) => {
                let line = state.converter().range(file, error.span).start.line + 1;
                format!("it has a syntax error on line {line}: {}", error.message)
            }
            None => "it would pass the limit on a file's size".to_owned(),
        };
        let message = format!("This file is not formatted, since {cause}");
        state.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
        return None;
    };
    // One edit for each gap that changes, so that marks and cursors stay with their tokens.
    let converter = state.converter();
    let changed =
        gaps(syntax.text()).zip(gaps(&formatted)).filter(|(old, new)| syntax.text()[*old] != formatted.as_str()[*new]);
    Some(
        changed
            .map(|(old, new)| TextEdit::new(converter.range(file, old), formatted.as_str()[new].to_owned()))
            .collect(),
    )
}

/// The white space before each token, and at the end.
fn gaps(text: &str) -> impl Iterator<Item = Span> {
    let words = tokens::lex(text)
        .map(|token| Span::of(text[token.span].trim_end(), text))
        .chain([Span::empty(text.len() as u32)]);
    words.scan(0, |end, word| Some(Span::new(std::mem::replace(end, word.end), word.start)))
}
