//! The `probity` binary: a command line and a language server, both thin.
//!
//! Invariant: only this crate knows LSP types, JSON-RPC and the terminal.

#[cfg(target_os = "linux")]
mod allocator;
mod cli;
mod lsp;
mod machine;

use std::process::ExitCode;

use clap::Parser;
use probity_engine::STACK_BYTES;

fn main() -> ExitCode {
    let arguments = cli::Arguments::parse();
    #[cfg(target_os = "linux")]
    if machine::address_space().is_some() {
        allocator::share_one_heap();
    }
    let work = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| arguments.run());
    work.ok().and_then(|work| work.join().ok()).unwrap_or(ExitCode::from(2))
}
