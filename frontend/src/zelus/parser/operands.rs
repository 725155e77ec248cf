//! Applications, and the expressions that can be an argument without parentheses.

use super::Parser;
use super::expressions::Level;
use crate::zelus::Fallible;
use crate::zelus::ast::{Expr, Form, Path};
use crate::zelus::lexer::Class;

impl Parser<'_> {
    pub(super) fn starts_argument(&self) -> bool {
        let opening = ["(", "{", "[", "[|", "last", "true", "false", "up", "period"];
        !matches!(self.peek().class, Class::Symbol | Class::End)
            || opening.contains(&self.peek().text)
    }

    pub(super) fn application(&mut self) -> Fallible<Expr> {
        let start = self.peek().span;
        let mut run = false;
        while self.peek().class == Class::Symbol && (self.at("run") || self.at("inline")) {
            run |= self.advance().text == "run";
        }
        let head = self.argument()?;
        let mut arguments = Vec::new();
        while self.starts_argument() {
            arguments.push(self.argument()?);
        }
        let form = match head.form {
            _ if arguments.is_empty() => return Ok(head),
            Form::Constructor(path, None) if arguments.len() == 1 => {
                Form::Constructor(path, arguments.pop().map(Box::new))
            }
            _ => Form::Apply {
                function: head.into(),
                arguments,
                run,
            },
        };
        Ok(self.finish(start, form))
    }

    pub(super) fn argument(&mut self) -> Fallible<Expr> {
        let start = self.peek().span;
        let form = self.atom()?;
        let mut value = self.finish(start, form);
        while self.eat(".") {
            self.lengthen()?;
            let form = if self.eat("(") {
                let index = self.expression()?;
                self.expect(")")?;
                Form::Index(value.into(), index.into())
            } else {
                Form::Field(value.into(), self.path(Class::Lower)?)
            };
            value = self.finish(start, form);
        }
        if self.at("{") && self.ahead(2).text == ".." {
            return Err(self.unsupported("slices of arrays"));
        }
        Ok(value)
    }

    fn atom(&mut self) -> Fallible<Form> {
        if let Some(literal) = self.literal()? {
            return Ok(Form::Literal(literal));
        }
        let module = self.module_prefix();
        if self.peek().class == Class::Upper {
            let name = self.take_name();
            return Ok(Form::Constructor(Path { module, name }, None));
        }
        if module.is_some() || self.peek().class == Class::Lower || self.at_operator_name() {
            let name = self.value_name()?;
            return Ok(Form::Name(Path { module, name }));
        }
        let rest: fn(&mut Self) -> Fallible<Form> = match self.peek().text {
            "init" => |_| Ok(Form::Initial),
            "last" => Self::last,
            "up" => |this| Ok(Form::Up(this.nested(Self::argument)?.into())),
            "disc" => |this| Ok(Form::Disc(this.nested(Self::argument)?.into())),
            "period" => Self::period,
            "(" => Self::parenthesised,
            "{" => |this| this.nested(Self::record),
            "[|" => Self::array,
            "[" => |this| match this.eat("]") {
                true => Ok(Form::List(Vec::new())),
                false => this.listed("]", Self::expression).map(Form::List),
            },
            _ => return Err(self.expected("an expression")),
        };
        self.advance();
        rest(self)
    }

    fn last(&mut self) -> Fallible<Form> {
        let enclosed = self.eat("(");
        let name = self.name(Class::Lower)?;
        if enclosed {
            self.expect(")")?;
        }
        Ok(Form::Last(name))
    }

    /// `period(p)`, `period(phase | p)`, or as it once was, `period phase (p)`.
    pub(super) fn period(&mut self) -> Fallible<Form> {
        let mut phase = None;
        if !self.at("(") {
            phase = Some(self.nested(Self::argument)?);
        }
        self.expect("(")?;
        let mut period = self.expression()?;
        if phase.is_none() && self.eat("|") {
            phase = Some(std::mem::replace(&mut period, self.expression()?));
        }
        self.expect(")")?;
        Ok(Form::Period(phase.map(Box::new), period.into()))
    }

    fn parenthesised(&mut self) -> Fallible<Form> {
        let inner = self.enclosed(Self::sequence)?;
        let annotation = self.after(":", Self::type_expression)?;
        self.expect(")")?;
        Ok(match annotation {
            Some(ty) => Form::Annotated(inner.into(), ty.into()),
            None => inner.form,
        })
    }

    fn record(&mut self) -> Fallible<Form> {
        let name_length = if self.peek().class == Class::Upper {
            3
        } else {
            1
        };
        let mut base = None;
        if self.ahead(name_length).text != "=" {
            base = Some(self.argument()?.into());
            self.expect("with")?;
            if !matches!(self.peek().class, Class::Lower | Class::Upper) {
                return Err(self.unsupported("updates of arrays"));
            }
        }
        let fields = self.listed("}", |this| {
            let field = this.path(Class::Lower)?;
            this.expect("=")?;
            Ok((field, this.expression()?))
        })?;
        Ok(Form::Record(fields, base))
    }

    fn array(&mut self) -> Fallible<Form> {
        let elements = self.listed("|]", |this| {
            let element = this.operation(Level::Arrow)?;
            if this.at("|") {
                return Err(this.unsupported("concatenations of arrays"));
            } else if this.at("with") {
                return Err(this.unsupported("updates of arrays"));
            }
            Ok(element)
        });
        elements.map(Form::Array)
    }
}
