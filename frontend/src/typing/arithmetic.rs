//! Numbers, sums and products.

use hydd_model::{Expr, Function, Node, Rational, Span, Type, Word, integer};
use num_traits::Zero;

use super::{Checked, Checker, types};
use crate::syntax::{Dialect, Kind, Term};
use crate::{Diagnostic, Meaning, limits};

const NO_WRAPPING: &str = "arithmetic in an option does not wrap around";

impl Checker<'_> {
    pub(super) fn literal(&self, value: &Rational, rival: Option<&str>, span: Span) -> Checked {
        if let Some(name) = rival
            && self.scope.lookup(name).is_some()
        {
            let message =
                format!("this may be a number with an exponent, or a multiple of `{name}`");
            let help = format!("write a decimal point for the first, or `* {name}` for the second");
            return Err(Diagnostic::error(span, message).with_help(help));
        }
        Ok(number(Expr::number(value.clone()), Type::Real))
    }

    /// `uint[3](value)`: a constant must be in range, and anything else wraps around.
    pub(super) fn bounded(&mut self, word: Word, term: &Term) -> Checked {
        let ty = Type::Word(word);
        let warned = self.warnings.len();
        let found = self.infer(term, None)?;
        // The wrapping that a warning about exact arithmetic asks for is written here.
        let inner = self.warnings.split_off(warned).into_iter();
        self.warnings
            .extend(inner.filter(|warning| warning.message != NO_WRAPPING));
        if types::accepts(&ty, &found) {
            return Ok(Meaning::leaf(found.value, ty));
        }
        // In a file, an `int` may yet turn out to be real.
        let convertible = match found.ty {
            Type::Word(_) => true,
            Type::Int => self.dialect == Dialect::Option && found.value.as_number().is_none(),
            _ => false,
        };
        if !convertible {
            return Err(types::mismatch(term.span, &ty, &found));
        }
        Ok(wrapped(word, found.value))
    }

    pub(super) fn sum(&mut self, parts: &[(bool, Term)], span: Span) -> Checked {
        let operands = self.numbers(parts)?;
        let terms = parts
            .iter()
            .zip(&operands)
            .map(|((subtracted, _), (operand, _))| {
                (
                    integer(if *subtracted { -1 } else { 1 }),
                    operand.value.clone(),
                )
            });
        let value = checked_sum(&terms.collect::<Vec<_>>(), span)?;
        self.result(value, &operands, span)
    }

    pub(super) fn product(&mut self, factors: &[(bool, Term)], span: Span) -> Checked {
        let operands = self.numbers(factors)?;
        if self.dialect == Dialect::Nbac {
            self.warnings.extend(surprises(factors, &operands, span));
        }
        let (mut scale, mut rest) = (integer(1), Expr::int(1));
        let mut linear = true;
        for ((divides, _), (operand, place)) in factors.iter().zip(&operands) {
            match (operand.value.as_number(), divides) {
                (Some(divisor), true) if divisor.is_zero() => {
                    return Err(Diagnostic::error(*place, "division by zero"));
                }
                (Some(divisor), true) => scale /= divisor,
                (Some(factor), false) => scale *= factor,
                (None, _) => {
                    let function = if *divides {
                        Function::Divide
                    } else {
                        Function::Multiply
                    };
                    let exact = piecewise_linear(function, &rest, &operand.value);
                    linear &= exact.is_some();
                    rest = exact.unwrap_or_else(|| {
                        Expr::apply(function, vec![rest, operand.value.clone()])
                    });
                }
            }
            check_size(&scale, span)?;
        }
        if !linear {
            let message = "this term is not linear, so proofs over-approximate it";
            self.warnings.push(Diagnostic::warning(span, message));
        }
        let value = rest.scaled(scale);
        if factors.iter().any(|(divides, _)| *divides) {
            check_coefficients(&value, span)?;
            return Ok(number(value, Type::Real));
        }
        self.result(value, &operands, span)
    }

    fn numbers(&mut self, parts: &[(bool, Term)]) -> Result<Vec<(Meaning, Span)>, Diagnostic> {
        let mut operands = Vec::new();
        for (_, term) in parts {
            let found = self.infer(term, None)?;
            if !types::is_number(&found.ty) {
                return Err(types::mismatch(term.span, &Type::Real, &found));
            }
            operands.push((found, term.span));
        }
        Ok(operands)
    }

    /// Types the exact `value` of an operation. In a file it wraps around if the operands are of
    /// one bounded type, or are whole constants beside such.
    fn result(&mut self, value: Expr, operands: &[(Meaning, Span)], span: Span) -> Checked {
        check_coefficients(&value, span)?;
        let exact = number(value, types::unbounded(operands));
        let Some(word) = types::first_word(operands) else {
            return Ok(exact);
        };
        let ty = Type::Word(word);
        let adapts = |operand: &Meaning| {
            operand.ty == Type::Int && types::constants(&operand.value).is_some()
        };
        if !operands
            .iter()
            .all(|(operand, _)| operand.ty == ty || adapts(operand))
        {
            return Ok(exact);
        }
        if self.dialect == Dialect::Option {
            let warning = Diagnostic::warning(span, NO_WRAPPING);
            let help = format!(
                "write `{}(...)` around it if it should",
                types::word_name(word)
            );
            self.warnings.push(warning.with_help(help));
            return Ok(exact);
        }
        match operands
            .iter()
            .find(|(operand, _)| !types::accepts(&ty, operand))
        {
            Some((operand, place)) => Err(types::mismatch(*place, &ty, operand)),
            None => Ok(wrapped(word, exact.value)),
        }
    }
}

