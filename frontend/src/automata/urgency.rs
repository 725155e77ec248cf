//! Where an urgent jump is enabled, as a formula over the locations and the current values.
//!
//! A jump is urgent if any part is. No combination of locations is listed, unless the invariants
//! tie the next values of several parts together.

use std::collections::{BTreeMap, BTreeSet};

use hydd_model::{Component, Expr, Network, Node, Share, Transition, VarId};
use rustc_hash::FxHashSet;

use super::frame::{changes, keeps};
use super::located;
use super::projection::projected;
use crate::Diagnostic;

/// When a jump counts as enabled.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Enabled {
    /// Its guards hold, as in SpaceEx.
    ByGuards,
    /// It leads to some state, as in PHAVer: its assignments and the invariants after it count too.
    BySuccessor,
}

/// Sets the urgency conditions of a network that [`frame`](super::frame) has been applied to.
pub(crate) fn add_urgency(network: &mut Network, enabled: Enabled) -> Result<(), Diagnostic> {
    let mut watchers = None;
    for synchronisation in network.synchronisations() {
        let shares = &synchronisation.shares;
        let urgent = |share| network.transitions(share).find(|own| own.urgent);
        let Some(span) = shares.iter().find_map(urgent).map(|own| own.span) else {
            continue;
        };
        let condition = match enabled {
            Enabled::ByGuards => by_guards(network, shares),
            Enabled::BySuccessor => {
                let watchers = watchers.get_or_insert_with(|| self::watchers(network));
                by_successor(network, shares, watchers).map_err(|cause| {
                    let message = format!("an urgent jump whose condition is {cause}");
                    let help = "it holds where the assignments can meet the invariants";
                    Diagnostic::unsupported(span, message).with_help(help)
                })?
            }
        };
        if condition.as_bool() != Some(false) {
            network.urgency.push(condition);
        }
    }
    Ok(())
}

/// That `share` can take a transition for which `condition` holds, or an urgent one.
fn ready(
    network: &Network,
    share: &Share,
    only_urgent: bool,
    condition: impl Fn(&Transition) -> Expr,
) -> Expr {
    let location = network.components[share.component].location;
    let chosen = network.transitions(share);
    let chosen = chosen.filter(|own| own.urgent || !only_urgent);
    Expr::any(chosen.map(|own| located(location, own.source).and(&condition(own))))
}

fn by_guards(network: &Network, shares: &[Share]) -> Expr {
    let ready = |share, only_urgent| ready(network, share, only_urgent, |own| own.guard.clone());
    let pressing = Expr::any(shares.iter().map(|share| ready(share, true)));
    Expr::all(shares.iter().map(|share| ready(share, false))).and(&pressing)
}

/// For each variable, the components whose invariants read it.
fn watchers(network: &Network) -> Vec<Vec<usize>> {
    let mut watchers = vec![Vec::new(); network.variables.len()];
    for (position, component) in network.components.iter().enumerate() {
        let invariants = component.locations.iter().map(|own| &own.invariant);
        let nodes = Expr::nodes_of(invariants).into_iter();
        for id in nodes.filter_map(Expr::as_variable) {
            watchers[id.index()].push(position);
        }
    }
    watchers
}

fn by_successor(
    network: &Network,
    shares: &[Share],
    watchers: &[Vec<usize>],
) -> Result<Expr, &'static str> {
    let jump = Jump::new(network, shares);
    let written: Vec<VarId> = jump.writers.keys().copied().collect();
    let watching = written.iter().flat_map(|id| &watchers[id.index()]);
    let mut bystanders: BTreeSet<usize> = watching.copied().collect();
    for share in shares {
        bystanders.remove(&share.component);
    }
    let bystanders = bystanders.iter();
    let tolerated = Expr::all(bystanders.map(|at| jump.tolerated(&network.components[*at])));
    let ready = |share: &Share, only_urgent| {
        ready(network, share, only_urgent, |own| jump.part(share, own))
    };
    let parts: Vec<Expr> = shares.iter().map(|share| ready(share, false)).collect();
    let mut cases = Vec::new();
    for (position, share) in shares.iter().enumerate() {
        let mut parts = parts.clone();
        parts[position] = ready(share, true);
        cases.push(Expr::all(parts).and(&tolerated));
    }
    projected(&Expr::any(cases), &written)
}

/// The jumps of one label, as formulas over current and next values.
struct Jump<'n> {
    network: &'n Network,
    /// For each variable that may change, the components that may change it.
    writers: BTreeMap<VarId, BTreeSet<usize>>,
    /// The variables that some part assigns in each of its transitions.
    always_assigned: FxHashSet<VarId>,
}

impl<'n> Jump<'n> {
    fn new(network: &'n Network, shares: &[Share]) -> Jump<'n> {
        let mut jump = Jump {
            network,
            writers: BTreeMap::new(),
            always_assigned: FxHashSet::default(),
        };
        for share in shares {
            let mut counts: BTreeMap<VarId, usize> = BTreeMap::new();
            for transition in network.transitions(share) {
                for &id in &transition.assigned {
                    *counts.entry(id).or_default() += 1;
                    if changes(transition, id) {
                        jump.writers.entry(id).or_default().insert(share.component);
                    }
                }
            }
            counts.retain(|_, count| *count == share.transitions.len());
            jump.always_assigned.extend(counts.into_keys());
        }
        jump
    }

    /// What `transition` asks of a jump.
    fn part(&self, share: &Share, transition: &Transition) -> Expr {
        let assignment = transition.assignment.substitute(|expr| match expr.node() {
            Node::Next(id) if !self.writers.contains_key(id) => Some(Expr::var(*id)),
            _ => None,
        });
        // A variable with several writers is always assigned: by its controller, or as a free one.
        let is_kept = |id: &&VarId| {
            self.writers[id].contains(&share.component)
                && !self.always_assigned.contains(id)
                && transition.assigned.binary_search(id).is_err()
        };
        let kept = self.writers.keys().filter(is_kept).map(|id| keeps(*id));
        let locations = &self.network.components[share.component].locations;
        let [source, target] = [transition.source, transition.target].map(|at| &locations[at]);
        let arrival = self.afterwards(&target.invariant, &source.invariant);
        Expr::all(kept.chain([transition.guard.clone(), assignment, arrival]))
    }

    /// That the invariant of a component that takes no part still holds.
    fn tolerated(&self, component: &Component) -> Expr {
        let cases = component.locations.iter().enumerate().map(|(at, own)| {
            located(component.location, at).and(&self.afterwards(&own.invariant, &own.invariant))
        });
        Expr::any(cases)
    }

    /// That `invariant` holds after the jump, given that `known` holds before it.
    fn afterwards(&self, invariant: &Expr, known: &Expr) -> Expr {
        let later = invariant.substitute(|expr| match expr.node() {
            Node::Var(id) if self.writers.contains_key(id) => Some(Expr::next(*id)),
            _ => None,
        });
        let known: FxHashSet<Expr> = known.conjuncts().into_iter().collect();
        let conjuncts = later.conjuncts().into_iter();
        Expr::all(conjuncts.filter(|part| !known.contains(part)))
    }
}
