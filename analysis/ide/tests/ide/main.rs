//! The workspace as an editor drives it.

mod actions;
mod completion;
mod evidence;
mod fixture;
mod game;
mod hover;
mod incremental;
mod lints;
mod navigation;
mod random;
mod soundness;
mod structures;
mod theorems;
mod verdicts;
