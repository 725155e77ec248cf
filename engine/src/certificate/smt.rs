//! A script of obligations as SMT-LIB 2 text, no longer than its expression graph.

use std::fmt::Write;

use hydd_domains::budget;
use hydd_model::{Comparison, Expr, Function, Node, Rational, Type, VarId, Variables};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::obligations::{Command, Script};

const HEADER: &str = "\
; A proof written by hydd. It is valid if every (check-sat) answers unsat.
;
; It shows that an invariant holds initially, is kept by every jump and flow of the model's
; automaton, and excludes the bad states. x@old and x@new are x in two states, x@rate is its
; derivative, labels are numbered from 0, and a name with # is of the translation's making.
;
; Not checked here:
; - that the model was read, and translated to this automaton, correctly;
; - that the formulas shown last, one for each part of a property, together make up the properties;
; - the choice of parts of the invariant for each move. A part is checked against a jump, or against
;   the flow, only if hydd found that the move can change one of its variables;
; - the rule for flows. It looks only just after a point and just before one, and takes each linear
;   form and its derivative to keep their signs on a short enough interval, as they do along
;   piecewise analytic trajectories.
(set-logic ALL)
";

/// A longer term is defined under a name, which also bounds the depth of the text.
const LONGEST_INLINE: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    Bool,
    Int,
    Real,
}

fn sort_of(ty: &Type) -> Sort {
    match ty {
        Type::Bool => Sort::Bool,
        Type::Enum(_) | Type::Word(_) | Type::Int => Sort::Int,
        Type::Real => Sort::Real,
    }
}

fn number(value: &Rational, sort: Sort) -> String {
    let (numerator, denominator) = (value.numer().abs(), value.denom());
    let size = match sort {
        Sort::Real if value.is_integer() => format!("{numerator}.0"),
        Sort::Real => format!("(/ {numerator}.0 {denominator}.0)"),
        _ => numerator.to_string(),
    };
    if value.is_negative() {
        format!("(- {size})")
    } else {
        size
    }
}

fn whole(value: BigInt) -> String {
    number(&value.into(), Sort::Int)
}

/// Keeps a model's text from ending a comment or a quoted symbol.
fn escaped(text: &str) -> String {
    let safe = |c: char| {
        if (c.is_ascii_graphic() || c == ' ') && !"|\\%".contains(c) {
            c.to_string()
        } else {
            format!("%{:x}%", c as u32)
        }
    };
    text.chars().map(safe).collect()
}

struct Printer<'a> {
    variables: &'a Variables,
    terms: FxHashMap<&'a Expr, (String, Sort)>,
    out: String,
}

impl<'a> Printer<'a> {
    fn declare(&mut self, id: VarId) -> (String, Sort) {
        let variable = &self.variables[id];
        let (name, sort) = (
            format!("|{}|", escaped(&variable.name)),
            sort_of(&variable.ty),
        );
        _ = writeln!(self.out, "(declare-const {name} {sort:?})");
        let range = match &variable.ty {
            Type::Enum(enumeration) => {
                Some((BigInt::ZERO, BigInt::from(enumeration.labels.len() - 1)))
            }
            Type::Word(word) => Some((word.min(), word.max())),
            _ => None,
        };
        if let Some((least, most)) = range {
            _ = writeln!(
                self.out,
                "(assert (<= {} {name} {}))",
                whole(least),
                whole(most)
            );
        }
        (name, sort)
    }

    fn cast(&self, expr: &Expr, sort: Sort) -> String {
        match (expr.as_number(), &self.terms[expr]) {
            (Some(value), _) => number(value, sort),
            (None, (text, Sort::Int)) if sort == Sort::Real => format!("(to_real {text})"),
            (None, (text, Sort::Real)) if sort == Sort::Int => format!("(to_int {text})"),
            (None, (text, _)) => text.clone(),
        }
    }

