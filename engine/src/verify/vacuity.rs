//! Assumptions that may end a run, so that a proof says less than it seems to.
//!
//! An assumption about inputs alone has a solution everywhere or nowhere. One that reads the state
//! may have none in some states, and a run ends before it enters those. To find out whether that
//! happens, the assumption is imposed only where it has a solution, and it is verified that every
//! reachable state of that program has one.

use std::collections::BTreeSet;
use std::sync::Arc;

use hydd_domains::budget;
use hydd_model::{Clause, Expr, Model, Node, Program, Property, Role, Type, VarId};
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::summary::{NO_INPUT, NO_START};
use crate::analysis::Clauses;
use crate::symbolic::{Encoding, Relation, Symbolic};
use crate::{Answer, Effort, Monitor, Settings, random_run};

/// The work allowed for eliminating the inputs of one assumption, and for the verification.
const WORK: (u64, u64) = (20_000_000, 200_000_000);

/// How many searches for a start are made.
const STARTS: u64 = 32;

/// The most characters of an assumption that a warning quotes.
const LONGEST_QUOTE: usize = 160;

/// Conjuncts of the assertion that share inputs, and of which some read the state.
struct Assumption {
    parts: Vec<Expr>,
    /// The first that reads the state.
    subject: Expr,
}

fn is_linear(formula: &Expr) -> bool {
    !(formula.nodes().iter()).any(|expr| matches!(expr.node(), Node::Apply(..)))
}

fn quote(formula: &Expr, program: &Program) -> String {
    let mut text = formula.text(&program.variables).to_string();
    if let Some((end, _)) = text.char_indices().nth(LONGEST_QUOTE) {
        text.replace_range(end.., "...");
    }
    text
}

/// The inputs that may take a new value at any instant. Those under `up` may not.
fn free_inputs(program: &Program) -> BTreeSet<VarId> {
    let mut free: BTreeSet<VarId> = program.variables.with_role(Role::Input).collect();
    let levels = Expr::nodes_of(program.crossings.iter().map(|crossing| &crossing.level));
    (levels.into_iter().filter_map(Expr::as_variable)).for_each(|id| _ = free.remove(&id));
    free
}

fn assumptions(program: &Program, free: &BTreeSet<VarId>) -> Vec<Assumption> {
    let conjuncts = program.assertion.conjuncts().into_iter();
    let clauses = Clauses::new(&Vec::from_iter(conjuncts.map(Clause::guard)));
    let is_state = |id: &VarId| program.variables[*id].role == Role::State;
    let (mut found, mut taken) = (Vec::new(), FxHashSet::default());
    for entry in clauses.entries() {
        if entry.variables.iter().any(is_state) && !taken.contains(&entry.formula) {
            let inputs = entry
                .variables
                .iter()
                .copied()
                .filter(|id| free.contains(id));
            let mut group = clauses.guards_around(inputs, |id| free.contains(&id));
            group.extend(group.is_empty().then_some(entry));
            taken.extend(group.iter().map(|part| &part.formula));
            found.push(Assumption {
                parts: group.iter().map(|part| part.formula.clone()).collect(),
                subject: entry.formula.clone(),
            });
        }
    }
    found
}

impl Assumption {
    /// The states in which some inputs satisfy it, if those can be given exactly.
    fn choice(&self, symbolic: &Symbolic, free: &BTreeSet<VarId>) -> Option<Expr> {
        let whole = Expr::all(self.parts.clone());
        let inputs: Vec<VarId> =
            (whole.variables().into_iter().filter(|id| free.contains(id))).collect();
        if inputs.is_empty() {
            return Some(whole);
        }
        let encoding = &symbolic.encoding;
        let projects =
            |id: &VarId| encoding.is_finite(*id) || encoding.variables[*id].ty == Type::Real;
        (inputs.iter().all(projects) && is_linear(&whole)).then_some(())?;
        let eliminated = || {
            let factors = self
                .parts
                .iter()
                .map(|part| symbolic.factor(part))
                .collect();
            let relation =
                Relation::new(symbolic, factors, |symbol| free.contains(&symbol.variable));
            symbolic.to_formula(&relation.solutions(symbolic))
        };
        budget::within(WORK.0, eliminated).ok()
    }

