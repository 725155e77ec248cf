//! The equations that hold others: `match`, `present`, `reset` and `forall`.

use hydd_model::Span;

use super::Parser;
use super::equations::{Body, Handlers, definition, initialised};
use super::expressions::Level;
use crate::Diagnostic;
use crate::zelus::Fallible;
use crate::zelus::ast::{Block, Equation, EquationForm, Forall, Form, Name, Pattern};
use crate::zelus::lexer::Class;

/// The branches of one `match` or `present`.
///
/// For the compiler a comma ends the whole expression. If it has ended the first branch and more
/// follow, the compiler refuses the text, whose branches can then only be meant as tuples.
struct Branches<'a> {
    body: Body<'a>,
    /// Whether the first was a tuple without parentheses, once it has been read.
    are_tuples: Option<bool>,
}

impl<'a> Branches<'a> {
    fn of(body: Body<'a>) -> Branches<'a> {
        let are_tuples = None;
        Branches { body, are_tuples }
    }
}

impl Parser<'_> {
    fn branch(&mut self, branches: &mut Branches) -> Fallible<Block> {
        let Body::Value(result) = branches.body else {
            return self.block();
        };
        let value = match branches.are_tuples {
            Some(false) => self.operation(Level::Arrow)?,
            _ => self.expression()?,
        };
        let is_bare =
            matches!(&value.form, Form::Tuple(parts) if parts[0].span.start == value.span.start);
        let is_alone = !matches!(self.peek().text, "|" | "else" | "init" | "end");
        if is_bare && is_alone && branches.are_tuples.is_none() {
            let message =
                "all of this is taken as the branch, whereas the compiler ends it at the comma";
            let warning = Diagnostic::warning(value.span, message);
            (self.warnings).push(warning.with_help("write parentheses to say which is meant"));
        }
        branches.are_tuples.get_or_insert(is_bare);
        Ok(definition(&Pattern::variable(result), value))
    }

    /// The one block of a `reset`, or that of an `else`.
    fn last_branch(&mut self, body: Body) -> Fallible<Block> {
        match body {
            Body::Equations => self.block(),
            Body::Value(result) => Ok(definition(
                &Pattern::variable(result),
                self.plain_sequence()?,
            )),
        }
    }

    pub(super) fn handlers(
        &mut self,
        mut body: impl FnMut(&mut Self) -> Fallible<Block>,
    ) -> Fallible<Handlers> {
        self.eat("|");
        self.separated("|", |this| {
            let guard = this.guard()?;
            this.expect("->")?;
            Ok((guard, body(this)?))
        })
    }

    /// A `match`, a `present`, an `automaton` or a `reset`.
    pub(super) fn control(&mut self, body: Body) -> Fallible<Equation> {
        let keyword = self.advance();
        let form = match keyword.text {
            "match" => self.cases(body)?,
            "present" => self.present(body, keyword.span)?,
            "automaton" => EquationForm::Automaton(self.automaton(body)?),
            _ => {
                let equations = match body {
                    Body::Equations => self.equations()?,
                    Body::Value(_) => self.last_branch(body)?.equations,
                };
                self.expect("every")?;
                EquationForm::Reset(equations, self.expression()?)
            }
        };
        let span = self.since(keyword.span);
        Ok(Equation { form, span })
    }

    fn cases(&mut self, body: Body) -> Fallible<EquationForm> {
        let subject = self.sequence()?;
        self.expect("with")?;
        self.eat("|");
        let mut branches = Branches::of(body);
        let cases = self.separated("|", |this| {
            let pattern = this.pattern()?;
            this.expect("->")?;
            Ok((pattern, this.branch(&mut branches)?))
        })?;
        self.eat("end");
        Ok(EquationForm::Match(subject, cases))
    }

    fn present(&mut self, body: Body, start: Span) -> Fallible<EquationForm> {
        let mut branches = Branches::of(body);
        let mut handlers = self.handlers(|this| this.branch(&mut branches))?;
        let otherwise = self.after("else", |this| this.last_branch(body))?;
        let (Body::Value(result), None) = (body, &otherwise) else {
            self.eat("end");
            return Ok(EquationForm::Present(handlers, otherwise));
        };
        let initial = self.after("init", Self::expression)?;
        self.eat("end");
        if initial.is_none() {
            // With no value between its events, the expression is a signal.
            for (_, block) in &mut handlers {
                block.equations = block
                    .equations
                    .drain(..)
                    .map(|eq| emitted(result, eq))
                    .collect();
            }
        }
        let form = EquationForm::Present(handlers, None);
        let target = Pattern::variable(result);
        Ok(initialised(form, target, initial, self.since(start)))
    }

    pub(super) fn forall(&mut self) -> Fallible<EquationForm> {
        self.advance();
        let mut forall = Forall::default();
        self.separated(",", |this| this.loop_index(&mut forall))?;
        forall.body.binders = self.block_binders()?;
        self.expect("do")?;
        forall.body.equations = self.optional_equations()?;
        if self.eat("initialize") {
            forall.accumulators = self.separated("and", |this| {
                this.expect("last")?;
                let name = this.name(Class::Lower)?;
                this.expect("=")?;
                Ok((name, this.expression()?))
            })?;
        }
        self.expect("done")?;
        Ok(EquationForm::Forall(forall.into()))
    }

    fn loop_index(&mut self, forall: &mut Forall) -> Fallible<()> {
        let name = self.name(Class::Lower)?;
        if self.eat("out") {
            forall.outputs.push((name, self.name(Class::Lower)?));
            return Ok(());
        }
        self.expect("in")?;
        let first = self.operation(Level::Arrow)?;
        match self.after("..", |this| this.operation(Level::Arrow))? {
            Some(last) => forall.ranges.push((name, first, last)),
            None => forall.inputs.push((name, first)),
        }
        Ok(())
    }
}

fn emitted(signal: &Name, Equation { form, span }: Equation) -> Equation {
    let form = match form {
        EquationForm::Define(_, value) => EquationForm::Emit(signal.clone(), Some(value)),
        other => other,
    };
    Equation { form, span }
}
