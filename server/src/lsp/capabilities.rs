//! What the client can do, and what the server offers.

use probity_syntax::PositionEncoding;
use serde_json::Value;
use tower_lsp_server::ls_types::*;

use super::configuration;
use super::state::State;

/// The client's capabilities that change what we send.
#[derive(Default)]
pub struct Abilities {
    pub configuration: bool,
    pub inlay_hints: bool,
    pub inlay_hint_refresh: bool,
    pub markdown: bool,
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
        markdown: lists("/textDocument/hover/contentFormat", "markdown"),
    };
    let is_utf8 = lists("/general/positionEncodings", "utf-8");
    state.encoding = if is_utf8 { PositionEncoding::Utf8 } else { PositionEncoding::Utf16 };
    configuration::apply(state, &params.initialization_options.unwrap_or_default());

    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(TextDocumentSyncSaveOptions::Supported(true)),
        ..TextDocumentSyncOptions::default()
    };
    let capabilities = ServerCapabilities {
        position_encoding: Some(if is_utf8 { PositionEncodingKind::UTF8 } else { PositionEncodingKind::UTF16 }),
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..ServerCapabilities::default()
    };
    let server_info = ServerInfo { name: "probity".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server_info), ..InitializeResult::default() }
}
