//! From a finished script to the network that it asks about.

use std::rc::Rc;

use hydd_model::{Expr, Network, Node, Property, SourceId, Span, VarId, Variables};
use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::composition::System;
use super::region::Region;
use super::script::Script;
use crate::automata::{
    Bystanders, Enabled, Interface, Names, Remarks, add_urgency, frame, never, rewrite, settle,
};
use crate::{Diagnostic, Sources};

pub(super) fn assemble(
    mut script: Script,
    sources: &Sources,
    file: SourceId,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Network, Names), Diagnostic> {
    let Some(name) = script.latest else {
        let start = Span {
            source: file,
            start: 0,
            end: 0,
        };
        return Err(Diagnostic::error(start, "there is no automaton"));
    };
    let questions = std::mem::take(&mut script.questions).finish()?;
    let system = match questions.first() {
        Some(first) => Rc::clone(&first.system),
        None => script.written_out(script.system_names[name])?,
    };
    system.alteration.clone().map_or(Ok(()), Err)?;
    let property = |bad| property(bad, &script.variables, sources);
    let mut network = Network {
        properties: questions.iter().map(property).collect(),
        variables: script.variables,
        labels: script.labels,
        initial: system.initial.clone(),
        ..Network::default()
    };
    let mut remarks = script.remarks;
    let members = members(script.systems.automata, &system);
    let used = used_variables(&members, network.variables.len());
    compose(&mut network, members, &mut remarks);
    if used.contains(&false) {
        let terms = remarks.nonlinear.iter_mut().map(|(term, _)| term);
        keep_only(&mut network, &used, terms.collect());
    }
    settle(&mut network, remarks, warnings);
    add_urgency(&mut network, Enabled::BySuccessor)?;
    let names = names(name, &network, script.constants);
    Ok((network, names))
}

fn property(bad: &Region, variables: &Variables, sources: &Sources) -> Property {
    match bad.span {
        Some(span) => never(&bad.formula, span, sources),
        None => Property {
            text: (!&bad.formula).text(variables),
            holds: !&bad.formula,
            span: Some(bad.origin),
        },
    }
}

/// The automata of `system`, as its commands and settings have left them.
fn members<'a>(mut automata: Vec<Automaton<'a>>, system: &System) -> Vec<Automaton<'a>> {
    for &(member, label) in &system.idle_labels {
        let labels = &mut automata[member].component.labels;
        labels.push(label);
        labels.sort_unstable();
        labels.dedup();
    }
    if !system.time_passes {
        let locations = automata
            .iter_mut()
            .flat_map(|own| &mut own.component.locations);
        locations.for_each(|location| location.flow = Expr::bool(false));
    }
    let mut automata: Vec<Option<Automaton>> = automata.into_iter().map(Some).collect();
    let members = system.members.iter();
    members.flat_map(|at| automata[*at].take()).collect()
}

/// For each of `count` variables, whether one of `members` has it.
fn used_variables(members: &[Automaton], count: usize) -> Vec<bool> {
    let mut used = vec![false; count];
    for member in members {
        let own = member.variables.values();
        for id in own.chain([&member.component.location]) {
            used[id.index()] = true;
        }
    }
    used
}

fn compose(network: &mut Network, members: Vec<Automaton>, remarks: &mut Remarks) {
    let mut interfaces: Vec<Interface> = Vec::new();
    for member in members {
        network.constants.extend(member.parameters);
        network.components.push(member.component);
        interfaces.push(member.interface);
    }
    network.constants.sort_unstable();
    network.constants.dedup();
    for id in frame(network, &interfaces, Bystanders::Keep, remarks) {
        let variable = &network.variables[id];
        let message = format!(
            "nothing controls `{}`, so a jump may give it any value",
            variable.name
        );
        let help = "PHAVerLite keeps it in a jump whose assignments are plain ones";
        remarks.warn(Diagnostic::warning(variable.span, message).with_help(help));
    }
}

/// What options call the parts of `network`. There a variable goes before a constant of its name.
fn names(system: &str, network: &Network, mut constants: FxHashMap<&str, Expr>) -> Names {
    let mut names = Names::within(system);
    names.add_instances(network);
    let variables = network.variables.iter();
    for (id, variable) in variables.filter(|(_, variable)| !variable.name.starts_with("loc(")) {
        constants.remove(variable.name.as_str());
        names.add_value(variable.name.clone(), Expr::var(id));
    }
    let mut constants: Vec<_> = constants.into_iter().collect();
    constants.sort_unstable_by_key(|(name, _)| *name);
    for (name, value) in constants {
        names.add_value(name.to_owned(), value);
    }
    names
}

/// Drops the variables of the automata that are no part of the system. The order of the others
/// is kept, so sorted lists stay sorted.
fn keep_only(network: &mut Network, used: &[bool], terms: Vec<&mut Expr>) {
    let mut kept = Variables::default();
    let mut renamed = Vec::new();
    for (id, variable) in network.variables.iter() {
        renamed.push(used[id.index()].then(|| kept.declare(variable.clone())));
    }
    network.variables = kept;
    let mut initial = network.initial.clone();
    let others = terms.into_iter().chain([&mut initial]);
    rewrite(network, others, |expr| {
        let id = renamed[expr.as_variable()?.index()];
        Some(match (expr.node(), id) {
            (Node::Next(_), Some(id)) => Expr::next(id),
            (Node::Der(_), Some(id)) => Expr::der(id),
            (_, Some(id)) => Expr::var(id),
            // Only in a non-linear term of a dropped automaton, which then needs no warning.
            (_, None) => Expr::int(1),
        })
    });
    network.initial = initial;
    let rename = |id: &mut VarId| *id = renamed[id.index()].expect("the system declares it");
    network.constants.iter_mut().for_each(rename);
    for component in &mut network.components {
        rename(&mut component.location);
        for transition in &mut component.transitions {
            transition.assigned.iter_mut().for_each(rename);
        }
    }
}
