//! Abstractions and their refinement, the preorders between abstract and concrete models, bisimilarity, and quotients.
//!
//! Invariant: an abstraction's bounds contain the model's value in every round. A relation is only claimed once every
//! pair in it has been checked against the final relation, in exact arithmetic. Like the engine, it knows no text.
//!
//! [`refinement`] has the abstracting engines, and `symbolic` builds their blocks from a program's commands.
//! [`partial`] refines what schedulers may know.
//!
//! For a relation, both sides become a `system`. `simulation` shrinks a relation to its greatest fixed point, asking `mixtures` about
//! games and `lifting` about single transitions. `bisimulation` splits a `partition`. Where either fails, `matching`
//! follows its history down to the cause.

mod bisimulation;
mod lifting;
mod masses;
mod matching;
mod mixtures;
pub mod partial;
mod partition;
mod quotient;
pub mod refinement;
mod simulation;
mod symbolic;
mod system;

pub use matching::{MOST_OFFERS, Matching, Mismatch, Need, Offer, Partners, Point};
use probity_engine::{Failure, Meter};
use probity_model::Relation;
pub use quotient::quotient;
pub use system::System;

/// The two sides have the same labels and are of kinds that can be compared.
pub fn compare(relation: Relation, sides: [&System; 2], meter: &mut Meter) -> Result<Matching, Failure> {
    if !sides.iter().all(|side| side.matrix().shapes().is_exact()) {
        return Err(Failure::Unrepresentable);
    }
    Ok(match relation {
        Relation::Abstracts => matching::read(&mut simulation::Simulation::greatest(sides, meter)?, sides, meter)?,
        Relation::Bisimilar => matching::read(&mut bisimulation::Bisimulation::greatest(sides, meter)?, sides, meter)?,
    })
}
