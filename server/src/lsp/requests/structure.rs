//! `textDocument/foldingRange` and `selectionRange`

use tower_lsp_server::ls_types::*;

use crate::lsp::convert;
use crate::lsp::evidence;
use crate::lsp::state::State;

/// Each level nests the JSON, which clients parse recursively.
const MOST_SELECTIONS: usize = 50;

pub fn folding_ranges(state: &mut State, params: FoldingRangeParams) -> Option<Vec<FoldingRange>> {
    if let Some(path) = evidence::path(&params.text_document.uri) {
        let fold = |(first, last): (usize, usize)| FoldingRange {
            start_line: first as u32,
            end_line: last as u32,
            ..FoldingRange::default()
        };
        return Some(state.workspace.evidence_folds(&path).into_iter().map(fold).collect());
    }
    let (file, converter) = (state.file(&params.text_document.uri)?, state.converter());
    let folds = state.workspace.folds(file).into_iter().map(|fold| {
        let range = converter.range(file, fold.span);
        let kind = fold.is_comment.then_some(FoldingRangeKind::Comment);
        FoldingRange { start_line: range.start.line, end_line: range.end.line, kind, ..FoldingRange::default() }
    });
    Some(folds.collect())
}

pub fn selection_ranges(state: &mut State, params: SelectionRangeParams) -> Option<Vec<SelectionRange>> {
    let (file, converter) = (state.file(&params.text_document.uri)?, state.converter());
    let selection = |position| {
        let spans = state
            .workspace
            .selections(file, convert::offset(state.workspace.document(file)?, position, state.encoding));
        let nest = |parent: Option<SelectionRange>, &span| {
            Some(SelectionRange { range: converter.range(file, span), parent: parent.map(Box::new) })
        };
        spans.iter().take(MOST_SELECTIONS).rev().fold(None, nest)
    };
    params.positions.into_iter().map(selection).collect()
}
