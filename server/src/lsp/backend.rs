//! Passes each message on to the event loop.
//!
//! Handlers run concurrently, but start in order. Each sends its work before its first `await`, so
//! edits are applied in the order in which they came.

use std::sync::mpsc::Sender;

use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use super::event_loop::{self, Event};
use super::outbox::Outbox;
use super::state::State;
use super::{capabilities, commands, configuration, documents, progress, requests, watcher};

pub struct Backend {
    events: Sender<Event>,
}

impl Backend {
    pub fn new(client: Client, threads: usize) -> Backend {
        Backend { events: event_loop::spawn(Outbox::new(client), threads) }
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.tell(params.token, progress::cancel);
    }

    pub async fn malformed(&self, error: Error) -> Result<()> {
        Err(error)
    }

    fn tell<P: Send + 'static>(&self, params: P, handler: fn(&mut State, P)) {
        _ = self.events.send(Event::Task(Box::new(move |state| handler(state, params))));
    }

    async fn ask<P: Send + 'static, R: Send + 'static>(&self, params: P, handler: fn(&mut State, P) -> R) -> Result<R> {
        let (reply, answer) = oneshot::channel();
        let task = move |state: &mut State| {
            // A request that was cancelled while it waited is not worked on.
            if !reply.is_closed() {
                _ = reply.send(handler(state, params));
            }
        };
        _ = self.events.send(Event::Task(Box::new(task)));
        answer.await.map_err(|_| Error::internal_error())
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.ask(params, capabilities::initialize).await
    }

    async fn initialized(&self, _: InitializedParams) {
        self.tell(serde_json::Value::Null, configuration::changed);
        self.tell((), watcher::ask_client_to_watch);
    }

    async fn shutdown(&self) -> Result<()> {
        self.ask((), documents::close_all).await
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.tell(params.settings, configuration::changed);
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.tell(params, documents::open);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.tell(params, documents::change);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.tell(params, documents::save);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.tell(params, documents::close);
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        _ = self.events.send(Event::DiskChanged);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.tell(params, documents::change_folders);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask(params, requests::hover).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(params, requests::inlay_hints).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.ask(params, requests::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.ask(params, requests::references).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.ask(params, requests::highlights).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.ask(params, requests::document_symbols).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        self.ask(params, requests::workspace_symbols).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.ask(params, requests::folding_ranges).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        self.ask(params, requests::selection_ranges).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.ask(params, requests::semantic_tokens).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.ask(params, requests::signature_help).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask(params, requests::completion).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.ask(params, requests::formatting).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.ask(params, requests::code_actions).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.ask(params, requests::code_lenses).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.ask(params, requests::prepare_rename).await?.map_err(Error::invalid_params)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.ask(params, requests::rename).await?.map_err(Error::invalid_params)
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<LSPAny>> {
        self.ask(params, commands::execute).await?.map_err(Error::invalid_params)
    }
}
