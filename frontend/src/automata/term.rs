//! The numeric terms of constraints.

use hydd_model::{Expr, Function, Node, Span, Type, integer};
use num_traits::{Signed, ToPrimitive, Zero};

use super::formula::{Operand, Parsed};
use super::{Cursor, Formulas, Primes, Tool};
use crate::syntax::{Name, decimal};
use crate::typing::check_coefficients;
use crate::{Diagnostic, limits, numerical};

/// The functions of SpaceEx's grammar.
const FUNCTIONS: [&str; 6] = ["cos", "exp", "log", "sin", "sqrt", "tan"];

/// Those that other tools write into its files.
const FOREIGN_FUNCTIONS: [&str; 9] = [
    "abs", "acos", "asin", "atan", "ln", "max", "min", "pow", "reshape",
];

impl<'a> Formulas<'a, '_> {
    /// What `level` reads, which must be a number.
    pub(super) fn term(
        &mut self,
        cursor: &mut Cursor<'a>,
        level: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
    ) -> Result<Expr, Diagnostic> {
        let start = cursor.position();
        level(self, cursor)?.term(cursor.since(start))
    }

    pub(super) fn sum(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        let first = self.product(cursor)?;
        let span = cursor.since(start);
        let mut next = cursor.eat_any(["+", "-"]);
        if next.is_none() {
            return Ok(first);
        }
        let mut terms = vec![(integer(1), first.term(span)?)];
        while let Some(sign) = next {
            let factor = integer(if sign == "+" { 1 } else { -1 });
            terms.push((factor, self.term(cursor, Self::product)?));
            next = cursor.eat_any(["+", "-"]);
        }
        crate::typing::checked_sum(&terms, cursor.since(start)).map(Operand::Term)
    }

    fn product(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        let mut product = self.signed(cursor)?;
        let mut factors = 0;
        loop {
            if cursor.rest().starts_with("/*") {
                return Err(cursor.unexpected("an operator"));
            }
            let span = cursor.since(start);
            let Some(operator) = cursor.eat_any(["*", "/"]) else {
                return Ok(product);
            };
            let left = product.term(span)?;
            let right = self.term(cursor, Self::signed)?;
            let function = match operator {
                "*" => Function::Multiply,
                _ => Function::Divide,
            };
            let is_negative = right.as_number().is_some_and(Signed::is_negative);
            if cursor.tool == Tool::Phaver && function == Function::Divide && is_negative {
                let message = "PHAVerLite turns an inequality round if a divisor in it is negative";
                let warning = Diagnostic::warning(cursor.since(start), message);
                self.remarks
                    .warn(warning.with_help("hydd does not; move the sign to the dividend"));
            }
            factors += 1;
            if factors > limits::NESTING {
                let limit = limits::NESTING;
                let message = format!("this product has more than the limit of {limit} factors");
                return Err(Diagnostic::error(cursor.since(start), message));
            }
            product = Operand::Term(self.apply(function, left, right, cursor.since(start))?);
        }
    }

    fn apply(
        &mut self,
        function: Function,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        if function == Function::Divide && right.as_number().is_some_and(Zero::is_zero) {
            return Err(Diagnostic::error(span, "division by zero"));
        }
        let linear = right.as_number().is_some()
            || (function == Function::Multiply && left.as_number().is_some());
        let result = Expr::apply(function, vec![left, right]);
        if !linear {
            self.remarks.nonlinear.push((result.clone(), span));
        }
        check_coefficients(&result, span)?;
        Ok(result)
    }

    fn signed(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        if is_negative_literal(cursor.rest()) {
            return self.power(cursor);
        }
        self.sign_then(cursor, Self::signed, Self::power)
    }

    fn exponent(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        self.sign_then(cursor, Self::exponent, Self::atom)
    }

    /// A sign and then `operand`, or else `unsigned`.
    fn sign_then(
        &mut self,
        cursor: &mut Cursor<'a>,
        operand: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
        unsigned: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
    ) -> Parsed {
        let start = cursor.position();
        let negative = cursor.eat("-");
        if !negative && !cursor.eat("+") {
            return unsigned(self, cursor);
        }
        let operand = self.nested(cursor, operand)?;
        let operand = operand.term(cursor.since(start))?;
        Ok(Operand::Term(if negative { -&operand } else { operand }))
    }

    /// In SpaceEx a sign is part of the number that it touches, and `^` groups leftwards.
    fn power(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        let is_negative = is_negative_literal(cursor.rest());
        let mut base = self.exponent(cursor)?;
        for count in 0..limits::NESTING {
            if !cursor.eat("^") {
                return Ok(base);
            }
            let exponent = self.term(cursor, Self::exponent)?;
            let span = cursor.since(start);
            if is_negative || count > 0 {
                let message = match count {
                    0 => "as in SpaceEx, `-2^2` is `(-2)^2`",
                    _ => "as in SpaceEx, `a^b^c` is `(a^b)^c`",
                };
                let warning = Diagnostic::warning(span, message).with_help("add parentheses");
                self.remarks.warn(warning);
            }
            base = Operand::Term(self.raised(&base.term(span)?, exponent, span)?);
        }
        let message = format!("this chain reaches the limit of {} powers", limits::NESTING);
        Err(Diagnostic::error(cursor.since(start), message))
    }

    fn raised(&mut self, base: &Expr, exponent: Expr, span: Span) -> Result<Expr, Diagnostic> {
        const HIGHEST: u32 = 64;
        let Some(whole) = exponent.as_number().filter(|number| number.is_integer()) else {
            return self.call("**", &[base.clone(), exponent], span);
        };
        let Some(exponent) = whole.to_i32().filter(|own| own.unsigned_abs() <= HIGHEST) else {
            let message = format!("a whole exponent of more than {HIGHEST}");
            return Err(Diagnostic::unsupported(span, message));
        };
        let function = match exponent {
            0.. => Function::Multiply,
            _ => Function::Divide,
        };
        (0..exponent.abs()).try_fold(Expr::int(1), |power, _| {
            self.apply(function, power, base.clone(), span)
        })
    }

    /// One of [`FUNCTIONS`], or `**` for a power that is not a whole one.
    fn call(&mut self, name: &str, operands: &[Expr], span: Span) -> Result<Expr, Diagnostic> {
        let result = numerical::apply(name, &Type::Real, operands, span)?.ok_or_else(|| {
            Diagnostic::unsupported(
                span,
                "a variable exponent, unless its base is a positive number",
            )
        })?;
        self.remarks.nonlinear.push((result.clone(), span));
        Ok(result)
    }

    fn atom(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        if cursor.eat("(") {
            return self.parenthesised(cursor);
        }
        if let Some(literal) = cursor.number() {
            let value = decimal(literal.text);
            let value = value.map_err(|limit| Diagnostic::error(literal.span, limit))?;
            return Ok(Operand::Term(Expr::number(value)));
        }
        if cursor.peek() == b'[' {
            let span = cursor.advance(1).span;
            let error = Diagnostic::unsupported(span, "an interval or a matrix as a term");
            return Err(error.with_help("write two inequalities"));
        }
        let name = cursor.name("a number or a name", &['.'])?;
        match (name.text, cursor.peek()) {
            ("true" | "false", _) => Ok(Operand::Formula(Expr::bool(name.text == "true"))),
            (_, b'(') => self.function(cursor, name).map(Operand::Term),
            _ if cursor.eat("'") => self.primed(name).map(Operand::Term),
            _ => self.vocabulary.value(name).map(Operand::Term),
        }
    }

    /// What follows an opening parenthesis.
    fn parenthesised(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        let mut inner = self.nested(cursor, Self::disjunction)?;
        if cursor.tool == Tool::SpaceEx && cursor.peek() == b',' {
            let mut terms = vec![inner.term(cursor.since(start))?];
            while cursor.eat(",") {
                terms.push(self.term(cursor, |own, cursor| own.nested(cursor, Self::sum))?);
            }
            inner = Operand::Tuple(terms);
        }
        cursor.expect(")")?;
        Ok(inner)
    }

    /// The call of `name`, from its opening parenthesis on.
    fn function(&mut self, cursor: &mut Cursor<'a>, name: Name) -> Result<Expr, Diagnostic> {
        let Name { text, span } = name;
        if text == "lut" {
            return Err(Diagnostic::unsupported(span, "a look-up table"));
        } else if FOREIGN_FUNCTIONS.contains(&text) {
            let message = format!("the function `{text}` in a constraint");
            return Err(Diagnostic::unsupported(span, message));
        } else if !FUNCTIONS.contains(&text) {
            let error = Diagnostic::error(span, format!("there is no function `{text}`"));
            return Err(error.suggesting(text, FUNCTIONS));
        }
        let argument = self.term(cursor, Self::atom)?;
        self.call(text, &[argument], cursor.since(span.start as usize))
    }

    fn primed(&mut self, name: Name) -> Result<Expr, Diagnostic> {
        let value = self.vocabulary.primable(name)?;
        match (self.primes, value.node()) {
            (Primes::Forbidden, _) => Err(Diagnostic::error(
                name.span,
                "a prime is allowed in a flow or an assignment only",
            )),
            (Primes::Derivative, Node::Number(number)) => {
                if !number.is_zero() {
                    let message = "this is the derivative of a number, so it is zero";
                    let warning = Diagnostic::warning(name.span, message);
                    self.remarks
                        .warn(warning.with_help("SpaceEx reads the number itself"));
                }
                Ok(Expr::int(0))
            }
            (_, Node::Number(_)) => Ok(value),
            (Primes::Derivative, Node::Var(variable)) => Ok(Expr::der(*variable)),
            (_, Node::Var(variable)) => {
                self.primed.push(*variable);
                Ok(Expr::next(*variable))
            }
            _ => Err(Diagnostic::unsupported(
                name.span,
                "a prime on a parameter that is mapped to an expression",
            )),
        }
    }
}

fn is_negative_literal(text: &str) -> bool {
    matches!(text.as_bytes(), [b'-', b'0'..=b'9' | b'.', ..])
}
