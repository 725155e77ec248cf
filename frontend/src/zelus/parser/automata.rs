//! States and transitions.

use super::Parser;
use super::equations::{Body, definition};
use crate::zelus::Fallible;
use crate::zelus::ast::{
    Automaton, Block, Expr, Form, Guard, Literal, Pattern, State, Target, Transition,
};
use crate::zelus::lexer::Class;

impl Parser<'_> {
    pub(super) fn automaton(&mut self, body: Body) -> Fallible<Automaton> {
        self.eat("|");
        let states = self.separated("|", |this| this.state(body))?;
        let mut initial = None;
        if self.at("init") && self.ahead(1).class == Class::Upper {
            self.advance();
            initial = Some(self.target()?);
        }
        self.eat("end");
        Ok(Automaton { states, initial })
    }

    fn state(&mut self, body: Body) -> Fallible<State> {
        let name = self.name(Class::Upper)?;
        let parameter = self.starts_pattern().then(|| self.simple_pattern());
        let parameter = parameter.transpose()?;
        self.expect("->")?;
        let binders = self.block_binders()?;
        self.expect("do")?;
        let equations = match body {
            Body::Equations => self.optional_equations()?,
            Body::Value(result) => {
                definition(&Pattern::variable(result), self.sequence()?).equations
            }
        };
        let mut state = State {
            name,
            parameter,
            body: Block { binders, equations },
            until: Vec::new(),
            unless: Vec::new(),
        };
        self.exits(&mut state)?;
        Ok(state)
    }

    fn exits(&mut self, state: &mut State) -> Fallible<()> {
        match self.peek().text {
            "done" => return self.expect("done"),
            "then" | "continue" => {
                let always = Guard::Holds(Expr {
                    form: Form::Literal(Literal::Bool(true)),
                    span: self.peek().span,
                });
                state.until.push(self.transition(always)?);
            }
            "until" | "unless" => {
                state.until = self.transitions("until")?;
                state.unless = self.transitions("unless")?;
            }
            _ => return Err(self.expected("`done`, `until` or `unless`")),
        }
        if self.is_early() {
            self.eat("done");
        }
        Ok(())
    }

    fn transitions(&mut self, keyword: &str) -> Fallible<Vec<Transition>> {
        let mut transitions = Vec::new();
        let mut more = self.eat(keyword);
        while more {
            let guard = self.guard()?;
            transitions.push(self.transition(guard)?);
            more = self.eat("else")
                || (self.is_early() && self.ahead(1).class != Class::Upper && self.eat("|"));
        }
        Ok(transitions)
    }

    fn transition(&mut self, guard: Guard) -> Fallible<Transition> {
        let resets = self.eat("then");
        if !resets && !self.eat("continue") {
            return Err(self.expected("`then` or `continue`"));
        }
        let mut action = Block {
            binders: self.block_binders()?,
            equations: Vec::new(),
        };
        if self.eat("do") {
            action.equations = self.optional_equations()?;
            self.expect("in")?;
        }
        Ok(Transition {
            guard,
            resets,
            action,
            target: self.target()?,
        })
    }

    fn target(&mut self) -> Fallible<Target> {
        Ok(Target {
            state: self.name(Class::Upper)?,
            argument: self.at("(").then(|| self.argument()).transpose()?,
        })
    }
}
