//! Invariants of an automaton, as conjunctions of small diagrams over packs of variables.

mod ascent;
mod balance;
mod clauses;
mod context;
mod cover;
mod equalities;
mod explicit;
mod facts;
mod goals;
mod hints;
mod induction;
mod member;
mod packs;
mod prover;
mod reach;
mod regions;
mod schedule;
mod slice;
#[cfg(test)]
mod soundness;
mod step;
mod system;
mod task;

pub use ascent::{Ascent, Shape};
pub use clauses::Clauses;
pub use context::{Context, Peers, margin};
pub use explicit::enumerate;
pub use facts::{Facts, Lemma, LemmaId};
pub use goals::{Goal, GoalId};
pub use member::{Precision, Pruning, prune};
pub use packs::{Pack, SIZES};
pub use prover::Prover;
pub use reach::reach;
pub use regions::{Direction, Ending, Exploration};
pub use schedule::Plan;
pub use slice::{Analysis, Part, Slice};
pub use system::{FlowSettings, System};
