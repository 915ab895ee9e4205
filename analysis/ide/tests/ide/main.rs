//! The workspace as an editor drives it.

mod abstraction;
mod acceptance;
mod actions;
mod automata;
mod beyond;
mod completion;
mod continuous;
mod evidence;
mod fixture;
mod game;
mod hover;
mod incremental;
mod lints;
mod long_run;
mod ltl;
mod navigation;
mod partial;
mod random;
mod refinement;
mod rivals;
mod soundness;
mod structures;
mod sweeps;
mod theorems;
mod verdicts;
