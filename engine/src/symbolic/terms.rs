//! Numeric terms as lists of cases: a guard, and a linear form that holds there.
//!
//! The guards cover every state, and the true value is among those that a case with a true guard
//! allows. For a linear term with few cases it is the only one.

use std::rc::Rc;

use hydd_domains::{Diagram, Fraction, Int, budget};
use hydd_model::{Comparison, Expr, Function, Node, Rational, Type, Word, integer};
use indexmap::IndexMap;
use num_integer::Integer;
use rustc_hash::FxBuildHasher;

use super::forms::{Form, Range};
use super::{Symbol, Symbolic, Version};

/// Past this many, cases that differ only in their constants become one with a range.
const MOST_CASES: usize = 1024;

/// The most times that a bounded integer may wrap around and still be followed exactly.
const MOST_WRAPS: i64 = 8;

pub type Cases = Rc<[(Form, Diagram)]>;

impl Symbolic {
    pub(super) fn term(&self, term: &Expr) -> Cases {
        if let Some(known) = self.terms.borrow().get(term) {
            return known.clone();
        }
        let cases: Cases = match term.node() {
            Node::Number(value) => vec![self.always(Form::constant(value.into()))],
            Node::Ite(..) => self.choice(term),
            Node::Sum(constant, terms) => self.sum(constant, terms),
            Node::Apply(Function::Wrap(word), arguments) => self.wrapped(*word, &arguments[0]),
            Node::Apply(Function::Floor, arguments) => {
                self.each(&arguments[0], |form| self.floor(form))
            }
            Node::Apply(Function::Elementary(function), arguments) => self
                .each(&arguments[0], |form| {
                    Form::within(super::elementary::range(*function, &self.range(form)))
                }),
            Node::Apply(function, arguments) => self.product(*function, arguments),
            _ => Symbol::of(term).map_or_else(
                || vec![self.always(Form::within(Range::default()))],
                |symbol| self.variable(symbol),
            ),
        }
        .into();
        self.terms.borrow_mut().insert(term.clone(), cases.clone());
        cases
    }

    fn always(&self, form: Form) -> (Form, Diagram) {
        (form, self.space.constant(true))
    }

    fn variable(&self, symbol: Symbol) -> Vec<(Form, Diagram)> {
        match self.encoding.values(symbol.variable) {
            Some(values) => values
                .iter()
                .enumerate()
                .map(|(index, value)| (Form::constant(value.into()), self.has_value(symbol, index)))
                .collect(),
            None => vec![self.always(Form::of(symbol.dim()))],
        }
    }

    /// Joins the guards of equal forms, and drops the cases that cannot occur.
    fn gathered(&self, cases: impl IntoIterator<Item = (Form, Diagram)>) -> Vec<(Form, Diagram)> {
        let mut guards: IndexMap<Form, Diagram, FxBuildHasher> = IndexMap::default();
        for (form, guard) in cases
            .into_iter()
            .filter(|(_, guard)| !self.space.is_empty(guard))
        {
            budget::charge(50);
            guards
                .entry(form)
                .and_modify(|old| *old = self.space.join(old, &guard))
                .or_insert(guard);
        }
        if guards.len() <= MOST_CASES {
            return guards.into_iter().collect();
        }
        let mut coarse: IndexMap<_, Range, FxBuildHasher> = IndexMap::default();
        for Form { terms, offset } in guards.into_keys() {
            coarse
                .entry(terms)
                .and_modify(|old| *old = old.hull(&offset))
                .or_insert(offset);
        }
        coarse
            .into_iter()
            .map(|(terms, offset)| self.always(Form { terms, offset }))
            .collect()
    }

    /// Walks down a chain of `else if`s, so that a long one costs no more than its length.
    fn choice(&self, mut term: &Expr) -> Vec<(Form, Diagram)> {
        let (mut cases, mut rest) = (Vec::new(), self.space.constant(true));
        let mut add = |guard: &Diagram, value: &Expr| {
            cases.extend(
                self.term(value)
                    .iter()
                    .map(|(form, own)| (form.clone(), self.space.meet(guard, own))),
            );
        };
        while let Node::Ite(condition, then, otherwise) = term.node() {
            add(&self.space.meet(&rest, &self.signed(condition, true)), then);
            rest = self.space.meet(&rest, &self.signed(condition, false));
            term = otherwise;
        }
        add(&rest, term);
        self.gathered(cases)
    }

    fn paired(
        &self,
        left: &[(Form, Diagram)],
        right: &[(Form, Diagram)],
        combine: impl Fn(&Form, &Form) -> Form,
    ) -> Vec<(Form, Diagram)> {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        self.gathered(pairs.map(|(a, b)| (combine(&a.0, &b.0), self.space.meet(&a.1, &b.1))))
    }

