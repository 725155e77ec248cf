//! Exact elimination of next values from a formula.
//!
//! An equation is substituted, a disjunction is split only if it reads the value, and the bounds
//! that remain are paired as by Fourier and Motzkin.

use hydd_model::{Comparison, Expr, Node, Rational, VarId, integer};
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::limits;

/// The constraints that may be looked at in all.
const MOST_WORK: usize = 2_000_000;

const TOO_LARGE: &str = "too large to write out";
const NOT_LINEAR: &str = "not linear in a next value";

/// A formula, or what is wrong with it.
type Outcome = Result<Expr, &'static str>;

/// That `formula` holds for some next values of `variables`.
pub(super) fn projected(formula: &Expr, variables: &[VarId]) -> Outcome {
    let mut work = MOST_WORK;
    variables.iter().try_fold(formula.clone(), |formula, id| {
        let mut elimination = Elimination {
            unknown: Expr::next(*id),
            readers: FxHashMap::default(),
            work: &mut work,
        };
        elimination.exists(&formula, 0)
    })
}

/// A comparison, solved for the unknown.
enum Bound {
    Equal(Expr),
    /// With whether it is strict.
    Lower(Expr, bool),
    Upper(Expr, bool),
}

struct Elimination<'a> {
    unknown: Expr,
    /// Whether each expression seen so far reads the unknown.
    readers: FxHashMap<Expr, bool>,
    work: &'a mut usize,
}

impl Elimination<'_> {
    fn reads(&mut self, expr: &Expr) -> bool {
        if let Some(known) = self.readers.get(expr) {
            return *known;
        }
        let reads = *expr == self.unknown || expr.children().iter().any(|own| self.reads(own));
        self.readers.insert(expr.clone(), reads);
        reads
    }

    fn charge(&mut self, amount: usize) -> Result<(), &'static str> {
        *self.work = self.work.checked_sub(amount).ok_or(TOO_LARGE)?;
        Ok(())
    }

    fn exists(&mut self, formula: &Expr, depth: usize) -> Outcome {
        if !self.reads(formula) {
            return Ok(formula.clone());
        } else if depth > limits::NESTING {
            return Err(TOO_LARGE);
        }
        let conjuncts = formula.conjuncts().into_iter();
        let (tied, mut rest): (Vec<Expr>, Vec<Expr>) = conjuncts.partition(|own| self.reads(own));
        self.charge(tied.len() + rest.len())?;
        rest.push(self.satisfiable(tied, depth)?);
        Ok(Expr::all(rest))
    }

    /// That some value satisfies all of `parts`, each of which reads it.
    fn satisfiable(&mut self, mut parts: Vec<Expr>, depth: usize) -> Outcome {
        let bounds: Vec<Bound> = parts.iter().filter_map(|own| self.bound(own)).collect();
        for bound in &bounds {
            if let Bound::Equal(value) = bound {
                let replace = |expr: &Expr| (*expr == self.unknown).then(|| value.clone());
                let parts = Expr::substitute_all(&parts, replace);
                return Ok(Expr::all(parts.iter().map(decided)));
            }
        }
        if bounds.len() == parts.len() {
            return self.paired(&bounds);
        }
        // Splitting first where an equation comes out leaves the other disjunctions whole.
        let splits = (0..parts.len()).filter_map(|at| Some((at, cases(&parts[at])?)));
        let split = splits.min_by_key(|(at, _)| !self.has_equation(&parts[*at]));
        let (position, cases) = split.ok_or(NOT_LINEAR)?;
        let mut results = Vec::new();
        for case in cases {
            parts[position] = case;
            results.push(self.exists(&Expr::all(parts.iter().cloned()), depth + 1)?);
        }
        Ok(Expr::any(results))
    }

    fn has_equation(&mut self, formula: &Expr) -> bool {
        let mut nodes = formula.nodes().into_iter();
        nodes.any(|own| self.reads(own) && matches!(self.bound(own), Some(Bound::Equal(_))))
    }

    /// `formula` as a bound, if it is a convex comparison that is linear in the unknown.
    fn bound(&mut self, formula: &Expr) -> Option<Bound> {
        let (how, difference) = match formula.node() {
            Node::Compare(how, left, right) => (*how, left - right),
            Node::Not(operand) => match operand.node() {
                Node::Compare(Comparison::Less, left, right) => (Comparison::AtMost, right - left),
                Node::Compare(Comparison::AtMost, left, right) => (Comparison::Less, right - left),
                _ => return None,
            },
            _ => return None,
        };
        let factor = self.factor(&difference)?;
        let rest = &difference - &self.unknown.scaled(factor.clone());
        (!self.reads(&rest)).then_some(())?;
        let (value, strict) = (rest.scaled(-factor.recip()), how == Comparison::Less);
        Some(match how {
            Comparison::Equal => Bound::Equal(value),
            _ if factor.is_positive() => Bound::Upper(value, strict),
            _ => Bound::Lower(value, strict),
        })
    }

    /// What the unknown is multiplied by in `sum`, unless it is no term of that.
    fn factor(&self, sum: &Expr) -> Option<Rational> {
        let Node::Sum(_, terms) = sum.node() else {
            return (*sum == self.unknown).then(|| integer(1));
        };
        let term = terms.iter().find(|(_, term)| *term == self.unknown);
        term.map(|(factor, _)| factor.clone())
    }

    /// That each lower bound is below each upper one.
    fn paired(&mut self, bounds: &[Bound]) -> Outcome {
        self.charge(bounds.len().saturating_mul(bounds.len()))?;
        let pairs = bounds.iter();
        let pairs = pairs.flat_map(|one| bounds.iter().map(move |other| (one, other)));
        Ok(Expr::all(pairs.filter_map(|pair| match pair {
            (Bound::Lower(low, false), Bound::Upper(high, false)) => {
                Some(decided(&low.at_most(high)))
            }
            (Bound::Lower(low, _), Bound::Upper(high, _)) => Some(decided(&low.less(high))),
            _ => None,
        })))
    }
}

