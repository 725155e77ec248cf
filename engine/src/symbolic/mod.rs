//! Formulas and moves of an automaton as decision diagrams, and diagrams as formulas.

mod affine;
mod compile;
mod decode;
mod elapse;
mod elementary;
mod encoding;
mod flowpipe;
mod forms;
mod held;
mod order;
mod relation;
mod sums;
mod terms;
mod values;

pub use compile::Symbolic;
pub use decode::comparison;
pub use elapse::{Elapse, Motion, cell, is_affine};
pub use encoding::{Encoding, SPLIT_LEVELS, Symbol, Version};
pub use relation::{Chain, Factor, Relation};
