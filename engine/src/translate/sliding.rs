//! The derivatives of a program whose flows test continuous variables.
//!
//! Read naively, time would stop on a surface where the case that holds pushes across it and the
//! case beyond does not carry on. A simulator goes on there, so the automaton must. If the case
//! beyond runs along the surface, the flow follows that case. If it pushes back, or if two
//! surfaces meet, each derivative lies anywhere between those of the cases that touch the state.

use hydd_model::{Clause, Expr, Program, VarId};
use rustc_hash::FxHashSet;

use super::derivatives::{derivative, tests};
use super::envelope::Envelope;
use super::surfaces::{SIDES, Surfaces, value_beside};

/// The tests of one rate.
#[derive(Default)]
struct Cases {
    envelope: Envelope,
    /// For each test, where its cases mix.
    mixes: Vec<Expr>,
    /// For each test, where the automaton may have a flow that the program lacks.
    unclear: Vec<Expr>,
}

impl Surfaces<'_> {
    fn cases(&mut self, rate: &Expr) -> Cases {
        let mut cases = Cases::default();
        for test in tests(rate, &self.varying) {
            if self.is_nested(test) {
                let mixes = cases.envelope.add_nested(test);
                cases.unclear.push(mixes.clone());
                cases.mixes.push(mixes);
                continue;
            }
            let surface = self.canonical.surface(test);
            let sliding = self.sliding(&surface);
            let [above, below] = SIDES.map(|positive| value_beside(test, &surface, positive));
            let otherwise = Expr::ite(&sliding.follows[1], &below, test);
            let followed = Expr::ite(&sliding.follows[0], &above, &otherwise);
            cases.envelope.add(test, followed, sliding.mixes.clone());
            cases.mixes.push(sliding.mixes);
            cases.unclear.push(sliding.unclear);
        }
        cases
    }

    /// The clause for the derivative of one variable.
    fn clause(&mut self, variable: VarId, rate: &Expr) -> Clause {
        let (mut cases, derivative) = (self.cases(rate), Expr::der(variable));
        let mut formula = derivative.equals(&cases.envelope.followed(rate));
        let mixes = Expr::any(cases.mixes);
        if mixes != Expr::bool(false) {
            let between = cases.envelope.contains(rate, &derivative);
            formula = Expr::ite(&mixes, &between, &formula);
        }
        Clause::defining(variable, formula)
    }

    /// A formula that holds only where `level` strictly falls, whichever way the flow goes on.
    pub fn surely_falls(&mut self, level: &Expr) -> Expr {
        let Some(rate) = derivative(level, &mut |id| self.rate(id)) else {
            return Expr::bool(false);
        };
        let tests = tests(&rate, &self.varying).into_iter();
        let on_a_surface = Expr::any(tests.map(|test| self.canonical.surface(test).holds()));
        rate.less(&Expr::int(0)).and(&!on_a_surface)
    }
}

/// One clause for the derivative of each moving state variable.
pub fn rates(program: &Program, held: &FxHashSet<VarId>) -> Vec<Clause> {
    let mut surfaces = Surfaces::new(program, held);
    (program.flows.iter())
        .filter(|flow| flow.value != Expr::int(0))
        .map(|flow| surfaces.clause(flow.variable, &flow.value))
        .collect()
}

/// The states in which [`rates`] may allow a flow that the program does not have.
pub fn unclear(program: &Program, held: &FxHashSet<VarId>) -> Expr {
    let mut surfaces = Surfaces::new(program, held);
    let flows = program.flows.iter();
    Expr::any(flows.flat_map(|flow| surfaces.cases(&flow.value).unclear))
}
