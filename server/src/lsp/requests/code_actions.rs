//! `textDocument/codeAction`

use tower_lsp_server::ls_types::*;

use crate::lsp::evidence;
use crate::lsp::state::State;
use crate::lsp::{commands, convert};

pub fn code_actions(state: &mut State, params: CodeActionParams) -> Option<CodeActionResponse> {
    // The empty kind stands for all kinds.
    let is_wanted = |kind: CodeActionKind| {
        params.context.only.as_ref().is_none_or(|only| only.contains(&kind) || only.contains(&CodeActionKind::EMPTY))
    };
    if let Some(mut offers) = evidence::offers(state, &params.text_document.uri, Some(params.range.start.line)) {
        offers.retain(|_| is_wanted(CodeActionKind::EMPTY));
        return Some(offers.into_iter().map(|(_, command)| CodeActionOrCommand::Command(command)).collect());
    }
    let (uri, file) = (&params.text_document.uri, state.file(&params.text_document.uri)?);
    if !is_wanted(CodeActionKind::QUICKFIX) {
        return None;
    }
    let (span, converter) =
        (convert::span(state.workspace.document(file)?, params.range, state.encoding), state.converter());
    let actions = state.workspace.actions(file, span).into_iter().filter_map(|action| {
        let command = action
            .command
            .filter(|_| state.abilities.apply_edit || action.edits.is_empty())
            .map(|wish| commands::command(action.title.clone(), &wish, uri));
        if !state.abilities.code_action_literals {
            return command.map(CodeActionOrCommand::Command);
        }
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            title: action.title,
            kind: Some(CodeActionKind::QUICKFIX),
            is_preferred: action
                .fixes
                .as_ref()
                .map(|diagnostic| diagnostic.fixes.first().is_some_and(|fix| fix.edits == action.edits)),
            diagnostics: action.fixes.map(|diagnostic| vec![converter.diagnostic(&diagnostic)]),
            edit: command.is_none().then(|| converter.edits(&action.edits)),
            command,
            ..CodeAction::default()
        }))
    });
    Some(actions.collect())
}
