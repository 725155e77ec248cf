//! Writes a program in another way, and compares what is proved and refuted of the two.

use hydd_domains::budget;
use hydd_model::{
    Comparison, CrossingId, CrossingRule, Equation, Expr, Function, Model, Node, Program, Property,
    Role, Type, VarId, Variable, Variables, integer, ratio,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::methods::{Tally, Trial};
use super::model;
use crate::Falsifier;
use crate::analysis::{Analysis, Prover};
use crate::translate::translate;

/// The work that the proof gets.
const WORK: u64 = 1_500_000;

/// Each occurrence of an expression gets a spelling of its own.
struct Speller<'a> {
    random: ChaCha8Rng,
    old: &'a Variables,
    /// The new place of each variable.
    places: Vec<VarId>,
    crossings: usize,
    /// A new variable that is always 1.
    one: Expr,
}

impl Speller<'_> {
    fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        items.shuffle(&mut self.random);
        items
    }

    fn each(&mut self, parts: &[Expr]) -> Vec<Expr> {
        let parts = parts.iter().map(|part| self.respelt(part)).collect();
        self.shuffled(parts)
    }

    fn scaled(&mut self, term: &Expr) -> Expr {
        let factor = self.random.random_range(1..=4);
        self.respelt(term).scaled(ratio(factor, 2))
    }

    fn comparison(&mut self, how: Comparison, difference: &Expr) -> Expr {
        let (left, mut right) = (self.scaled(difference), Expr::int(0));
        if self.random.random_ratio(1, 8) {
            right = &self.one - &Expr::int(1);
        }
        match (how, self.random.random()) {
            (Comparison::Less, true) => !right.at_most(&left),
            (Comparison::AtMost, true) => !right.less(&left),
            _ => Expr::compare(how, &left, &right),
        }
    }

    fn respelt(&mut self, expr: &Expr) -> Expr {
        let is_real = |id: &VarId| self.old[*id].ty == Type::Real;
        match expr.node() {
            Node::Var(id) => Expr::var(self.places[id.index()]),
            Node::Up(id) => Expr::up(CrossingId((self.crossings - 1 - id.index()) as u32)),
            Node::And(parts) => Expr::all(self.each(parts)),
            Node::Or(parts) => Expr::any(self.each(parts)),
            Node::Apply(Function::Multiply, parts) => {
                Expr::apply(Function::Multiply, self.each(parts))
            }
            Node::Sum(constant, terms) => {
                let terms = self.shuffled(terms.clone()).into_iter();
                Expr::sum(
                    constant.clone(),
                    terms.map(|(factor, term)| (factor, self.respelt(&term))),
                )
            }
            Node::Compare(how, left, right) if expr.variables().iter().any(is_real) => {
                self.comparison(*how, &(left - right))
            }
            Node::Ite(condition, then, otherwise) if self.random.random() => Expr::ite(
                &!self.respelt(condition),
                &self.respelt(otherwise),
                &self.respelt(then),
            ),
            _ => expr.map(|child| self.respelt(child)),
        }
    }

    fn equations(&mut self, equations: &[Equation]) -> Vec<Equation> {
        let respelt = |own: Equation| Equation {
            variable: self.places[own.variable.index()],
            value: self.respelt(&own.value),
            ..own
        };
        let equations = equations.iter().cloned().map(respelt).collect();
        self.shuffled(equations)
    }
}

/// The same program with its variables renamed and reordered, its equations and operands commuted,
/// its comparisons scaled and turned round, and some constants read from a variable.
fn respelt(program: &Program, seed: u64) -> Program {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut order: Vec<(VarId, &Variable)> = program.variables.iter().collect();
    order.shuffle(&mut random);
    let (mut new, mut places) = (program.clone(), vec![VarId(0); order.len()]);
    (new.variables, new.definitions, new.modes) = Default::default();
    for (place, (id, old)) in order.into_iter().enumerate() {
        places[id.index()] =
            (new.variables).declare(Variable::new(format!("v{place}"), old.ty.clone(), old.role));
    }
    let one = Expr::var(
        new.variables
            .declare(Variable::new("one", Type::Real, Role::State)),
    );
    let mut speller = Speller {
        random,
        old: &program.variables,
        places,
        crossings: program.crossings.len(),
        one,
    };
    let semantics = &program.semantics;
    // A slack and a sensor error are measured in the level's units.
    let has_units = !semantics.relaxation.is_ideal()
        || matches!(
            semantics.rule,
            CrossingRule::Crossing | CrossingRule::Either
        );
    new.crossings.reverse();
    for crossing in &mut new.crossings {
        let factor = if has_units { integer(1) } else { integer(3) };
        crossing.level = speller.respelt(&crossing.level).scaled(factor);
    }
    (new.flows, new.updates) = (
        speller.equations(&program.flows),
        speller.equations(&program.updates),
    );
    new.initial = speller
        .respelt(&program.initial)
        .and(&speller.one.equals(&Expr::int(1)));
    new.assertion = speller.respelt(&program.assertion);
    (new.properties.iter_mut()).for_each(|own| own.holds = speller.respelt(&own.holds));
    new
}

/// The properties that the proof alone proves, and those that the search alone refutes.
fn verdicts(model: &Model) -> [Vec<usize>; 2] {
    let all: Vec<usize> = (0..model.properties().len()).collect();
    let analysis = Analysis::new(translate(model).automaton);
    let mut prover = Prover::new(&analysis);
    _ = budget::within(WORK, || prover.run(|_, _| ()));
    let refuted = Falsifier::new(model).round(&all, &|| false).into_iter();
    [
        all.into_iter().filter(|at| prover.is_proved(*at)).collect(),
        refuted.map(|(property, _)| property).collect(),
    ]
}

/// Counts the verdicts.
pub fn check(seed: u64, text: &str, mut program: Program) -> Tally {
    let false_ones = Trial::new(seed, text, &model(program.clone())).false_properties();
    let is_real = |id: &VarId| program.variables[*id].ty == Type::Real;
    let reals: Vec<VarId> = program
        .variables
        .with_role(Role::State)
        .filter(is_real)
        .collect();
    let bound = |nth: u64| {
        let variable = Expr::var(reals[(seed / 16 + nth) as usize % reals.len()]);
        let term = if (seed / 8 + nth).is_multiple_of(3) {
            -&variable
        } else {
            variable
        };
        Property {
            text: String::new(),
            holds: term.at_most(&Expr::int((seed % 5 / 2) as i64)),
            span: None,
        }
    };
    let known = false_ones.len();
    program.properties = false_ones.into_iter().chain((0..3).map(bound)).collect();
    let [one, other] = [program.clone(), respelt(&program, seed)].map(|own| verdicts(&model(own)));
    for proved in one[0].iter().chain(&other[0]) {
        assert!(
            *proved >= known && !one[1].contains(proved) && !other[1].contains(proved),
            "seed {seed}: {} is proved and refuted, in {one:?} and {other:?}, of\n{text}",
            program.properties[*proved].holds.text(&program.variables)
        );
    }
    let count = |kind: usize| one[kind].len() + other[kind].len();
    Tally::from([
        ("proved".to_owned(), count(0)),
        ("refuted".to_owned(), count(1)),
    ])
}
