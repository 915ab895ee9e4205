//! One small file for each request. A request on a file that is not open is answered with nothing.

mod code_actions;
mod code_lenses;
mod completion;
mod formatting;
mod hover;
mod inlay_hints;
mod navigation;
mod rename;
mod semantic_tokens;
mod signature_help;
mod structure;
mod symbols;

pub use code_actions::code_actions;
pub use code_lenses::code_lenses;
pub use completion::completion;
pub use formatting::formatting;
pub use hover::hover;
pub use inlay_hints::inlay_hints;
pub use navigation::{definition, highlights, references};
pub use rename::{prepare_rename, rename};
pub use semantic_tokens::{semantic_token_options, semantic_tokens};
pub use signature_help::signature_help;
pub use structure::{folding_ranges, selection_ranges};
pub use symbols::{document_symbols, workspace_symbols};
