//! PCTL, CSL, CTL and LTL with rewards, filters and arithmetic, on a state space.
//!
//! Truth has three values in every state. A threshold inside a number's bounds is `Unknown`, and a
//! measure over such a formula is solved twice, for the least and the most that it can be. So an
//! open question widens what is built on it and never flips it.

mod answer;
mod checker;
mod filters;
mod measures;
mod solutions;

pub use answer::{Answer, Contradiction, Range};
pub use checker::{Arithmetic, Checker};
pub(crate) use measures::{Reduced, Reduction};
pub use solutions::{Measured, Solution, Solutions};
