//! The states of a run: how one starts, and how one jumps. Flows are in [`super::flow`].
//!
//! A [`State`] exists only if it is reachable. Each way to make one checks all that the semantics
//! asks, and refuses where it cannot tell.

use std::cmp::Ordering;
use std::rc::Rc;

use super::formula::{Form, Formula, Relation};
use super::mode::{Compiled, Edge, Mode};
use crate::interpreter::Num;

#[derive(Clone)]
pub struct State<'n> {
    pub mode: Rc<Mode<'n>>,
    /// One per variable.
    pub values: Vec<Num>,
    pub time: Num,
    /// How long the urgency condition has held without a break.
    pub held: Num,
    /// Forms that are exactly zero, though their variables are only known roughly.
    pub surfaces: Vec<Rc<Form>>,
    /// Whether any flow was integrated numerically.
    pub integrated: bool,
}

/// The assignments of `edges`, which lead to `locations`, solved for the next values. With them
/// come the equations of the invariant that define such a value.
pub fn effect(
    compiled: &Compiled,
    edges: &[Rc<Edge>],
    locations: &[usize],
) -> (Relation, Vec<Rc<Form>>) {
    let assigned = edges.iter().flat_map(|edge| &edge.transition.assigned);
    let mut columns: Vec<usize> = assigned.map(|id| compiled.count + id.index()).collect();
    columns.sort_unstable();
    columns.dedup();
    compiled.charge(30 + 2 * compiled.count + 20 * columns.len());
    let relation = Formula::all(edges.iter().map(|edge| edge.assignment.clone()));
    let mut effect = Relation::solving(&relation, columns);
    let tied = match effect.free.is_empty() {
        true => Vec::new(),
        false => effect.tie(
            &compiled.invariants(locations),
            compiled.count,
            Form::afterwards,
        ),
    };
    (effect, tied)
}

impl<'n> State<'n> {
    /// The initial state with these locations and these values of the real variables, if it is one.
    pub fn initial(compiled: &Compiled<'n>, locations: &[usize], values: &[Num]) -> Option<Self> {
        let mut values = values[..compiled.count].to_vec();
        for (component, at) in compiled.network.components.iter().zip(locations) {
            values[component.location.index()] = Num::whole(*at as i64);
        }
        let state = State {
            mode: compiled.mode(locations),
            values,
            time: Num::ZERO,
            held: Num::ZERO,
            surfaces: Vec::new(),
            integrated: false,
        };
        let initial = compiled.located(&compiled.network.initial, true, locations);
        (state.satisfies(&initial) && state.satisfies(&state.mode.invariant)).then_some(state)
    }

    /// Whether the surfaces help to show that `form` is exactly zero.
    pub fn is_on(&self, form: &Rc<Form>) -> bool {
        !self.surfaces.is_empty() && self.sign(form) == Some(Ordering::Equal)
    }

    /// The sign of a form over the current values.
    pub fn sign(&self, form: &Rc<Form>) -> Option<Ordering> {
        self.sign_among(form, &self.values)
    }

    /// The same, where `columns` starts with the current values.
    fn sign_among(&self, form: &Rc<Form>, columns: &[Num]) -> Option<Ordering> {
        if self.surfaces.iter().any(|known| Rc::ptr_eq(known, form)) {
            return Some(Ordering::Equal);
        }
        let implied = || self.implies_zero(form, columns).then_some(Ordering::Equal);
        form.value(columns)?.sign().or_else(implied)
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        formula.holds(&|form| self.sign(form))
    }

    /// Whether the property with that number is surely false here.
    pub fn violates(&self, property: usize) -> bool {
        self.satisfies(&self.mode.bad[property])
    }

    /// Whether `edges` are one from each component that has their label, in its present location.
    fn is_jump(&self, edges: &[Rc<Edge<'n>>]) -> bool {
        let among = |(own, edge): (&Vec<Rc<Edge<'n>>>, &Rc<Edge<'n>>)| {
            own.iter().any(|candidate| Rc::ptr_eq(candidate, edge))
        };
        (self.mode.meetings.iter())
            .any(|meeting| meeting.len() == edges.len() && meeting.iter().zip(edges).all(among))
    }

    pub fn locations_after(&self, edges: &[Rc<Edge<'n>>]) -> Vec<usize> {
        let mut locations = self.mode.locations.clone();
        for edge in edges {
            locations[edge.component] = edge.transition.target;
        }
        locations
    }

    /// The state after a jump along `edges`, if it is possible. The next values that their
    /// assignments leave open are `chosen`, in the order of the variables.
    pub fn jump(
        &self,
        compiled: &Compiled<'n>,
        edges: &[Rc<Edge<'n>>],
        chosen: &[Num],
    ) -> Option<Self> {
        if !self.is_jump(edges) || !edges.iter().all(|edge| self.satisfies(&edge.guard)) {
            return None;
        }
        let mut next = self.clone();
        let locations = self.locations_after(edges);
        let (effect, tied) = effect(compiled, edges, &locations);
        next.values = self.assigned(&effect, chosen)?;
        let moved = |column: usize| next.values.get(column) != self.values.get(column);
        next.surfaces.retain(|form| !form.reads(&moved));
        for form in tied {
            if next.sign(&form).is_none() && form.value(&next.values).is_some() {
                next.surfaces.push(form);
            }
        }
        for edge in edges {
            let (variable, target) = (
                compiled.network.components[edge.component].location,
                edge.transition.target,
            );
            next.values[variable.index()] = Num::whole(target as i64);
        }
        let mut places = locations.iter().enumerate();
        if !places.all(|(component, at)| next.satisfies(compiled.invariant(component, *at))) {
            return None;
        }
        next.mode = compiled.mode(&locations);
        next.notice_break();
        Some(next)
    }

    fn assigned(&self, effect: &Relation, chosen: &[Num]) -> Option<Vec<Num>> {
        (chosen.len() == effect.free.len()).then_some(())?;
        let mut columns = [self.values.as_slice(); 2].concat();
        for (column, value) in effect.free.iter().zip(chosen) {
            columns[*column] = value.clone();
        }
        for definition in &effect.definitions {
            columns[definition.column] = Num::ZERO;
            columns[definition.column] =
                (&definition.form.value(&columns)? * &definition.scale).named();
        }
        let allowed = effect.rest.holds(&|form| self.sign_among(form, &columns));
        let values = columns.split_off(self.values.len());
        (allowed && values.iter().all(Num::is_manageable)).then_some(values)
    }

    /// Restarts the delay if the urgency condition surely fails here.
    pub fn notice_break(&mut self) {
        if !self.held.is_zero() && self.satisfies(&self.mode.calm) {
            self.held = Num::ZERO;
        }
    }
}
