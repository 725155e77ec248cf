//! Events: crossings, and what is derived from them.

use hydd_model::Type;

use super::Inliner;
use crate::zelus::Fallible;
use crate::zelus::ast::Expr;
use crate::zelus::graph::{Op, TermId};

impl Inliner<'_> {
    /// The event that is present in the reactions in which `occurs` holds.
    pub(super) fn event(&mut self, occurs: TermId) -> TermId {
        if self.clock.is_discrete {
            return occurs;
        }
        let occurred = self.all([self.clock.active, occurs]);
        let view = self.latched(occurred);
        self.like(Op::Phased, [occurs, self.truth(false), view])
    }

    /// A condition that starts a discrete computation. Time must not pass while it holds.
    pub(super) fn trigger(&mut self, holds: TermId) -> TermId {
        self.require(holds, "this condition");
        if self.clock.is_discrete {
            return holds;
        }
        let checked = self.like(Op::Event, [holds]);
        self.event(checked)
    }

    /// `event on condition`
    pub(super) fn filtered(&mut self, event: TermId, condition: &Expr) -> Fallible<TermId> {
        let clock = self.branch_clock(event, true);
        let condition = self.on_clock(clock, |this| this.number(condition))?;
        let both = self.all([event, condition]);
        Ok(self.event(both))
    }

    pub(super) fn up(&mut self, level: &Expr) -> Fallible<TermId> {
        self.expect_discrete(false, "`up`")?;
        let level = self.number(level)?;
        self.require(level, "the operand of `up`");
        let crossing = self.term(Op::Up, [level, self.clock.active], Type::Bool);
        Ok(self.event(crossing))
    }

    pub(super) fn disc(&mut self, value: &Expr) -> Fallible<TermId> {
        self.expect_discrete(false, "`disc`")?;
        let value = self.expression(value)?;
        let changes = value.map(&mut |term| self.term(Op::Changes, [*term], Type::Bool));
        let changes = self.any(changes.leaves().into_iter().copied().collect::<Vec<_>>());
        let first = self.first();
        let later = self.not(first);
        let occurs = self.all([later, changes]);
        Ok(self.event(occurs))
    }
}
