//! The built-in constants and functions, and calls of the user's.

use hydd_model::{Elementary, Expr, Function, Rational, Span, ratio};

use num_traits::ToPrimitive;

use super::matrices::unwrapped;
use super::value::Value;
use super::{Expander, Numeral};
use crate::Diagnostic;
use crate::acumen::Fallible;
use crate::acumen::ast::Name;

/// The functions of one number.
const SCALAR: &[&str] = &[
    "abs",
    "acos",
    "asin",
    "atan",
    "cbrt",
    "ceil",
    "cos",
    "cosh",
    "exp",
    "floor",
    "log",
    "log10",
    "rint",
    "round",
    "signum",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "toDegrees",
    "toRadians",
];

/// The other functions, each with the number of its arguments.
const OTHERS: &[(&str, usize)] = &[
    ("atan2", 2),
    ("cross", 2),
    ("det", 1),
    ("dot", 2),
    ("inv", 1),
    ("length", 1),
    ("max", 2),
    ("min", 2),
    ("norm", 1),
    ("not", 1),
    ("print", 1),
    ("rand", 0),
    ("trans", 1),
];

/// Each colour is at the position whose bits are its red, green and blue.
const COLOURS: [&str; 8] = [
    "black", "blue", "green", "cyan", "red", "magenta", "yellow", "white",
];

fn pi() -> Expr {
    Expr::apply(Function::Elementary(Elementary::Atan), vec![Expr::int(1)]).scaled(ratio(4, 1))
}

pub fn constant(name: &str) -> Option<Value> {
    if name == "pi" {
        return Some(Value::number(pi()));
    }
    let bits = COLOURS.iter().position(|own| *own == name)? as i64;
    let parts = [2, 1, 0].map(|shift| Value::number(Expr::int(bits >> shift & 1)));
    Some(Value::Vector(parts.into(), 4))
}

pub fn check_count(name: &Name, wanted: usize, given: usize) -> Fallible<()> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    let message = format!(
        "`{}` takes {wanted} argument{plural}, and is given {given}",
        name.text
    );
    Err(Diagnostic::error(name.span, message))
}

