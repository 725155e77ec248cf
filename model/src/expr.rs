//! Expressions, as a hash-consed graph.
//!
//! Equal expressions are one node, so comparing and hashing take constant time and a definition
//! that is used many times costs nothing more. A pass over an expression must therefore visit each
//! node once. An expression hashes by its address: never iterate over a hash table of them.
//!
//! Expressions are untyped. The readers check types, and the position of a node says whether it is
//! a formula or a number.

use std::hash::{Hash, Hasher};

use internment::ArcIntern;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{CrossingId, Elementary, Rational, VarId, Word};

/// A formula or a numeric term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Expr(ArcIntern<Node>);

/// The top of an expression. Build one with the constructors of [`Expr`], which simplify.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    /// A truth value.
    Bool(bool),
    /// A number, or the position of a label in its enumeration.
    Number(Rational),
    /// The current value of a variable.
    Var(VarId),
    /// Its value after a jump. Only an automaton has these.
    Next(VarId),
    /// Its derivative. Only an automaton has these.
    Der(VarId),
    /// Whether a crossing is active. Only the updates of a program have these.
    Up(CrossingId),
    /// Negation.
    Not(Expr),
    /// Two or more formulas that all hold.
    And(Vec<Expr>),
    /// Two or more formulas of which one holds.
    Or(Vec<Expr>),
    /// Equality of two formulas.
    Iff(Expr, Expr),
    /// A choice between two formulas or between two numbers.
    Ite(Expr, Expr, Expr),
    /// A comparison of two numbers.
    Compare(Comparison, Expr, Expr),
    /// A constant plus multiples of distinct terms, none of them a sum or a number.
    Sum(Rational, Vec<(Rational, Expr)>),
    /// A function that is not linear.
    Apply(Function, Vec<Expr>),
}

/// How the left side of a comparison relates to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
}

impl Comparison {
    /// Whether the comparison holds of two sides that are ordered as given.
    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
        }
    }
}

/// The operations outside the linear fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// The product of two terms, neither of them constant.
    Multiply,
    /// The real quotient of two terms, by one that is not constant.
    Divide,
    /// An integer brought into the range of a bounded type.
    Wrap(Word),
    /// The largest integer that is not above a term, which does not change while time passes.
    Floor,
    /// A smooth function of one term.
    Elementary(Elementary),
}

/// Numbers are in lowest terms, so their parts can be hashed. Their own hash divides, slowly.
impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let number = |value: &Rational, state: &mut H| (value.numer(), value.denom()).hash(state);
        std::mem::discriminant(self).hash(state);
        match self {
            Node::Bool(value) => value.hash(state),
            Node::Number(value) => number(value, state),
            Node::Var(id) | Node::Next(id) | Node::Der(id) => id.hash(state),
            Node::Up(id) => id.hash(state),
            Node::Compare(how, ..) => how.hash(state),
            Node::Sum(constant, terms) => {
                number(constant, state);
                terms.iter().for_each(|(factor, _)| number(factor, state));
            }
            _ => {}
        }
        self.children().for_each(|child| child.hash(state));
    }
}

impl Node {
    fn children(&self) -> impl DoubleEndedIterator<Item = &Expr> {
        let (few, list, terms): (_, &[Expr], &[(Rational, Expr)]) = match self {
            Node::Bool(_) | Node::Number(_) => Default::default(),
            Node::Var(_) | Node::Next(_) | Node::Der(_) | Node::Up(_) => Default::default(),
            Node::Not(operand) => ([Some(operand), None, None], &[], &[]),
            Node::Iff(left, right) | Node::Compare(_, left, right) => {
                ([Some(left), Some(right), None], &[], &[])
            }
            Node::Ite(condition, then, otherwise) => {
                ([condition, then, otherwise].map(Some), &[], &[])
            }
            Node::And(parts) | Node::Or(parts) | Node::Apply(_, parts) => ([None; 3], parts, &[]),
            Node::Sum(_, terms) => ([None; 3], &[], terms),
        };
        few.into_iter()
            .flatten()
            .chain(list)
            .chain(terms.iter().map(|(_, term)| term))
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.node().fmt(formatter)
    }
}

impl Expr {
    pub(crate) fn intern(node: Node) -> Expr {
        Expr(ArcIntern::new(node))
    }

    /// The top of the expression.
    pub fn node(&self) -> &Node {
        &self.0
    }

