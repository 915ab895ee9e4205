//! State spaces, graph algorithms, solvers and logics.
//!
//! Invariant: every number that leaves this crate is exact, or a pair of bounds that is proved to
//! contain the exact value, rounding included. It knows programs, structures and formulas only: no text, spans
//! or files.

pub mod arena;
mod budget;
pub mod evidence;
mod fault;
pub mod game;
pub mod graph;
pub mod logic;
pub mod ltl;
pub mod matrix;
pub mod moves;
mod numbers;
mod pool;
mod prefetch;
mod shapes;
pub mod simplex;
pub mod solve;
pub mod space;
pub mod structures;
mod threads;

pub use budget::{Budget, Meter, Phase, Progress, Stop};
pub use fault::{Cause, Failure, Fault};
pub use pool::Pool;
pub use threads::STACK_BYTES;
