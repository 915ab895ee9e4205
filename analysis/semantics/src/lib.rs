//! The salsa database: names, types, constants, directives, and which model a property file is for.
//!
//! Invariant: every answer is a function of the files' text and the folders' listings. A check leaves
//! here as a [`probity_model::Job`], which is owned and has no spans, so it runs without the database.

mod automata;
mod certificates;
mod check;
mod composition;
mod conditions;
mod constants;
mod database;
mod diagnostic;
mod disk;
mod elaborate;
mod expectation;
mod inquiries;
mod lints;
pub mod names;
mod outline;
mod pairing;
mod parts;
mod precedence;
mod problems;
mod recipes;
pub mod settings;
mod sights;
mod sites;
mod sources;
mod structures;
mod trials;

pub use automata::{DeclaredAutomaton, Written, automata_of, automaton_named};
pub use certificates::{Claim, Definitions, claim};
pub use check::{Check, Lowered, Refusal, checks, lower};
pub use composition::{Composition, composition_of};
pub use constants::{Constants, Sweep};
pub use database::{Database, Db, DiskChanges, SourceFile, normalise_path};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Location, Severity};
pub use disk::is_shared_folder;
pub use expectation::{Allowed, Expectation, Expected};
pub use inquiries::structure_of;
pub use outline::{BUILT_IN_LABELS, ModelType, Module, Outline, Symbol, SymbolKind, outline_of};
pub use pairing::{
    Pairing, candidates, is_broken, is_namesake, likeliest_users, nearby_property_files, pairing_of, rival_models,
};
pub use parts::{
    Obstacle, lower_expressions, lower_model, lower_part, missing_constants, open_constants, why_not_lowered,
};
pub use problems::diagnostics;
pub use recipes::{embedded_model, recipe_of};
pub use settings::{path_from, relative_path};
pub use sights::visible_variables;
pub use sites::{locate, locate_in_automaton, locate_in_structure};
pub use sources::source_fingerprint;
pub use structures::{Declared, DeclaredState, structure_named, structures_of};
