//! Tells the client what has changed, and nothing else.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use probity_semantics::{SourceFile, outline_of};
use serde_json::Value;
use tower_lsp_server::ls_types::notification::PublishDiagnostics;
use tower_lsp_server::ls_types::request::{CodeLensRefresh, InlayHintRefreshRequest, SemanticTokensRefresh};
use tower_lsp_server::ls_types::{Diagnostic, DiagnosticSeverity, PublishDiagnosticsParams};

use super::state::State;
use super::{evidence, status};

/// What the client was last told about a document, or was asked to fetch.
#[derive(Default)]
pub struct Published {
    diagnostics: Option<(i32, Vec<Diagnostic>)>,
    pub hints: Option<Vec<probity_ide::InlayHint>>,
    pub lenses: Option<Vec<probity_ide::Lens>>,
    status: Value,
    /// The names of its model, on which its semantic tokens depend.
    model_names: Option<u64>,
    pub fetched_hints: Vec<probity_ide::InlayHint>,
}

/// More would only slow the editor down.
const MOST_DIAGNOSTICS: usize = 1000;

/// The static diagnostics of what was just edited, which take no check and no model to be built.
pub fn edited(state: &mut State) {
    let files: Vec<SourceFile> = state
        .documents
        .iter_mut()
        .filter_map(|(file, it)| std::mem::take(&mut it.is_edited).then_some(*file))
        .collect();
    for file in files {
        let diagnostics = converted(state, state.workspace.static_diagnostics(file));
        send_diagnostics(state, file, diagnostics);
    }
}

pub fn everything(state: &mut State) {
    let (mut hints_changed, mut lenses_changed) = (false, evidence::publish(state));
    for file in state.workspace.open_files() {
        let mut diagnostics = converted(state, &state.workspace.diagnostics(file));
        if !state.abilities.inlay_hints {
            diagnostics.extend(verdicts_as_diagnostics(state, file));
        }
        send_diagnostics(state, file, diagnostics);
        let (hints, lenses) = (state.workspace.inlay_hints(file), state.workspace.lenses(file));
        let status = if state.abilities.status { status::of(state, file) } else { Value::Null };
        if let Some(document) = state.documents.get_mut(&file) {
            hints_changed |= document.published.hints.replace(hints) != document.published.hints;
            lenses_changed |= document.published.lenses.replace(lenses) != document.published.lenses;
            if document.published.status != status {
                document.published.status = status.clone();
                state.outbox.notify::<status::Changed>(status);
            }
        }
    }
    if lenses_changed && state.abilities.code_lens_refresh {
        state.outbox.request::<CodeLensRefresh>((), drop);
    }
    if hints_changed && state.abilities.inlay_hint_refresh {
        state.outbox.request::<InlayHintRefreshRequest>((), drop);
    }
    if state.abilities.semantic_tokens_refresh {
        refresh_semantic_tokens(state);
    }
}

/// A client asks for tokens again when a document is edited, but cannot know that they depend on its model too.
fn refresh_semantic_tokens(state: &mut State) {
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    let mut is_changed = false;
    for (&file, document) in &mut state.documents {
        let model = state.workspace.model_of(file).filter(|&model| model != file);
        let names = model.into_iter().flat_map(|model| &outline_of(state.workspace.db(), model).names);
        let hashes = names.map(|(name, symbol)| hasher.hash_one((name, std::mem::discriminant(&symbol.kind))));
        let hash = hashes.fold(0, u64::wrapping_add);
        is_changed |= document.published.model_names.replace(hash).is_some_and(|before| before != hash);
    }
    if is_changed {
        state.outbox.request::<SemanticTokensRefresh>((), drop);
    }
}

fn converted(state: &State, diagnostics: &[probity_semantics::Diagnostic]) -> Vec<Diagnostic> {
    let converter = state.converter();
    diagnostics.iter().take(MOST_DIAGNOSTICS).map(|diagnostic| converter.diagnostic(diagnostic)).collect()
}

/// For a client with no inlay hints: the verdicts that are no diagnostic already.
fn verdicts_as_diagnostics(state: &State, file: SourceFile) -> Vec<Diagnostic> {
    use probity_checks::Verdict::{Holds, Value};
    let standings = state
        .workspace
        .standings(file)
        .into_iter()
        .filter(|it| it.report().is_none_or(|report| matches!(report.verdict, Holds | Value)));
    let diagnostic = |standing: probity_ide::Standing| {
        let plain = Diagnostic::new_simple(state.converter().range(file, standing.check.span), standing.summary()?);
        Some(Diagnostic {
            severity: Some(DiagnosticSeverity::INFORMATION),
            source: Some("probity".to_owned()),
            ..plain
        })
    };
    standings.filter_map(diagnostic).collect()
}

fn send_diagnostics(state: &mut State, file: SourceFile, diagnostics: Vec<Diagnostic>) {
    let Some(document) = state.documents.get_mut(&file) else { return };
    if document
        .published
        .diagnostics
        .as_ref()
        .is_none_or(|(version, sent)| (*version, sent) != (document.version, &diagnostics))
    {
        let params = PublishDiagnosticsParams::new(document.uri.clone(), diagnostics.clone(), Some(document.version));
        document.published.diagnostics = Some((document.version, diagnostics));
        state.outbox.notify::<PublishDiagnostics>(params);
    }
}