    /// The part of a sum that has one case, and the other terms from the top of the order down.
    pub(super) fn summands<'a>(
        &self,
        constant: &Rational,
        terms: &'a [(Rational, Expr)],
    ) -> (Form, Vec<(Fraction, &'a Expr)>) {
        let mut plain = Form::constant(constant.into());
        let mut choices = Vec::new();
        for (factor, term) in terms {
            match &*self.term(term) {
                [(form, guard)] if self.space.is_full(guard) => {
                    plain = plain.plus(&factor.into(), form)
                }
                _ => choices.push((Fraction::from(factor), term)),
            }
        }
        choices.sort_by_cached_key(|(_, term)| {
            term.variables()
                .into_iter()
                .map(|id| self.encoding.position(id))
                .min()
        });
        (plain, choices)
    }

    /// Adds the terms from the bottom of the variable order up, which keeps each step small.
    fn sum(&self, constant: &Rational, terms: &[(Rational, Expr)]) -> Vec<(Form, Diagram)> {
        let (plain, choices) = self.summands(constant, terms);
        choices
            .into_iter()
            .rev()
            .fold(vec![self.always(plain)], |sum, (factor, term)| {
                self.paired(&sum, &self.term(term), |a, b| a.clone().plus(&factor, b))
            })
    }

    /// A product or a quotient is linear in each case where one operand is constant.
    fn product(&self, function: Function, arguments: &[Expr]) -> Vec<(Form, Diagram)> {
        self.paired(
            &self.term(&arguments[0]),
            &self.term(&arguments[1]),
            |left, right| {
                let factor = match function {
                    Function::Divide => Form::within(self.range(right).reciprocal()),
                    _ => right.clone(),
                };
                let product = match (left.as_constant(), factor.as_constant()) {
                    (Some(constant), _) => factor.scaled(constant),
                    (_, Some(constant)) => left.scaled(constant),
                    _ if function == Function::Multiply && arguments[0] == arguments[1] => {
                        Form::within(self.range(left).squared())
                    }
                    _ => Form::within(self.range(left).times(&self.range(&factor))),
                };
                match product.is_too_long() {
                    true => Form::within(self.range(&product).shortened()),
                    false => product,
                }
            },
        )
    }

    fn each(&self, term: &Expr, convert: impl Fn(&Form) -> Form) -> Vec<(Form, Diagram)> {
        let cases = self.term(term);
        let converted = cases
            .iter()
            .map(|(form, guard)| (convert(form), guard.clone()));
        self.gathered(converted.collect::<Vec<_>>())
    }

    /// Rounding down takes off less than 1, and from a multiple of `1/d` at most `1 - 1/d`.
    fn floor(&self, form: &Form) -> Form {
        if let Some(value) = form.as_constant() {
            return Form::constant(value.floor().into());
        }
        let is_whole =
            |dim: &_| self.encoding.variables[Symbol::of_dim(*dim).variable].ty == Type::Int;
        let mut most = integer(1);
        if let Some(offset) = form.offset.as_point()
            && form.terms.keys().all(is_whole)
        {
            let parts = form.terms.values().chain([offset]);
            let common = parts.fold(1.into(), |common, part| {
                Rational::from(part).denom().lcm(&common)
            });
            most -= Rational::from_integer(common).recip();
        }
        let taken = Range {
            low: Some(Fraction::ZERO),
            high: Some((&most).into()),
        };
        form.clone()
            .plus(&Int::from(-1).into(), &Form::within(taken))
    }

    fn range(&self, form: &Form) -> Range {
        form.range(|dim| {
            let Symbol { variable, version } = Symbol::of_dim(dim);
            match &self.encoding.variables[variable].ty {
                Type::Word(word) => range_of(*word),
                _ if version == Version::Current => self
                    .bounds
                    .borrow()
                    .get(&variable)
                    .cloned()
                    .unwrap_or_default(),
                _ => Range::default(),
            }
        })
    }

    fn wrapped(&self, word: Word, argument: &Expr) -> Vec<(Form, Diagram)> {
        let (least, modulus) = (Int::from(&word.min()), Int::from(&word.modulus()));
        let turns = |end: Option<Fraction>| (&end?.floor() - &least).div_floor(&modulus).small();
        let mut cases = Vec::new();
        for (form, guard) in self.term(argument).iter() {
            let Range { low, high } = self.range(form);
            let Some((first, last)) = turns(low)
                .zip(turns(high))
                .filter(|(first, last)| last.saturating_sub(*first) < MOST_WRAPS)
            else {
                cases.push((Form::within(range_of(word)), guard.clone()));
                continue;
            };
            for turn in first..=last {
                let form = form.clone().plus(
                    &Int::from(-turn).into(),
                    &Form::constant(modulus.clone().into()),
                );
                let fits = self.space.meet(guard, &self.inside(&form, word));
                cases.push((form, fits));
            }
        }
        self.gathered(cases)
    }

    /// Where `form` can lie in the range of `word`.
    fn inside(&self, form: &Form, word: Word) -> Diagram {
        let minus = |end| {
            form.clone().plus(
                &Int::from(-1).into(),
                &Form::constant(Int::from(&end).into()),
            )
        };
        let not_below = self.sign_test(&minus(word.min()), Comparison::Less, false);
        self.space.meet(
            &not_below,
            &self.sign_test(&minus(word.max()), Comparison::AtMost, true),
        )
    }
}

fn range_of(word: Word) -> Range {
    Range {
        low: Some(Int::from(&word.min()).into()),
        high: Some(Int::from(&word.max()).into()),
    }
}
