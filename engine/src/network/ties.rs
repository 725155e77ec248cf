//! Variables that an equation of the invariant defines, such as an output `y == 2 * x`.
//!
//! No chosen rate keeps such a variable on a curve, and no chosen number equals one that is known
//! only roughly. So its rate in a flow, and its next value in a jump, are taken from the equation,
//! which then holds by construction. Every run that does so is a run of the network.

use std::rc::Rc;

use super::formula::{Definition, Form, Formula, Product, Relation};
use crate::interpreter::{Num, Signs};

impl Form {
    /// The form over the next values, where there are `count` variables.
    pub fn afterwards(&self, count: usize) -> Form {
        let later = |product: &Product| Product {
            left: product.left.afterwards(count),
            right: product.right.afterwards(count),
            ..product.clone()
        };
        Form {
            constant: self.constant.clone(),
            terms: self.shifted(count).collect(),
            products: self.products.iter().map(later).collect(),
        }
    }

    /// The derivative in time of a form over the values of `count` variables.
    pub fn derivative(&self, count: usize) -> Form {
        let products = self.products.iter();
        Form {
            constant: Num::ZERO,
            terms: self.shifted(count).collect(),
            products: products.flat_map(|own| own.derivative(count)).collect(),
        }
    }
}

impl Product {
    /// The two terms of the product rule, or of the quotient rule.
    fn derivative(&self, count: usize) -> [Product; 2] {
        let first = Product {
            left: self.left.derivative(count),
            ..self.clone()
        };
        let slope = self.right.derivative(count);
        if !self.divides {
            let second = Product {
                right: slope,
                ..self.clone()
            };
            return [first, second];
        }
        let whole = |product: Product| Form {
            products: vec![product],
            ..Form::linear(Num::ZERO, Vec::new())
        };
        let relative = Product {
            factor: -&Num::ONE,
            left: slope,
            ..self.clone()
        };
        let second = Product {
            factor: Num::ONE,
            left: whole(self.clone()),
            divides: false,
            right: whole(relative),
        };
        [first, second]
    }
}

impl Relation {
    /// Defines free columns by the equations among the conjuncts of `invariant`, each as `lift`
    /// carries it over to rates or to next values. Returns the forms that it has used.
    pub fn tie(
        &mut self,
        invariant: &Formula,
        count: usize,
        lift: fn(&Form, usize) -> Form,
    ) -> Vec<Rc<Form>> {
        let (mut conjuncts, mut tied) = (Vec::new(), Vec::new());
        invariant.conjuncts(&mut conjuncts);
        let equation = |conjunct: &Formula| match conjunct {
            Formula::Atom(form, Signs::ZERO) => Some((form.clone(), lift(form, count))),
            _ => None,
        };
        let mut equations: Vec<(Rc<Form>, Form)> = conjuncts.iter().filter_map(equation).collect();
        // The columns that are free and that no definition reads.
        let mut open = self.free.clone();
        while let Some((position, column, factor)) = easiest(&equations, &open, invariant, count) {
            let (form, lifted) = equations.swap_remove(position);
            open.retain(|other| !lifted.reads(&|read| read == *other));
            self.free.retain(|other| *other != column);
            self.definitions.push(Definition {
                column,
                form: Rc::new(lifted),
                scale: (-&Num::ONE).over(&factor).expect("no factor is zero"),
            });
            tied.push(form);
        }
        tied
    }
}

/// The equation with the fewest `open` columns, and that term of it whose variable the invariant
/// says least about: an output, rather than a bounded input.
fn easiest(
    equations: &[(Rc<Form>, Form)],
    open: &[usize],
    invariant: &Formula,
    count: usize,
) -> Option<(usize, usize, Num)> {
    let unknowns = |form: &Form| -> Vec<(usize, Num)> {
        let is_solvable = |(column, _): &&(usize, Num)| {
            open.binary_search(column).is_ok() && !form.multiplies(&|read| read == *column)
        };
        form.terms.iter().filter(is_solvable).cloned().collect()
    };
    let candidates = equations.iter().map(|(_, form)| unknowns(form)).enumerate();
    let candidates = candidates.filter(|(_, terms)| !terms.is_empty());
    let (position, terms) = candidates.min_by_key(|(_, terms)| terms.len())?;
    let mentions = |(column, _): &(usize, Num)| {
        let mut mentions = 0;
        invariant.each_atom(&mut |form, _| {
            mentions += usize::from(form.reads(&|read| read + count == *column));
        });
        mentions
    };
    let (column, factor) = terms.into_iter().min_by_key(mentions)?;
    Some((position, column, factor))
}
