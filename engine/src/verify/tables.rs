//! A first attempt at a proof that reads each long table of numbers as any value in its range.
//!
//! A table is a conditional whose cases are all numbers. Its exact analysis takes time at least
//! quadratic in its length, and most properties need only its bounds. A free input within those
//! can take the table's value at every instant, so the coarser program has every run.
//!
//! That needs the other tests to keep their values. A table that tests a real number may hold a
//! flow on a surface, where the other tests of that surface are read as they are beyond it. An
//! input does no such thing, so such a table stays while any other test of that kind does.

use std::sync::Arc;

use hydd_model::{Equation, Expr, Model, Node, Program, Rational, Role, Type, Variable, Variables};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Answer, Certificate, Effort, Monitor, Outcome, Settings};

/// A shorter table is analysed exactly in about a second.
const FEWEST_CASES: usize = 128;

/// The work that the attempt may take.
const WORK: u64 = 200_000_000;

#[derive(Clone)]
struct Table {
    cases: usize,
    least: Rational,
    most: Rational,
    is_whole: bool,
}

impl Table {
    fn of(number: &Rational) -> Table {
        Table {
            cases: 1,
            least: number.clone(),
            most: number.clone(),
            is_whole: number.is_integer(),
        }
    }

    fn beside(&self, other: &Table) -> Table {
        Table {
            cases: self.cases.saturating_add(other.cases),
            least: (&self.least).min(&other.least).clone(),
            most: (&self.most).max(&other.most).clone(),
            is_whole: self.is_whole && other.is_whole,
        }
    }
}

/// The long tables among `nodes`, which come after their operands.
fn long_tables<'a>(nodes: &[&'a Expr]) -> FxHashMap<&'a Expr, Table> {
    let mut tables: FxHashMap<&Expr, Table> = FxHashMap::default();
    for &expr in nodes {
        let table = match expr.node() {
            Node::Number(number) => Some(Table::of(number)),
            Node::Ite(_, then, otherwise) => (tables.get(then).zip(tables.get(otherwise)))
                .map(|(then, otherwise)| then.beside(otherwise)),
            _ => None,
        };
        tables.extend(table.map(|table| (expr, table)));
    }
    tables.retain(|_, table| table.cases >= FEWEST_CASES);
    tables
}

/// Declares an input that can take every value of `table`, and adds its range to `bounds`.
fn input_for(table: &Table, ty: Type, variables: &mut Variables, bounds: &mut Vec<Expr>) -> Expr {
    let name = format!("#table{}", variables.len());
    let input = Expr::var(variables.declare(Variable {
        generated: true,
        ..Variable::new(&name, ty, Role::Input)
    }));
    bounds.push(Expr::number(table.least.clone()).at_most(&input));
    bounds.push(input.at_most(&Expr::number(table.most.clone())));
    input
}

/// Whether `term` compares a real variable, so that it may switch as time passes.
fn has_surface(term: &Expr, variables: &Variables) -> bool {
    let is_test = |expr: &&Expr| matches!(expr.node(), Node::Compare(..));
    let tested = Expr::nodes_of(term.nodes().into_iter().filter(is_test));
    (tested.into_iter().filter_map(Expr::as_variable)).any(|id| variables[id].ty == Type::Real)
}

/// Where the tables to loosen stand.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Updates,
    Flows,
    /// In flows, where those with a surface stay.
    FlowsWithSurfaces,
}

/// Puts inputs for the long tables in the equations of numbers. Returns the bounds on them.
fn loosen(equations: &mut [Equation], variables: &mut Variables, place: Place) -> Vec<Expr> {
    let are_flows = place != Place::Updates;
    let is_number =
        |own: &&mut Equation| matches!(variables[own.variable].ty, Type::Int | Type::Real);
    let equations: Vec<&mut Equation> = equations.iter_mut().filter(is_number).collect();
    let values: Vec<Expr> = equations.iter().map(|own| own.value.clone()).collect();
    let nodes = Expr::nodes_of(&values);
    let mut tables = long_tables(&nodes);
    // A flow may slide between the cases of a test, and the test of an input gives no such mix.
    let is_test = |expr: &&Expr| are_flows && matches!(expr.node(), Node::Compare(..));
    let tested = FxHashSet::from_iter(Expr::nodes_of(nodes.iter().copied().filter(is_test)));
    let others = nodes.iter().filter(|expr| !tables.contains_key(*expr));
    let whole = FxHashSet::from_iter(others.flat_map(|expr| expr.children()).chain(&values));
    tables.retain(|expr, _| whole.contains(expr) && !tested.contains(expr));
    tables.retain(|expr, _| place != Place::FlowsWithSurfaces || !has_surface(expr, variables));
    let mut bounds = Vec::new();
    let loose = Expr::substitute_all(&values, |expr| {
        let table = tables.get(expr)?;
        let is_whole = table.is_whole && !are_flows;
        let ty = if is_whole { Type::Int } else { Type::Real };
        Some(input_for(table, ty, variables, &mut bounds))
    });
    (equations.into_iter().zip(loose)).for_each(|(own, value)| own.value = value);
    bounds
}

/// The coarser program, if there is a long table.
pub fn coarser(program: &Program) -> Option<Program> {
    let values = (program.flows.iter().chain(&program.updates)).map(|own| &own.value);
    if long_tables(&Expr::nodes_of(values)).is_empty() {
        return None;
    }
    let mut coarse = program.clone();
    let mut bounds = loosen(&mut coarse.flows, &mut coarse.variables, Place::Flows);
    let switches = |flow: &Equation| has_surface(&flow.value, &coarse.variables);
    if !program.onset.is_empty() || coarse.flows.iter().any(switches) {
        coarse = program.clone();
        bounds = loosen(
            &mut coarse.flows,
            &mut coarse.variables,
            Place::FlowsWithSurfaces,
        );
    }
    bounds.extend(loosen(
        &mut coarse.updates,
        &mut coarse.variables,
        Place::Updates,
    ));
    let is_changed = !bounds.is_empty();
    coarse.assertion = coarse.assertion.and(&Expr::all(bounds));
    is_changed.then_some(coarse)
}

/// The outcome, if the ranges of the long tables prove every property.
pub fn proved(model: &Model, settings: &Settings, monitor: &Monitor) -> Option<Outcome> {
    let Model::Program(program) = model else {
        return None;
    };
    let coarse = Model::Program(Arc::new(coarser(program)?));
    let attempt = Settings {
        effort: Effort::Work(WORK.min(settings.effort.work())),
        certificate: false,
        ..settings.clone()
    };
    let mut outcome = super::verify_as_given(&coarse, &attempt, monitor);
    let why = "the proof reads a long table of numbers as its range";
    outcome.certificate = (settings.certificate).then(|| Certificate::Unavailable(why.to_owned()));
    let is_proved = (outcome.answers.iter()).all(|answer| matches!(answer, Answer::Safe));
    is_proved.then_some(outcome)
}
