//! When a part of a program runs, and when it starts afresh.

use hydd_model::{Expr, Type};

use super::Inliner;
use super::value::Value;
use crate::Diagnostic;
use crate::zelus::graph::{Op, Requirement, Source, TermId};
use crate::zelus::{Dialect, Fallible, ast};

#[derive(Clone, Copy)]
pub struct Clock {
    /// The innermost branch, as a position in [`Inliner::scopes`].
    pub scope: usize,
    pub active: TermId,
    /// Whether this reaction, if the clock is active in it, is its first since a reset.
    pub first: TermId,
    /// Whether it is active in reactions only.
    pub is_discrete: bool,
    /// Whether it lies in the handler of an event of continuous time.
    pub is_handler: bool,
    /// Whether it may become inactive, and later go on without a reset.
    pub is_resumed: bool,
}

impl Clock {
    pub fn always(truth: TermId, is_discrete: bool) -> Clock {
        Clock {
            scope: 0,
            active: truth,
            first: truth,
            is_discrete,
            is_handler: false,
            is_resumed: false,
        }
    }
}

impl Inliner<'_> {
    /// The first reaction of a hybrid program yields its initial state. That of a discrete
    /// program is a step like the others, as its results depend on the inputs of that step.
    pub(super) fn start_clock(&mut self) {
        self.clock.first = if self.clock.is_discrete {
            let (id, read) = self.register(Type::Bool, Source::Memory(Expr::bool(true)));
            self.graph.register(id).next = Some(self.truth(false));
            read
        } else {
            self.term(Op::Start, [], Type::Bool)
        };
    }

    pub(super) fn first(&mut self) -> TermId {
        self.restarts_used += 1;
        self.clock.first
    }

    /// The part of the current clock where `selected` holds. It starts with the current clock,
    /// and is taken to be selected then.
    pub(super) fn part(&mut self, selected: TermId) -> Clock {
        Clock {
            active: self.all([self.clock.active, selected]),
            ..self.clock
        }
    }

    /// Like [`Self::part`], but it remembers a reset until it is next selected.
    pub(super) fn branch_clock(&mut self, selected: TermId, is_discrete: bool) -> Clock {
        let mut clock = self.part(selected);
        clock.is_handler |= is_discrete && !clock.is_discrete;
        clock.is_discrete |= is_discrete;
        clock.is_resumed |= self.graph.constant(selected).is_none();
        let (id, waiting) = self.memory(Type::Bool);
        let reset = self.all([self.clock.active, self.clock.first]);
        let (idle, due) = (self.not(clock.active), self.any([waiting, reset]));
        self.graph.register(id).next = Some(self.all([idle, due]));
        if !clock.is_discrete {
            // Its variables get their initial values in a reaction.
            self.graph.register(id).urgent = Some(self.all([waiting, clock.active]));
        }
        clock.first = self.any([self.clock.first, waiting]);
        clock
    }

    pub(super) fn on_clock<T>(
        &mut self,
        clock: Clock,
        inner: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let outer = std::mem::replace(&mut self.clock, clock);
        let result = inner(self);
        self.clock = outer;
        result
    }

    /// Inlines an initial value, which is computed at the first instant only.
    pub(super) fn initial_value(&mut self, value: &ast::Expr) -> Fallible<Value> {
        let first = self.first();
        let clock = Clock {
            is_discrete: true,
            ..self.part(first)
        };
        let needed = |term: &TermId| Requirement {
            term: *term,
            role: "this initial value",
            at_once: true,
            span: value.span,
        };
        let value = self.on_clock(clock, |this| this.expression(value))?;
        self.graph
            .requirements
            .extend(value.leaves().into_iter().map(needed));
        Ok(value)
    }

    /// Typing has checked this, except in the early dialect and for functions that are passed.
    pub(super) fn expect_discrete(&self, is_discrete: bool, what: &str) -> Fallible<()> {
        let place = match (is_discrete, self.clock.is_discrete) {
            (true, false) => "in continuous time",
            (false, true) => "at discrete instants",
            _ => return Ok(()),
        };
        let message = format!("{what} has no meaning {place}");
        Err(match self.dialect {
            Dialect::Current => Diagnostic::error(self.span, message),
            Dialect::Early => self.unsupported(message),
        })
    }
}
