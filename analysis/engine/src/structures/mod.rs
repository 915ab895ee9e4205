//! PCTL and fixed points on games, three-valued chains and modal structures.
//!
//! A formula has a must-set and a may-set, and negation swaps them. A measure has a low and a high end: the least
//! and the greatest that it can be in a model that the structure abstracts. `field` lays a structure out for the
//! solvers, `ends` solves one end, `judge` evaluates formulas, and `dispute` gives the strategies behind the ends.

mod dispute;
mod ends;
mod field;
mod intervals;
mod judge;

pub use dispute::{Decision, Dispute, Plan};
pub use field::{Field, Origin};
pub use intervals::corners;
pub use judge::{Finding, Judge, unsupported};
