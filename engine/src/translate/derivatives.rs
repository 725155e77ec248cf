//! The derivatives of terms along a flow, case by case.

use hydd_model::{Expr, Function, Node, VarId, integer};
use rustc_hash::{FxHashMap, FxHashSet};

/// The highest derivative that is looked at.
const HIGHEST_ORDER: usize = 3;

/// The derivative of a variable: zero if it rests, and `None` if no equation gives it.
pub type Rate<'a> = &'a mut dyn FnMut(VarId) -> Option<Expr>;

/// The comparisons in `term` that can change their value while time passes, inner ones first.
pub fn tests<'a>(term: &'a Expr, varying: &FxHashSet<VarId>) -> Vec<&'a Expr> {
    let is_test = |expr: &&Expr| {
        matches!(expr.node(), Node::Compare(..))
            && expr.variables().iter().any(|id| varying.contains(id))
    };
    term.nodes().into_iter().filter(is_test).collect()
}

/// The derivative of `term` while none of its conditions changes, if it is affine in each case.
pub fn derivative(term: &Expr, rate: Rate) -> Option<Expr> {
    let zero = Expr::int(0);
    let mut done: FxHashMap<&Expr, Option<Expr>> = FxHashMap::default();
    for expr in term.nodes() {
        let rests = |part: &Expr| done[part].as_ref() == Some(&zero);
        let result = match expr.node() {
            Node::Var(id) => rate(*id),
            Node::Sum(_, terms) => (terms.iter())
                .map(|(factor, part)| Some((factor.clone(), done[part].clone()?)))
                .collect::<Option<Vec<_>>>()
                .map(|terms| Expr::sum(integer(0), terms)),
            Node::Ite(test, then, otherwise) => (done[then].as_ref())
                .zip(done[otherwise].as_ref())
                .map(|(then, otherwise)| Expr::ite(test, then, otherwise)),
            Node::Apply(Function::Multiply, parts) if parts.iter().any(rests) => {
                let still = usize::from(!rests(&parts[0]));
                (done[&parts[1 - still]].as_ref()).map(|rate| rate * &parts[still])
            }
            Node::Apply(_, parts) if !parts.iter().all(rests) => None,
            _ => Some(zero.clone()),
        };
        done.insert(expr, result);
    }
    done.remove(term).flatten()
}

/// A term and its first derivatives.
pub struct Chain {
    pub terms: Vec<Expr>,
    /// Whether it ends with one that suffices, or the later ones are zero where all these are.
    pub is_complete: bool,
}

impl Chain {
    pub fn new(
        term: &Expr,
        moving: &FxHashSet<VarId>,
        rate: Rate,
        suffices: impl Fn(&Expr) -> bool,
    ) -> Chain {
        let is_moving = |expr: &&Expr| expr.as_variable().is_some_and(|id| moving.contains(&id));
        let mut terms = vec![term.clone()];
        let is_complete = loop {
            let last = &terms[terms.len() - 1];
            if suffices(last) {
                break true;
            }
            let Some(next) = derivative(last, rate) else {
                break false;
            };
            let read = Expr::nodes_of(terms.iter().chain([&next])).into_iter();
            // More affine terms with a common zero than there are variables depend on one another.
            let repeats =
                read.filter(is_moving).count() < terms.len() && derivative(&next, rate).is_some();
            if next == Expr::int(0) || repeats {
                break true;
            } else if terms.len() > HIGHEST_ORDER {
                break false;
            }
            terms.push(next);
        };
        Chain { terms, is_complete }
    }
}
