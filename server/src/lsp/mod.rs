//! The language server.
//!
//! `inbox` reads messages, and `backend` passes them on, in order, to the one thread of `event_loop`, which
//! owns the workspace. That thread never waits for a check, so typing never waits either. What it has to
//! tell the client goes back through `outbox`.

mod address;
mod backend;
mod capabilities;
mod commands;
mod configuration;
mod convert;
mod documents;
mod event_loop;
mod evidence;
mod inbox;
mod outbox;
mod parent;
mod progress;
mod publish;
mod requests;
mod state;
mod status;
mod watcher;

use tower_lsp_server::{LspService, Server};

use self::backend::Backend;
use crate::cli::Exit;

pub fn run(threads: usize) -> Result<Exit, String> {
    let level = std::env::var("PROBITY_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(tracing::Level::ERROR);
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(level).init();
    let cannot_start = |error: std::io::Error| format!("cannot start the server: {error}");
    let runtime = tokio::runtime::Builder::new_current_thread().build().map_err(cannot_start)?;
    let served = runtime.block_on(async {
        let (service, socket) = LspService::build(|client| Backend::new(client, threads))
            .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
            .custom_method(inbox::MALFORMED, Backend::malformed)
            .finish();
        let (input, lifecycle) = inbox::open()?;
        // A request that waits for the user must not hold up the others.
        Server::new(input, tokio::io::stdout(), socket).concurrency_level(64).serve(service).await;
        Ok(if lifecycle.has_exited_without_shutdown() { Exit::Failed } else { Exit::Success })
    });
    // Standard input may still be open, and the checks that are running end with the process.
    runtime.shutdown_background();
    served.map_err(cannot_start)
}
