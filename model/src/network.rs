//! Networks of hybrid automata that synchronise on labels, as their authors wrote them.

use std::collections::BTreeMap;

use crate::{Expr, Property, Relaxation, Span, VarId, Variables};

/// A position in [`Network::labels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(pub u32);

/// One mode of a component.
#[derive(Clone, Debug)]
pub struct Location {
    /// Over current values. It holds in every state, and need not be convex.
    pub invariant: Expr,
    /// Over current values and derivatives. It holds while time passes.
    pub flow: Expr,
    /// Where it is written.
    pub span: Option<Span>,
}

/// One edge of a component.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The position of the location that it leaves.
    pub source: usize,
    /// The position of the location that it enters.
    pub target: usize,
    /// It is taken together with one of this label from every other component that has the label.
    pub label: Option<LabelId>,
    /// Over current values.
    pub guard: Expr,
    /// The variables that it assigns, sorted. A variable that no transition of a jump assigns
    /// keeps its value.
    pub assigned: Vec<VarId>,
    /// Over current values and the next values of `assigned`.
    pub assignment: Expr,
    /// Whether a jump that it is a part of is urgent. [`Network::urgency`] says where that stops time.
    pub urgent: bool,
    /// Where it is written.
    pub span: Option<Span>,
}

/// One instance of an automaton.
#[derive(Clone, Debug)]
pub struct Component {
    /// The name of the instance.
    pub name: String,
    /// The enumerated variable `loc(name)`, with one label per location.
    pub location: VarId,
    /// The labels that cannot occur without it, sorted.
    pub labels: Vec<LabelId>,
    /// In the order of the labels of `location`.
    pub locations: Vec<Location>,
    /// Its edges.
    pub transitions: Vec<Transition>,
}

/// Components over shared variables. Their invariants intersect, and so do their flows.
#[derive(Clone, Debug)]
pub struct Network {
    /// The locations and the real variables, all of them state variables.
    pub variables: Variables,
    /// The real variables that time does not change, sorted. Any other changes freely, though
    /// continuously, where no flow constrains its derivative.
    pub constants: Vec<VarId>,
    /// The names of the labels.
    pub labels: Vec<String>,
    /// The instances.
    pub components: Vec<Component>,
    /// The initial states are those of its solutions that satisfy the invariants.
    pub initial: Expr,
    /// Where an urgent jump is enabled, over locations and current values. A flow ends at its
    /// first point where one of these holds.
    pub urgency: Vec<Expr>,
    /// How late and how inexactly guards are seen.
    pub relaxation: Relaxation,
    /// The questions to answer.
    pub properties: Vec<Property>,
}

/// The transitions with which one component can take part in a jump.
#[derive(Clone, Debug)]
pub struct Share {
    /// The position of the component.
    pub component: usize,
    /// Positions among its transitions; at least one.
    pub transitions: Vec<usize>,
}

/// The jumps of one label, or those of one component's transitions without a label.
#[derive(Clone, Debug)]
pub struct Synchronisation {
    /// The label, if there is one.
    pub label: Option<LabelId>,
    /// A jump takes one transition from each. There is at least one, and they are in the order of
    /// the components.
    pub shares: Vec<Share>,
}

/// No components, and every state initial.
impl Default for Network {
    fn default() -> Network {
        Network {
            variables: Variables::default(),
            constants: Vec::new(),
            labels: Vec::new(),
            components: Vec::new(),
            initial: Expr::bool(true),
            urgency: Vec::new(),
            relaxation: Relaxation::default(),
            properties: Vec::new(),
        }
    }
}

impl Network {
    /// Whether `id` is among the constants.
    pub fn is_constant(&self, id: VarId) -> bool {
        self.constants.binary_search(&id).is_ok()
    }

    /// The transitions of `share`.
    pub fn transitions<'a>(&'a self, share: &'a Share) -> impl Iterator<Item = &'a Transition> {
        let all = &self.components[share.component].transitions;
        share.transitions.iter().map(|index| &all[*index])
    }

    /// Every way to jump. A label is left out if a component has it and no transition with it.
    pub fn synchronisations(&self) -> Vec<Synchronisation> {
        let unused = |label| Synchronisation {
            label: Some(LabelId(label)),
            shares: Vec::new(),
        };
        let mut all: Vec<Synchronisation> = (0..self.labels.len() as u32).map(unused).collect();
        for (component, own) in self.components.iter().enumerate() {
            let labels = own.labels.iter().map(|label| (Some(*label), Vec::new()));
            let mut by_label: BTreeMap<Option<LabelId>, Vec<usize>> = labels.collect();
            for (index, transition) in own.transitions.iter().enumerate() {
                by_label.entry(transition.label).or_default().push(index);
            }
            for (label, transitions) in by_label {
                let share = Share {
                    component,
                    transitions,
                };
                match label {
                    Some(label) => all[label.0 as usize].shares.push(share),
                    None => all.push(Synchronisation {
                        label,
                        shares: vec![share],
                    }),
                }
            }
        }
        let blocks = |share: &Share| share.transitions.is_empty();
        all.retain(|own| !own.shares.is_empty() && !own.shares.iter().any(blocks));
        all
    }

    /// What a jump is called, given its parts as in [`Step::taken`](crate::Step::taken): its
    /// label, if it has one, and the components that take part.
    pub fn jump_name(&self, parts: &[(usize, usize)]) -> String {
        let names = parts
            .iter()
            .map(|(at, _)| self.components[*at].name.as_str());
        let names = names.collect::<Vec<_>>().join(" & ");
        let first = parts.first();
        match first.and_then(|(at, index)| self.components[*at].transitions[*index].label) {
            Some(label) => format!("{} of {names}", self.labels[label.0 as usize]),
            None => names,
        }
    }
}
