//! The workspace as an editor drives it.

mod fixture;
mod incremental;
mod random;
mod soundness;
mod verdicts;
