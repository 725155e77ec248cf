//! What a jump keeps.
//!
//! In SpaceEx and PHAVer an automaton keeps the variables that it controls and does not assign,
//! whatever the others assign, and a variable that nothing controls is free. In a [`Network`] a
//! variable is kept exactly when no part of the jump assigns it. This pass rewrites the
//! transitions so that the second rule gives the jumps of the first.

use std::collections::BTreeMap;
use std::ops::Range;

use hydd_model::{Expr, Network, Node, Share, Span, Transition, VarId};

use super::Remarks;
use crate::Diagnostic;

/// The variables that one component declares.
#[derive(Default)]
pub(crate) struct Interface {
    pub controlled: Vec<VarId>,
    pub inputs: Vec<VarId>,
}

/// What becomes of a variable that a component controls, in a jump that it takes no part in.
pub(crate) enum Bystanders<'a> {
    /// It is kept, as in PHAVer.
    Keep,
    /// It is kept unless a part of the jump controls it too, as in SpaceEx. That tool composes two
    /// groups of components at a time, and these are the positions of each result.
    Yield(&'a [Range<usize>]),
}

/// The position of a component, and that of one of its transitions.
type Edge = (usize, usize);

struct Framer<'a> {
    network: &'a mut Network,
    /// For each variable, the sorted positions of the components that control it.
    controllers: Vec<Vec<usize>>,
    bystanders: Bystanders<'a>,
    remarks: &'a mut Remarks,
}

/// Returns the variables that some jump leaves free. `interfaces` has one entry per component.
pub(crate) fn frame(
    network: &mut Network,
    interfaces: &[Interface],
    bystanders: Bystanders,
    remarks: &mut Remarks,
) -> Vec<VarId> {
    let mut controllers = vec![Vec::new(); network.variables.len()];
    for (component, interface) in interfaces.iter().enumerate() {
        for id in &interface.controlled {
            controllers[id.index()].push(component);
        }
    }
    controllers.iter_mut().for_each(Vec::dedup);
    let inputs = interfaces.iter().flat_map(|own| &own.inputs).copied();
    let mut free: Vec<VarId> = inputs
        .filter(|id| controllers[id.index()].is_empty() && !network.is_constant(*id))
        .collect();
    free.sort_unstable();
    free.dedup();
    let synchronisations = network.synchronisations();
    let mut framer = Framer {
        network,
        controllers,
        bystanders,
        remarks,
    };
    for shares in synchronisations.iter().map(|own| &own.shares) {
        for (id, mentions) in framer.contested(shares) {
            framer.settle(id, &mentions, shares);
        }
        framer.release(&free, &shares[0]);
    }
    free.retain(|_| !synchronisations.is_empty());
    free
}

/// That `id` keeps its value.
pub(super) fn keeps(id: VarId) -> Expr {
    Expr::next(id).equals(&Expr::var(id))
}

/// Whether `transition`, which assigns `id`, may give it another value.
pub(super) fn changes(transition: &Transition, id: VarId) -> bool {
    let conjuncts = transition.assignment.conjuncts();
    !conjuncts
        .iter()
        .any(|part| part.kept_variable() == Some(id))
}

fn takes_part(shares: &[Share], component: usize) -> bool {
    let found = shares.binary_search_by_key(&component, |share| share.component);
    found.is_ok()
}

