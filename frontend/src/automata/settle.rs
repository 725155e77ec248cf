//! A pass over a network: constants that the initial states fix become numbers.
//!
//! Models give `k` its value in the configuration and write `x' == -k * x`, which is linear only
//! once that is done. The variable stays, with its initial constraint, so the runs are the same.

use hydd_model::{Comparison, Expr, Function, Network, Node, Span, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Remarks;
use crate::Diagnostic;

/// Substitutes in every formula of the components and the properties, and in `others`.
pub(crate) fn rewrite<'a>(
    network: &'a mut Network,
    others: impl IntoIterator<Item = &'a mut Expr>,
    replace: impl FnMut(&Expr) -> Option<Expr>,
) {
    let mut formulas: Vec<&mut Expr> = others.into_iter().collect();
    for component in &mut network.components {
        for location in &mut component.locations {
            formulas.extend([&mut location.invariant, &mut location.flow]);
        }
        for transition in &mut component.transitions {
            formulas.extend([&mut transition.guard, &mut transition.assignment]);
        }
    }
    let properties = network.properties.iter_mut();
    formulas.extend(properties.map(|property| &mut property.holds));
    let results = Expr::substitute_all(formulas.iter().map(|formula| &**formula), replace);
    for (formula, result) in formulas.into_iter().zip(results) {
        *formula = result;
    }
}

/// Also turns `remarks` into warnings, leaving out the terms that have become linear.
pub(crate) fn settle(network: &mut Network, remarks: Remarks, warnings: &mut Vec<Diagnostic>) {
    let mut nonlinear = remarks.nonlinear;
    warnings.extend(remarks.warnings);
    if !network.constants.is_empty() {
        let constants = network.constants.clone();
        let fixed = fixed_values(network);
        let terms = nonlinear.iter_mut().map(|(term, _)| term);
        rewrite(network, terms, |expr| match expr.node() {
            Node::Var(id) => fixed.get(id).cloned(),
            Node::Der(id) if constants.binary_search(id).is_ok() => Some(Expr::int(0)),
            _ => None,
        });
    }
    let applies = |expr: &&Expr| matches!(expr.node(), Node::Apply(..));
    nonlinear.retain(|(term, _)| term.nodes().iter().any(applies));
    nonlinear.sort_by_key(|(_, span)| *span);
    nonlinear.dedup_by_key(|(_, span)| (span.source, span.start));
    let places = nonlinear.iter().take(crate::limits::ERRORS);
    warnings.extend(places.map(|(term, span)| approximated(term, *span)));
}

fn approximated(term: &Expr, span: Span) -> Diagnostic {
    let message = "this term is not linear, so proofs over-approximate it";
    let is_function = |expr: &&Expr| matches!(expr.node(), Node::Apply(Function::Elementary(_), _));
    let warning = Diagnostic::warning(span, message);
    match term.nodes().iter().any(is_function) {
        true => warning.with_help("a run of an automaton stops where it depends on a function"),
        false => warning,
    }
}

/// The constants that have one value in all initial states.
fn fixed_values(network: &Network) -> FxHashMap<VarId, Expr> {
    /// How long a chain of constants that are defined by one another is followed.
    const ROUNDS: usize = 16;
    let mut free: FxHashSet<VarId> = network.constants.iter().copied().collect();
    let mut fixed = FxHashMap::default();
    let mut initial = network.initial.clone();
    for _ in 0..ROUNDS {
        let known = fixed.len();
        for conjunct in initial.conjuncts() {
            let Node::Compare(Comparison::Equal, left, right) = conjunct.node() else {
                continue;
            };
            if let (Node::Var(id), Node::Number(_)) | (Node::Number(_), Node::Var(id)) =
                (left.node(), right.node())
                && free.remove(id)
            {
                let value = if left.as_number().is_some() {
                    left
                } else {
                    right
                };
                fixed.insert(*id, value.clone());
            }
        }
        if fixed.len() == known {
            break;
        }
        initial = initial.substitute(|expr| fixed.get(&expr.as_variable()?).cloned());
    }
    fixed
}
