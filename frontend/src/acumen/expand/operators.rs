//! The binary operators. Arithmetic goes element by element, and repeats a number for a vector.

use hydd_model::{Expr, Node, Span, Type, integer};
use num_traits::{ToPrimitive, Zero};

use super::matrices::unwrapped;
use super::value::Value;
use super::{Expander, Numeral};
use crate::acumen::Fallible;
use crate::acumen::ast::{Name, Term};
use crate::acumen::flat::Sort;
use crate::typing::checked_sum;
use crate::{Diagnostic, limits, numerical};

type Operation<'o, 'a> = &'o dyn Fn(&mut Expander<'a>, &Expr, &Expr) -> Fallible<Expr>;

impl<'a> Expander<'a> {
    /// Long sums and connectives are built at once, which keeps them linear.
    pub(super) fn chain(
        &mut self,
        first: &Term,
        links: &[(Name, Term)],
        span: Span,
    ) -> Fallible<Value> {
        let terms = std::iter::once(first).chain(links.iter().map(|(_, term)| term));
        let operators = || links.iter().map(|(operator, _)| &*operator.text);
        if let Some(operator @ ("&&" | "||")) = operators().next() {
            let parts = terms.map(|term| self.condition(term));
            let parts = parts.collect::<Fallible<Vec<_>>>()?;
            let whole = if operator == "&&" {
                Expr::all(parts)
            } else {
                Expr::any(parts)
            };
            return self.admitted(whole, span).map(Value::truth);
        } else if operators().all(|operator| matches!(operator, "+" | "-")) {
            let signs = std::iter::once(false).chain(operators().map(|operator| operator == "-"));
            let values = terms
                .map(|term| self.evaluate(term))
                .collect::<Fallible<Vec<_>>>()?;
            return self.total(&signs.zip(values).collect::<Vec<_>>(), span);
        }
        let mut value = self.evaluate(first)?;
        for (operator, term) in links {
            let right = self.evaluate(term)?;
            value = self.operate(&operator.text, &value, &right, first.span.to(term.span))?;
        }
        Ok(value)
    }

    /// The sum of `terms`, each with whether it is subtracted.
    pub(super) fn total(&mut self, terms: &[(bool, Value)], span: Span) -> Fallible<Value> {
        let sign = |is_subtracted: bool| integer(if is_subtracted { -1 } else { 1 });
        let numbers = (terms.iter()).map(|(minus, value)| match value {
            Value::Scalar(Sort::Number, term, _) => Some((sign(*minus), term.clone())),
            _ => None,
        });
        if let Some(numbers) = numbers.collect::<Option<Vec<_>>>() {
            let sum = self.admitted(checked_sum(&numbers, span)?, span)?;
            return Ok(self.like_operands(
                Value::number(sum),
                terms.iter().map(|own| &own.1),
                span,
            ));
        } else if terms
            .iter()
            .any(|(_, value)| matches!(value, Value::Scalar(Sort::Text, _, _)))
        {
            return Err(Diagnostic::unsupported(
                span,
                "strings cannot be joined, only compared",
            ));
        }
        terms
            .iter()
            .try_fold(Value::number(Expr::int(0)), |sum, (minus, value)| {
                self.operate(if *minus { "-" } else { "+" }, &sum, value, span)
            })
    }

    pub(super) fn operate(
        &mut self,
        operator: &str,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Fallible<Value> {
        let numbers = || Ok::<_, Diagnostic>((left.as_number(span)?, right.as_number(span)?));
        let are_vectors = matches!((left, right), (Value::Vector(..), Value::Vector(..)));
        let formula = match operator {
            "==" => self.equality(left, right, span)?,
            "~=" | "!=" | "<>" => !self.equality(left, right, span)?,
            "<" => numbers().map(|(left, right)| left.less(right))?,
            "<=" => numbers().map(|(left, right)| left.at_most(right))?,
            ">" => numbers().map(|(left, right)| right.less(left))?,
            ">=" => numbers().map(|(left, right)| right.at_most(left))?,
            "xor" if left.as_truth(span).is_ok() => {
                !left.as_truth(span)?.iff(right.as_truth(span)?)
            }
            "xor" | "&" | "|" | "<<" | ">>" => {
                return Err(Diagnostic::unsupported(
                    span,
                    "operations on the bits of a number are not supported",
                ));
            }
            "+/-" => {
                let (middle, radius) = numbers()?;
                return self.interval("interval", &(middle - radius), &(middle + radius), span);
            }
            "dot" => return self.dot(left, right, span),
            "cross" => return self.cross(left, right, span),
            "*" if are_vectors => return self.matrix_product(left, right, span).map(unwrapped),
            "^" if matches!(left, Value::Vector(..)) => return Err(left.mismatch("a number", span)),
            _ => {
                let operator = operator.trim_start_matches('.');
                let result = self.elementwise(left, right, span, &|own, left, right| {
                    own.arithmetic(operator, left, right, span)
                })?;
                return Ok(match operator {
                    "/" | "^" => result,
                    _ => self.like_operands(result, [left, right], span),
                });
            }
        };
        self.admitted(formula, span).map(Value::truth)
    }

    /// `result` as that of an operation that keeps integers whole.
    pub(super) fn like_operands<'v>(
        &mut self,
        result: Value,
        operands: impl IntoIterator<Item = &'v Value>,
        span: Span,
    ) -> Value {
        let numeral = self
            .numerals
            .result(operands.into_iter().map(Value::numeral));
        if let (Value::Scalar(_, term, _), Numeral::INTEGER) = (&result, numeral)
            && term.as_number().is_some_and(|own| own.to_i32().is_none())
        {
            let message = "this integer is exact here, whereas Acumen's wrap around at 32 bits";
            self.warn(span, message, "give one operand a decimal point");
        }
        result.held_as(numeral)
    }

