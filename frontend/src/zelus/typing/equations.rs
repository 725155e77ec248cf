//! The types and kinds of equations.

use hydd_model::Span;

use super::declarations::distinct;
use super::scope::Origin;
use super::types::Size;
use super::{Checker, Head, Ty};
use crate::Diagnostic;
use crate::zelus::ast::{
    Binder, Block, Equation, EquationForm, Expr, Forall, Guard, Kind, Pattern,
};
use crate::zelus::{Fallible, defined};

impl Checker<'_> {
    fn block(&mut self, block: &Block) -> Fallible<()> {
        self.scoped(|this| this.open_block(block))
    }

    /// Checks a block and leaves its names in scope.
    pub(super) fn open_block(&mut self, block: &Block) -> Fallible<()> {
        block
            .binders
            .iter()
            .try_for_each(|binder| self.binder(binder))?;
        self.equations(&block.equations)
    }

    fn binder(&mut self, binder: &Binder) -> Fallible<()> {
        let names = defined::by_binder(binder);
        distinct(names.iter().copied())?;
        let origin = match binder {
            Binder::Let {
                recursive: false, ..
            } => Origin::Shy,
            _ => Origin::Defined,
        };
        let types: Vec<Ty> = names
            .iter()
            .map(|name| self.declare(name, origin))
            .collect();
        match binder {
            Binder::Let { equations, .. } => {
                self.equations(equations)?;
                (names.iter()).for_each(|name| self.body.mark(name, Origin::Given));
            }
            Binder::Local(locals) => {
                for (local, ty) in locals.iter().zip(&types) {
                    local
                        .default
                        .iter()
                        .try_for_each(|value| self.expect(value, ty))?;
                    local
                        .init
                        .iter()
                        .try_for_each(|value| self.initial(value, ty))?;
                }
            }
        }
        Ok(())
    }

    fn initial(&mut self, value: &Expr, ty: &Ty) -> Fallible<()> {
        self.allow_memory("`init`", value.span)?;
        self.at_events(|this| this.expect(value, ty))
    }

    fn equations(&mut self, equations: &[Equation]) -> Fallible<()> {
        equations
            .iter()
            .try_for_each(|equation| self.equation(equation))
    }

    fn target(&mut self, pattern: &Pattern) -> Fallible<Ty> {
        let ty = self.pattern(pattern, Self::defined)?;
        self.irrefutable(pattern)?;
        Ok(ty)
    }

    fn equation(&mut self, Equation { form, span }: &Equation) -> Fallible<()> {
        match form {
            EquationForm::Define(pattern, value) => {
                let ty = self.target(pattern)?;
                self.expect(value, &ty)?;
                self.bounded(&ty, *span)
            }
            EquationForm::Init(pattern, value) => {
                let ty = self.target(pattern)?;
                self.initial(value, &ty)
            }
            EquationForm::Der(name, rate, resets) => {
                self.allow(Kind::Continuous, "`der`", *span)?;
                let ty = self.defined(name)?;
                self.agree(&ty, &Head::Float.ty(), name.span)?;
                self.expect(rate, &ty)?;
                self.handlers(resets)
            }
            EquationForm::Next(name, value) => {
                self.allow(Kind::Discrete, "`next`", *span)?;
                let ty = self.defined(name)?;
                self.expect(value, &ty)
            }
            EquationForm::Emit(name, value) => {
                let ty = self.defined(name)?;
                let content = value.as_ref().map(|value| self.infer(value)).transpose()?;
                let signal = Head::Signal.of([content.unwrap_or(Head::Unit.ty())]);
                self.agree(&ty, &signal, name.span)
            }
            EquationForm::Match(subject, cases) => self.cases(subject, cases),
            EquationForm::Present(handlers, otherwise) => {
                self.handlers(handlers)?;
                otherwise.iter().try_for_each(|block| self.block(block))
            }
            EquationForm::Reset(equations, event) => {
                self.equations(equations)?;
                self.trigger(event)
            }
            EquationForm::Automaton(automaton) => self.automaton(automaton, *span),
            EquationForm::Forall(forall) => self.scoped(|this| this.forall(forall, *span)),
            EquationForm::Block(block) => self.block(block),
            EquationForm::Assert(formula) => self.expect_basic(formula, Head::Bool),
        }
    }

    fn handlers(&mut self, handlers: &[(Guard, Block)]) -> Fallible<()> {
        handlers.iter().try_for_each(|(guard, block)| {
            self.scoped(|this| {
                this.guard(guard)?;
                this.at_events(|this| this.block(block))
            })
        })
    }

    fn cases(&mut self, subject: &Expr, cases: &[(Pattern, Block)]) -> Fallible<()> {
        let ty = self.infer(subject)?;
        for (pattern, block) in cases {
            self.scoped(|this| {
                let found = this.given(pattern)?;
                this.agree(&found, &ty, pattern.span)?;
                this.block(block)
            })?;
        }
        if !self.covers(cases.iter().map(|(pattern, _)| pattern)) {
            self.typed.partial.insert(subject.span);
        }
        Ok(())
    }

    fn forall(&mut self, forall: &Forall, span: Span) -> Fallible<()> {
        let size = self.turns(forall)?;
        let array_of = |element: &Ty| Head::Array.of([element.clone(), size.clone()]);
        let mut given = Vec::new();
        given.extend(
            forall
                .ranges
                .iter()
                .map(|(index, ..)| (index, self.basic(Head::Int))),
        );
        for (element, array) in &forall.inputs {
            let ty = self.fresh();
            self.expect(array, &array_of(&ty))?;
            given.push((element, ty));
        }
        let mut results = Vec::new();
        for (element, array) in &forall.outputs {
            let (whole, ty) = (self.defined(array)?, self.fresh());
            self.agree(&whole, &array_of(&ty), array.span)?;
            results.push((element, ty, Origin::Defined));
        }
        for (name, initial) in &forall.accumulators {
            let ty = self.defined(name)?;
            self.expect(initial, &ty)?;
            results.push((name, ty, Origin::Accumulator));
        }
        for (name, ty) in given {
            let declared = self.declare(name, Origin::Given);
            self.agree(&declared, &ty, name.span)?;
        }
        let inner = defined::by_block(&forall.body);
        let types: Vec<Ty> = inner
            .iter()
            .map(|name| self.declare(name, Origin::Defined))
            .collect();
        for (name, ty, origin) in results {
            let Some(position) = inner.iter().position(|other| other.text == name.text) else {
                let message = format!("the body of this loop does not define `{}`", name.text);
                return Err(Diagnostic::error(span, message));
            };
            self.agree(&types[position], &ty, name.span)?;
            self.body.mark(name, origin);
        }
        self.block(&forall.body)
    }

    /// The number of turns of a loop, as a size.
    fn turns(&mut self, forall: &Forall) -> Fallible<Ty> {
        let size = self.fresh();
        for (_, first, last) in &forall.ranges {
            self.expect_basic(first, Head::Int)?;
            self.expect_basic(last, Head::Int)?;
            let distance = Head::Size(Size::Minus).of([self.size_of(last), self.size_of(first)]);
            let count = Head::Size(Size::Plus).of([distance, Head::Size(Size::Number(1)).ty()]);
            self.typed.types.unify(&size, &count);
        }
        Ok(size)
    }
}
