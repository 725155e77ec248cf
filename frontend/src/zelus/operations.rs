//! The operations whose meaning is the same in every phase.

use hydd_model::{Comparison, Expr, Type, integer};

use super::Fallible;
use super::graph::{Graph, Op, Term};
use crate::Diagnostic;
use crate::numerical;
use crate::typing::{check_coefficients, checked_sum};

/// The value of `term` from those of its operands, if it is such an operation.
pub fn apply(graph: &Graph, term: &Term, operands: &[Expr]) -> Option<Fallible<Expr>> {
    let all = operands.iter().cloned();
    let value = match (&term.op, operands) {
        (Op::Copy | Op::Set | Op::Soon, [value]) => value.clone(),
        (Op::Not, [operand]) => !operand,
        (Op::All, _) => Expr::all(all),
        (Op::Any, _) => Expr::any(all),
        (Op::If | Op::Arrow, [condition, then, otherwise]) => Expr::ite(condition, then, otherwise),
        (Op::Compare(how), [left, right]) => {
            compare(*how, &graph[term.operands[0]].ty, left, right)
        }
        (Op::Sum(factors), _) => {
            let terms: Vec<_> = factors.iter().copied().map(integer).zip(all).collect();
            return Some(checked_sum(&terms, term.span));
        }
        (Op::Library(name), _) => match numerical::apply(name, &term.ty, operands, term.span) {
            Ok(Some(value)) => value,
            Err(error) => return Some(Err(error)),
            Ok(None) => {
                let message = format!("`{name}` is not supported on these operands");
                return Some(Err(Diagnostic::unsupported(term.span, message)));
            }
        },
        _ => return None,
    };
    Some(check_coefficients(&value, term.span).map(|()| value))
}

pub fn compare(how: Comparison, ty: &Type, left: &Expr, right: &Expr) -> Expr {
    match (ty, how) {
        (Type::Bool, Comparison::Equal) => left.iff(right),
        (Type::Bool, Comparison::Less) => (!left).and(right),
        (Type::Bool, Comparison::AtMost) => left.implies(right),
        _ => Expr::compare(how, left, right),
    }
}
