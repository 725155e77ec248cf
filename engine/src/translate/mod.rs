//! From a source model to the single-location automaton that is analysed.

mod canonical;
mod derivatives;
mod envelope;
mod levels;
mod locations;
mod memory;
mod network;
mod onset;
mod program;
mod relaxed;
mod sliding;
mod surfaces;
mod timed;
mod urgency;

use std::sync::Arc;

use hydd_model::{
    Automaton, Clause, CrossingId, Expr, Model, Role, Type, VarId, Variable, Variables,
};

pub use timed::{Bias, Timed, timed};

/// An automaton that has every run of its source, and whose first variables are the source's.
#[derive(Default)]
pub struct Translation {
    pub automaton: Arc<Automaton>,
    /// How many of the first jumps are moves of the source. The rest only change memories.
    pub source_jumps: usize,
    /// For each crossing, the formula that says that it is active.
    pub active: Vec<Expr>,
    /// The crossings whose levels may jump while time passes. They may fire in any step.
    pub discontinuous: Vec<CrossingId>,
    /// Whether an input decides, somewhere, to which side of a surface a flow is about to go.
    pub guesses_sides: bool,
}

pub fn translate(model: &Model) -> Translation {
    match model {
        Model::Program(program) => program::translate(program),
        Model::Network(network) => network::translate(network),
    }
}

fn guards(formula: &Expr) -> Vec<Clause> {
    formula.conjuncts().into_iter().map(Clause::guard).collect()
}

/// Declares a variable that the user never sees. No source name holds a `#`.
fn generate(variables: &mut Variables, stem: &str, ty: Type, role: Role) -> VarId {
    let name = format!("{stem}#{}", variables.len());
    variables.declare(Variable {
        generated: true,
        ..Variable::new(name, ty, role)
    })
}
