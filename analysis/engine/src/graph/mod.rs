//! Algorithms that look at which transitions exist, and not at their probabilities.

mod components;
mod decisions;
mod end_components;

pub use components::Components;
pub use decisions::{DecisionGraph, Predecessors};
pub use end_components::end_components;
