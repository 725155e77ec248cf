//! One spelling for terms and comparisons that differ only in order, direction or scale.
//!
//! Two expressions with one canonical form are equal in every state. The converse cannot hold, as
//! `x - a` and `x - 1` show where `a` is 1. So no rule may take two forms to be different in value.

use std::hash::{Hash, Hasher};

use hydd_model::{Comparison, Expr, Function, Node, Rational, VarId, integer};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHasher};

/// A longer factor stays inside its product, or repeated squaring would double its length each time.
const LONGEST_FACTOR: u64 = 256;

/// The set of states where the two sides of a comparison are equal.
#[derive(Clone)]
pub struct Surface {
    /// The canonical form of `term`.
    pub key: Expr,
    /// A multiple of the left side minus the right, from the comparison's own operands.
    pub term: Expr,
    /// Whether that multiple is positive.
    pub is_upright: bool,
}

impl Surface {
    /// The formula that holds on it.
    pub fn holds(&self) -> Expr {
        self.term.equals(&Expr::int(0))
    }

    /// Whether no state lies on both surfaces.
    pub fn is_parallel_to(&self, other: &Surface) -> bool {
        self.key != other.key && (&self.key - &other.key).as_number().is_some()
    }
}

/// The forms found so far.
#[derive(Default)]
pub struct Canonical {
    forms: FxHashMap<Expr, Expr>,
    surfaces: FxHashMap<Expr, Surface>,
    fingerprints: FxHashMap<Expr, u64>,
}

/// The first factor of a term seen as a sum.
fn lead(term: &Expr) -> Rational {
    match term.node() {
        Node::Sum(_, terms) => terms[0].0.clone(),
        _ => integer(1),
    }
}

impl Canonical {
    pub fn form(&mut self, root: &Expr) -> Expr {
        let mut stack = vec![(root, false)];
        while let Some((expr, expanded)) = stack.pop() {
            if expanded {
                let form = self.arranged(&expr.map(|child| self.forms[child].clone()));
                self.fingerprint(&form);
                self.forms.insert(expr.clone(), form);
            } else if !self.forms.contains_key(expr) {
                stack.push((expr, true));
                stack.extend(expr.children().into_iter().map(|child| (child, false)));
            }
        }
        self.forms[root].clone()
    }

    /// The form that `term` shares with its positive multiples.
    pub fn direction(&mut self, term: &Expr) -> Expr {
        let form = self.form(term);
        form.scaled(lead(&form).abs().recip())
    }

    /// The surface of a comparison.
    pub fn surface(&mut self, test: &Expr) -> Surface {
        if !self.surfaces.contains_key(test) {
            let sides = test.children();
            let difference = sides[0] - sides[1];
            let form = self.form(&difference);
            let scale = lead(&form).recip();
            let surface = Surface {
                is_upright: scale.is_positive(),
                key: form.scaled(scale.clone()),
                term: difference.scaled(scale),
            };
            self.surfaces.insert(test.clone(), surface);
        }
        self.surfaces[test].clone()
    }

    /// The form of an expression whose operands have theirs.
    fn arranged(&mut self, expr: &Expr) -> Expr {
        match expr.node() {
            Node::Sum(constant, terms) => {
                let mut terms = terms.clone();
                terms.sort_by_cached_key(|(_, term)| self.rank(term));
                Expr::sum(constant.clone(), terms)
            }
            Node::And(parts) => Expr::all(self.sorted(parts.clone())),
            Node::Or(parts) => Expr::any(self.sorted(parts.clone())),
            Node::Iff(left, right) => {
                let sides = self.sorted(vec![left.clone(), right.clone()]);
                sides[0].iff(&sides[1])
            }
            Node::Ite(condition, then, otherwise) => match condition.node() {
                Node::Not(opposite) => Expr::ite(opposite, otherwise, then),
                _ => expr.clone(),
            },
            Node::Compare(how, left, right) => self.comparison(*how, &(left - right)),
            Node::Apply(function @ (Function::Multiply | Function::Divide), parts) => {
                self.product(*function, [&parts[0], &parts[1]])
            }
            _ => expr.clone(),
        }
    }

