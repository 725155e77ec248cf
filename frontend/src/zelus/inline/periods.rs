//! `period`. The compiler keeps the date of the next tick, ticks in each reaction at or after that
//! date, and then moves it on by one period. Here a timer holds the time since that date.

use hydd_model::{Comparison, Expr as Formula, Rational, Type};
use num_traits::Signed;

use super::Inliner;
use crate::Diagnostic;
use crate::zelus::Fallible;
use crate::zelus::ast::Expr;
use crate::zelus::graph::{Op, Suspended, TermId};

impl Inliner<'_> {
    /// The timer rises to zero, which is a crossing. A tick that is overdue, which no crossing can
    /// signal, waits in a flag for the reaction that the flag forces.
    pub(super) fn period(&mut self, phase: Option<&Expr>, period: &Expr) -> Fallible<TermId> {
        self.expect_discrete(false, "`period`")?;
        let (phase, length) = self.durations(phase, period)?;
        let (active, first) = (self.clock.active, self.first());
        let (timer, due) = (self.memory(Type::Real), self.memory(Type::Bool));
        let is_punctual = !self.clock.is_resumed
            && self.known(length).is_some()
            && self.known(phase).is_some_and(|phase| !phase.is_negative());
        let overdue = if is_punctual {
            self.truth(false)
        } else {
            due.1
        };
        // A timer that is reset whenever its clock comes back need not run in between.
        let runs = if self.clock.is_resumed {
            self.truth(true)
        } else {
            active
        };
        let expires = self.term(Op::Up, [timer.1, runs], Type::Bool);
        let (zero, ready) = (self.filler(Type::Real), self.any([expires, overdue]));
        let at_once = self.compare(Comparison::AtMost, phase, zero);
        let ticks = self.choose(first, at_once, ready);

        let [started, wait] = [phase, length].map(|duration| self.negated(duration));
        let [restarted, caught_up] =
            [started, timer.1].map(|own| self.like(Op::Sum(vec![1, 1]), [own, wait]));
        let started = self.choose(at_once, restarted, started);
        let wound = self.cases(
            &[(first, started), (overdue, caught_up), (expires, wait)],
            timer.1,
        );
        self.store(timer, active, wound);
        let one = self.constant(Formula::int(1), Type::Real);
        self.graph.register(timer.0).rate = Some(self.choose(runs, one, zero));
        self.graph.register(timer.0).suspended = self.clock.is_resumed.then_some(Suspended::Timer);

        let is_behind = self.compare(Comparison::AtMost, zero, wound);
        let ticks_again = self.all([ticks, is_behind]);
        self.graph.register(due.0).next = Some(self.choose(active, ticks_again, ready));
        self.graph.register(due.0).urgent = Some(self.all([due.1, active]));
        Ok(self.event(ticks))
    }

    /// The phase and the period.
    fn durations(&mut self, phase: Option<&Expr>, period: &Expr) -> Fallible<(TermId, TermId)> {
        let zero = self.filler(Type::Real);
        let phase = phase.map_or(Ok(zero), |phase| self.number(phase))?;
        let length = self.number(period)?;
        if self.known(length).is_some_and(|own| !own.is_positive()) {
            return Err(Diagnostic::error(period.span, "a period must be positive"));
        }
        self.require(phase, "this phase");
        self.require(length, "this period");
        Ok((phase, length))
    }

    fn known(&self, term: TermId) -> Option<&Rational> {
        self.graph.constant(term)?.as_number()
    }
}
