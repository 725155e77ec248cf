//! Proposals for the rates of a flow and for a jump.

use std::cmp::Ordering;
use std::rc::Rc;

use super::formula::{Form, Formula};
use super::mode::{Compiled, Edge, Meeting};
use super::solve::{Problem, Taste};
use super::state::{State, effect};
use crate::interpreter::{Dice, Num, Signs, Wish};

/// The combinations of edges that are tried for one label.
const MOST_COMBINATIONS: usize = 16;

/// A value that each variable should have, if there is one.
pub type Targets = [Option<Num>];

pub struct Chooser<'c, 'n> {
    pub compiled: &'c Compiled<'n>,
    pub dice: Dice,
    /// For the value of each variable, and then for its rate or next value.
    pub wishes: Vec<Wish>,
    /// A sum of variables to make large.
    pub aim: Vec<(usize, Num)>,
}

/// A jump that is possible.
pub struct Leap<'n> {
    pub edges: Vec<Rc<Edge<'n>>>,
    pub chosen: Vec<Num>,
    pub end: State<'n>,
}

/// That `column` has `value`.
pub fn pin(column: usize, value: &Num) -> Formula {
    let form = Form::linear(-value, vec![(column, Num::ONE)]);
    Formula::atom(form, Signs::ZERO)
}

impl<'c, 'n> Chooser<'c, 'n> {
    pub fn new(compiled: &'c Compiled<'n>, seed: u64, wish: Wish) -> Self {
        Chooser {
            compiled,
            dice: Dice::new(seed),
            wishes: vec![wish; 2 * compiled.count],
            aim: Vec::new(),
        }
    }

    /// Values for `unknowns`: rates or next values if there is a `state`, and else first values.
    pub fn solve(
        &mut self,
        state: Option<&State>,
        columns: &[Num],
        unknowns: &[usize],
        goals: &[Formula],
    ) -> Option<Vec<Num>> {
        let problem = Problem {
            compiled: self.compiled,
            columns,
            unknowns,
            known: &|form| state?.is_on(form).then_some(Ordering::Equal),
        };
        let offset = if state.is_some() {
            self.compiled.count
        } else {
            0
        };
        let aim = self
            .aim
            .iter()
            .map(|(at, factor)| (at + offset, factor.clone()));
        let taste = Taste {
            wish: &|column| self.wishes[column].clone(),
            aim: aim.collect(),
        };
        problem.solve(goals, &taste, &mut self.dice)
    }

    /// The rates that the flow leaves open, such that it and `goals` hold at this instant.
    pub fn rates(&mut self, state: &State, goals: &[Formula]) -> Option<Vec<Num>> {
        let rates = &state.mode.rates;
        let defined = rates.definitions.iter().map(|definition| definition.column);
        let mut unknowns: Vec<usize> = defined.chain(rates.free.iter().copied()).collect();
        unknowns.sort_unstable();
        let mut columns = state.values.clone();
        columns.resize(2 * self.compiled.count, Num::ZERO);
        let goals = [std::slice::from_ref(&state.mode.flow), goals].concat();
        let found = self.solve(Some(state), &columns, &unknowns, &goals)?;
        let open = |(column, _): &(usize, Num)| rates.free.binary_search(column).is_ok();
        let chosen = unknowns.into_iter().zip(found).filter(open);
        Some(chosen.map(|(_, rate)| rate).collect())
    }

    /// Rates with which the flow sets off inside the invariant, and meets `goals`.
    pub fn departure(&mut self, state: &State, goals: &[Formula]) -> Option<Vec<Num>> {
        if state.mode.rates.free.is_empty() {
            return Some(Vec::new());
        }
        let tangent = |form: &Rc<Form>, signs: Signs| match state.sign(form) {
            Some(Ordering::Equal) => {
                let slope = Form::linear(Num::ZERO, form.shifted(self.compiled.count).collect());
                Formula::atom(slope, signs)
            }
            Some(side) => Formula::Truth(signs.contains(side)),
            None => Formula::Unknown,
        };
        let goals = [&[self.staying(state).map(&tangent)], goals].concat();
        self.rates(state, &goals)
    }

    /// Rates that meet `goals`, and with which a straight flow of `duration` ends in the invariant.
    pub fn arrival(
        &mut self,
        state: &State,
        duration: &Num,
        goals: &[Formula],
    ) -> Option<Vec<Num>> {
        let duration = duration.exact();
        let ahead = |form: &Rc<Form>, signs: Signs| {
            let moves = form
                .shifted(self.compiled.count)
                .map(|(at, by)| (at, &by * &duration));
            let terms = form.shifted(0).chain(moves).collect();
            Formula::atom(Form::linear(form.constant.clone(), terms), signs)
        };
        let goals = [&[state.mode.invariant.map(&ahead)], goals].concat();
        self.departure(state, &goals)
    }

