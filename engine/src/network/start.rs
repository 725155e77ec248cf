//! Proposals for the first state of a run: the locations one by one, and then the values.

use super::choose::{Chooser, Targets};
use super::formula::Formula;
use super::state::State;
use crate::interpreter::{Num, Wish};

/// The combinations of locations that are tried for a start.
const MOST_STARTS: usize = 2_000;

impl<'n> Chooser<'_, 'n> {
    /// An initial state with the values of `targets`, which also violates `property` if one is given.
    pub fn start(&mut self, targets: &Targets, property: Option<usize>) -> Option<State<'n>> {
        self.place(&mut Vec::new(), targets, property, &mut { MOST_STARTS })
    }

    /// Extends `locations` by one component at a time.
    fn place(
        &mut self,
        locations: &mut Vec<usize>,
        targets: &Targets,
        property: Option<usize>,
        budget: &mut usize,
    ) -> Option<State<'n>> {
        let (compiled, network) = (self.compiled, self.compiled.network);
        let Some(component) = network.components.get(locations.len()) else {
            *budget = budget.checked_sub(1)?;
            let values = self.first_values(locations, targets, property)?;
            return State::initial(compiled, locations, &values);
        };
        let target = targets[component.location.index()].as_ref();
        let mut candidates: Vec<usize> = (0..component.locations.len()).collect();
        candidates.retain(|at| {
            locations.push(*at);
            let possible = target.is_none_or(|target| *target == Num::whole(*at as i64))
                && !matches!(
                    compiled.located(&network.initial, true, locations),
                    Formula::Truth(false)
                );
            locations.pop();
            possible
        });
        if self.wishes[component.location.index()] != Wish::Middle {
            self.dice.shuffle(&mut candidates);
        }
        for &at in &candidates {
            locations.push(at);
            *budget = budget.checked_sub(usize::from(candidates.len() > 1))?;
            if (candidates.len() == 1 || self.first_values(locations, targets, property).is_some())
                && let Some(state) = self.place(locations, targets, property, budget)
            {
                return Some(state);
            }
            locations.pop();
        }
        None
    }

    /// Values that suit the locations of the first components.
    fn first_values(
        &mut self,
        locations: &[usize],
        targets: &Targets,
        property: Option<usize>,
    ) -> Option<Vec<Num>> {
        let (compiled, network) = (self.compiled, self.compiled.network);
        let mut goals = vec![compiled.located(&network.initial, true, locations)];
        let places = locations.iter().enumerate();
        goals.extend(places.map(|(component, at)| compiled.invariant(component, *at).clone()));
        goals.extend(
            property.map(|at| compiled.located(&network.properties[at].holds, false, locations)),
        );
        let mut values: Vec<Num> = targets
            .iter()
            .map(|it| it.clone().unwrap_or(Num::ZERO))
            .collect();
        let open = |at: &usize| targets[*at].is_none() && compiled.owner(*at).is_none();
        let mut unknowns: Vec<usize> = (0..compiled.count).filter(open).collect();
        self.fill(&mut values, &unknowns, &goals)?;
        // Products were left out. With their factors fixed, an output such as `y == x * x` follows.
        let before = unknowns.len();
        Formula::all(goals.iter().cloned()).each_atom(&mut |form, _| {
            if !form.products.is_empty() {
                unknowns.retain(|at| !form.multiplies(&|read| read == *at));
            }
        });
        if unknowns.len() < before {
            self.fill(&mut values, &unknowns, &goals);
        }
        Some(values)
    }

    /// Gives `unknowns` values that meet `goals`, if it finds any.
    fn fill(&mut self, values: &mut [Num], unknowns: &[usize], goals: &[Formula]) -> Option<()> {
        let found = self.solve(None, values, unknowns, goals)?;
        for (at, value) in unknowns.iter().zip(found) {
            values[*at] = value;
        }
        Some(())
    }
}
