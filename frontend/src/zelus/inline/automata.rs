//! Automata. A reaction tests the `unless` guards of the state that it starts in, runs the body of
//! the state that they choose, and tests the `until` guards of that state for the next reaction.

use std::collections::BTreeSet;

use hydd_model::Type;

use super::Inliner;
use super::branches::{Branch, Choice, Definitions};
use super::clocks::Clock;
use super::drafts::{Draft, Entry};
use super::layout::Nature;
use super::modes::{Mode, Status};
use super::value::Value;
use crate::zelus::Fallible;
use crate::zelus::ast::{Automaton, State, Target, Transition};
use crate::zelus::graph::TermId;

impl Inliner<'_> {
    pub(super) fn automaton(&mut self, automaton: &Automaton) -> Fallible<Definitions> {
        let name = self.name_automaton();
        let initial = automaton
            .initial
            .as_ref()
            .map_or(0, |target| self.position(target));
        let mut drafts = self.drafts(automaton, initial)?;
        let mut actions = Vec::new();
        for (position, state) in automaton.states.iter().enumerate() {
            actions.extend(self.strong_transitions(state, position, initial, &mut drafts)?);
        }
        let any_guard = self.pending(Type::Bool);
        let (mut bodies, mut arguments) = (Vec::new(), Vec::new());
        for (position, state) in automaton.states.iter().enumerate() {
            let argument = self.argument(state, position, &drafts[position])?;
            self.frame.states.push(state.name.text.clone());
            bodies.push(self.state(state, position, argument.as_ref(), any_guard, &mut drafts)?);
            self.frame.states.pop();
            arguments.push(argument);
        }
        let weak = drafts.iter().flat_map(|draft| &draft.weak_entries);
        let fired = self.any(weak.map(|entry| entry.fires).collect::<Vec<_>>());
        self.graph.define(any_guard, fired);
        for (draft, argument) in drafts.iter().zip(arguments) {
            self.store_parameter(draft, argument)?;
        }
        let statuses: Vec<Status> = drafts.iter().map(|draft| draft.status).collect();
        self.mode_variable(automaton, &statuses, &outcomes(&drafts, &bodies), name);
        self.join_states(automaton, bodies, actions, initial)
    }

    pub(super) fn position(&self, target: &Target) -> usize {
        self.typed.members[&target.state.span].1
    }

    fn state_clock(&mut self, selected: TermId, restarts: TermId, draft: &Draft) -> Clock {
        let mut clock = if draft.may_start_unreset {
            self.branch_clock(selected, false)
        } else {
            self.part(selected)
        };
        clock.first = self.any([clock.first, restarts]);
        clock.is_resumed |= draft.is_resumed;
        clock
    }

    fn strong_transitions(
        &mut self,
        state: &State,
        position: usize,
        initial: usize,
        drafts: &mut [Draft],
    ) -> Fallible<Vec<Branch>> {
        let status = drafts[position].status;
        let first = self.first();
        let starts = self.choose(first, self.truth(position == initial), status.starts);
        let selected = self.phased(starts, status.settled);
        let clock = self.state_clock(selected, status.restarts_guards, &drafts[position]);
        if let (Some(pattern), Some((_, stored))) = (&state.parameter, &drafts[position].parameter)
        {
            self.bind(pattern, stored)?;
        }
        let (used, mut untaken) = (self.restarts_used, self.truth(true));
        let mut actions = self.on_clock(clock, |this| {
            let one = |transition| {
                let (action, entry) = this.transition(transition, position, &mut untaken)?;
                drafts[this.position(&transition.target)]
                    .strong_entries
                    .push(entry);
                Ok(action)
            };
            state
                .unless
                .iter()
                .map(one)
                .collect::<Fallible<Vec<Branch>>>()
        })?;
        drafts[position].guards_have_memory = self.restarts_used > used;
        drafts[position].stays = self.all([starts, untaken]);
        for action in &mut actions {
            // Just after the reaction the automaton is in the target, so the source is no test.
            let fires = self.all([starts, action.selected]);
            action.selected = self.phased(fires, action.selected);
        }
        Ok(actions)
    }

    fn transition(
        &mut self,
        transition: &Transition,
        source: usize,
        untaken: &mut TermId,
    ) -> Fallible<(Branch, Entry)> {
        let mut argument = None;
        let action = self.at(transition.target.state.span, |this| {
            this.handler(&transition.guard, untaken, |this| {
                let opened = this.open_block(&transition.action)?;
                if let Some(given) = &transition.target.argument {
                    let given = this.expression(given)?;
                    this.require_all(&given, "the argument of a state");
                    argument = Some(given);
                }
                this.close_block(opened)
            })
        })?;
        let entry = Entry {
            source,
            fires: action.clock.active,
            resets: transition.resets,
            argument,
        };
        Ok((action, entry))
    }

    fn state(
        &mut self,
        state: &State,
        position: usize,
        argument: Option<&Value>,
        any_guard: TermId,
        drafts: &mut [Draft],
    ) -> Fallible<Branch> {
        let draft = &drafts[position];
        let entries = draft.strong_entries.iter();
        let runs: Vec<TermId> = entries
            .clone()
            .map(|entry| entry.fires)
            .chain([draft.stays])
            .collect();
        let restarted = self.all([draft.stays, draft.status.restarts_body]);
        let resetting = entries
            .filter(|entry| entry.resets)
            .map(|entry| entry.fires);
        let restarts = self.any(resetting.chain([restarted]).collect::<Vec<_>>());
        let runs = self.any(runs);
        let selected = self.phased(runs, draft.status.ran);
        let clock = self.state_clock(selected, restarts, draft);
        self.branch(selected, clock, |this| {
            if let (Some(pattern), Some(argument)) = (&state.parameter, argument) {
                this.bind_parameters(pattern, argument)?;
            }
            let mut opened = this.open_block(&state.body)?;
            let (mut actions, mut untaken) = (Vec::new(), this.truth(true));
            for transition in &state.until {
                let (action, entry) = this.transition(transition, position, &mut untaken)?;
                drafts[this.position(&transition.target)]
                    .weak_entries
                    .push(entry);
                actions.push(action);
            }
            this.make_indivisible(&mut opened.definitions);
            let acted: Vec<_> = actions
                .iter()
                .flat_map(|action| action.definitions.values.keys().copied())
                .collect();
            let choice = Choice {
                base: std::mem::take(&mut opened.definitions),
                ..Choice::default()
            };
            opened.definitions = this.join(actions, choice)?;
            // The compiler tests the guards of all states in one go, before any of them emits.
            for (id, own) in &mut opened.definitions.values {
                if acted.contains(id) && this.cells[id.0].nature == Nature::Event {
                    own.after.push(any_guard);
                }
            }
            this.close_block(opened)
        })
    }

    /// The action of an `unless` overrides what the target does not define itself.
    fn join_states(
        &mut self,
        automaton: &Automaton,
        bodies: Vec<Branch>,
        actions: Vec<Branch>,
        initial: usize,
    ) -> Fallible<Definitions> {
        let mut overridden = BTreeSet::new();
        let transitions = automaton.states.iter().flat_map(|state| &state.unless);
        for (transition, action) in transitions.zip(&actions) {
            let target = &bodies[self.position(&transition.target)].definitions.values;
            for (id, own) in &action.definitions.values {
                if target.get(id).is_some_and(|other| !other.is_held) {
                    return Err(self.twice(*id, "defined", own.span));
                }
                overridden.insert(*id);
            }
        }
        let choice = Choice {
            is_total: true,
            initial: Some(initial).filter(|_| automaton.states[initial].unless.is_empty()),
            overridden: overridden.clone(),
            ..Choice::default()
        };
        let mut base = self.join(bodies, choice)?;
        for (id, own) in &mut base.values {
            own.is_held |= overridden.contains(id);
        }
        self.join(
            actions,
            Choice {
                base,
                ..Choice::default()
            },
        )
    }
}

/// What the variable of the automaton becomes, by the first condition that holds.
fn outcomes(drafts: &[Draft], bodies: &[Branch]) -> Vec<(TermId, Mode)> {
    let (mut leaving, mut entered) = (Vec::new(), Vec::new());
    for (target, draft) in drafts.iter().enumerate() {
        for Entry {
            source,
            fires,
            resets,
            ..
        } in &draft.weak_entries
        {
            let (source, resets) = (*source, *resets);
            leaving.push((
                *fires,
                Mode::Leaving {
                    source,
                    target,
                    resets,
                },
            ));
        }
        let restarting = draft
            .strong_entries
            .iter()
            .filter(|entry| entry.resets && draft.guards_have_memory);
        entered.extend(restarting.map(|entry| (entry.fires, Mode::Entered(target))));
    }
    let plain = bodies
        .iter()
        .zip(0..)
        .map(|(body, state)| (body.selected, Mode::In(state)));
    leaving.into_iter().chain(entered).chain(plain).collect()
}
