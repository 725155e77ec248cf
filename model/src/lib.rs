//! What the readers produce and the engine consumes. Internal to hydd.
//!
//! A [`Program`] is a data-flow model with zero-crossings, a [`Network`] is a set of hybrid
//! automata, and an [`Automaton`] is the single-location form that both are analysed as. All are
//! made of [`Expr`]s over one table of [`Variables`], and carry the user's names and source spans.

mod automaton;
mod build;
mod elementary;
mod explicit;
mod expr;
mod horizon;
mod model;
mod network;
mod number;
mod print;
mod program;
mod run;
mod sampling;
mod span;
mod variable;

pub use automaton::{Automaton, Clause, Flow, Jump};
pub use elementary::Elementary;
pub use explicit::{Edge, Explicit, Machine, Place, Region};
pub use expr::{Comparison, Expr, Function, Node};
pub use model::{Model, Relaxation};
pub use network::{Component, LabelId, Location, Network, Share, Synchronisation, Transition};
pub use number::{Rational, decimal_or_fraction, integer, ratio};
pub use program::{
    Crossing, CrossingId, CrossingRule, Definition, Equation, Program, Property, Semantics,
};
pub use run::{Move, Run, RunKind, Schedule, Step, StepKind, Value};
pub use sampling::Sampling;
pub use span::{SourceId, Span};
pub use variable::{Enumeration, Role, Type, VarId, Variable, Variables, Word};
