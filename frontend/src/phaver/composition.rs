//! The systems of a script. Each refers to those that it is made from, so composing takes constant
//! space, and its automata are listed only when a region needs them.

use hydd_model::{Expr, LabelId, Span};
use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use crate::Diagnostic;

/// A position in [`Systems`]. What it stands for never changes.
#[derive(Clone, Copy)]
pub(super) struct SystemId(usize);

/// How a system comes about.
pub(super) enum Recipe {
    /// The automaton at this position of the script.
    Automaton(usize),
    /// The composition of two, with the place where the second is named.
    Composed(SystemId, SystemId, Span),
    /// One with other initial states.
    Restarted(SystemId, Expr),
    /// One with a further label, which it has no transition for.
    Labelled(SystemId, LabelId),
    /// One that a command has changed in a way that is not modelled.
    Altered(SystemId, Diagnostic),
}

/// A system written out.
#[derive(Clone, PartialEq)]
pub(super) struct System {
    /// The positions of its automata, in the order of composition.
    pub members: Vec<usize>,
    pub initial: Expr,
    /// Labels that a member has without any transition, so that they never occur.
    pub idle_labels: Vec<(usize, LabelId)>,
    /// Why its runs are not known, if they are not.
    pub alteration: Option<Diagnostic>,
    pub time_passes: bool,
}

#[derive(Default)]
pub(super) struct Systems<'a> {
    pub automata: Vec<Automaton<'a>>,
    recipes: Vec<Recipe>,
}

/// A step of the walk over a recipe.
enum Visit {
    /// With the place that names it, and whether its initial states have been replaced.
    Enter(SystemId, Option<Span>, bool),
    /// The members from this one on get the label, unless one of them has it.
    Label(usize, LabelId),
}

impl<'a> Systems<'a> {
    pub fn add(&mut self, recipe: Recipe) -> SystemId {
        self.recipes.push(recipe);
        SystemId(self.recipes.len() - 1)
    }

    pub fn members<'s>(&'s self, system: &'s System) -> impl Iterator<Item = &'s Automaton<'a>> {
        system.members.iter().map(|at| &self.automata[*at])
    }

    pub fn written_out(&self, id: SystemId, time_passes: bool) -> Result<System, Diagnostic> {
        let (mut members, mut initial, mut idle_labels) = (Vec::new(), Vec::new(), Vec::new());
        let (mut names, mut alteration) = (FxHashSet::default(), None);
        let mut visits = vec![Visit::Enter(id, None, false)];
        while let Some(visit) = visits.pop() {
            let (id, place, restarted) = match visit {
                Visit::Enter(id, place, restarted) => (id, place, restarted),
                Visit::Label(first, label) => {
                    idle_labels.extend(self.idle_label(&members[first..], label));
                    continue;
                }
            };
            let inner = |id: &SystemId| Visit::Enter(*id, place, restarted);
            match &self.recipes[id.0] {
                Recipe::Automaton(position) => {
                    let automaton = &self.automata[*position];
                    let name = &automaton.component.name;
                    if !names.insert(name) {
                        let message = format!("`{name}` is composed with itself");
                        return Err(Diagnostic::error(place, message));
                    }
                    members.push(*position);
                    initial.extend((!restarted).then(|| automaton.initial.clone()));
                }
                Recipe::Composed(first, second, span) => {
                    visits.extend([Visit::Enter(*second, Some(*span), restarted), inner(first)]);
                }
                Recipe::Restarted(id, states) => {
                    initial.extend((!restarted).then(|| states.clone()));
                    visits.push(Visit::Enter(*id, place, true));
                }
                Recipe::Labelled(id, label) => {
                    visits.extend([Visit::Label(members.len(), *label), inner(id)]);
                }
                Recipe::Altered(id, why) => {
                    alteration = Some(why.clone());
                    visits.push(inner(id));
                }
            }
        }
        idle_labels.retain(|(_, label)| self.is_used(&members, *label));
        Ok(System {
            members,
            initial: Expr::all(initial),
            idle_labels,
            alteration,
            time_passes,
        })
    }

    /// The member that is to block `label` for all of `members`, unless one of them has it.
    fn idle_label(&self, members: &[usize], label: LabelId) -> Option<(usize, LabelId)> {
        (!self.is_used(members, label)).then(|| (members[0], label))
    }

    fn is_used(&self, members: &[usize], label: LabelId) -> bool {
        let has_label = |at: &usize| self.automata[*at].component.labels.contains(&label);
        members.iter().any(has_label)
    }
}
