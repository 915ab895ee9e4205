//! Editor features as plain data, and the wording of results, which the command line shares.
//!
//! Invariant: no LSP types and no terminal. Places are byte offsets, and nothing here blocks on a check.

mod hover;
pub mod report;
mod verdicts;
mod workspace;

pub use hover::Hover;
pub use verdicts::{InlayHint, Standing, State};
pub use workspace::{Options, Trigger, Workspace};
