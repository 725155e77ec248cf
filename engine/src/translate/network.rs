//! From a network of automata to a single-location automaton, without multiplying it out.
//!
//! Each label becomes a jump with one clause per component that has the label. Invariants and
//! flows become one clause per component and group of variables that they tie together.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hydd_model::{
    Automaton, Clause, Comparison, Component, Expr, Flow, Jump, Network, Node, Role, Share,
    Synchronisation, Transition, Type, VarId,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::locations::{by_group, moving};
use super::urgency::Urgency;
use super::{Translation, generate, guards};

/// A [`Share`] with its component and transitions at hand.
struct Part<'a> {
    component: &'a Component,
    transitions: Vec<&'a Transition>,
}

impl<'a> Part<'a> {
    fn of(network: &'a Network, share: &'a Share) -> Part<'a> {
        Part {
            component: &network.components[share.component],
            transitions: network.transitions(share).collect(),
        }
    }
}

pub fn at(location: &Expr, index: usize) -> Expr {
    location.equals(&Expr::int(index as i64))
}

/// What an assignment does once the variables that it plainly keeps are taken out.
#[derive(Clone)]
struct Effect {
    changed: Vec<VarId>,
    kept: Vec<VarId>,
    formula: Expr,
}

fn keeps(id: VarId) -> Expr {
    Expr::next(id).equals(&Expr::var(id))
}

impl Effect {
    fn of(transition: &Transition) -> Effect {
        let conjuncts = transition.assignment.conjuncts();
        let still: Vec<VarId> = conjuncts.iter().filter_map(Expr::kept_variable).collect();
        let (kept, changed): (Vec<VarId>, Vec<VarId>) = transition
            .assigned
            .iter()
            .partition(|id| still.contains(id));
        let mut formula = transition.assignment.clone();
        if !kept.is_empty() {
            formula = formula.substitute(|expr| match expr.node() {
                Node::Next(id) if kept.contains(id) => Some(Expr::var(*id)),
                _ => None,
            });
        }
        Effect {
            changed,
            kept,
            formula,
        }
    }
}

/// An equation that gives one next value from current ones can always be satisfied, so it matters
/// only to its own variable.
/// A formula that has no next value gives no clause.
fn assigning_clause(formula: &Expr) -> Option<Clause> {
    let is_next = |expr: &&Expr| matches!(expr.node(), Node::Next(_));
    let next: Vec<&Expr> = formula.nodes().into_iter().filter(is_next).collect();
    match (formula.node(), next.as_slice()) {
        (_, []) => None,
        (Node::Compare(Comparison::Equal, ..), [only]) => {
            Some(Clause::defining(only.as_variable()?, formula.clone()))
        }
        _ => Some(Clause::essential(formula.clone())),
    }
}

struct Builder<'a> {
    automaton: Automaton,
    urgency: Urgency<'a>,
    effects: FxHashMap<(Expr, &'a [VarId]), Effect>,
    /// Transitions share most conjuncts of their assignments.
    assigning: FxHashMap<Expr, Option<Clause>>,
}

pub fn translate(network: &Network) -> Translation {
    let mut automaton = Automaton {
        variables: network.variables.clone(),
        initial: guards(&network.initial),
        properties: network.properties.clone(),
        ..Automaton::default()
    };
    let synchronisations = network.synchronisations();
    let mut builder = Builder {
        urgency: Urgency::new(network, &mut automaton),
        automaton,
        effects: FxHashMap::default(),
        assigning: FxHashMap::default(),
    };
    for Synchronisation { label, shares } in &synchronisations {
        let shares: Vec<Part> = shares.iter().map(|own| Part::of(network, own)).collect();
        let name = match label {
            Some(label) => &network.labels[label.0 as usize],
            None => &shares[0].component.name,
        };
        builder.add_jumps(name, &shares);
    }
    let source_jumps = builder.automaton.jumps.len();
    builder.add_flow(network);
    Translation {
        automaton: Arc::new(builder.automaton),
        source_jumps,
        ..Translation::default()
    }
}

impl<'a> Builder<'a> {
    fn effect(&mut self, transition: &'a Transition) -> &Effect {
        self.effects
            .entry((transition.assignment.clone(), &transition.assigned))
            .or_insert_with(|| Effect::of(transition))
    }