    fn staying(&self, state: &State) -> Formula {
        let pressed = state.held.order(&self.compiled.sample_time).is_ge();
        let calm = pressed.then(|| state.mode.calm.clone());
        Formula::all(calm.into_iter().chain([state.mode.invariant.clone()]))
    }

    /// A jump along edges that `wanted` accepts, to a state that has the values of `targets` and
    /// that `suits` accepts.
    pub fn jump(
        &mut self,
        state: &State<'n>,
        targets: &Targets,
        wanted: &dyn Fn(&Edge) -> bool,
        suits: &dyn Fn(&State) -> bool,
    ) -> Option<Leap<'n>> {
        let mut meetings: Vec<&Meeting> = state.mode.meetings.iter().collect();
        self.dice.shuffle(&mut meetings);
        let (components, now) = (&self.compiled.network.components, |form: &Rc<Form>| {
            state.sign(form)
        });
        let possible = |edge: &&Rc<Edge>| {
            let target = &targets[components[edge.component].location.index()];
            let lands = Num::whole(edge.transition.target as i64);
            target.as_ref().is_none_or(|target| *target == lands)
                && wanted(edge)
                && edge.guard.holds(&now)
                && edge.assignment.truth(&now) != Some(false)
        };
        for meeting in meetings {
            let size = meeting
                .iter()
                .flatten()
                .map(|edge| edge.transition.assigned.len());
            self.compiled
                .charge(size.map(|assigned| 8 + assigned).sum());
            let enabled = meeting.iter().map(|own| {
                let enabled: Vec<&Rc<Edge>> = own.iter().filter(possible).collect();
                (!enabled.is_empty()).then_some(enabled)
            });
            let Some(mut enabled) = enabled.collect::<Option<Vec<_>>>() else {
                continue;
            };
            enabled.iter_mut().for_each(|own| self.dice.shuffle(own));
            let all = (enabled.iter()).fold(1_usize, |all, own| all.saturating_mul(own.len()));
            let widest = enabled.iter().map(Vec::len).max().unwrap_or(0);
            for mut number in 0..all.min(MOST_COMBINATIONS * widest) {
                let digit = |own: &Vec<&Rc<Edge<'n>>>| {
                    let edge = own[number % own.len()].clone();
                    number /= own.len();
                    edge
                };
                let leap = self.along(state, enabled.iter().map(digit).collect(), targets);
                if let Some(leap) = leap.filter(|leap| suits(&leap.end)) {
                    return Some(leap);
                }
            }
        }
        None
    }

    fn along(
        &mut self,
        state: &State<'n>,
        edges: Vec<Rc<Edge<'n>>>,
        targets: &Targets,
    ) -> Option<Leap<'n>> {
        let (compiled, count) = (self.compiled, self.compiled.count);
        let locations = state.locations_after(&edges);
        let (effect, _) = effect(compiled, &edges, &locations);
        let mut chosen = Vec::new();
        if !effect.free.is_empty() {
            let next = |form: &Rc<Form>, signs: Signs| Formula::atom(form.afterwards(count), signs);
            let mut goals: Vec<Formula> = edges.iter().map(|own| own.assignment.clone()).collect();
            goals.push(compiled.invariants(&locations).map(&next));
            let pinned = |column: &usize| Some(pin(*column, targets[column - count].as_ref()?));
            goals.extend(effect.free.iter().filter_map(pinned));
            let defined = effect
                .definitions
                .iter()
                .map(|definition| definition.column);
            let mut unknowns: Vec<usize> = defined.chain(effect.free.iter().copied()).collect();
            unknowns.sort_unstable();
            let columns = [state.values.as_slice(); 2].concat();
            let found = self.solve(Some(state), &columns, &unknowns, &goals)?;
            let open = |(column, _): &(usize, Num)| effect.free.binary_search(column).is_ok();
            chosen.extend(
                unknowns
                    .into_iter()
                    .zip(found)
                    .filter(open)
                    .map(|(_, value)| value),
            );
        }
        let end = state.jump(compiled, &edges, &chosen)?;
        meets(&end, targets).then_some(Leap { edges, chosen, end })
    }
}

/// Whether `state` has the values of `targets`, up to the rounding of a simulated run.
pub fn meets(state: &State, targets: &Targets) -> bool {
    state.values.iter().zip(targets).all(|(ours, theirs)| {
        let allowed = (100.0 * ours.room()).max(1e-6 * ours.float().abs().max(1.0));
        theirs.as_ref().is_none_or(|theirs| {
            ours == theirs || (state.integrated && (ours.float() - theirs.float()).abs() <= allowed)
        })
    })
}
