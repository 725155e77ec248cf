//! An explicit automaton as a flat program, for models that NBAC cannot express as they are.
//!
//! Inputs choose the transition, the next values and the derivatives, and the assertion ties them to
//! the automaton. The program reaches the same states, but time may pass while nothing changes.

use std::sync::Arc;

use hydd_model::{
    Enumeration, Equation, Explicit, Expr, Node, Program, Property, Role, Type, VarId, Variable,
};
use rustc_hash::FxHashMap;

/// The state variable that stands for a variable of the automaton, and its two inputs.
struct Twin {
    value: VarId,
    next: VarId,
    rate: VarId,
}

fn enumeration(name: &str, labels: impl Iterator<Item = String>) -> Type {
    let (name, labels) = (name.to_owned(), labels.collect());
    Type::Enum(Arc::new(Enumeration { name, labels }))
}

pub(super) fn equation(variable: VarId, value: Expr) -> Equation {
    Equation {
        variable,
        value,
        span: None,
    }
}

/// The program of `explicit`, which must have one machine.
pub fn flattened(explicit: &Explicit) -> Program {
    let (machine, mut program) = (&explicit.machines[0], Program::default());
    let mut declare =
        |name: &str, ty, role| (program.variables).declare(Variable::new(name, ty, role));
    let twin = |id: &VarId| {
        let name = &explicit.variables[*id].name;
        let twin = Twin {
            value: declare(name, Type::Real, Role::State),
            next: declare(&format!("next_{name}"), Type::Real, Role::Input),
            rate: declare(&format!("rate_{name}"), Type::Real, Role::Input),
        };
        (*id, twin)
    };
    let twins: FxHashMap<VarId, Twin> = machine.variables.iter().map(twin).collect();
    let places = enumeration(
        "locations",
        machine.places.iter().map(|own| own.name.clone()),
    );
    let location = declare("location", places, Role::State);
    let edges = (0..=machine.edges.len()).map(|index| format!("edge_{index}"));
    let taken = declare("taken", enumeration("edges", edges), Role::Input);

    let is = |id: VarId, index: usize| Expr::var(id).equals(&Expr::int(index as i64));
    let all = |formulas: &[Expr], assigned: &[VarId]| {
        Expr::all(formulas.iter().cloned()).substitute(|expr| match expr.node() {
            Node::Var(id) if !assigned.contains(id) => Some(Expr::var(twins[id].value)),
            Node::Var(id) | Node::Next(id) => Some(Expr::var(twins[id].next)),
            Node::Der(id) => Some(Expr::var(twins[id].rate)),
            _ => None,
        })
    };
    let rests = Expr::all(machine.variables.iter().map(|id| is(twins[id].rate, 0)));
    let stays = machine.places.iter().enumerate().map(|(index, place)| {
        let flow = (place.flow.iter()).fold(rests.clone(), |rests, own| all(own, &[]).or(&rests));
        is(location, index).implies(&all(&place.invariant, &[]).and(&flow))
    });
    let edges = || (1..).zip(&machine.edges);
    let jumps = edges().map(|(index, edge)| {
        is(taken, index).implies(&Expr::all([
            is(location, edge.source),
            all(&edge.guard, &[]),
            all(&edge.assignment, &[]),
            all(&machine.places[edge.target].invariant, &edge.assigned),
        ]))
    });
    program.assertion = Expr::all(stays.chain(jumps));
    let target = edges().fold(Expr::var(location), |rest, (index, edge)| {
        Expr::ite(&is(taken, index), &Expr::int(edge.target as i64), &rest)
    });
    program.updates.push(equation(location, target));
    for id in &machine.variables {
        let Twin { value, next, rate } = twins[id];
        let assigning = edges().filter(|(_, edge)| edge.assigned.contains(id));
        let is_assigned = Expr::any(assigning.map(|(index, _)| is(taken, index)));
        let update = Expr::ite(&is_assigned, &Expr::var(next), &Expr::var(value));
        program.updates.push(equation(value, update));
        program.flows.push(equation(value, Expr::var(rate)));
    }
    let starts = machine.initial.iter();
    program.initial = Expr::any(starts.map(|(at, start)| is(location, *at).and(&all(start, &[]))));
    program
        .properties
        .extend(explicit.forbidden.iter().map(|regions| {
            let bad = regions.iter().map(|region| {
                let at = region.at.iter().map(|(_, place)| is(location, *place));
                Expr::all(at).and(&all(&region.constraints, &[]))
            });
            Property {
                text: String::new(),
                holds: !Expr::any(bad),
                span: None,
            }
        }));
    program
}