    /// A component that has a label to itself gets a jump for each distinct assignment, which keeps
    /// guards apart from assignments and spares the variables that an assignment leaves alone.
    fn add_jumps(&mut self, name: &str, shares: &[Part<'a>]) {
        let [
            Part {
                component,
                transitions,
            },
        ] = shares
        else {
            return self.add_jump(name, shares);
        };
        let mut groups: IndexMap<(&Expr, &[VarId]), Vec<&Transition>, FxBuildHasher> =
            IndexMap::default();
        transitions.iter().for_each(|transition| {
            groups
                .entry((&transition.assignment, &transition.assigned))
                .or_default()
                .push(transition)
        });
        groups.into_values().for_each(|transitions| {
            self.add_jump(
                name,
                &[Part {
                    component,
                    transitions,
                }],
            )
        });
    }

    fn add_jump(&mut self, name: &str, shares: &[Part<'a>]) {
        let mut writers: BTreeMap<VarId, BTreeSet<usize>> = BTreeMap::new();
        for (index, share) in shares.iter().enumerate() {
            for transition in &share.transitions {
                self.effect(transition)
                    .changed
                    .iter()
                    .for_each(|id| _ = writers.entry(*id).or_default().insert(index));
            }
        }
        let mut jump = Jump {
            name: name.to_owned(),
            writes: writers.keys().copied().collect(),
            clauses: Vec::new(),
        };
        // Where several components may assign a variable, an input per component says whether it does.
        let mut flags: BTreeMap<(usize, VarId), Expr> = BTreeMap::new();
        for (&id, indices) in writers.iter().filter(|(_, indices)| indices.len() > 1) {
            let own: Vec<Expr> = indices
                .iter()
                .map(|_| {
                    Expr::var(generate(
                        &mut self.automaton.variables,
                        "assigns",
                        Type::Bool,
                        Role::Input,
                    ))
                })
                .collect();
            jump.clauses.push(Clause::essential(
                Expr::any(own.iter().cloned()).or(&keeps(id)),
            ));
            flags.extend(indices.iter().map(|index| (*index, id)).zip(own));
        }
        for (index, share) in shares.iter().enumerate() {
            let unassigned = |id: VarId| match writers[&id].contains(&index) {
                true => flags
                    .get(&(index, id))
                    .map_or_else(|| keeps(id), |flag| !flag),
                false => Expr::bool(true),
            };
            self.add_share(
                &mut jump,
                share,
                &writers.keys().copied().collect::<Vec<_>>(),
                unassigned,
            );
        }
        let mut transitions = shares.iter().flat_map(|share| &share.transitions);
        if transitions.any(|transition| transition.urgent) {
            self.urgency.restart(&mut jump);
        }
        jump.writes.sort_unstable();
        self.automaton.jumps.push(jump);
    }

    /// `unassigned` says what holds of a `written` variable if this component leaves it alone.
    fn add_share(
        &mut self,
        jump: &mut Jump,
        share: &Part<'a>,
        written: &[VarId],
        unassigned: impl Fn(VarId) -> Expr,
    ) {
        let location = share.component.location;
        let moves = share
            .transitions
            .iter()
            .any(|transition| transition.source != transition.target);
        jump.writes.extend(moves.then_some(location));
        let mut assignments: FxHashMap<(&Expr, &[VarId]), Expr> = FxHashMap::default();
        for transition in &share.transitions {
            assignments
                .entry((&transition.assignment, &transition.assigned))
                .or_insert_with(|| {
                    let Effect {
                        changed,
                        kept,
                        formula,
                    } = self.effect(transition);
                    let rest = written.iter().filter(|id| !changed.contains(id)).map(|id| {
                        if kept.contains(id) {
                            keeps(*id)
                        } else {
                            unassigned(*id)
                        }
                    });
                    Expr::all(rest.chain([formula.clone()]))
                });
        }
        let common = assignments
            .values()
            .next()
            .filter(|_| assignments.len() == 1)
            .cloned();
        let mut by_source: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        for transition in &share.transitions {
            let target = moves.then(|| at(&Expr::next(location), transition.target));
            let assignment = common.is_none().then(|| {
                assignments[&(&transition.assignment, transition.assigned.as_slice())].clone()
            });
            let guard = self.urgency.grown(&mut self.automaton, &transition.guard);
            by_source
                .entry(transition.source)
                .or_default()
                .push(Expr::all(
                    target.into_iter().chain([guard]).chain(assignment),
                ));
        }
        let leaving = by_source
            .into_iter()
            .map(|(source, choices)| at(&Expr::var(location), source).and(&Expr::any(choices)));
        let (mut assigning, mut testing) = (Vec::new(), Vec::new());
        for part in common.iter().flat_map(Expr::conjuncts) {
            let known = self.assigning.entry(part.clone());
            match known.or_insert_with_key(assigning_clause) {
                Some(clause) => assigning.push(clause.clone()),
                None => testing.push(part),
            }
        }
        jump.clauses.push(Clause::essential(
            Expr::any(leaving).and(&Expr::all(testing)),
        ));
        jump.clauses.extend(assigning);
    }

    fn add_flow(&mut self, network: &Network) {
        let moving = moving(network);
        let mut flow = Flow {
            moving,
            ..Flow::default()
        };
        for component in &network.components {
            let flows = component.locations.iter().map(|location| &location.flow);
            let flows = Expr::substitute_all(flows, |expr| match expr.node() {
                Node::Der(id) if flow.moving.binary_search(id).is_err() => Some(Expr::int(0)),
                _ => None,
            });
            let invariants: Vec<Expr> = component
                .locations
                .iter()
                .map(|location| location.invariant.clone())
                .collect();
            let invariant = by_group(component, &invariants);
            flow.staying
                .extend(invariant.iter().cloned().chain(by_group(component, &flows)));
            self.automaton.invariant.extend(invariant);
        }
        self.urgency.finish(&mut self.automaton, &mut flow);
        self.automaton.flow = (!flow.moving.is_empty()).then_some(flow);
    }
}