    /// The truth value, if the expression is one.
    pub fn as_bool(&self) -> Option<bool> {
        match self.node() {
            Node::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// The number, if the expression is one.
    pub fn as_number(&self) -> Option<&Rational> {
        match self.node() {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The direct operands, from left to right.
    pub fn children(&self) -> Vec<&Expr> {
        self.node().children().collect()
    }

    /// Every distinct node under `roots`, each after its operands.
    pub fn nodes_of<'a>(roots: impl IntoIterator<Item = &'a Expr>) -> Vec<&'a Expr> {
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<(&Expr, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        stack.reverse();
        while let Some((expr, expanded)) = stack.pop() {
            if expanded {
                order.push(expr);
            } else if seen.insert(expr) {
                stack.push((expr, true));
                let fresh = expr
                    .node()
                    .children()
                    .rev()
                    .filter(|child| !seen.contains(child));
                stack.extend(fresh.map(|child| (child, false)));
            }
        }
        order
    }

    /// Every distinct node of the expression, each after its operands.
    pub fn nodes(&self) -> Vec<&Expr> {
        Expr::nodes_of([self])
    }

    /// The variable whose current value, next value or derivative this is.
    pub fn as_variable(&self) -> Option<VarId> {
        match self.node() {
            Node::Var(id) | Node::Next(id) | Node::Der(id) => Some(*id),
            _ => None,
        }
    }

    /// The variables that occur in any way, sorted. Those inside a crossing do not count.
    pub fn variables(&self) -> Vec<VarId> {
        /// So few nodes are visited again rather than remembered.
        const UNTRACKED: usize = 24;
        let (mut found, mut seen, mut visits) = (Vec::new(), FxHashSet::default(), 0);
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visits += 1;
            if visits <= UNTRACKED || seen.insert(expr) {
                found.extend(expr.as_variable());
                pending.extend(expr.node().children());
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The variable that this formula says keeps its value, if that is all it says.
    pub fn kept_variable(&self) -> Option<VarId> {
        let Node::Compare(Comparison::Equal, left, right) = self.node() else {
            return None;
        };
        match (left.node(), right.node()) {
            (Node::Next(id), Node::Var(other)) | (Node::Var(other), Node::Next(id)) => {
                (id == other).then_some(*id)
            }
            _ => None,
        }
    }

    /// Formulas whose conjunction is this one.
    pub fn conjuncts(&self) -> Vec<Expr> {
        match self.node() {
            Node::Bool(true) => Vec::new(),
            Node::And(parts) => parts.iter().flat_map(Expr::conjuncts).collect(),
            Node::Not(operand) => match operand.node() {
                Node::Or(parts) => parts.iter().flat_map(|part| (!part).conjuncts()).collect(),
                _ => vec![self.clone()],
            },
            _ => vec![self.clone()],
        }
    }

    /// Replaces each node for which `replace` gives something, and simplifies what is above it.
    #[must_use]
    pub fn substitute(&self, replace: impl FnMut(&Expr) -> Option<Expr>) -> Expr {
        Expr::substitute_all([self], replace).remove(0)
    }

    /// Substitutes in several expressions, visiting what they share once.
    pub fn substitute_all<'a>(
        roots: impl IntoIterator<Item = &'a Expr>,
        mut replace: impl FnMut(&Expr) -> Option<Expr>,
    ) -> Vec<Expr> {
        let roots: Vec<&Expr> = roots.into_iter().collect();
        let mut done: FxHashMap<&Expr, Expr> = FxHashMap::default();
        for expr in Expr::nodes_of(roots.iter().copied()) {
            let result = replace(expr).unwrap_or_else(|| {
                let unchanged = expr.node().children().all(|child| done[child] == *child);
                if unchanged {
                    expr.clone()
                } else {
                    expr.map(|child| done[child].clone())
                }
            });
            done.insert(expr, result);
        }
        roots.into_iter().map(|root| done[root].clone()).collect()
    }

    /// The same operation on other operands, simplified.
    #[must_use]
    pub fn map(&self, mut operand: impl FnMut(&Expr) -> Expr) -> Expr {
        match self.node() {
            Node::Bool(_) | Node::Number(_) => self.clone(),
            Node::Var(_) | Node::Next(_) | Node::Der(_) | Node::Up(_) => self.clone(),
            Node::Not(inner) => !operand(inner),
            Node::And(parts) => Expr::all(parts.iter().map(operand)),
            Node::Or(parts) => Expr::any(parts.iter().map(operand)),
            Node::Iff(left, right) => operand(left).iff(&operand(right)),
            Node::Ite(condition, then, otherwise) => {
                Expr::ite(&operand(condition), &operand(then), &operand(otherwise))
            }
            Node::Compare(how, left, right) => Expr::compare(*how, &operand(left), &operand(right)),
            Node::Sum(constant, terms) => {
                let terms = terms
                    .iter()
                    .map(|(factor, term)| (factor.clone(), operand(term)));
                Expr::sum(constant.clone(), terms)
            }
            Node::Apply(function, parts) => {
                Expr::apply(*function, parts.iter().map(operand).collect())
            }
        }
    }
}