impl Framer<'_> {
    fn transition(&mut self, (component, index): Edge) -> &mut Transition {
        &mut self.network.components[component].transitions[index]
    }

    fn controls(&self, component: usize, id: VarId) -> bool {
        let controllers = &self.controllers[id.index()];
        controllers.binary_search(&component).is_ok()
    }

    /// The transitions that assign a constant, or a variable that another component controls.
    fn contested(&self, shares: &[Share]) -> BTreeMap<VarId, Vec<Edge>> {
        let mut found: BTreeMap<VarId, Vec<Edge>> = BTreeMap::new();
        for share in shares {
            let is_contested = |id: &&VarId| {
                let mut controllers = self.controllers[id.index()].iter();
                self.network.is_constant(**id) || controllers.any(|own| *own != share.component)
            };
            for &index in &share.transitions {
                let transition = &self.network.components[share.component].transitions[index];
                for id in transition.assigned.iter().filter(is_contested) {
                    found.entry(*id).or_default().push((share.component, index));
                }
            }
        }
        found
    }

    /// Makes the jumps of `shares` keep `id` wherever they must, though `mentions` assign it.
    fn settle(&mut self, id: VarId, mentions: &[Edge], shares: &[Share]) {
        let mut writers = mentions.to_vec();
        writers.retain(|edge| changes(self.transition(*edge), id));
        let owners = shares.iter().filter(|own| self.controls(own.component, id));
        let owners: Vec<&Share> = owners.collect();
        if let Some(cause) = self.holder(id, shares, &owners) {
            for &writer in &writers {
                self.warn_of_block(writer, id, &cause);
            }
            return mentions.iter().for_each(|edge| self.hold(*edge, id));
        }
        for owner in &owners {
            let writer = writers.iter().find(|edge| edge.0 != owner.component);
            if let Some(&writer) = writer
                && self.keep_unless_assigned(owner, id)
            {
                let name = &self.network.components[owner.component].name;
                let cause = format!("`{name}` controls it, and may take part without assigning it");
                self.warn_of_block(writer, id, &cause);
            }
        }
        if let Some(&writer) = writers.first() {
            self.warn_of_order(writer, id, shares, &owners);
        }
    }

    /// Why every jump of `shares` keeps `id`, if it does. `owners` are the parts that control it.
    fn holder(&self, id: VarId, shares: &[Share], owners: &[&Share]) -> Option<String> {
        if self.network.is_constant(id) {
            return Some("it is a constant".to_owned());
        } else if matches!(self.bystanders, Bystanders::Yield(_)) && !owners.is_empty() {
            return None;
        }
        let mut controllers = self.controllers[id.index()].iter();
        let bystander = controllers.find(|own| !takes_part(shares, **own))?;
        let name = &self.network.components[*bystander].name;
        Some(format!("`{name}` controls it, and takes no part"))
    }

    /// Turns what the transition says of the next value of `id` into a test of its current one.
    fn hold(&mut self, edge: Edge, id: VarId) {
        let transition = self.transition(edge);
        transition.assigned.retain(|other| *other != id);
        transition.assignment = (transition.assignment)
            .substitute(|expr| (*expr.node() == Node::Next(id)).then(|| Expr::var(id)));
    }

    /// Returns whether some transition of `share` said nothing of `id`.
    fn keep_unless_assigned(&mut self, share: &Share, id: VarId) -> bool {
        let mut any_silent = false;
        for &index in &share.transitions {
            let transition = self.transition((share.component, index));
            if let Err(position) = transition.assigned.binary_search(&id) {
                transition.assigned.insert(position, id);
                transition.assignment = transition.assignment.and(&keeps(id));
                any_silent = true;
            }
        }
        any_silent
    }

    /// Lets every jump that `share` is a part of give the variables of `free` any values.
    fn release(&mut self, free: &[VarId], share: &Share) {
        for &index in &share.transitions {
            let assigned = &mut self.transition((share.component, index)).assigned;
            assigned.extend(free);
            assigned.sort_unstable();
            assigned.dedup();
        }
    }

    fn place(&mut self, edge: Edge, id: VarId) -> (Option<Span>, String) {
        let span = self.transition(edge).span;
        (span, self.network.variables[id].name.clone())
    }

    fn warn_of_block(&mut self, writer: Edge, id: VarId, cause: &str) {
        let (span, name) = self.place(writer, id);
        let message = format!("`{name}` keeps its value in this jump, as {cause}");
        let help = "the jump is blocked wherever the assignment would change it";
        self.remarks
            .warn(Diagnostic::warning(span, message).with_help(help));
    }

    /// SpaceEx keeps `id` if it composes a bystander that controls it with a part that does not,
    /// before it comes to one of `owners`.
    fn warn_of_order(&mut self, writer: Edge, id: VarId, shares: &[Share], owners: &[&Share]) {
        let Bystanders::Yield(groups) = self.bystanders else {
            return;
        };
        let controllers = &self.controllers[id.index()];
        let blocks = |group: &Range<usize>| {
            let is_inside = |share: &Share| group.contains(&share.component);
            let first = controllers.partition_point(|own| *own < group.start);
            controllers.get(first).is_some_and(|own| *own < group.end)
                && shares.iter().any(is_inside)
                && !owners.iter().copied().any(is_inside)
        };
        if owners.len() < shares.len() && groups.iter().any(blocks) {
            let (span, name) = self.place(writer, id);
            let message = format!(
                "this jump changes `{name}`, which SpaceEx forbids for this order of the binds"
            );
            let help = "set `controlled=\"false\"` in the components that only read it";
            self.remarks
                .warn(Diagnostic::warning(span, message).with_help(help));
        }
    }
}
