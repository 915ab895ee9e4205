//! The workspace as an editor drives it.

mod actions;
mod completion;
mod fixture;
mod hover;
mod incremental;
mod lints;
mod navigation;
mod random;
mod soundness;
mod verdicts;