/// What an author may not expect of a product in an NBAC file.
fn surprises(
    factors: &[(bool, Term)],
    operands: &[(Meaning, Span)],
    span: Span,
) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (_, divisor) in factors.iter().filter(|(divides, _)| *divides) {
        // Parentheses would start before the first factor.
        if matches!(&divisor.kind, Kind::Product(parts) if parts[0].1.span.start == divisor.span.start)
        {
            let warning = Diagnostic::warning(divisor.span, "in NBAC all of this is the divisor");
            found.push(
                warning.with_help("put it in parentheses, or write its `/` or `*` between spaces"),
            );
        }
    }
    let is_signed = |own: &Meaning| matches!(own.ty, Type::Word(word) if word.signed);
    if factors.iter().all(|(divides, _)| !divides) && operands.iter().all(|own| is_signed(&own.0)) {
        let message = "this product wraps around, whereas ReaVer makes it negative exactly when one factor is";
        found.push(Diagnostic::warning(span, message));
    }
    found
}

/// A constant is an `int` if it is whole, however it was written.
fn number(value: Expr, otherwise: Type) -> Meaning {
    let whole = value.as_number().is_some_and(Rational::is_integer);
    Meaning::leaf(value, if whole { Type::Int } else { otherwise })
}

fn wrapped(word: Word, value: Expr) -> Meaning {
    Meaning::leaf(
        Expr::apply(Function::Wrap(word), vec![value]),
        Type::Word(word),
    )
}

/// The product or quotient without a non-linear node, where a factor or the divisor is a small
/// choice of constants: `x * (if fast then 2 else 1)`.
pub(crate) fn piecewise_linear(function: Function, left: &Expr, right: &Expr) -> Option<Expr> {
    const MOST_NODES: usize = 256;
    fn spread(function: Function, term: &Expr, choice: &Expr, budget: &mut usize) -> Option<Expr> {
        *budget = budget.checked_sub(1)?;
        match choice.node() {
            Node::Number(value) if function == Function::Divide && value.is_zero() => None,
            Node::Number(_) => Some(Expr::apply(function, vec![term.clone(), choice.clone()])),
            Node::Ite(condition, then, otherwise) => Some(Expr::ite(
                condition,
                &spread(function, term, then, budget)?,
                &spread(function, term, otherwise, budget)?,
            )),
            _ => None,
        }
    }
    let over = |term, choice| spread(function, term, choice, &mut { MOST_NODES });
    match function {
        Function::Multiply => over(right, left).or_else(|| over(left, right)),
        _ => over(left, right),
    }
}

/// The sum of `terms` with their small whole factors, unless a constant grows past the limit.
///
/// Denominators multiply, so a sum with many is added up by halves, each of which is checked
/// before it makes the next addition slow.
pub(crate) fn checked_sum(terms: &[(Rational, Expr)], span: Span) -> Result<Expr, Diagnostic> {
    let numbers = terms.iter().flat_map(|(_, term)| coefficients(term));
    let growth: u64 = numbers.map(|number| number.denom().bits() - 1).sum();
    let sum = if terms.len() > 2 && growth > limits::CONSTANT_BITS {
        let (first, second) = terms.split_at(terms.len() / 2);
        &checked_sum(first, span)? + &checked_sum(second, span)?
    } else {
        Expr::sum(integer(0), terms.iter().cloned())
    };
    check_coefficients(&sum, span).map(|()| sum)
}

fn coefficients(value: &Expr) -> impl Iterator<Item = &Rational> {
    let (constant, terms) = match value.node() {
        Node::Number(number) => (Some(number), &[][..]),
        Node::Sum(constant, terms) => (Some(constant), &terms[..]),
        _ => (None, &[][..]),
    };
    terms.iter().map(|(factor, _)| factor).chain(constant)
}

/// Definitions that square one another would double the length of a constant on each line.
pub(crate) fn check_coefficients(value: &Expr, span: Span) -> Result<(), Diagnostic> {
    coefficients(value).try_for_each(|number| check_size(number, span))
}

fn check_size(number: &Rational, span: Span) -> Result<(), Diagnostic> {
    let limit = limits::CONSTANT_BITS;
    if number.numer().bits().max(number.denom().bits()) <= limit {
        return Ok(());
    }
    let message = format!("this gives a constant longer than the limit of {limit} bits");
    Err(Diagnostic::error(span, message))
}