    fn comparison(&mut self, how: Comparison, difference: &Expr) -> Expr {
        let form = self.arranged(difference);
        let (scale, zero) = (lead(&form).recip(), Expr::int(0));
        let term = form.scaled(scale.clone());
        match (how, scale.is_positive()) {
            (Comparison::Less, false) => !term.at_most(&zero),
            (Comparison::AtMost, false) => !term.less(&zero),
            _ => Expr::compare(how, &term, &zero),
        }
    }

    /// A product or a quotient, with the factors of its operands taken out.
    fn product(&mut self, function: Function, parts: [&Expr; 2]) -> Expr {
        let is_short =
            |factor: &Rational| factor.numer().bits() + factor.denom().bits() <= LONGEST_FACTOR;
        let [left, right] =
            parts.map(|part| Some(lead(part)).filter(is_short).unwrap_or(integer(1)));
        let parts = vec![
            parts[0].scaled(left.recip()),
            parts[1].scaled(right.recip()),
        ];
        match function {
            Function::Multiply => Expr::apply(function, self.sorted(parts)).scaled(left * right),
            _ => Expr::apply(function, parts).scaled(left / right),
        }
    }

    fn sorted(&mut self, mut parts: Vec<Expr>) -> Vec<Expr> {
        parts.sort_by_cached_key(|part| self.rank(part));
        parts
    }

    /// Variables come first, in the order of their declaration.
    fn rank(&mut self, expr: &Expr) -> (bool, Option<VarId>, u64) {
        let variable = expr.as_variable();
        (variable.is_none(), variable, self.fingerprint(expr))
    }

    /// A hash of the structure. That of an [`Expr`] is its address, which differs from run to run.
    fn fingerprint(&mut self, expr: &Expr) -> u64 {
        if let Some(known) = self.fingerprints.get(expr) {
            return *known;
        }
        let mut hasher = FxHasher::default();
        std::mem::discriminant(expr.node()).hash(&mut hasher);
        match expr.node() {
            Node::Compare(how, ..) => how.hash(&mut hasher),
            Node::Apply(function, _) => function.hash(&mut hasher),
            Node::Sum(constant, terms) => {
                let numbers = terms.iter().map(|(factor, _)| factor).chain([constant]);
                numbers.for_each(|number| (number.numer(), number.denom()).hash(&mut hasher));
            }
            leaf if expr.children().is_empty() => leaf.hash(&mut hasher),
            _ => {}
        }
        for child in expr.children() {
            self.fingerprint(child).hash(&mut hasher);
        }
        self.fingerprints.insert(expr.clone(), hasher.finish());
        hasher.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The surface of each of two comparisons.
    fn surfaces(first: &str, second: &str) -> [Surface; 2] {
        let text = format!(
            "state p, q : bool; x, y : real; transition x' = x; initial true;
             invariant {first}; invariant {second};"
        );
        let program = hydd_frontend::program_from_nbac(&text, &[]).unwrap();
        let mut canonical = Canonical::default();
        [0, 1].map(|index| canonical.surface(&program.properties[index].holds))
    }

    #[test]
    fn order_direction_and_scale_do_not_make_another_surface() {
        for (first, second, same_way) in [
            ("x + y < 1", "2 * y < 2 - 2 * x", true),
            ("x * y < 1", "3 < (3 * y) * x", false),
            ("x / (2 * y) < 1", "x / y < 2", true),
            (
                "x < (if p then 1 else 2) + (if q then 3 else 4)",
                "x - (if not q then 4 else 3) <= (if p then 1 else 2)",
                true,
            ),
            (
                "x < (if p and y > 0 then 1 else 2)",
                "x > (if not (2 * y <= 0) and p then 1 else 2)",
                false,
            ),
        ] {
            let [one, other] = surfaces(first, second);
            assert_eq!(one.key, other.key, "{first} and {second}");
            assert_eq!(one.is_upright == other.is_upright, same_way, "{first}");
            assert!(!one.is_parallel_to(&other));
        }
    }

    #[test]
    fn surfaces_are_parallel_only_at_a_constant_distance() {
        let [one, other] = surfaces("x + y < 1", "3 < 2 * y + 2 * x");
        assert!(one.is_parallel_to(&other));
        let [one, other] = surfaces("x < y", "x < 1");
        assert!(!one.is_parallel_to(&other));
    }
}
