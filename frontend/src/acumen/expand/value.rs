//! What an expression evaluates to while a model is expanded.
//!
//! `(1)` is both a number and a row of one element, so each may stand for the other.

use std::rc::Rc;

use hydd_model::{Expr, Span};
use num_traits::ToPrimitive;

use super::Numeral;
use crate::acumen::Fallible;
use crate::acumen::flat::Sort;
use crate::{Diagnostic, limits};

#[derive(Clone)]
pub enum Value {
    /// Only a number has a use for the numeral.
    Scalar(Sort, Expr, Numeral),
    /// Its elements, and the number of its parts at all depths.
    Vector(Rc<[Value]>, usize),
    /// The position of an object.
    Object(usize),
    Simulator,
}

impl Value {
    pub fn number(term: Expr) -> Value {
        Value::Scalar(Sort::Number, term, Numeral::REAL)
    }

    pub fn integer(term: Expr) -> Value {
        Value::Scalar(Sort::Number, term, Numeral::INTEGER)
    }

    /// Acumen computes with vectors in reals.
    pub fn numeral(&self) -> Numeral {
        match self {
            Value::Scalar(_, _, numeral) => *numeral,
            _ => Numeral::REAL,
        }
    }

    /// This value with `numeral`, if it is a scalar.
    pub fn held_as(self, numeral: Numeral) -> Value {
        match self {
            Value::Scalar(sort, term, _) => Value::Scalar(sort, term, numeral),
            other => other,
        }
    }

    pub fn truth(formula: Expr) -> Value {
        Value::Scalar(Sort::Bool, formula, Numeral::REAL)
    }

    pub fn vector(elements: Vec<Value>, span: Span) -> Fallible<Value> {
        let size = 1 + elements.iter().map(Value::size).sum::<usize>();
        check_length(size, span)?;
        Ok(Value::Vector(elements.into(), size))
    }

    pub fn size(&self) -> usize {
        match self {
            Value::Vector(_, size) => *size,
            _ => 1,
        }
    }

    /// Whether each of its scalars is a rational number, a truth value or a known string.
    pub fn is_literal(&self) -> bool {
        match self {
            Value::Scalar(_, value, _) => value.as_number().is_some() || value.as_bool().is_some(),
            Value::Vector(elements, _) => elements.iter().all(Value::is_literal),
            Value::Object(_) | Value::Simulator => true,
        }
    }

    /// The leaves of two values side by side, if they have one shape.
    pub fn paired<'v>(&'v self, other: &'v Value) -> Option<Vec<(&'v Value, &'v Value)>> {
        let (mut pairs, mut pending) = (Vec::new(), vec![(self, other)]);
        while let Some(pair) = pending.pop() {
            match pair {
                (Value::Vector(left, _), Value::Vector(right, _)) if left.len() == right.len() => {
                    pending.extend(left.iter().zip(right.iter()).rev());
                }
                (Value::Vector(only, _), other) if only.len() == 1 => {
                    pending.push((&only[0], other))
                }
                (other, Value::Vector(only, _)) if only.len() == 1 => {
                    pending.push((other, &only[0]))
                }
                (Value::Vector(..), _) | (_, Value::Vector(..)) => return None,
                _ => pairs.push(pair),
            }
        }
        Some(pairs)
    }

    pub fn describe(&self) -> String {
        match self {
            Value::Scalar(Sort::Number, _, _) => "a number".to_owned(),
            Value::Scalar(Sort::Bool, _, _) => "a Boolean".to_owned(),
            Value::Scalar(Sort::Text, _, _) => "a string".to_owned(),
            Value::Vector(elements, _) => match elements.first() {
                Some(Value::Vector(row, _)) => {
                    format!("a {} by {} matrix", elements.len(), row.len())
                }
                _ => format!("a vector of length {}", elements.len()),
            },
            Value::Object(_) | Value::Simulator => "an object".to_owned(),
        }
    }

    pub fn mismatch(&self, wanted: &str, span: Span) -> Diagnostic {
        Diagnostic::error(
            span,
            format!("expected {wanted}, found {}", self.describe()),
        )
    }

    pub fn as_number(&self, span: Span) -> Fallible<&Expr> {
        match self {
            Value::Scalar(Sort::Number, term, _) => Ok(term),
            Value::Vector(only, _) if only.len() == 1 => only[0].as_number(span),
            _ => Err(self.mismatch("a number", span)),
        }
    }

    pub fn as_truth(&self, span: Span) -> Fallible<&Expr> {
        match self {
            Value::Scalar(Sort::Bool, formula, _) => Ok(formula),
            _ => Err(self.mismatch("a Boolean", span)),
        }
    }

    pub fn as_vector(&self, span: Span) -> Fallible<&[Value]> {
        match self {
            Value::Vector(elements, _) => Ok(elements),
            _ => Err(self.mismatch("a vector", span)),
        }
    }

    /// The element at a constant `index`.
    pub fn element(&self, index: &Value, span: Span) -> Fallible<&Value> {
        let elements = match self {
            Value::Scalar(Sort::Number, _, _) => std::slice::from_ref(self),
            _ => self.as_vector(span)?,
        };
        let Some(index) = index.as_number(span)?.as_number() else {
            return Err(Diagnostic::unsupported(span, "an index must be a constant"));
        };
        let position = index.is_integer().then(|| index.to_usize()).flatten();
        position.and_then(|at| elements.get(at)).ok_or_else(|| {
            Diagnostic::error(span, format!("{} has no element {index}", self.describe()))
        })
    }
}

pub fn check_length(length: usize, span: Span) -> Fallible<()> {
    if length <= limits::TYPE_SIZE {
        return Ok(());
    }
    let message = format!(
        "this vector is larger than the limit of {}",
        limits::TYPE_SIZE
    );
    Err(Diagnostic::error(span, message))
}
