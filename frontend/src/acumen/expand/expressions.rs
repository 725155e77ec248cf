//! The values of terms.

use hydd_model::{Expr, Rational, Span, integer};
use num_traits::{Signed, ToPrimitive, Zero};

use super::value::{Value, check_length};
use super::{Expander, Phase};
use crate::acumen::Fallible;
use crate::acumen::ast::{Name, Suffix, Summation, Term, TermKind};
use crate::acumen::flat::{CellId, Origin, Sort};
use crate::{Diagnostic, limits};

impl Expander<'_> {
    pub(super) fn evaluate(&mut self, term: &Term) -> Fallible<Value> {
        self.meter.charge(1, term.span)?;
        if self.depth > limits::CALL_DEPTH {
            let limit = limits::CALL_DEPTH;
            let message = format!("calls are nested deeper than the limit of {limit}");
            let help = "a function cannot call itself, as nothing could end the recursion";
            return Err(Diagnostic::error(term.span, message).with_help(help));
        }
        self.depth += 1;
        let value = self.top(term);
        self.depth -= 1;
        value
    }

    pub(super) fn evaluate_all(&mut self, terms: &[Term]) -> Fallible<Vec<Value>> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    pub(super) fn condition(&mut self, term: &Term) -> Fallible<Expr> {
        self.evaluate(term)?.as_truth(term.span).cloned()
    }

    fn top(&mut self, Term { kind, span }: &Term) -> Fallible<Value> {
        let span = *span;
        match kind {
            TermKind::Number(value, true) => Ok(Value::integer(Expr::number((**value).clone()))),
            TermKind::Number(value, false) => Ok(Value::number(Expr::number((**value).clone()))),
            TermKind::Bool(value) => Ok(Value::truth(Expr::bool(*value))),
            TermKind::Text(text) => Ok(self.string(text)),
            TermKind::Model(name) if self.library.classes.contains_key(&name.text) => {
                Ok(self.string(&name.text))
            }
            TermKind::Model(name) => Err(self.no_model(name)),
            TermKind::Name(name) => {
                let value = self.lookup(name, span)?;
                value.ok_or_else(|| match self.library.classes.contains_key(name) {
                    true => Diagnostic::unsupported(span, "a model cannot be used as a value"),
                    false => self.objects[self.current].unknown(name, span),
                })
            }
            TermKind::Vector(parts) => Value::vector(self.evaluate_all(parts)?, span),
            TermKind::Column(parts) => {
                let elements = self.evaluate_all(parts)?.into_iter();
                let rows = elements.map(|element| Value::vector(vec![element], span));
                Value::vector(rows.collect::<Fallible<_>>()?, span)
            }
            TermKind::Interval(ends) => {
                let [low, high] = [self.evaluate(&ends[0])?, self.evaluate(&ends[1])?];
                self.interval(
                    "interval",
                    low.as_number(span)?,
                    high.as_number(span)?,
                    span,
                )
            }
            TermKind::Range(parts) => self.range(parts, span),
            TermKind::Negative(operand) => {
                let operand = self.evaluate(operand)?;
                self.operate("*", &Value::integer(Expr::int(-1)), &operand, span)
            }
            TermKind::Chain(first, links) => self.chain(first, links, span),
            TermKind::Path(head, suffixes) => self.path(head, suffixes, span),
            TermKind::Let(bindings, body) => self.with_bindings(bindings, body),
            TermKind::Sum(summation) => self.summation(summation, span),
            TermKind::Unsupported(why) => Err(Diagnostic::unsupported(span, *why)),
        }
    }

    /// Any number from `low` to `high`. As an input it is named after `stem`.
    pub(super) fn interval(
        &mut self,
        stem: &str,
        low: &Expr,
        high: &Expr,
        span: Span,
    ) -> Fallible<Value> {
        if CellId::among(self.meter.nodes([low, high], span)?)
            .next()
            .is_some()
        {
            return Err(Diagnostic::unsupported(
                span,
                "the ends of an interval must be constants",
            ));
        } else if high.less(low).as_bool() == Some(true) {
            return Err(Diagnostic::error(span, "this interval is empty"));
        } else if low == high {
            return Ok(Value::number(low.clone()));
        }
        let ends = [low.clone(), high.clone()];
        let (name, origin) = match self.phase {
            Phase::Start => (
                format!("{stem}#{}", self.flat.cells.len()),
                Origin::Chosen(ends),
            ),
            Phase::Run => {
                self.inputs += 1;
                (format!("{stem}.{}", self.inputs), Origin::Input(ends))
            }
        };
        Ok(Value::number(
            self.cell(name, Sort::Number, origin, span).now(),
        ))
    }

    fn range(&mut self, parts: &[Term], span: Span) -> Fallible<Value> {
        let mut numbers: Vec<Rational> = Vec::new();
        for part in parts {
            let number = self
                .evaluate(part)?
                .as_number(part.span)?
                .as_number()
                .cloned();
            let varies = || {
                Diagnostic::unsupported(
                    part.span,
                    "the ends and the step of a range must be constants",
                )
            };
            numbers.push(number.ok_or_else(varies)?);
        }
        let (first, step, last) = match &numbers[..] {
            [first, last] => (first, &integer(1), last),
            [first, step, last] if !step.is_zero() => (first, step, last),
            _ => {
                return Err(Diagnostic::error(
                    span,
                    "expected `first:last`, or `first:step:last` with a step other than 0",
                ));
            }
        };
        let steps = ((last - first) / step).floor();
        let mut count = count_of(&steps);
        if step.is_negative() && numbers.iter().all(Rational::is_integer) {
            // Acumen stops short of `last + 1` whichever way it counts.
            let whole = count;
            count = count_of(&((last + integer(2) - first) / step).floor());
            if count < whole {
                let message = "in Acumen a range that counts down ends above `last + 1`";
                self.warn(span, message, "count upwards, or write out the vector");
            }
        }
        check_length(count, span)?;
        self.meter.charge(count, span)?;
        let element = |index| Value::integer(Expr::number(first + step * integer(index as i64)));
        Value::vector((0..count).map(element).collect(), span)
    }

    fn summation(&mut self, summation: &Summation, span: Span) -> Fallible<Value> {
        let Summation {
            summand,
            index,
            over,
            filter,
        } = summation;
        let (zero, mut terms) = (Expr::int(0), Vec::new());
        for element in self.evaluate(over)?.as_vector(over.span)? {
            self.bind(index, element.clone());
            let counts = filter
                .as_ref()
                .map_or(Ok(Expr::bool(true)), |own| self.condition(own))?;
            if counts.as_bool() != Some(false) {
                let value = self.evaluate(summand)?;
                let kept = self.elementwise(&value, &value, span, &|_, term, _| {
                    Ok(Expr::ite(&counts, term, &zero))
                })?;
                terms.push((false, kept));
            }
            self.unbind(index);
        }
        self.total(&terms, span)
    }

    pub(super) fn path(&mut self, head: &Term, suffixes: &[Suffix], span: Span) -> Fallible<Value> {
        // A name before arguments is a function, unless it is a vector.
        if let (TermKind::Name(text), [Suffix::Apply(arguments), rest @ ..]) =
            (&head.kind, suffixes)
            && !matches!(self.lookup(text, head.span)?, Some(Value::Vector(..)))
        {
            let name = Name {
                text: text.clone(),
                span: head.span,
            };
            let arguments = self.evaluate_all(arguments)?;
            let result = self.call(&name, arguments, span)?;
            return self.follow(result, rest, span);
        }
        let value = self.evaluate(head)?;
        self.follow(value, suffixes, span)
    }

    pub(super) fn follow(
        &mut self,
        mut value: Value,
        suffixes: &[Suffix],
        span: Span,
    ) -> Fallible<Value> {
        for suffix in suffixes {
            self.meter.charge(1, span)?;
            value = match (suffix, &value) {
                (Suffix::Apply(indices), _) => {
                    let indices = self.evaluate_all(indices)?;
                    self.select(&value, &indices, span)?
                }
                (Suffix::Field(name), Value::Simulator) => self.setting(name)?,
                (Suffix::Field(name), Value::Object(object)) => {
                    let field = self.field(*object, &name.text, name.span)?;
                    field.ok_or_else(|| self.objects[*object].unknown(&name.text, name.span))?
                }
                (Suffix::Has(name), Value::Object(object)) => {
                    Value::truth(Expr::bool(self.objects[*object].has(&name.text)))
                }
                _ => return Err(value.mismatch("an object", span)),
            };
        }
        Ok(value)
    }

    /// The part of `value` at `indices`. A vector of indices takes a slice.
    fn select(&mut self, value: &Value, indices: &[Value], span: Span) -> Fallible<Value> {
        self.meter.charge(1, span)?;
        match indices {
            [] => Ok(value.clone()),
            [Value::Vector(slice, _), rest @ ..] => {
                let parts = slice
                    .iter()
                    .map(|index| self.select(value.element(index, span)?, rest, span));
                Value::vector(parts.collect::<Fallible<_>>()?, span)
            }
            [index, rest @ ..] => self.select(value.element(index, span)?, rest, span),
        }
    }
}

/// The elements of a range that takes so many `steps`.
fn count_of(steps: &Rational) -> usize {
    match steps.is_negative() {
        true => 0,
        false => steps.to_usize().unwrap_or(usize::MAX).saturating_add(1),
    }
}