    fn warning(&self, program: &Program, answer: Option<&Answer>) -> String {
        let text = quote(&self.subject, program);
        let time = match answer {
            Some(Answer::Unsafe(witness)) => {
                witness.run.steps.last().and_then(|end| end.time.to_f64())
            }
            _ => None,
        };
        let fact = match time.map(|time| (time * 1e6).round() / 1e6) {
            Some(_) if program.is_discrete() => {
                "cannot be met in a state that a run gets to".to_owned()
            }
            Some(time) => format!("cannot be met in a state that a run gets to at time {time}"),
            None => "is not known to leave the inputs a choice in every reachable state".to_owned(),
        };
        format!(
            "the assumption `{text}` {fact}; a run ends where it fails, and `safe` says nothing of what follows"
        )
    }
}

/// The program that has each of `assumptions` only where it leaves a choice, and the properties
/// that they always do. One whose choice is not known is left out.
fn weakened(program: &Program, assumptions: &[(&Assumption, Option<Expr>)]) -> Program {
    let taken: FxHashSet<&Expr> = (assumptions.iter().flat_map(|(own, _)| &own.parts)).collect();
    let mut parts = program.assertion.conjuncts();
    parts.retain(|part| !taken.contains(part));
    let mut properties = Vec::new();
    for (assumption, choice) in assumptions {
        if let Some(choice) = choice {
            parts.extend(assumption.parts.iter().map(|part| choice.implies(part)));
            properties.push(Property {
                text: String::new(),
                holds: choice.clone(),
                span: None,
            });
        }
    }
    Program {
        assertion: Expr::all(parts),
        properties,
        ..program.clone()
    }
}

/// Adds to the `warnings` on a proof what may make it vacuous.
pub fn warn(program: &Program, settings: &Settings, monitor: &Monitor, warnings: &mut Vec<String>) {
    let is_said = |warning: &String| [NO_INPUT, NO_START].contains(&warning.as_str());
    if warnings.iter().any(is_said) {
        return;
    }
    warnings.extend(doubtful_start(program));
    warnings.extend(dead_ends(program, settings, monitor));
}

/// A contradiction among non-linear conditions may escape the proof, or be all that it rests on.
/// So there must be a start that the interpreter accepts.
fn doubtful_start(program: &Program) -> Option<String> {
    let parts = [&program.assertion, &program.initial].map(Expr::conjuncts);
    let subject = parts.iter().flatten().find(|part| !is_linear(part))?;
    let has_start = (0..STARTS).any(|seed| random_run(program, seed, 0).is_some());
    let subject = quote(subject, program);
    (!has_start).then(|| {
        format!("no initial state and inputs were found that meet `{subject}` and the other conditions; if there are none, every property holds")
    })
}

/// A warning for each assumption that is not known to leave the inputs a choice.
fn dead_ends(program: &Program, settings: &Settings, monitor: &Monitor) -> Vec<String> {
    let free = free_inputs(program);
    let assumptions = assumptions(program, &free);
    if assumptions.is_empty() {
        return Vec::new();
    }
    super::await_last_call();
    let symbolic = Symbolic::new(Encoding::for_formulas(
        &program.variables,
        &[&program.assertion],
    ));
    let choice = |own| (own, Assumption::choice(own, &symbolic, &free));
    let mut open: Vec<(&Assumption, Option<Expr>)> = assumptions.iter().map(choice).collect();
    drop(symbolic);
    open.retain(|(_, choice)| *choice != Some(Expr::bool(true)));
    let mut answers = Vec::new();
    if open.iter().any(|(_, choice)| choice.is_some()) {
        let settings = Settings {
            effort: Effort::Work(WORK.1.min(settings.effort.work())),
            ..Settings::default()
        };
        let model = Model::Program(Arc::new(weakened(program, &open)));
        answers = super::decide(&model, &settings, monitor).answers;
    }
    let mut answers = answers.iter();
    let warning = |(assumption, choice): &(&Assumption, Option<Expr>)| {
        let answer = choice.as_ref().and_then(|_| answers.next());
        (!matches!(answer, Some(Answer::Safe))).then(|| assumption.warning(program, answer))
    };
    open.iter().filter_map(warning).collect()
}
