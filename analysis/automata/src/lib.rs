//! p-automata (Wagner, chapter 6): making them, running them on Markov chains, and comparing them.
//!
//! Invariant: a threshold is decided by proved bounds or in fractions, and no letter or function is enumerated. Like
//! the engine, it knows no text.
//!
//! `builder` makes automata from recipes, with `formulas` for PCTL. `letters` reasons about guards, and `graph` finds
//! the components. `acceptance` solves those from the bottom up on `locations`, an unbounded one as a `product`. It
//! decides `terms` at each location, and leaves a `strategy` behind. `simulation` solves the components for pairs. Both
//! ask `sharing` about `disjoint`.

mod acceptance;
mod builder;
mod formulas;
mod graph;
mod letters;
mod locations;
mod product;
mod sharing;
mod simulation;
mod strategy;
mod terms;

pub use acceptance::accepts;
pub use builder::{Builder, Spaces};
pub use formulas::obstacle;
pub use graph::{ComponentKind, Edge, Flaw, Graph};
pub use letters::applicable;
pub use locations::{Location, Locations};
pub use simulation::{Answer, Pairing, Simulation, simulates};
pub use strategy::{Branch, Claim, Strategy};
