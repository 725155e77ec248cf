//! The bounds of a rate over all values of the tests whose cases are being mixed.

use hydd_model::{Comparison, Expr, Node, Rational};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

/// The tests of one rate, as the flow reads them.
#[derive(Default)]
pub struct Envelope {
    /// The value of each test where its cases do not mix.
    followed: FxHashMap<Expr, Expr>,
    /// Where they do.
    mixed: FxHashMap<Expr, Expr>,
    nested: FxHashSet<Expr>,
    memo: FxHashMap<(Expr, bool), Option<Expr>>,
}

impl Envelope {
    /// Adds a test that is `followed` in place of its own value, except where it `mixes`.
    pub fn add(&mut self, test: &Expr, followed: Expr, mixes: Expr) {
        self.followed.insert(test.clone(), followed);
        self.mixed.insert(test.clone(), mixes);
    }

    /// Adds a test after those in its sides. Its cases mix on the whole of its surface.
    pub fn add_nested(&mut self, test: &Expr) -> Expr {
        let sides = test.children();
        let mixes = self.followed(sides[0]).equals(&self.followed(sides[1]));
        self.add(test, self.followed(test), mixes.clone());
        self.nested.insert(test.clone());
        mixes
    }

    /// `expr` where no cases mix.
    pub fn followed(&self, expr: &Expr) -> Expr {
        expr.substitute(|test| self.followed.get(test).cloned())
    }

    /// The formula that puts `value` between the least and the greatest value of `term`.
    pub fn contains(&mut self, term: &Expr, value: &Expr) -> Expr {
        self.bounds(term, false, value)
            .and(&self.bounds(term, true, value))
    }

    /// That `value` is at most the greatest value of `term`, or else at least the least.
    fn bounds(&mut self, term: &Expr, greatest: bool, value: &Expr) -> Expr {
        match self.extreme(term, greatest) {
            Some(most) if greatest => value.at_most(&most),
            Some(least) => least.at_most(value),
            None => Expr::bool(true),
        }
    }

    /// Whether `condition` can have the given value.
    fn allows(&mut self, condition: &Expr, value: bool) -> Expr {
        let key = (condition.clone(), value);
        if let Some(Some(known)) = self.memo.get(&key) {
            return known.clone();
        }
        let result = match condition.node() {
            Node::Not(operand) => self.allows(operand, !value),
            Node::And(parts) | Node::Or(parts) => {
                let parts: Vec<Expr> = parts.iter().map(|part| self.allows(part, value)).collect();
                if matches!(condition.node(), Node::And(_)) == value {
                    Expr::all(parts)
                } else {
                    Expr::any(parts)
                }
            }
            Node::Compare(how, left, right) if self.nested.contains(condition) => {
                let (difference, zero) = (left - right, Expr::int(0));
                match (how, value) {
                    (Comparison::Equal, true) => self.contains(&difference, &zero),
                    (Comparison::Equal, false) => Expr::bool(true),
                    _ => self.bounds(&difference, !value, &zero),
                }
            }
            _ => {
                let plain = self.followed(condition).iff(&Expr::bool(value));
                plain.or(&Expr::any(
                    condition
                        .nodes()
                        .into_iter()
                        .filter_map(|expr| self.mixed.get(expr).cloned()),
                ))
            }
        };
        self.memo.insert(key, Some(result.clone()));
        result
    }

    /// The greatest or the least value of `term`; nothing if a comparison lies under a function.
    fn extreme(&mut self, term: &Expr, greatest: bool) -> Option<Expr> {
        let key = (term.clone(), greatest);
        if let Some(known) = self.memo.get(&key) {
            return known.clone();
        }
        let result = match term.node() {
            Node::Sum(constant, terms) => {
                let part = |(factor, part): &(Rational, Expr)| {
                    Some((
                        factor.clone(),
                        self.extreme(part, greatest == factor.is_positive())?,
                    ))
                };
                Some(Expr::sum(
                    constant.clone(),
                    terms.iter().map(part).collect::<Option<Vec<_>>>()?,
                ))
            }
            Node::Ite(condition, then, otherwise) => {
                let (then, otherwise) = (
                    self.extreme(then, greatest)?,
                    self.extreme(otherwise, greatest)?,
                );
                let wins = if greatest {
                    otherwise.at_most(&then)
                } else {
                    then.at_most(&otherwise)
                };
                let chosen = self
                    .allows(condition, true)
                    .and(&self.allows(condition, false).implies(&wins));
                Some(Expr::ite(&chosen, &then, &otherwise))
            }
            _ => (!term
                .nodes()
                .into_iter()
                .any(|expr| self.mixed.contains_key(expr)))
            .then(|| term.clone()),
        };
        self.memo.insert(key, result.clone());
        result
    }
}
