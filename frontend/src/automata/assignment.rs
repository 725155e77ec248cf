//! The short forms of SpaceEx: `x := e` and `x = e` for `x' == e`, with tuples and intervals.

use hydd_model::{Expr, Node, Span};

use super::formula::Operand;
use super::{Cursor, Formulas, Primes, Tool};
use crate::Diagnostic;

impl<'a> Formulas<'a, '_> {
    /// Whether `=` after `target` assigns, and does not compare.
    pub(super) fn may_assign(&self, cursor: &Cursor, target: &Operand) -> bool {
        let is_bare = match target {
            Operand::Term(term) => matches!(term.node(), Node::Var(_)),
            Operand::Formula(_) => false,
            Operand::Tuple(_) => true,
        };
        is_bare && self.has_assignments(cursor)
    }

    fn has_assignments(&self, cursor: &Cursor) -> bool {
        cursor.tool == Tool::SpaceEx && self.primes != Primes::Forbidden
    }

    /// What follows the `:=` or `=` after `target`, which is written at `span`.
    pub(super) fn assignment(
        &mut self,
        cursor: &mut Cursor<'a>,
        target: Operand,
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        if !self.has_assignments(cursor) {
            return Err(misplaced_assignment(span));
        } else if self.primes == Primes::Derivative {
            let message = "as in SpaceEx, `x = e` in a flow is `x' == e`";
            let help = "an equation between values belongs in the invariant";
            self.remarks
                .warn(Diagnostic::warning(span, message).with_help(help));
        }
        if let Operand::Tuple(targets) = target {
            return self.tuple(cursor, &targets, span);
        }
        let primed = self.target(&target.term(span)?, span)?;
        if !cursor.eat("[") {
            return Ok(primed.equals(&self.term(cursor, Self::sum)?));
        }
        let low = self.term(cursor, Self::sum)?;
        cursor.expect(",")?;
        let high = self.term(cursor, Self::sum)?;
        cursor.expect("]")?;
        Ok(low.at_most(&primed).and(&primed.at_most(&high)))
    }

    fn tuple(
        &mut self,
        cursor: &mut Cursor<'a>,
        targets: &[Expr],
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        let start = cursor.position();
        let values = match self.sum(cursor)? {
            Operand::Tuple(values) if values.len() == targets.len() => values,
            _ => {
                let message = format!("expected a tuple of {} values", targets.len());
                return Err(Diagnostic::error(cursor.since(start), message));
            }
        };
        let mut equations = Vec::new();
        for (target, value) in targets.iter().zip(&values) {
            equations.push(self.target(target, span)?.equals(value));
        }
        Ok(Expr::all(equations))
    }

    /// The next value or the derivative that an assignment to `term` gives.
    fn target(&mut self, term: &Expr, span: Span) -> Result<Expr, Diagnostic> {
        let Some(variable) = term.as_variable() else {
            return Err(Diagnostic::error(span, "only a variable can be assigned"));
        };
        if self.primes == Primes::Derivative {
            return Ok(Expr::der(variable));
        }
        self.primed.push(variable);
        Ok(Expr::next(variable))
    }
}

pub(super) fn misplaced_assignment(span: Span) -> Diagnostic {
    Diagnostic::error(span, "`:=` is allowed in a SpaceEx assignment only")
}
