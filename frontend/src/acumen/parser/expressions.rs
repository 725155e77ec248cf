//! Expressions, with the precedence of Acumen's parser.

use hydd_model::Span;

use super::{Parser, Syntax};
use crate::Diagnostic;
use crate::acumen::Fallible;
use crate::acumen::ast::{Name, Suffix, Summation, Term, TermKind};
use crate::acumen::lexer::Class;
use crate::syntax::decimal;

/// The binary operators, loosest first.
const LEVELS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["&"],
    &["==", "~=", "!=", "<>"],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &[":"],
    &["+", "-", ".+", ".-"],
    &["*", "/", ".*", "./", "%", "dot", "cross", "xor"],
    POWERS,
    &["+/-"],
];

const POWERS: &[&str] = &["^", ".^"];

const SYMBOLIC: &str = "the derivative of an expression is not supported, only that of a variable";

impl Parser<'_> {
    pub(super) fn term(&self, start: Span, kind: TermKind) -> Term {
        Term {
            kind,
            span: self.since(start),
        }
    }

    pub(super) fn expression(&mut self) -> Fallible<Term> {
        self.nested(|parser| parser.operations(0))
    }

    /// The level of the operator that comes next. A `+` before `=` marks a discrete assignment.
    fn level(&self) -> Option<usize> {
        let ends_case = self.syntax == Syntax::Model && self.is_at("|");
        let is_operator = !ends_case && !matches!(self.ahead(1).text, "=" | ":=");
        let level = LEVELS
            .iter()
            .position(|own| own.contains(&self.peek().text));
        level.filter(|_| is_operator)
    }

    /// An expression with no operator looser than those of level `loosest`.
    fn operations(&mut self, loosest: usize) -> Fallible<Term> {
        let (start, is_negated) = (self.peek().span, self.is_at("-"));
        let mut left = self.signed()?;
        if is_negated && POWERS.contains(&self.peek().text) {
            self.warn_of_grouping(left.span, "-a^b", "(-a)^b");
        }
        while let Some(level) = self.level().filter(|level| *level >= loosest) {
            let mut links: Vec<(Name, Term)> = Vec::new();
            while self.level() == Some(level) {
                links.push((self.advance(), self.operations(level + 1)?));
            }
            self.check_grouping(start, level, links.len(), loosest);
            let kind = if LEVELS[level] == [":"] {
                let rest = links.into_iter().map(|(_, part)| part);
                TermKind::Range(std::iter::once(left).chain(rest).collect())
            } else {
                TermKind::Chain(Box::new(left), links)
            };
            left = self.term(start, kind);
        }
        Ok(left)
    }

    /// Warns if the `count` operators of `level` since `start` group otherwise than they look. They
    /// are part of an operand that has none looser than those of level `loosest`.
    fn check_grouping(&mut self, start: Span, level: usize, count: usize, loosest: usize) {
        let scales = |level: usize| LEVELS[level].contains(&"*") || LEVELS[level] == POWERS;
        let mut around = loosest.checked_sub(1).into_iter().chain(self.level());
        if LEVELS[level] == POWERS && count > 1 {
            self.warn_of_grouping(self.since(start), "a^b^c", "(a^b)^c");
        } else if LEVELS[level] == ["+/-"] && around.any(scales) {
            self.warn_of_grouping(self.since(start), "a * b +/- c * d", "a * (b +/- c) * d");
        }
    }

    fn warn_of_grouping(&mut self, span: Span, written: &str, meant: &str) {
        let warning = Diagnostic::warning(span, format!("in Acumen `{written}` is `{meant}`"));
        (self.warnings).push(warning.with_help("write parentheses to say which is meant"));
    }

    fn signed(&mut self) -> Fallible<Term> {
        self.negated(Self::path)
    }

    /// The value of a case. It has no suffixes, as the statement after it may begin like one.
    pub(super) fn signed_constant(&mut self) -> Fallible<Term> {
        self.negated(Self::atom)
    }

    fn negated(&mut self, operand: fn(&mut Self) -> Fallible<Term>) -> Fallible<Term> {
        let start = self.peek().span;
        if !self.eat("-") {
            return operand(self);
        }
        let inner = self.nested(|parser| parser.negated(operand))?;
        Ok(self.term(start, TermKind::Negative(Box::new(inner))))
    }

    fn path(&mut self) -> Fallible<Term> {
        let (start, mut is_named) = (self.peek().span, self.is_at_name());
        let (mut head, mut suffixes) = (self.atom()?, Vec::new());
        loop {
            let touches = self.since(start).end == self.peek().span.start;
            let suffix = if self.eat(".") {
                Suffix::Field(self.name()?)
            } else if self.eat("?") {
                Suffix::Has(self.name()?)
            } else if self.is_at("(") && (touches || is_named && !self.is_at_statement()) {
                self.advance();
                Suffix::Apply(self.until(")", Self::expression)?)
            } else if self.eat("'") || (touches && self.is_at("[")) {
                if self.eat("[") {
                    self.until("]", Self::expression)?;
                }
                head = self.term(start, TermKind::Unsupported(SYMBOLIC));
                continue;
            } else {
                break;
            };
            is_named = matches!(suffix, Suffix::Field(_));
            suffixes.push(suffix);
        }
        Ok(match suffixes.is_empty() {
            true => head,
            false => self.term(start, TermKind::Path(Box::new(head), suffixes)),
        })
    }

    /// Whether the parenthesis that comes next begins the statement after a class's condition.
    fn is_at_statement(&self) -> bool {
        let after = self.token(self.peek().after_group).text;
        self.syntax == Syntax::Class && matches!(after, "=" | ":=" | ".")
    }

    fn atom(&mut self) -> Fallible<Term> {
        let token = self.peek();
        let kind = match (token.class, token.text) {
            (Class::Number, text) => {
                self.advance();
                let value = decimal(text).map_err(|limit| Diagnostic::error(token.span, limit))?;
                TermKind::Number(Box::new(value), !text.contains(['.', 'e', 'E']))
            }
            (Class::Text, _) => TermKind::Text(self.string()?.text),
            (_, "true" | "false") => TermKind::Bool(&*self.advance().text == "true"),
            (_, "(") => self.bracketed(")")?,
            (_, "[") => self.bracketed("]")?,
            (_, "let") => self.bindings()?,
            (_, "sum") if self.is_at_summation() => self.summation()?,
            (_, "type" | "typeOf") if self.ahead(1).text == "(" => {
                self.position += 2;
                let class = self.name()?;
                self.expect(")")?;
                TermKind::Model(class)
            }
            _ if self.is_at_name() => TermKind::Name(self.name()?.text),
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.term(token.span, kind))
    }

    /// A vector, an interval, or an expression in parentheses.
    fn bracketed(&mut self, close: &str) -> Fallible<TermKind> {
        self.advance();
        if self.eat(close) {
            return Ok(TermKind::Vector(Vec::new()));
        }
        let (first, is_enclosed) = self.element()?;
        if self.eat(",") {
            let rest = self.until(close, Self::element)?;
            let is_column = is_enclosed && close == ")" && rest.iter().all(|own| own.1);
            let parts = std::iter::once(first).chain(rest.into_iter().map(|own| own.0));
            return Ok(match is_column {
                true => TermKind::Column(parts.collect()),
                false => TermKind::Vector(parts.collect()),
            });
        }
        let kind = match self.eat("..") {
            true => TermKind::Interval(Box::new([first, self.expression()?])),
            false if close == ")" => first.kind,
            false => TermKind::Vector(vec![first]),
        };
        self.expect(close).map(|()| kind)
    }

    /// An expression, and whether all of it stands in parentheses that make no vector.
    fn element(&mut self) -> Fallible<(Term, bool)> {
        let first = self.peek();
        let term = self.expression()?;
        let is_vector = matches!(term.kind, TermKind::Vector(_) | TermKind::Column(_));
        Ok((
            term,
            first.text == "(" && first.after_group == self.position && !is_vector,
        ))
    }

    fn bindings(&mut self) -> Fallible<TermKind> {
        let mut bindings = Vec::new();
        while bindings.is_empty() || matches!(self.peek().text, "," | ";") {
            self.advance();
            if self.is_at("in") && !bindings.is_empty() {
                break;
            }
            let name = self.name()?;
            self.expect("=")?;
            bindings.push((name, self.expression()?));
        }
        self.expect("in")?;
        let body = self.expression()?;
        if self.syntax == Syntax::Class {
            self.expect("end")?;
        }
        Ok(TermKind::Let(bindings, Box::new(body)))
    }

    /// `sum` is a name too, where no operand follows it.
    fn is_at_summation(&self) -> bool {
        let next = self.ahead(1);
        self.is_name(next) || next.class == Class::Number || next.text == "("
    }

    fn summation(&mut self) -> Fallible<TermKind> {
        self.advance();
        let summand = self.expression()?;
        self.expect("for")?;
        let index = self.name()?;
        if !self.eat("=") {
            self.expect("in")?;
        }
        let over = self.expression()?;
        let filter = self.eat("if").then(|| self.expression()).transpose()?;
        Ok(TermKind::Sum(Box::new(Summation {
            summand,
            index,
            over,
            filter,
        })))
    }
}
