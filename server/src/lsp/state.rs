//! All that the event loop owns.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use probity_ide::{Options, Workspace};
use probity_semantics::SourceFile;
use probity_syntax::PositionEncoding;
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::{TextDocumentPositionParams, Uri};

use super::address;
use super::capabilities::Abilities;
use super::configuration::Configuration;
use super::convert::{self, Converter};
use super::event_loop::{Agenda, Event};
use super::evidence::OpenEvidence;
use super::outbox::Outbox;
use super::progress::Progress;
use super::publish::Published;
use super::watcher::Watcher;
use crate::machine;

pub struct State {
    pub workspace: Workspace,
    pub documents: FxHashMap<SourceFile, OpenDocument>,
    pub evidence: FxHashMap<PathBuf, OpenEvidence>,
    pub abilities: Abilities,
    pub configuration: Configuration,
    pub encoding: PositionEncoding,
    pub agenda: Agenda,
    pub progress: Progress,
    pub outbox: Outbox,
    pub watcher: Watcher,
    /// For the client's answers.
    pub events: Sender<Event>,
}

pub struct OpenDocument {
    /// As the client spells it.
    pub uri: Uri,
    pub version: i32,
    pub is_edited: bool,
    /// A command has asked the client for an edit, and checks are to start when it comes.
    pub is_check_due: bool,
    pub published: Published,
}

impl State {
    pub fn new(outbox: Outbox, events: Sender<Event>, threads: usize) -> State {
        // Several checks run at once, each with a thread of its own.
        let bytes = machine::memory_budget(threads + 2);
        let options = Options { threads, ..Options::new(bytes, machine::evidence_folder()) };
        let configuration = Configuration::new(&options);
        let news = events.clone();
        let workspace = Workspace::new(options, move || _ = news.send(Event::News));
        workspace.set_solver(machine::solver());
        State {
            workspace,
            documents: FxHashMap::default(),
            evidence: FxHashMap::default(),
            abilities: Abilities::default(),
            configuration,
            encoding: PositionEncoding::Utf16,
            agenda: Agenda::default(),
            progress: Progress::Idle,
            outbox,
            watcher: Watcher::new(events.clone()),
            events,
        }
    }

    /// The open file with this address.
    pub fn file(&self, uri: &Uri) -> Option<SourceFile> {
        let path = address::path(uri);
        self.documents.keys().copied().find(|file| file.path(self.workspace.db()) == path)
    }

    pub fn cursor(&self, place: &TextDocumentPositionParams) -> Option<(SourceFile, u32)> {
        let file = self.file(&place.text_document.uri)?;
        Some((file, convert::offset(self.workspace.document(file)?, place.position, self.encoding)))
    }

    pub fn converter(&self) -> Converter<'_> {
        Converter::new(self)
    }
}