    /// Values of different types or shapes are unequal.
    pub(super) fn equality(&mut self, left: &Value, right: &Value, span: Span) -> Fallible<Expr> {
        self.meter.charge(left.size(), span)?;
        let Some(pairs) = left.paired(right) else {
            return Ok(Expr::bool(false));
        };
        Ok(Expr::all(pairs.into_iter().map(|pair| match pair {
            (Value::Scalar(Sort::Bool, left, _), Value::Scalar(Sort::Bool, right, _)) => {
                left.iff(right)
            }
            (Value::Scalar(sort, left, _), Value::Scalar(other, right, _)) if sort == other => {
                self.note_meeting(*sort, left, right);
                let equal = left.equals(right);
                let is_fraction = |own: &Expr| own.as_number().is_some_and(|own| !own.is_integer());
                if equal.as_bool() != Some(false) && !is_fraction(left) && !is_fraction(right) {
                    self.numerals
                        .compare(pair.0.numeral(), pair.1.numeral(), span);
                }
                equal
            }
            (Value::Object(left), Value::Object(right)) => Expr::bool(left == right),
            pair => Expr::bool(matches!(pair, (Value::Simulator, Value::Simulator))),
        })))
    }

    pub(super) fn elementwise(
        &mut self,
        left: &Value,
        right: &Value,
        span: Span,
        operation: Operation<'_, 'a>,
    ) -> Fallible<Value> {
        self.meter.charge(1, span)?;
        let pairs: Vec<(&Value, &Value)> = match (left, right) {
            (Value::Vector(own, _), Value::Vector(others, _)) if own.len() != others.len() => {
                return Err(right.mismatch(&left.describe(), span));
            }
            (Value::Vector(own, _), Value::Vector(others, _)) => {
                own.iter().zip(others.iter()).collect()
            }
            (Value::Vector(own, _), _) => own.iter().map(|element| (element, right)).collect(),
            (_, Value::Vector(others, _)) => others.iter().map(|element| (left, element)).collect(),
            _ => {
                let result = operation(self, left.as_number(span)?, right.as_number(span)?)?;
                return self.admitted(result, span).map(Value::number);
            }
        };
        let results =
            (pairs.into_iter()).map(|(left, right)| self.elementwise(left, right, span, operation));
        Value::vector(results.collect::<Fallible<_>>()?, span)
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: &str,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Fallible<Expr> {
        let name = match operator {
            "+" => return Ok(left + right),
            "-" => return Ok(left - right),
            "/" | "%" if right.as_number().is_some_and(Zero::is_zero) => {
                return Err(Diagnostic::error(span, "division by zero"));
            }
            "^" => match whole_power(left, right) {
                Some(power) => return Ok(power),
                None => "**",
            },
            "%" => "mod",
            other => other,
        };
        let result = self.numerical(name, &[left.clone(), right.clone()], span)?;
        result.ok_or_else(|| {
            let message = "this power is not supported: its exponent must be a small constant, or its base a positive one";
            Diagnostic::unsupported(span, message)
        })
    }

    /// A function of the shared library, whose result is noted unless it is plainly linear.
    pub(super) fn numerical(
        &mut self,
        name: &str,
        operands: &[Expr],
        span: Span,
    ) -> Fallible<Option<Expr>> {
        let Some(result) = numerical::apply(name, &Type::Real, operands, span)? else {
            return Ok(None);
        };
        let is_scaled = matches!(name, "*" | "/") && !matches!(result.node(), Node::Apply(..));
        if !is_scaled && result.as_number().is_none() {
            self.flat.nonlinear.push((result.clone(), span));
        }
        Ok(Some(result))
    }
}

/// A constant to a whole power, if that is defined and not too long.
fn whole_power(base: &Expr, exponent: &Expr) -> Option<Expr> {
    let base = base.as_number().filter(|base| !base.is_zero())?;
    let exponent = exponent
        .as_number()
        .filter(|own| own.is_integer())?
        .to_i32()?;
    let bits = base.numer().bits().max(base.denom().bits());
    let fits = bits * u64::from(exponent.unsigned_abs()) <= limits::CONSTANT_BITS;
    fits.then(|| Expr::number(base.pow(exponent)))
}
