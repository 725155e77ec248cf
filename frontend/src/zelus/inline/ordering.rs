//! Comparisons of values of any type, as OCaml makes them.

use std::sync::Arc;

use hydd_model::{Comparison, Expr as Formula, Type};

use super::Inliner;
use super::value::{Tree, Value};
use crate::zelus::Fallible;
use crate::zelus::ast::TypeBody;
use crate::zelus::graph::TermId;

impl Inliner<'_> {
    /// Structured values are ordered by their first part that differs.
    pub(super) fn ordered(
        &mut self,
        how: Comparison,
        left: &Value,
        right: &Value,
    ) -> Fallible<TermId> {
        let [left, right] = [left, right].map(|value| self.comparable(value));
        let pairs = self.paired(&left, &right)?;
        let pairs = pairs.leaves();
        let Some(((left, right), earlier)) = pairs.split_last() else {
            return Ok(self.truth(how != Comparison::Less));
        };
        let mut holds = self.compare(how, *left, *right);
        for (left, right) in earlier.iter().rev() {
            let equal = self.compare(Comparison::Equal, *left, *right);
            holds = self.all([equal, holds]);
            if how != Comparison::Equal {
                let less = self.compare(Comparison::Less, *left, *right);
                holds = self.any([less, holds]);
            }
        }
        Ok(holds)
    }

    /// `value` with the rank of each constructor in its place, and with no content but that of the
    /// constructor that it has: an input may hold anything in the others.
    fn comparable(&mut self, value: &Value) -> Value {
        let Tree::Parts(parts) = value else {
            return value.clone();
        };
        let mut parts: Vec<Value> = parts.iter().map(|part| self.comparable(part)).collect();
        if let Some(&Tree::Leaf(tag)) = parts.first()
            && let Some(have_content) = self.constructors(tag)
        {
            // Constructors without content come before all the others.
            let mut order: Vec<usize> = (0..have_content.len()).collect();
            order.sort_by_key(|position| have_content[*position]);
            let mut ranks = Vec::new();
            for (rank, position) in (0..).zip(order) {
                let is_chosen = self.is(tag, position);
                ranks.push((is_chosen, self.constant(Formula::int(rank), Type::Int)));
                parts[position + 1] = parts[position + 1].map(&mut |term| {
                    let blank = self.filler(self.type_of(*term));
                    self.choose(is_chosen, *term, blank)
                });
            }
            parts[0] = Tree::Leaf(self.cases(&ranks[1..], ranks[0].1));
        }
        Tree::Parts(parts)
    }

    /// Whether each constructor has content, if `tag` selects among some that have.
    fn constructors(&self, tag: TermId) -> Option<Vec<bool>> {
        let Type::Enum(own) = &self.graph[tag].ty else {
            return None;
        };
        let (position, _) =
            (self.enumerations.iter()).find(|(_, other)| Arc::ptr_eq(own, other))?;
        let TypeBody::Variant(constructors) = &self.typed.types.declared[*position].body else {
            return None;
        };
        let have_content: Vec<bool> = constructors.iter().map(|own| own.1.is_some()).collect();
        have_content.contains(&true).then_some(have_content)
    }
}
