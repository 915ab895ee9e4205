//! Programs, structures, automata, formulas and exact numbers: what a check is about, once its text is gone.
//!
//! Invariant: plain data with ids and no spans. Two values that mean the same check have the same
//! [`Fingerprint`], however their files were laid out.

mod automaton;
mod bounds;
mod evaluate;
mod expr;
mod fingerprint;
mod job;
mod ltl;
mod operator;
mod program;
mod protection;
mod query;
mod real;
mod structure;
mod transcendental;
mod value;

pub use automaton::*;
pub use bounds::Bounds;
pub use evaluate::{EvalError, NoState, Valuation};
pub use expr::{Expr, ExprKind};
pub use fingerprint::Fingerprint;
pub use job::{Basis, Engine, Job, Refine, Refinement, Sight, Sights};
pub use ltl::{Ltl, LtlBuilder, Subformula, Temporal};
pub use operator::{Comparison, Operator, TypeError};
pub use program::*;
pub use query::*;
pub use real::{Rational, Real, bits};
pub use structure::*;
pub use transcendental::LIBM_ERROR;
pub use value::{Truth, Type, Value};

/// A set that numbers its members in the order of their arrival.
pub type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
pub type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
