//! Expressions: the operators by precedence, and the forms that extend as far right as they can.

use hydd_model::Span;

use super::Parser;
use super::equations::Body;
use crate::zelus::Fallible;
use crate::zelus::ast::{Binder, Block, Equation, Expr, Form, Name, RESULT};
use crate::zelus::lexer::Class;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Arrow,
    Or,
    And,
    Comparison,
    Concatenation,
    Sum,
    Product,
    On,
    Power,
    Fby,
    Prefix,
}

impl Level {
    /// The loosest level of the right operand. It is the same one where operators group rightwards.
    fn right(self) -> Level {
        match self {
            Level::Or => Level::And,
            Level::And => Level::Comparison,
            Level::Comparison => Level::Concatenation,
            Level::Sum => Level::Product,
            Level::Product => Level::On,
            Level::On => Level::Power,
            Level::Power => Level::Fby,
            _ => self,
        }
    }
}

impl Parser<'_> {
    pub(super) fn finish(&self, start: Span, form: Form) -> Expr {
        let span = self.since(start);
        Expr { form, span }
    }

    /// Expressions with `;` between them, and perhaps a `where` that holds for all of them.
    pub(super) fn sequence(&mut self) -> Fallible<Expr> {
        let result = self.plain_sequence()?;
        if !self.eat("where") {
            return Ok(result);
        }
        let binder = self.let_binder()?;
        Ok(self.bound(result.span, vec![binder], Vec::new(), result))
    }

    /// A sequence at the end of an expression. A `where` after it holds for all that expression.
    pub(super) fn plain_sequence(&mut self) -> Fallible<Expr> {
        let mut parts = vec![self.expression()?];
        while self.eat(";") && (self.starts_argument() || self.starts_open_form()) {
            parts.push(self.expression()?);
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => self.finish(parts[0].span, Form::Sequence(parts)),
        })
    }

    fn starts_open_form(&self) -> bool {
        const FORMS: &str = "- -. ? atomic automaton disc do if inline let local match pre present \
            reset run ~- ~-.";
        FORMS.split(' ').any(|form| self.at(form))
    }

    fn bound(
        &self,
        start: Span,
        binders: Vec<Binder>,
        equations: Vec<Equation>,
        result: Expr,
    ) -> Expr {
        let block = Block { binders, equations };
        self.finish(start, Form::Let(block.into(), result.into()))
    }

    /// An expression, which may be a tuple without parentheses.
    pub(super) fn expression(&mut self) -> Fallible<Expr> {
        let mut parts = self.separated(",", |this| this.operation(Level::Arrow))?;
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => self.finish(parts[0].span, Form::Tuple(parts)),
        })
    }

    fn infix(&self) -> Option<Level> {
        let token = self.peek();
        if token.class != Class::Symbol {
            return None;
        }
        Some(match token.text {
            "->" => Level::Arrow,
            "or" | "||" => Level::Or,
            "&" | "&&" => Level::And,
            "and" if self.and_is_boolean => Level::And,
            "lor" | "lxor" => Level::Sum,
            "mod" | "land" => Level::Product,
            "lsl" | "lsr" | "asr" => Level::Power,
            "on" => Level::On,
            "fby" => Level::Fby,
            "!=" => Level::Comparison,
            "|" | "|]" | "+=" => return None,
            text if text.starts_with("**") => Level::Power,
            text => match text.chars().next()? {
                '=' | '<' | '>' | '|' | '&' | '$' => Level::Comparison,
                '@' | '^' => Level::Concatenation,
                '+' | '-' => Level::Sum,
                '*' | '/' | '%' => Level::Product,
                _ => return None,
            },
        })
    }

    /// An expression without operators that are looser than `loosest`.
    pub(super) fn operation(&mut self, loosest: Level) -> Fallible<Expr> {
        self.nested(|this| {
            let is_negated = this.at("-") || this.at("-.");
            let mut left = this.prefixed()?;
            if is_negated && this.at("**") {
                this.warn_of_grouping(left.span, "-. a ** b", "(-. a) ** b");
            }
            if this.at(":") && this.ahead(1).text == ":" {
                return Err(this.unsupported("lists that are built with `::`"));
            }
            while let Some(level) = this.infix().filter(|level| *level >= loosest) {
                this.lengthen()?;
                let (start, operator) = (left.span, this.take_name());
                let right = this.operation(level.right())?;
                if &*operator.text == "**" && this.at("**") {
                    this.warn_of_grouping(start, "a ** b ** c", "(a ** b) ** c");
                }
                let form = match level {
                    Level::Arrow => Form::Arrow(left.into(), right.into()),
                    Level::Fby => Form::Fby(left.into(), right.into()),
                    Level::On => Form::On(left.into(), right.into()),
                    _ if &*operator.text == "and" => call("&&", operator.span, vec![left, right]),
                    _ => call(&operator.text, operator.span, vec![left, right]),
                };
                left = this.finish(start, form);
            }
            Ok(left)
        })
    }

    fn prefixed(&mut self) -> Fallible<Expr> {
        let token = self.peek();
        let form = match token.text {
            _ if token.class != Class::Symbol => return self.application(),
            "if" => return self.conditional(),
            "let" | "local" | "do" => return self.scoped(),
            "match" | "present" | "automaton" | "reset" => return self.control_expression(),
            "fun" => return Err(self.unsupported("anonymous functions")),
            "-" | "-." => {
                self.advance();
                let operand = self.operation(Level::Fby)?;
                if matches!(&operand.form, Form::Fby(first, _) if first.span.start == operand.span.start)
                {
                    self.warn_of_grouping(token.span, "- a fby b", "- (a fby b)");
                }
                negated(token.text, token.span, operand)
            }
            "atomic" | "disc" | "pre" | "up" | "?" => self.unary()?,
            text if text.starts_with(['!', '~']) => self.unary()?,
            _ => return self.application(),
        };
        Ok(self.finish(token.span, form))
    }

    /// A prefix operator, which takes all of an application as its operand.
    fn unary(&mut self) -> Fallible<Form> {
        let operator = self.advance();
        let operand = self.operation(Level::Prefix)?;
        Ok(match operator.text {
            // It changes no value, and only makes the compiler refuse more cycles.
            "atomic" => operand.form,
            "disc" => Form::Disc(operand.into()),
            "pre" => Form::Pre(operand.into()),
            "up" => Form::Up(operand.into()),
            "?" => Form::IsPresent(operand.into()),
            name => call(name, operator.span, vec![operand]),
        })
    }

    /// A chain of `else if` is read in a loop, as it does not count as nesting.
    fn conditional(&mut self) -> Fallible<Expr> {
        let mut cases = Vec::new();
        while self.at("if") {
            self.lengthen()?;
            let start = self.advance().span;
            let condition = self.enclosed(Self::sequence)?;
            self.expect("then")?;
            let then = self.enclosed(Self::sequence)?;
            self.expect("else")?;
            cases.push((start, condition, then));
        }
        let last = self.expression()?;
        let choose = |rest, (start, condition, then)| {
            self.finish(start, Form::If(Box::new([condition, then, rest])))
        };
        Ok(cases.into_iter().rev().fold(last, choose))
    }

    fn scoped(&mut self) -> Fallible<Expr> {
        let start = self.peek().span;
        let binders = self.binders()?;
        let (equations, result) = if self.eat("do") {
            let equations = self.optional_equations()?;
            self.expect("in")?;
            (equations, self.expression()?)
        } else {
            (Vec::new(), self.plain_sequence()?)
        };
        Ok(self.bound(start, binders, equations, result))
    }

    fn control_expression(&mut self) -> Fallible<Expr> {
        let start = self.peek().span;
        let result = Name {
            text: RESULT.into(),
            span: start,
        };
        let binder = Binder::Let {
            recursive: true,
            equations: vec![self.control(Body::Value(&result))?],
        };
        Ok(self.bound(start, vec![binder], Vec::new(), Expr::variable(result)))
    }
}

fn call(operator: &str, span: Span, arguments: Vec<Expr>) -> Form {
    let text = operator.into();
    Form::Apply {
        function: Expr::variable(Name { text, span }).into(),
        arguments,
        run: false,
    }
}

/// `-` is the sign of a literal of either type, and otherwise negates an integer.
fn negated(sign: &str, span: Span, operand: Expr) -> Form {
    use crate::zelus::ast::Literal::Float;
    match operand.form {
        Form::Literal(Float(value)) => Form::Literal(Float(-value)),
        _ => call(&format!("~{sign}"), span, vec![operand]),
    }
}
