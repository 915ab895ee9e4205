//! What the client can do, and what the server offers.

use probity_syntax::PositionEncoding;
use serde_json::Value;
use tower_lsp_server::ls_types::*;

use super::address;
use super::state::State;
use super::{commands, configuration, parent, requests};

/// The client's capabilities that change what we send.
#[derive(Default)]
pub struct Abilities {
    pub configuration: bool,
    pub inlay_hints: bool,
    pub inlay_hint_refresh: bool,
    pub markdown: bool,
    pub code_lens_refresh: bool,
    pub snippets: bool,
    pub nested_symbols: bool,
    pub code_action_literals: bool,
    pub apply_edit: bool,
    pub versioned_edits: bool,
    pub semantic_tokens_refresh: bool,
    pub file_watching: bool,
    pub progress: bool,
    pub status: bool,
    pub show_document: bool,
    pub pictures: bool,
}

pub fn initialize(state: &mut State, params: InitializeParams) -> InitializeResult {
    let client = serde_json::to_value(&params.capabilities).unwrap_or_default();
    let is_set =
        |path: &str| client.pointer(path).is_some_and(|value| !matches!(value, Value::Null | Value::Bool(false)));
    let lists = |path: &str, item: &str| {
        client.pointer(path).and_then(Value::as_array).is_some_and(|items| items.contains(&item.into()))
    };
    state.abilities = Abilities {
        configuration: is_set("/workspace/configuration"),
        inlay_hints: is_set("/textDocument/inlayHint"),
        inlay_hint_refresh: is_set("/workspace/inlayHint/refreshSupport"),
        code_lens_refresh: is_set("/workspace/codeLens/refreshSupport"),
        snippets: is_set("/textDocument/completion/completionItem/snippetSupport"),
        nested_symbols: is_set("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
        code_action_literals: is_set("/textDocument/codeAction/codeActionLiteralSupport"),
        apply_edit: is_set("/workspace/applyEdit"),
        versioned_edits: is_set("/workspace/workspaceEdit/documentChanges"),
        semantic_tokens_refresh: is_set("/workspace/semanticTokens/refreshSupport"),
        file_watching: is_set("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        progress: is_set("/window/workDoneProgress"),
        status: is_set("/experimental/probityStatus"),
        show_document: is_set("/window/showDocument/support"),
        pictures: is_set("/experimental/probityPictures"),
        markdown: lists("/textDocument/hover/contentFormat", "markdown"),
    };
    let is_utf8 = lists("/general/positionEncodings", "utf-8");
    state.encoding = if is_utf8 { PositionEncoding::Utf8 } else { PositionEncoding::Utf16 };
    #[allow(deprecated, reason = "older clients send only the root")]
    let roots = params
        .workspace_folders
        .map_or_else(|| Vec::from_iter(params.root_uri), |folders| folders.into_iter().map(|it| it.uri).collect());
    state.workspace.set_folders(roots.iter().map(address::path).filter(|root| root.is_absolute()).collect());
    configuration::initialize(state, params.initialization_options.unwrap_or_default());
    params.process_id.into_iter().for_each(parent::exit_with);

    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(TextDocumentSyncSaveOptions::Supported(true)),
        ..TextDocumentSyncOptions::default()
    };
    let strings = |items: &[&str]| Some(items.iter().map(|&item| item.to_owned()).collect::<Vec<_>>());
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    let capabilities = ServerCapabilities {
        position_encoding: Some(if is_utf8 { PositionEncodingKind::UTF8 } else { PositionEncodingKind::UTF16 }),
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        rename_provider: Some(match is_set("/textDocument/rename/prepareSupport") {
            true => OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            false => OneOf::Left(true),
        }),
        completion_provider: Some(CompletionOptions {
            trigger_characters: strings(&["\"", "[", "(", "{", "!", "@"]),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: strings(&["(", ","]),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(requests::semantic_token_options().into()),
        execute_command_provider: strings(commands::NAMES)
            .map(|commands| ExecuteCommandOptions { commands, ..Default::default() }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        ..ServerCapabilities::default()
    };
    let server_info = ServerInfo { name: "probity".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server_info), ..InitializeResult::default() }
}
