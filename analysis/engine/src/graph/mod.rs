//! Algorithms that look at which transitions exist, and not at their probabilities.

mod components;
mod decisions;
mod end_components;

pub use components::{Components, for_each_component};
pub use decisions::{DecisionGraph, Predecessors, trap};
pub use end_components::end_components;
