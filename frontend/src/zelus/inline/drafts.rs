//! The states of an automaton while it is inlined: how each is entered, and with what argument.

use super::Inliner;
use super::modes::Status;
use super::value::{Tree, Value};
use crate::zelus::Fallible;
use crate::zelus::ast::{Automaton, State};
use crate::zelus::graph::{Op, RegisterId, TermId};

/// A transition, as seen from its target.
#[derive(Clone)]
pub struct Entry {
    pub source: usize,
    pub fires: TermId,
    pub resets: bool,
    pub argument: Option<Value>,
}

/// What is known of one state while its automaton is inlined.
pub struct Draft {
    pub status: Status,
    /// Whether it is the target of a `continue`.
    pub is_resumed: bool,
    /// Whether it may be entered without a reset before it has run.
    pub may_start_unreset: bool,
    /// The registers of its parameter, and their values as the reaction starts.
    pub parameter: Option<(Tree<(RegisterId, TermId)>, Value)>,
    /// Whether the reaction starts in it and no `unless` fires.
    pub stays: TermId,
    pub guards_have_memory: bool,
    pub strong_entries: Vec<Entry>,
    pub weak_entries: Vec<Entry>,
}

impl Inliner<'_> {
    pub(super) fn drafts(&mut self, automaton: &Automaton, initial: usize) -> Fallible<Vec<Draft>> {
        let mut drafts = Vec::new();
        for state in &automaton.states {
            let mut parameter = None;
            if state.parameter.is_some() {
                let layout = self.layout(&self.typed.members[&state.name.span].0)?;
                let registers = layout.map(&mut |slot| self.memory(slot.ty.clone()));
                let stored = registers.map(&mut |(_, read)| *read);
                parameter = Some((registers, stored));
            }
            drafts.push(Draft {
                status: self.status(),
                is_resumed: false,
                may_start_unreset: false,
                parameter,
                stays: self.truth(false),
                guards_have_memory: false,
                strong_entries: Vec::new(),
                weak_entries: Vec::new(),
            });
        }
        for transition in automaton.states.iter().flat_map(State::transitions) {
            drafts[self.position(&transition.target)].is_resumed |= !transition.resets;
        }
        for (position, draft) in drafts.iter_mut().enumerate() {
            let runs_first = position == initial && automaton.states[initial].unless.is_empty();
            draft.may_start_unreset = draft.is_resumed && !runs_first;
        }
        if let Some(argument) = automaton
            .initial
            .as_ref()
            .and_then(|target| target.argument.as_ref())
            && let Some((_, stored)) = &mut drafts[initial].parameter
        {
            let given = self.initial_value(argument)?;
            let first = self.phased(self.clock.first, self.truth(false));
            *stored = self.choose_value(first, &given, stored)?;
        }
        Ok(drafts)
    }

    /// The argument of the first of `entries` that fires.
    fn passed(&mut self, entries: &[Entry], mut otherwise: Value) -> Fallible<Value> {
        for entry in entries.iter().rev() {
            if let Some(argument) = &entry.argument {
                otherwise = self.choose_value(entry.fires, argument, &otherwise)?;
            }
        }
        Ok(otherwise)
    }

    /// The value of the parameter of a state, as its body sees it.
    pub(super) fn argument(
        &mut self,
        state: &State,
        position: usize,
        draft: &Draft,
    ) -> Fallible<Option<Value>> {
        let Some((registers, stored)) = &draft.parameter else {
            return Ok(None);
        };
        let current = self.passed(&draft.strong_entries, stored.clone())?;
        let loops = state
            .until
            .iter()
            .any(|exit| self.position(&exit.target) == position);
        Ok(Some(self.paired(&current, registers)?.map(
            &mut |(step, (_, read))| {
                // An `until` back into the state overwrites the register one reaction early.
                let view = if loops {
                    self.recorded(self.clock.active, *step)
                } else {
                    *read
                };
                self.like(Op::Phased, [*step, *read, view])
            },
        )))
    }

    pub(super) fn store_parameter(
        &mut self,
        draft: &Draft,
        current: Option<Value>,
    ) -> Fallible<()> {
        if let (Some((registers, _)), Some(current)) = (&draft.parameter, current) {
            let next = self.passed(&draft.weak_entries, current)?;
            for (register, value) in self.paired(registers, &next)?.leaves() {
                self.store(*register, self.clock.active, *value);
            }
        }
        Ok(())
    }
}