/// The truth value of a comparison whose variables cancel, and any other formula as it is.
fn decided(formula: &Expr) -> Expr {
    let Node::Compare(how, left, right) = formula.node() else {
        return formula.clone();
    };
    match left - right {
        difference if difference.as_number().is_some() => {
            Expr::compare(*how, &difference, &Expr::int(0))
        }
        _ => formula.clone(),
    }
}

/// Simpler formulas whose disjunction is `formula`, if there are such.
fn cases(formula: &Expr) -> Option<Vec<Expr>> {
    let comparison = match formula.node() {
        Node::Or(parts) => return Some(parts.clone()),
        Node::Not(operand) => match operand.node() {
            Node::And(parts) => return Some(parts.iter().map(|part| !part).collect()),
            Node::Compare(Comparison::Equal, left, right) => {
                return Some(vec![left.less(right), right.less(left)]);
            }
            _ => operand,
        },
        _ => formula,
    };
    let Node::Compare(how, left, right) = comparison.node() else {
        return None;
    };
    // The unknown may stand on both sides and cancel.
    let plain = Expr::compare(*how, &(left - right), &Expr::int(0));
    (plain != *comparison).then(|| match formula == comparison {
        true => vec![plain],
        false => vec![!plain],
    })
}

#[cfg(test)]
mod tests {
    use hydd_model::ratio;

    use super::*;

    /// Every boundary of the formulas is whole where `x` is, so halves meet each of their cells.
    #[test]
    fn a_projection_holds_exactly_where_some_value_fits() {
        let (x, next) = (Expr::var(VarId(0)), Expr::next(VarId(0)));
        let terms = [Expr::int(1), x.clone(), -&x, &next + &x];
        let comparisons = [Comparison::Less, Comparison::AtMost, Comparison::Equal];
        let atoms: Vec<Expr> = (terms.iter())
            .flat_map(|term| comparisons.map(|how| Expr::compare(how, &next, term)))
            .flat_map(|atom| [!&atom, atom])
            .collect();
        let at = |formula: &Expr, part: &Expr, value: Expr| {
            formula.substitute(|expr| (expr == part).then(|| value.clone()))
        };
        for (position, first) in atoms.iter().enumerate() {
            for (offset, second) in atoms.iter().enumerate() {
                let third = &atoms[(5 * position + 7 * offset) % atoms.len()];
                for formula in [first.and(second), first.and(&!second.and(third))] {
                    let found = projected(&formula, &[VarId(0)]).unwrap();
                    for value in (-2..=2).map(Expr::int) {
                        let fixed = at(&formula, &x, value.clone());
                        let fits = |half| at(&fixed, &next, Expr::number(ratio(half, 2)));
                        let expected = Expr::any((-6..=6).map(fits));
                        assert_eq!(at(&found, &x, value), expected, "{formula:?}");
                    }
                }
            }
        }
    }
}
