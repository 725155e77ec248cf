//! Patterns, literals, and the guards of handlers and transitions.

use hydd_model::{Rational, integer};

use super::Parser;
use crate::Diagnostic;
use crate::syntax::decimal;
use crate::zelus::Fallible;
use crate::zelus::ast::{Guard, Literal, Path, Pattern, PatternForm};
use crate::zelus::lexer::{Class, based};

/// OCaml's integers have 63 bits, and digits that are not decimal ones may set that of the sign.
fn machine_integer(base: u32, digits: &str) -> Result<Rational, String> {
    let bits =
        i64::from_str_radix(digits, base).map_err(|_| "this integer has more than 63 bits")?;
    Ok(integer(bits << 1 >> 1))
}

impl Parser<'_> {
    pub(super) fn literal(&mut self) -> Fallible<Option<Literal>> {
        let token = self.peek();
        let number = || {
            let value = match based(token.text) {
                Some((base, digits)) => machine_integer(base, digits),
                None => decimal(&token.text.replace('_', "")),
            };
            value.map_err(|message| Diagnostic::error(token.span, message))
        };
        let literal = match (token.class, token.text) {
            (Class::Integer, _) if !self.is_early() => Literal::Int(number()?),
            (Class::Integer | Class::Float, _) => Literal::Float(number()?),
            (Class::Text, _) => Literal::Text,
            (Class::Character, _) => Literal::Character,
            (_, "true" | "false") => Literal::Bool(token.text == "true"),
            (_, "(") if self.ahead(1).text == ")" => {
                self.advance();
                Literal::Unit
            }
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(literal))
    }

    pub(super) fn pattern(&mut self) -> Fallible<Pattern> {
        self.nested(|this| {
            let mut pattern = this.several("|", PatternForm::Or, |this| {
                this.several(",", PatternForm::Tuple, Self::constructor_pattern)
            })?;
            if this.eat("as") {
                let name = this.name(Class::Lower)?;
                pattern = Pattern {
                    span: this.since(pattern.span),
                    form: PatternForm::Alias(pattern.into(), name),
                };
            }
            Ok(pattern)
        })
    }

    fn several(
        &mut self,
        separator: &str,
        join: fn(Vec<Pattern>) -> PatternForm,
        part: impl FnMut(&mut Self) -> Fallible<Pattern>,
    ) -> Fallible<Pattern> {
        let mut parts = self.separated(separator, part)?;
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => Pattern {
                span: self.since(parts[0].span),
                form: join(parts),
            },
        })
    }

    fn constructor_pattern(&mut self) -> Fallible<Pattern> {
        let start = self.peek().span;
        let form = if self.peek().class == Class::Upper {
            let path = self.path(Class::Upper)?;
            let argument = self.starts_pattern().then(|| self.simple_pattern());
            PatternForm::Constructor(path, argument.transpose()?.map(Box::new))
        } else {
            return self.simple_pattern();
        };
        let span = self.since(start);
        Ok(Pattern { form, span })
    }

    pub(super) fn starts_pattern(&self) -> bool {
        !matches!(self.peek().class, Class::Symbol | Class::End)
            || matches!(self.peek().text, "(" | "{" | "_" | "-" | "true" | "false")
    }

    pub(super) fn simple_pattern(&mut self) -> Fallible<Pattern> {
        let start = self.peek().span;
        let form = if let Some(literal) = self.literal()? {
            PatternForm::Literal(literal)
        } else if self.at_operator_name() {
            PatternForm::Variable(self.value_name()?)
        } else if self.eat("-") || self.eat("-.") {
            PatternForm::Literal(match self.literal()? {
                Some(Literal::Int(value)) => Literal::Int(-value),
                Some(Literal::Float(value)) => Literal::Float(-value),
                _ => return Err(self.expected("a number")),
            })
        } else if self.eat("_") {
            PatternForm::Wildcard
        } else if self.eat("(") {
            let inner = self.pattern()?;
            let annotation = self.after(":", Self::type_expression)?;
            self.expect(")")?;
            match annotation {
                Some(ty) => PatternForm::Annotated(inner.into(), ty),
                None => inner.form,
            }
        } else if self.eat("{") {
            let fields = self.listed("}", Self::field_pattern)?;
            let fields: Vec<_> = fields.into_iter().flatten().collect();
            match fields.is_empty() {
                true => PatternForm::Wildcard,
                false => PatternForm::Record(fields),
            }
        } else {
            match self.peek().class {
                Class::Upper => PatternForm::Constructor(self.path(Class::Upper)?, None),
                Class::Lower => PatternForm::Variable(self.take_name()),
                _ => return Err(self.expected("a name or a pattern")),
            }
        };
        let span = self.since(start);
        Ok(Pattern { form, span })
    }

    /// `field = pattern`, or the `_` that stands for the other fields.
    fn field_pattern(&mut self) -> Fallible<Option<(Path, Pattern)>> {
        if self.eat("_") || self.at("}") {
            return Ok(None);
        }
        let field = self.path(Class::Lower)?;
        self.expect("=")?;
        Ok(Some((field, self.pattern()?)))
    }

    pub(super) fn guard(&mut self) -> Fallible<Guard> {
        let one_or = |join: fn(Vec<Guard>) -> Guard, mut parts: Vec<Guard>| match parts.len() {
            1 => parts.remove(0),
            _ => join(parts),
        };
        let options = self.separated("|", |this| {
            let parts = this.separated("&", |this| this.nested(Self::simple_guard))?;
            Ok(one_or(Guard::All, parts))
        })?;
        Ok(one_or(Guard::Any, options))
    }

    fn simple_guard(&mut self) -> Fallible<Guard> {
        let event = self.argument()?;
        let mut guard = if self.starts_pattern() && !self.at("on") {
            Guard::Signal(event, self.simple_pattern()?)
        } else {
            Guard::Holds(event)
        };
        while self.eat("on") {
            self.lengthen()?;
            guard = Guard::On(guard.into(), self.argument()?);
        }
        Ok(guard)
    }
}