    fn widest<'e>(&self, parts: impl IntoIterator<Item = &'e Expr>) -> Sort {
        parts
            .into_iter()
            .map(|part| self.terms[part].1)
            .max()
            .unwrap_or(Sort::Bool)
    }

    fn applied(&self, operator: &str, expr: &Expr) -> String {
        let sort = self.widest(expr.children());
        let operands: Vec<String> = expr
            .children()
            .into_iter()
            .map(|part| self.cast(part, sort))
            .collect();
        format!("({operator} {})", operands.join(" "))
    }

    fn sum(&self, constant: &Rational, terms: &[(Rational, Expr)]) -> (String, Sort) {
        let is_whole = constant.is_integer() && terms.iter().all(|(factor, _)| factor.is_integer());
        let sort = if is_whole {
            self.widest(terms.iter().map(|(_, term)| term))
        } else {
            Sort::Real
        };
        let product = |(factor, term): &(Rational, Expr)| match factor.is_one() {
            true => self.cast(term, sort),
            false => format!("(* {} {})", number(factor, sort), self.cast(term, sort)),
        };
        let parts: Vec<String> = terms
            .iter()
            .map(product)
            .chain((!constant.is_zero()).then(|| number(constant, sort)))
            .collect();
        (
            if parts.len() == 1 {
                parts.concat()
            } else {
                format!("(+ {})", parts.join(" "))
            },
            sort,
        )
    }

    fn term(&mut self, expr: &Expr) -> (String, Sort) {
        match expr.node() {
            Node::Bool(value) => (value.to_string(), Sort::Bool),
            Node::Number(value) => (
                String::new(),
                if value.is_integer() {
                    Sort::Int
                } else {
                    Sort::Real
                },
            ),
            Node::Var(id) => self.declare(*id),
            Node::Not(_) => (self.applied("not", expr), Sort::Bool),
            Node::And(_) => (self.applied("and", expr), Sort::Bool),
            Node::Or(_) => (self.applied("or", expr), Sort::Bool),
            Node::Iff(..) | Node::Compare(Comparison::Equal, ..) => {
                (self.applied("=", expr), Sort::Bool)
            }
            Node::Compare(Comparison::Less, ..) => (self.applied("<", expr), Sort::Bool),
            Node::Compare(Comparison::AtMost, ..) => (self.applied("<=", expr), Sort::Bool),
            Node::Ite(condition, then, otherwise) => {
                let sort = self.widest([then, otherwise]);
                (
                    format!(
                        "(ite {} {} {})",
                        self.terms[condition].0,
                        self.cast(then, sort),
                        self.cast(otherwise, sort)
                    ),
                    sort,
                )
            }
            Node::Sum(constant, terms) => self.sum(constant, terms),
            Node::Apply(Function::Wrap(word), parts) => {
                let (least, value) = (whole(word.min()), self.cast(&parts[0], Sort::Int));
                (
                    format!("(+ {least} (mod (- {value} {least}) {}))", word.modulus()),
                    Sort::Int,
                )
            }
            Node::Apply(..) | Node::Next(_) | Node::Der(_) | Node::Up(_) => {
                unreachable!("obligations are linear formulas over copies")
            }
        }
    }

    /// Declares the constants under `roots` and names their long terms, outside every scope.
    fn prepare(&mut self, roots: impl Iterator<Item = &'a Expr>) {
        for expr in Expr::nodes_of(roots) {
            budget::charge(200);
            let (mut text, sort) = self.term(expr);
            if text.len() > LONGEST_INLINE {
                let name = format!("t{}", self.terms.len());
                _ = writeln!(self.out, "(define-fun {name} () {sort:?} {text})");
                text = name;
            }
            self.terms.insert(expr, (text, sort));
        }
    }
}

pub fn text(script: &Script) -> String {
    let mut printer = Printer {
        variables: &script.variables,
        terms: FxHashMap::default(),
        out: HEADER.to_owned(),
    };
    printer.prepare(script.commands.iter().filter_map(|command| match command {
        Command::Assume(formula) | Command::Show(formula) => Some(formula),
        Command::Begin(_) | Command::End => None,
    }));
    let Printer { terms, mut out, .. } = printer;
    for command in &script.commands {
        _ = match command {
            Command::Begin(title) => writeln!(out, "\n; {}\n(push 1)", escaped(title)),
            Command::Assume(formula) => writeln!(out, "(assert {})", terms[formula].0),
            Command::Show(formula) => writeln!(
                out,
                "(push 1) (assert (not {})) (check-sat) (pop 1)",
                terms[formula].0
            ),
            Command::End => writeln!(out, "(pop 1)"),
        };
    }
    out
}
