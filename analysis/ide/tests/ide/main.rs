//! The workspace as an editor drives it.

mod abstraction;
mod acceptance;
mod actions;
mod automata;
mod completion;
mod evidence;
mod fixture;
mod game;
mod hover;
mod incremental;
mod lints;
mod navigation;
mod partial;
mod random;
mod refinement;
mod soundness;
mod structures;
mod theorems;
mod verdicts;
