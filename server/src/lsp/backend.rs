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
use super::{capabilities, configuration, documents, requests};

pub struct Backend {
    events: Sender<Event>,
}

impl Backend {
    pub fn new(client: Client) -> Backend {
        Backend { events: event_loop::spawn(Outbox::new(client)) }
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

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask(params, requests::hover).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(params, requests::inlay_hints).await
    }
}
