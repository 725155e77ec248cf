//! The types and kinds of expressions.

use hydd_model::Span;

use super::declarations::{distinct, external};
use super::modules::{Entry, Space};
use super::scope::Origin;
use super::types::Size;
use super::{Checker, GlobalId, Head, Reference, Substitution, Ty};
use crate::Diagnostic;
use crate::zelus::Fallible;
use crate::zelus::ast::{Expr, Form, Kind, Name, Path};

impl Checker<'_> {
    pub(super) fn expect(&mut self, expr: &Expr, expected: &Ty) -> Fallible<()> {
        let found = self.infer(expr)?;
        self.agree(&found, expected, expr.span)
    }

    pub(super) fn expect_basic(&mut self, expr: &Expr, head: Head) -> Fallible<()> {
        self.expect(expr, &self.basic(head))
    }

    pub(super) fn infer(&mut self, expr: &Expr) -> Fallible<Ty> {
        match &expr.form {
            Form::Name(path) => self.name(path),
            Form::Apply {
                function,
                arguments,
                run,
            } => self.application(function, arguments, *run, expr.span),
            Form::If(parts) => {
                self.expect_basic(&parts[0], Head::Bool)?;
                self.alike(&parts[1], &parts[2])
            }
            Form::Let(block, result) => self.scoped(|this| {
                this.open_block(block)?;
                this.infer(result)
            }),
            Form::Last(name) => self.last(name, expr.span),
            Form::Pre(operand) => {
                self.allow(Kind::Discrete, "`pre`", expr.span)?;
                self.infer(operand)
            }
            Form::Fby(first, rest) => {
                self.allow(Kind::Discrete, "`fby`", expr.span)?;
                self.alike(first, rest)
            }
            Form::Arrow(first, rest) => {
                self.allow(Kind::Discrete, "`->`", expr.span)?;
                self.alike(first, rest)
            }
            Form::Up(_) | Form::Disc(_) | Form::On(..) | Form::Period(..) | Form::Initial => {
                self.event(expr)?;
                Ok(self.basic(Head::Zero))
            }
            _ => self.data(expr),
        }
    }

    fn data(&mut self, expr: &Expr) -> Fallible<Ty> {
        let ty = self.fresh();
        match &expr.form {
            Form::Literal(literal) => return Ok(self.literal(literal)),
            Form::Constructor(path, argument) => {
                let (whole, content) = self.constructor(path, argument.is_some())?;
                argument
                    .iter()
                    .try_for_each(|inner| self.expect(inner, &content))?;
                return Ok(whole);
            }
            Form::Tuple(parts) => return Ok(Head::Tuple.of(self.infer_all(parts)?)),
            Form::Sequence(parts) => return Ok(self.infer_all(parts)?.pop().unwrap_or(ty)),
            Form::Array(elements) => {
                elements
                    .iter()
                    .try_for_each(|element| self.expect(element, &ty))?;
                let size = Head::Size(Size::Number(elements.len() as i64)).ty();
                return Ok(Head::Array.of([ty, size]));
            }
            Form::List(elements) => {
                elements
                    .iter()
                    .try_for_each(|element| self.expect(element, &ty))?;
                return Ok(Head::List.of([ty]));
            }
            Form::Field(record, path) => {
                let record = self.infer(record)?;
                return self.field(path, &record);
            }
            Form::IsPresent(signal) => {
                self.expect(signal, &Head::Signal.of([ty]))?;
                return Ok(Head::Bool.ty());
            }
            Form::Record(fields, base) => self.record(fields, base.as_deref(), &ty, expr.span)?,
            Form::Index(array, index) => {
                let whole = Head::Array.of([ty.clone(), self.fresh()]);
                self.expect(array, &whole)?;
                self.expect_basic(index, Head::Int)?;
            }
            Form::Annotated(inner, written) => {
                let written = self.written_type(written)?;
                self.expect(inner, &written)?;
                return Ok(written);
            }
            _ => {}
        }
        Ok(ty)
    }

    fn infer_all(&mut self, parts: &[Expr]) -> Fallible<Vec<Ty>> {
        parts.iter().map(|part| self.infer(part)).collect()
    }

    fn alike(&mut self, first: &Expr, second: &Expr) -> Fallible<Ty> {
        let ty = self.infer(first)?;
        self.expect(second, &ty)?;
        Ok(ty)
    }

    fn record(
        &mut self,
        fields: &[(Path, Expr)],
        base: Option<&Expr>,
        ty: &Ty,
        span: Span,
    ) -> Fallible<()> {
        distinct(fields.iter().map(|(path, _)| &path.name))?;
        for (path, value) in fields {
            let content = self.field(path, ty)?;
            self.expect(value, &content)?;
        }
        match base {
            Some(base) => self.expect(base, ty),
            None if self.place(&fields[0].0).1 == fields.len() => Ok(()),
            None => Err(Diagnostic::error(
                span,
                "this record lacks some of its fields",
            )),
        }
    }

    fn event(&mut self, expr: &Expr) -> Fallible<()> {
        match &expr.form {
            Form::Up(level) => {
                self.allow(Kind::Continuous, "`up`", expr.span)?;
                self.expect_basic(level, Head::Float)
            }
            Form::Disc(value) => {
                self.allow(Kind::Continuous, "`disc`", expr.span)?;
                self.infer(value).map(drop)
            }
            Form::On(event, condition) => {
                self.expect_basic(event, Head::Zero)?;
                self.at_events(|this| this.expect_basic(condition, Head::Bool))
            }
            Form::Period(phase, period) => {
                self.allow(Kind::Continuous, "`period`", expr.span)?;
                let mut durations = phase.iter().chain([period]);
                durations.try_for_each(|duration| self.expect_basic(duration, Head::Float))
            }
            _ => self.allow_memory("the event `init`", expr.span),
        }
    }

    fn name(&mut self, path: &Path) -> Fallible<Ty> {
        let name = &path.name;
        if path.module.is_none() {
            let key = (Space::Value, name.text.clone());
            let is_global = self.namespace.visible.entries.contains_key(&key);
            let outer = self.body.visible(name);
            let own = self.body.meanings(name).next().filter(|_| !is_global);
            if let Some((local, _)) = outer.or(own) {
                return Ok(self.refer(name, local));
            }
        }
        let id = match self.find(Space::Value, path)? {
            Some(Entry::Value(id)) => id,
            _ => {
                let anything = self.fresh();
                self.typed.globals.push(external(name.clone(), anything));
                GlobalId(self.typed.globals.len() - 1)
            }
        };
        let mut instance = Substitution::default();
        let ty = self
            .typed
            .types
            .instantiate(&self.typed.globals[id.0].ty, &mut instance);
        self.typed
            .references
            .insert(name.span, Reference::Global(id, instance));
        Ok(ty)
    }

    fn last(&mut self, name: &Name, span: Span) -> Fallible<Ty> {
        let own = self.body.meanings(name).next();
        let Some((local, origin)) = self.body.visible(name).or(own) else {
            let message = format!(
                "`last` needs a variable of this node, and `{}` is none",
                name.text
            );
            return Err(Diagnostic::error(name.span, message));
        };
        if origin != Origin::Accumulator {
            self.allow_memory("`last`", span)?;
        }
        Ok(self.refer(name, local))
    }

    fn application(
        &mut self,
        function: &Expr,
        arguments: &[Expr],
        run: bool,
        span: Span,
    ) -> Fallible<Ty> {
        let mut ty = self.infer(function)?;
        let what = match &function.form {
            Form::Name(path) => format!("`{}`", path.name.text),
            _ => "this call".to_owned(),
        };
        for (position, argument) in arguments.iter().enumerate() {
            if matches!(self.typed.types.head(&ty), None | Some(Head::Foreign)) {
                let runs = run && position + 1 == arguments.len();
                let kind = if runs { self.body.kind } else { Kind::Any };
                let arrow = Head::Function(kind).of([self.fresh(), self.fresh(), self.fresh()]);
                self.typed.types.unify(&ty, &arrow);
                ty = arrow;
            }
            let Ty::Built(Head::Function(kind), parts) = self.typed.types.top(&ty).clone() else {
                let message = match position {
                    0 => format!(
                        "this has the type `{}`, and is no function",
                        self.typed.types.show(&ty)
                    ),
                    _ => format!("{what} has too many arguments"),
                };
                return Err(Diagnostic::error(function.span, message));
            };
            self.allow(kind, &what, span)?;
            self.expect(argument, &parts[0])?;
            if !self.is_primitive(function) {
                let size = self.size_of(argument);
                self.typed.types.unify(&parts[2], &size);
            }
            ty = parts[1].clone();
        }
        self.bounded(&ty, span)?;
        Ok(ty)
    }

    fn is_primitive(&self, function: &Expr) -> bool {
        let Form::Name(path) = &function.form else {
            return false;
        };
        let reference = self.typed.references.get(&path.name.span);
        matches!(reference, Some(Reference::Global(id, _)) if id.0 < self.typed.primitives)
    }
}
