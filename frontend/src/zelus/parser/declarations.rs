//! Top-level declarations, and the expressions of types.

use std::rc::Rc;

use super::Parser;
use crate::zelus::Fallible;
use crate::zelus::ast::{Declaration, Function, Kind, Name, TypeBody, TypeExpr};
use crate::zelus::lexer::Class;

impl Parser<'_> {
    pub(super) fn declarations(&mut self) -> Fallible<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while self.peek().class != Class::End {
            self.height = 0;
            declarations.push(match self.peek().text {
                ";;" => {
                    self.advance();
                    continue;
                }
                "open" => {
                    self.advance();
                    Declaration::Open(self.name(Class::Upper)?)
                }
                "type" => self.type_declaration()?,
                "val" | "unsafe" => self.external()?,
                "let" | "node" | "hybrid" | "fun" | "discrete" | "atomic" | "static" | "proba" => {
                    self.function()?
                }
                found => {
                    let keywords = ["let", "type", "open", "val", "node", "hybrid"];
                    return Err(self.expected("a declaration").suggesting(found, keywords));
                }
            });
        }
        Ok(declarations)
    }

    fn external(&mut self) -> Fallible<Declaration> {
        self.eat("unsafe");
        self.expect("val")?;
        self.eat("unsafe");
        let name = self.value_name()?;
        self.expect(":")?;
        Ok(Declaration::External(name, self.type_expression()?))
    }

    fn function(&mut self) -> Fallible<Declaration> {
        self.eat("let");
        if self.at("rec") {
            return Err(self.unsupported("recursive declarations"));
        }
        let (mut kind, mut atomic) = (Kind::Any, false);
        while self.peek().class == Class::Symbol || self.ahead(1).class == Class::Lower {
            match self.peek().text {
                "atomic" => atomic = true,
                "node" => kind = Kind::Discrete,
                "hybrid" => kind = Kind::Continuous,
                "discrete" => kind = Kind::Stateless,
                "proba" if self.ahead(2).text != "=" => {
                    return Err(self.unsupported("probabilistic nodes"));
                }
                "fun" | "static" | "inline" | "unsafe" => {}
                _ => break,
            }
            self.advance();
        }
        if self.at("(") && !self.at_operator_name() {
            return Err(self.expected("a name"));
        }
        let name = self.value_name()?;
        let mut parameters = Vec::new();
        while self.starts_pattern() || (parameters.is_empty() && kind != Kind::Any) {
            self.lengthen()?;
            parameters.push(self.simple_pattern()?);
        }
        self.expect("=")?;
        let body = self.sequence()?;
        Ok(Declaration::Value(Rc::new(Function {
            name,
            kind,
            atomic,
            parameters,
            body,
        })))
    }

    /// A name, or an operator in parentheses.
    pub(super) fn value_name(&mut self) -> Fallible<Name> {
        if !self.eat("(") {
            return self.name(Class::Lower);
        }
        let name = self.take_name();
        self.expect(")")?;
        Ok(name)
    }

    pub(super) fn at_operator_name(&self) -> bool {
        let inner = self.ahead(1);
        self.at("(")
            && self.ahead(2).text == ")"
            && inner.class == Class::Symbol
            && !matches!(inner.text, "(" | ")" | "_" | "true" | "false" | "init")
    }

    fn type_declaration(&mut self) -> Fallible<Declaration> {
        self.advance();
        let mut parameters = Vec::new();
        if self.eat("(") {
            parameters = self.separated(",", |this| this.name(Class::TypeVariable))?;
            self.expect(")")?;
        } else if self.peek().class == Class::TypeVariable {
            parameters.push(self.take_name());
        }
        let name = self.name(Class::Lower)?;
        let body = self.after("=", Self::type_body)?;
        let body = body.unwrap_or(TypeBody::Abstract);
        Ok(Declaration::Type(name, parameters, body))
    }

    fn type_body(&mut self) -> Fallible<TypeBody<TypeExpr>> {
        if self.eat("{") {
            let fields = self.listed("}", |this| {
                let name = this.name(Class::Lower)?;
                this.expect(":")?;
                Ok((name, this.type_expression()?))
            });
            return fields.map(TypeBody::Record);
        }
        if self.eat("|") || (self.peek().class == Class::Upper && self.ahead(1).text != ".") {
            let constructors = self.separated("|", |this| {
                let name = this.name(Class::Upper)?;
                Ok((name, this.after("of", Self::type_expression)?))
            });
            return constructors.map(TypeBody::Variant);
        }
        self.type_expression().map(TypeBody::Alias)
    }

    pub(super) fn type_expression(&mut self) -> Fallible<TypeExpr> {
        self.nested(|this| {
            let mut parts = this.separated("*", Self::applied_type)?;
            let left = match parts.len() {
                1 => parts.remove(0),
                _ => TypeExpr::Tuple(parts),
            };
            let kind = match this.peek().text {
                "->" | "-A->" | "-AS->" | "-S->" => Kind::Any,
                "-AD->" => Kind::Stateless,
                "-D->" => Kind::Discrete,
                "-C->" => Kind::Continuous,
                _ => return Ok(left),
            };
            this.advance();
            let right = this.type_expression()?;
            Ok(TypeExpr::Function(kind, left.into(), right.into()))
        })
    }

    fn applied_type(&mut self) -> Fallible<TypeExpr> {
        let mut arguments = Vec::new();
        if self.eat("(") {
            if self.ahead(1).text == ":" {
                return Err(self.unsupported("named parameters in types"));
            }
            arguments = self.separated(",", Self::type_expression)?;
            self.expect(")")?;
        } else if self.peek().class == Class::TypeVariable {
            arguments.push(TypeExpr::Variable(self.take_name()));
        }
        loop {
            self.lengthen()?;
            if matches!(self.peek().class, Class::Lower | Class::Upper) {
                arguments = vec![TypeExpr::Named(self.path(Class::Lower)?, arguments)];
            } else if arguments.len() != 1 {
                return Err(self.expected("a type"));
            } else if self.eat("[") {
                let size = Rc::new(self.expression()?);
                self.expect("]")?;
                arguments = vec![TypeExpr::Array(arguments.remove(0).into(), size)];
            } else {
                return Ok(arguments.remove(0));
            }
        }
    }
}
