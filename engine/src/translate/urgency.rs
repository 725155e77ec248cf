//! Urgent transitions, and how a sampling controller with an inexact sensor relaxes them.
//!
//! Time stops at the first point where an urgent jump is enabled. With a sensor error E, a guard
//! holds wherever it does for some measurement within E of the state, and a state is urgent only if
//! it is for every such measurement. With a sample time D, a clock runs while the state is urgent,
//! and time stops when it reads D.

use hydd_model::{Automaton, Clause, Expr, Flow, Jump, Network, Role, Type, VarId};
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::generate;

pub struct Urgency<'a> {
    network: &'a Network,
    /// For each urgent label, where it is not enabled.
    unhurried: Vec<Expr>,
    /// The clock, if there is something urgent and a sample time.
    clock: Option<VarId>,
}

/// `formula` as it holds for some measurement, whose errors are the inputs in `errors`.
fn measured(
    network: &Network,
    automaton: &mut Automaton,
    errors: &mut FxHashMap<VarId, VarId>,
    formula: &Expr,
) -> Expr {
    if network.relaxation.sensor_error.is_zero() {
        return formula.clone();
    }
    let most = Expr::number(network.relaxation.sensor_error.clone());
    let mut bounds = Vec::new();
    let shifted = formula.substitute(|expr| {
        let id = expr.as_variable().filter(|id| {
            network.variables[*id].ty == Type::Real && !network.variables[*id].generated
        })?;
        let error = Expr::var(*errors.entry(id).or_insert_with(|| {
            generate(&mut automaton.variables, "error", Type::Real, Role::Input)
        }));
        bounds.extend([(-&most).at_most(&error), error.at_most(&most)]);
        Some(expr + &error)
    });
    Expr::all(bounds).and(&shifted)
}

impl<'a> Urgency<'a> {
    pub fn new(network: &'a Network, automaton: &mut Automaton) -> Urgency<'a> {
        // One measurement decides on all the urgent jumps.
        let mut errors = FxHashMap::default();
        let unhurried: Vec<Expr> = (network.urgency.iter())
            .map(|urgent| measured(network, automaton, &mut errors, &!urgent))
            .collect();
        let is_late = !unhurried.is_empty() && !network.relaxation.sample_time.is_zero();
        let variables = &mut automaton.variables;
        Urgency {
            network,
            unhurried,
            clock: is_late.then(|| generate(variables, "delay", Type::Real, Role::State)),
        }
    }

    /// The guard of a transition, grown by the sensor error.
    pub fn grown(&self, automaton: &mut Automaton, guard: &Expr) -> Expr {
        measured(self.network, automaton, &mut FxHashMap::default(), guard)
    }

    /// A controller that has reacted may take a whole sample time before it reacts again.
    pub fn restart(&self, jump: &mut Jump) {
        if let Some(clock) = self.clock {
            jump.writes.push(clock);
            jump.clauses.push(Clause::defining(
                clock,
                Expr::next(clock).equals(&Expr::int(0)),
            ));
        }
    }

    /// Makes time stop where it must.
    pub fn finish(&self, automaton: &mut Automaton, flow: &mut Flow) {
        let unhurried = self.unhurried.iter().cloned();
        let Some(clock) = self.clock else {
            flow.departure
                .clauses
                .extend(unhurried.clone().map(Clause::guard));
            flow.staying.extend(unhurried.map(Clause::guard));
            return;
        };
        let (zero, value) = (Expr::int(0), Expr::var(clock));
        let runs = Expr::der(clock).equals(&Expr::int(1));
        let in_time = Clause::guard(
            zero.at_most(&value)
                .and(&value.at_most(&Expr::number(self.network.relaxation.sample_time.clone()))),
        );
        flow.moving.push(clock);
        flow.staying.extend([
            in_time.clone(),
            Clause::defining(clock, runs.or(&Expr::der(clock).equals(&zero))),
        ]);
        flow.staying.extend(
            unhurried
                .clone()
                .map(|formula| Clause::guard(runs.or(&formula))),
        );
        automaton
            .initial
            .push(Clause::defining(clock, value.equals(&zero)));
        automaton.invariant.push(in_time);
        let clauses = unhurried
            .map(Clause::essential)
            .chain([Clause::defining(clock, Expr::next(clock).equals(&zero))]);
        automaton.jumps.push(Jump {
            name: "break in urgency".to_owned(),
            writes: vec![clock],
            clauses: clauses.collect(),
        });
    }
}
