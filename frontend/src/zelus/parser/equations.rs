//! Equations and blocks.

use hydd_model::Span;

use super::Parser;
use super::expressions::Level;
use crate::zelus::Fallible;
use crate::zelus::ast::{
    Binder, Block, Equation, EquationForm, Expr, Guard, Literal, Local, Name, Pattern, PatternForm,
};
use crate::zelus::lexer::Class;

/// What the branches of a control structure hold.
#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Equations,
    /// Expressions, which define this variable.
    Value(&'a Name),
}

pub(super) type Handlers = Vec<(Guard, Block)>;

pub(super) fn definition(target: &Pattern, value: Expr) -> Block {
    Block::of(vec![Equation {
        span: value.span,
        form: EquationForm::Define(target.clone(), value),
    }])
}

/// `form` beside `init target = initial`, if there is an initial value.
pub(super) fn initialised(
    form: EquationForm,
    target: Pattern,
    initial: Option<Expr>,
    span: Span,
) -> EquationForm {
    let Some(initial) = initial else {
        return form;
    };
    let both = [EquationForm::Init(target, initial), form];
    EquationForm::Block(Block::of(both.map(|form| Equation { form, span }).into()))
}

impl Parser<'_> {
    /// The binders of a block, whose `let`s see its `local`s although they are written first.
    pub(super) fn block_binders(&mut self) -> Fallible<Vec<Binder>> {
        let mut binders = self.binders()?;
        binders.sort_by_key(|binder| matches!(binder, Binder::Let { .. }));
        Ok(binders)
    }

    pub(super) fn binders(&mut self) -> Fallible<Vec<Binder>> {
        let mut binders = Vec::new();
        loop {
            if self.eat("let") {
                binders.push(self.let_binder()?);
                self.expect("in")?;
            } else if self.eat("local") {
                binders.push(Binder::Local(self.separated(",", Self::local)?));
                self.eat("in");
            } else {
                return Ok(binders);
            }
        }
    }

    pub(super) fn let_binder(&mut self) -> Fallible<Binder> {
        let recursive = self.eat("rec") || self.is_early();
        let equations = self.equations()?;
        Ok(Binder::Let {
            recursive,
            equations,
        })
    }

    fn local(&mut self) -> Fallible<Local> {
        let value = |this: &mut Self| this.operation(Level::Arrow);
        let local = Local {
            name: self.name(Class::Lower)?,
            default: self.after("default", value)?,
            init: self.after("init", value)?,
        };
        if self.at("with") {
            return Err(self.unsupported("variables that combine several definitions"));
        }
        Ok(local)
    }

    pub(super) fn equations(&mut self) -> Fallible<Vec<Equation>> {
        let outer = std::mem::take(&mut self.and_is_boolean);
        let mut equations = self.assertions()?;
        // `before` orders effects, and changes no value.
        let runs = self.separated("and", |this| this.separated("before", Self::equation))?;
        equations.extend(runs.into_iter().flatten());
        self.and_is_boolean = outer;
        Ok(equations)
    }

    pub(super) fn optional_equations(&mut self) -> Fallible<Vec<Equation>> {
        match self.peek().text {
            "done" | "until" | "unless" | "then" | "continue" | "in" => Ok(Vec::new()),
            _ => self.equations(),
        }
    }

    fn equation(&mut self) -> Fallible<Equation> {
        self.nested(|this| {
            let start = this.peek().span;
            let form = match this.peek().text {
                _ if this.peek().class != Class::Symbol => this.pattern_equation()?,
                "match" | "present" | "automaton" | "reset" => {
                    return this.control(Body::Equations);
                }
                "do" | "let" | "local" => EquationForm::Block(this.block()?),
                "if" => this.conditional_equation()?,
                "der" => this.derivative()?,
                "init" | "next" | "emit" => this.marked_equation()?,
                "forall" => this.forall()?,
                "period" => this.period_equation()?,
                _ => this.pattern_equation()?,
            };
            let span = this.since(start);
            Ok(Equation { form, span })
        })
    }

    fn pattern_equation(&mut self) -> Fallible<EquationForm> {
        let target = self.pattern()?;
        if self.at("+=") {
            return Err(self.unsupported("variables that combine several definitions"));
        }
        self.expect("=")?;
        let value = self.sequence()?;
        if self.is_early() && self.at("every") {
            return self.early_definition(target, value);
        }
        Ok(EquationForm::Define(target, value))
    }

    /// `period x = (p)`
    fn period_equation(&mut self) -> Fallible<EquationForm> {
        let start = self.advance().span;
        let target = self.pattern()?;
        self.expect("=")?;
        let form = self.period()?;
        Ok(EquationForm::Define(target, self.finish(start, form)))
    }

    fn marked_equation(&mut self) -> Fallible<EquationForm> {
        let mark = self.advance();
        if mark.text == "init" {
            let target = self.pattern()?;
            self.expect("=")?;
            return Ok(EquationForm::Init(target, self.sequence()?));
        }
        let name = self.name(Class::Lower)?;
        if mark.text == "emit" {
            return Ok(EquationForm::Emit(name, self.after("=", Self::sequence)?));
        }
        self.expect("=")?;
        let target = Pattern::variable(&name);
        let form = EquationForm::Next(name, self.sequence()?);
        let initial = self.after("init", Self::plain_sequence)?;
        Ok(initialised(form, target, initial, self.since(mark.span)))
    }

    fn derivative(&mut self) -> Fallible<EquationForm> {
        let start = self.advance().span;
        let name = self.name(Class::Lower)?;
        let target = Pattern::variable(&name);
        self.expect("=")?;
        let rate = self.plain_sequence()?;
        let initial = self.after("init", Self::expression)?;
        let resets = self.after("reset", |this| {
            if this.is_early() {
                let first = this.expression()?;
                return this.early_handlers(&target, first);
            }
            this.handlers(|this| Ok(definition(&target, this.expression()?)))
        })?;
        let form = EquationForm::Der(name, rate, resets.unwrap_or_default());
        Ok(initialised(form, target, initial, self.since(start)))
    }

    fn conditional_equation(&mut self) -> Fallible<EquationForm> {
        let span = self.advance().span;
        let condition = self.sequence()?;
        self.expect("then")?;
        let then = self.block()?;
        let otherwise = self.after("else", Self::block)?.unwrap_or_default();
        self.eat("end");
        let cases = [(true, then), (false, otherwise)].map(|(value, block)| {
            let form = PatternForm::Literal(Literal::Bool(value));
            (Pattern { form, span }, block)
        });
        Ok(EquationForm::Match(condition, cases.into()))
    }

    pub(super) fn block(&mut self) -> Fallible<Block> {
        let binders = self.block_binders()?;
        let equations = if self.eat("do") {
            let equations = self.optional_equations()?;
            self.expect("done")?;
            equations
        } else {
            vec![self.equation()?]
        };
        Ok(Block { binders, equations })
    }
}
