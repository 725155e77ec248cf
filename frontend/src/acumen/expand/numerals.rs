//! Which numbers Acumen's simulator holds as integers, and which as reals.
//!
//! Its `==` and its `match` never find an integer equal to a real, whereas hydd compares numbers
//! by their values. This finds the comparisons in which that may matter.

use hydd_model::Span;

use crate::Diagnostic;

/// How a number may be held: a position in [`Numerals::nodes`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Numeral(usize);

impl Numeral {
    pub const REAL: Numeral = Numeral(0);
    pub const INTEGER: Numeral = Numeral(1);
}

#[derive(Clone, Default)]
struct Node {
    /// The nodes that are computed from this one.
    readers: Vec<Numeral>,
    /// How many of the nodes that it is computed from must be integers to make it one.
    needed: usize,
}

pub struct Numerals {
    nodes: Vec<Node>,
    comparisons: Vec<(Numeral, Numeral, Span)>,
}

impl Default for Numerals {
    fn default() -> Numerals {
        Numerals {
            nodes: vec![Node::default(); 2],
            comparisons: Vec::new(),
        }
    }
}

impl Numerals {
    /// That of an operation that gives an integer if all its `operands` are integers.
    pub fn result(&mut self, operands: impl IntoIterator<Item = Numeral>) -> Numeral {
        let mut open: Vec<Numeral> = operands.into_iter().collect();
        open.retain(|own| *own != Numeral::INTEGER);
        match open[..] {
            [] => Numeral::INTEGER,
            [only] => only,
            _ if open.contains(&Numeral::REAL) => Numeral::REAL,
            _ => self.node(&open),
        }
    }

    /// That of a variable whose first value is `start`.
    pub fn variable(&mut self, start: Numeral) -> Numeral {
        self.node(&[start])
    }

    /// Notes that `variable` may be given `value`.
    pub fn give(&mut self, variable: Numeral, value: Numeral) {
        self.nodes[value.0].readers.push(variable);
    }

    /// Notes a test at `span` that may find two numbers equal.
    pub fn compare(&mut self, left: Numeral, right: Numeral, span: Span) {
        self.comparisons.push((left, right, span));
    }

    fn node(&mut self, operands: &[Numeral]) -> Numeral {
        let new = Numeral(self.nodes.len());
        self.nodes.push(Node {
            readers: Vec::new(),
            needed: operands.len(),
        });
        operands.iter().for_each(|own| self.give(new, *own));
        new
    }

    /// The nodes that may be like `source`, where each takes `needed` such operands.
    fn like(&self, source: Numeral, needed: impl Fn(&Node) -> usize) -> Vec<bool> {
        let mut missing: Vec<usize> = self.nodes.iter().map(needed).collect();
        let (mut found, mut pending) = (vec![false; missing.len()], vec![source]);
        while let Some(Numeral(at)) = pending.pop() {
            found[at] = true;
            for reader in &self.nodes[at].readers {
                pending.extend((missing[reader.0] == 1).then_some(*reader));
                missing[reader.0] = missing[reader.0].saturating_sub(1);
            }
        }
        found
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let integers = self.like(Numeral::INTEGER, |node| node.needed);
        let reals = self.like(Numeral::REAL, |_| 1);
        let are_mixed = move |one: &Numeral, other: &Numeral| integers[one.0] && reals[other.0];
        let mixed = (self.comparisons.iter())
            .filter(move |(left, right, _)| are_mixed(left, right) || are_mixed(right, left));
        mixed.map(|(_, _, span)| {
            let message = "an integer and a real are compared by value here, whereas Acumen's \
                           simulator never finds them equal";
            let help = "give both sides decimal points, in their first values too, or neither";
            Diagnostic::warning(*span, message).with_help(help)
        })
    }
}
