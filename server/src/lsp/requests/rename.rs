//! `textDocument/prepareRename` and `rename`

use tower_lsp_server::ls_types::*;

use crate::lsp::state::State;

pub fn prepare_rename(
    state: &mut State,
    params: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, String> {
    let Some((file, offset)) = state.cursor(&params) else { return Ok(None) };
    Ok(Some(PrepareRenameResponse::Range(state.converter().range(file, state.workspace.prepare_rename(file, offset)?))))
}

pub fn rename(state: &mut State, params: RenameParams) -> Result<Option<WorkspaceEdit>, String> {
    let Some((file, offset)) = state.cursor(&params.text_document_position) else { return Ok(None) };
    // Files that are not open are edited too, so they must be known as they are now.
    state.workspace.refresh();
    Ok(Some(state.converter().edits(&state.workspace.rename(file, offset, &params.new_name)?)))
}
