//! The functions of the standard library that hydd gives a meaning to.

use hydd_model::{Comparison, Expr as Formula, Type};

use super::Inliner;
use super::value::{Tree, Value};
use crate::zelus::Fallible;
use crate::zelus::ast::{Expr, Form};
use crate::zelus::graph::{Op, TermId};
use crate::zelus::typing::{Head, Reference, Ty};

/// Those whose meaning depends on which operands turn out to be constant.
const ARITHMETIC: &str = "* *. / /. ** mod mod_float floor ceil truncate int_of_float sqrt exp log \
    log10 sin cos tan asin acos atan atan2 sinh cosh tanh land lor lxor lnot lsl lsr asr";

impl Inliner<'_> {
    /// The terms of `expr` added at once if it is a sum, which in pairs would take quadratic time.
    pub(super) fn sum(&mut self, mut expr: &Expr) -> Fallible<Option<TermId>> {
        let mut parts = Vec::new();
        while let Some((sign, [left, right])) = self.addition(expr) {
            parts.push((sign, right));
            expr = left;
        }
        if parts.is_empty() {
            return Ok(None);
        }
        parts.push((1, expr));
        parts.reverse();
        let operands = parts.iter().map(|(_, part)| self.number(part));
        let operands = operands.collect::<Fallible<Vec<_>>>()?;
        let signs = parts.iter().map(|(sign, _)| *sign).collect();
        Ok(Some(self.like(Op::Sum(signs), operands)))
    }

    fn addition<'e>(&self, expr: &'e Expr) -> Option<(i64, &'e [Expr; 2])> {
        if let Form::Apply {
            function,
            arguments,
            ..
        } = &expr.form
            && let Form::Name(path) = &function.form
            && let Reference::Global(id, _) = &self.typed.references[&path.name.span]
            && id.0 < self.typed.primitives
        {
            return Some((sign(&path.name.text)?, arguments[..].try_into().ok()?));
        }
        None
    }

    /// The result, of type `ty`, of the function `name`, unless it is as good as external.
    pub(super) fn primitive(
        &mut self,
        name: &str,
        arguments: &[Value],
        ty: &Ty,
    ) -> Fallible<Option<Value>> {
        let term = match (name, arguments) {
            ("fst" | "snd", [pair]) => {
                return self
                    .component(pair, usize::from(name == "snd"))
                    .cloned()
                    .map(Some);
            }
            ("min" | "max", [left, right]) => {
                let (low, high) = if name == "min" {
                    (left, right)
                } else {
                    (right, left)
                };
                let is_left = self.ordered(Comparison::AtMost, low, high)?;
                return self.choose_value(is_left, left, right).map(Some);
            }
            ("=" | "==", [left, right]) => self.ordered(Comparison::Equal, left, right)?,
            ("<>" | "!=", [left, right]) => {
                let equal = self.ordered(Comparison::Equal, left, right)?;
                self.not(equal)
            }
            ("<", [low, high]) | (">", [high, low]) => self.ordered(Comparison::Less, low, high)?,
            ("<=", [low, high]) | (">=", [high, low]) => {
                self.ordered(Comparison::AtMost, low, high)?
            }
            ("compare", [left, right]) => {
                let less = self.ordered(Comparison::Less, left, right)?;
                let equal = self.ordered(Comparison::Equal, left, right)?;
                let [below, same, above] =
                    [-1, 0, 1].map(|sign| self.constant(Formula::int(sign), Type::Int));
                self.cases(&[(less, below), (equal, same)], above)
            }
            _ => {
                let scalars: Fallible<Vec<TermId>> =
                    arguments.iter().map(|value| self.scalar(value)).collect();
                let ty = match ty {
                    Ty::Built(Head::Int, _) => Type::Int,
                    _ => Type::Real,
                };
                let term = scalars
                    .ok()
                    .and_then(|operands| self.scalar_primitive(name, &operands, ty));
                return Ok(term.map(Tree::Leaf));
            }
        };
        Ok(Some(Tree::Leaf(term)))
    }

    fn scalar_primitive(&mut self, name: &str, operands: &[TermId], ty: Type) -> Option<TermId> {
        Some(match (name, operands) {
            ("not", [operand]) => self.not(*operand),
            ("&&" | "&", _) => self.all(operands),
            ("||" | "or" | "orz", _) => self.any(operands),
            ("~-" | "~-.", [operand]) => self.negated(*operand),
            ("float" | "float_of_int", _) => self.term(Op::Copy, operands, ty),
            ("succ" | "pred", [operand]) => {
                let one = self.constant(Formula::int(1), ty);
                self.like(
                    Op::Sum(vec![1, if name == "succ" { 1 } else { -1 }]),
                    [*operand, one],
                )
            }
            ("abs" | "abs_float" | "float_abs", [operand]) => {
                let (zero, opposite) = (self.filler(ty), self.negated(*operand));
                let is_negative = self.compare(Comparison::Less, *operand, zero);
                self.choose(is_negative, opposite, *operand)
            }
            ("infinity" | "neg_infinity" | "nan", _) => {
                let reason = format!("`{name}` is not supported, as numbers are real");
                self.term(Op::Unsupported(reason), [], ty)
            }
            (_, []) => self.constant(bound(name)?, ty),
            _ if ARITHMETIC.split(' ').any(|known| known == name) => {
                self.term(Op::Library(name.into()), operands, ty)
            }
            _ => self.like(Op::Sum(vec![1, sign(name)?]), operands),
        })
    }
}

fn sign(operator: &str) -> Option<i64> {
    match operator {
        "+" | "+." => Some(1),
        "-" | "-." => Some(-1),
        _ => None,
    }
}

/// The bounds of OCaml's numbers on a machine of 64 bits.
fn bound(name: &str) -> Option<Formula> {
    let float = match name {
        "max_int" => return Some(Formula::int(i64::MAX / 2)),
        "min_int" => return Some(Formula::int(i64::MIN / 2)),
        "max_float" => f64::MAX,
        "min_float" => f64::MIN_POSITIVE,
        "epsilon_float" => f64::EPSILON,
        _ => return None,
    };
    hydd_model::Rational::from_float(float).map(Formula::number)
}
