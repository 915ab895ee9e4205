//! Editor features as plain data, and the wording of results, which the command line shares.
//!
//! Invariant: no LSP types and no terminal. Places are byte offsets, and nothing here waits for a verdict. Only a
//! hover waits, a few milliseconds, for a value of its own, and `automata` builds for up to half a second.
//!
//! Each feature is a method of [`Workspace`], in the file of its name.

mod actions;
mod automata;
mod closing;
mod completion;
mod disk_changes;
pub mod evidence;
mod highlighting;
mod hover;
mod kept_models;
mod lenses;
mod navigation;
mod rename;
pub mod report;
mod search;
mod signature;
mod structure;
mod surveys;
pub mod sweep;
mod symbols;
mod verdicts;
mod workspace;

pub use actions::{Action, OpenConstant};
pub use completion::{Completion, Completions};
pub use highlighting::Colour;
pub use hover::{Hover, without_markdown};
pub use lenses::{Command, Lens};
pub use probity_semantics::relative_path;
pub use search::entries_below;
pub use signature::Signature;
pub use structure::Fold;
pub use symbols::{DocumentSymbol, FoundSymbols};
pub use verdicts::{InlayHint, Standing, State};
pub use workspace::{Options, Trigger, Workspace};