impl Expander<'_> {
    pub(super) fn call(
        &mut self,
        name: &Name,
        mut arguments: Vec<Value>,
        span: Span,
    ) -> Fallible<Value> {
        let (library, text) = (self.library, &*name.text);
        if let Some(function) = library.functions.get(text) {
            check_count(name, function.parameters.len(), arguments.len())?;
            let outer = std::mem::take(&mut self.locals);
            (function.parameters.iter().zip(arguments))
                .for_each(|(own, value)| self.bind(own, value));
            let result = self.evaluate(&function.body);
            self.locals = outer;
            return result;
        } else if let Some(filler) = ["zeros", "ones"].iter().position(|own| *own == text) {
            return self.filled(filler as i64, &arguments, span);
        } else if text == "print" && arguments.len() == 2 {
            arguments.remove(0);
        }
        let known = || {
            SCALAR
                .iter()
                .map(|own| (*own, 1))
                .chain(OTHERS.iter().copied())
        };
        let Some((_, count)) = known().find(|(own, _)| *own == text) else {
            let names = known()
                .map(|(own, _)| own)
                .chain(library.functions.keys().map(|own| &**own));
            let error = Diagnostic::error(
                name.span,
                format!("there is no function or vector `{text}`"),
            );
            return Err(error.suggesting(text, names));
        };
        check_count(name, count, arguments.len())?;
        let result = self.built_in(text, &arguments, span)?;
        Ok(match text {
            "abs" | "max" | "min" => self.like_operands(result, &arguments, span),
            "round" if arguments[0].numeral() != Numeral::INTEGER => {
                result.held_as(Numeral::INTEGER)
            }
            _ => result,
        })
    }

    /// A vector or a matrix of the given `sizes`.
    fn filled(&mut self, filler: i64, sizes: &[Value], span: Span) -> Fallible<Value> {
        let mut value = Value::integer(Expr::int(filler));
        for size in sizes.iter().rev() {
            let size = size
                .as_number(span)?
                .as_number()
                .filter(|size| size.is_integer());
            let Some(size) = size.and_then(ToPrimitive::to_usize) else {
                return Err(Diagnostic::unsupported(
                    span,
                    "a size must be a constant whole number",
                ));
            };
            self.meter.charge(size, span)?;
            value = Value::vector(vec![value; size], span)?;
        }
        Ok(value)
    }

    fn built_in(&mut self, name: &str, arguments: &[Value], span: Span) -> Fallible<Value> {
        match (name, arguments) {
            ("print", [value]) => Ok(value.clone()),
            ("not", [value]) => Ok(Value::truth(!value.as_truth(span)?.clone())),
            ("length", [value]) => Ok(Value::integer(Expr::int(
                value.as_vector(span)?.len() as i64
            ))),
            ("trans", [value]) => self.transposed(value, span).map(unwrapped),
            ("det", [value]) => self.determinant(value, span),
            ("inv", [value]) => self.inverse(value, span).map(unwrapped),
            ("norm", [value]) => {
                let square = self.dot(value, value, span)?;
                self.built_in("sqrt", &[square], span)
            }
            ("dot" | "cross", [left, right]) => self.operate(name, left, right, span),
            (_, [value]) => self.elementwise(value, value, span, &|own, value, _| {
                own.scalar(name, value, span)
            }),
            (_, [left, right]) => {
                self.elementwise(left, right, span, &|own, left, right| match name {
                    "min" => Ok(Expr::ite(&left.at_most(right), left, right)),
                    "max" => Ok(Expr::ite(&left.at_most(right), right, left)),
                    _ => own.shared(name, &[left.clone(), right.clone()], span),
                })
            }
            _ => self.random(span),
        }
    }

    fn random(&mut self, span: Span) -> Fallible<Value> {
        if !self.drawn.insert((self.current, self.phase)) {
            let message = "each `rand()` has a value of its own here, whereas in Acumen those of one object are equal";
            self.warn(span, message, "call it once in each object");
        }
        self.interval("rand", &Expr::int(0), &Expr::int(1), span)
    }

    fn shared(&mut self, name: &str, operands: &[Expr], span: Span) -> Fallible<Expr> {
        let result = self.numerical(name, operands, span)?;
        result.ok_or_else(|| Diagnostic::unsupported(span, format!("`{name}` is not supported")))
    }

    fn scalar(&mut self, name: &str, value: &Expr, span: Span) -> Fallible<Expr> {
        let (zero, half) = (Expr::int(0), Expr::number(ratio(1, 2)));
        let is_negative = value.less(&zero);
        Ok(match name {
            "abs" => Expr::ite(&is_negative, &-value, value),
            "signum" => {
                let otherwise = Expr::ite(&zero.less(value), &Expr::int(1), &zero);
                Expr::ite(&is_negative, &Expr::int(-1), &otherwise)
            }
            "round" => {
                if !value.as_number().is_some_and(Rational::is_integer) {
                    let help = "`rint` rounds to the nearest whole number";
                    self.warn(span, "in Acumen `round` drops the fraction", help);
                }
                self.shared("truncate", std::slice::from_ref(value), span)?
            }
            // A half goes to the even neighbour.
            "rint" => {
                let mut nearest = |own: &Expr| self.shared("floor", &[own + &half], span);
                let (up, even) = (
                    nearest(value)?,
                    nearest(&(value * &half))?.scaled(ratio(2, 1)),
                );
                Expr::ite(&(&up - value).equals(&half), &even, &up)
            }
            "cbrt" => {
                let size = self.scalar("abs", value, span)?;
                let root = self.arithmetic("^", &size, &Expr::number(ratio(1, 3)), span)?;
                Expr::ite(&is_negative, &-&root, &root)
            }
            "toRadians" => self.arithmetic("*", &value.scaled(ratio(1, 180)), &pi(), span)?,
            "toDegrees" => self.arithmetic("/", &value.scaled(ratio(180, 1)), &pi(), span)?,
            _ => self.shared(name, std::slice::from_ref(value), span)?,
        })
    }
}
