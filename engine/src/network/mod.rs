//! An interpreter of networks of automata: the judge of their counterexamples, and their simulator.
//!
//! It shares no code with the translation. Only [`state`] and [`flow`] say what a network may do,
//! and they check every choice that they are given. The rest proposes choices, so a fault there can
//! lose a run and cannot invent one.

mod choose;
mod driver;
mod falsify;
mod flow;
mod follow;
mod formula;
mod lower;
mod mode;
mod motion;
mod relax;
mod resting;
mod runner;
mod simplex;
mod simulate;
mod solve;
mod start;
mod state;
mod ties;
mod witness;

pub use falsify::{Falsifier, random_run};
pub use follow::replay;
pub use simulate::{retrace, simulate};
