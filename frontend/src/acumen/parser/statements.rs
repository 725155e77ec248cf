//! The statements of both syntaxes. Those that set the display leave nothing in the tree.

use super::{Parser, Syntax};
use crate::acumen::Fallible;
use crate::acumen::ast::{Case, Statement, StatementKind, Suffix, Term, TermKind};
use crate::acumen::lexer::Class;

const CREATION: &str = "objects cannot be created during a run, only in `initially` or `private`";

/// The keywords that read as the left side of an equation when they are misspelt.
const OPENERS: [&str; 10] = [
    "always",
    "claim",
    "foreach",
    "hypothesis",
    "if",
    "initially",
    "match",
    "private",
    "switch",
    "terminate",
];

impl Parser<'_> {
    pub(super) fn statements(&mut self) -> Fallible<Vec<Statement>> {
        let mut found = Vec::new();
        self.each_item(|parser| {
            found.extend(parser.one_or_block()?);
            Ok(())
        })?;
        Ok(found)
    }

    /// One statement, or several in parentheses.
    fn one_or_block(&mut self) -> Fallible<Vec<Statement>> {
        self.nested(|parser| {
            // The left side of an equation may begin with a parenthesis too, but then more follows.
            let after = parser.peek().after_group;
            let is_whole =
                || parser.closes(after.min(parser.tokens.len())) || parser.token(after).text == ",";
            if parser.is_at("(") && is_whole() {
                parser.advance();
                let inner = parser.statements()?;
                parser.expect(")")?;
                return Ok(inner);
            } else if parser.skip_display() {
                return Ok(Vec::new());
            }
            let start = parser.peek().span;
            let kind = parser.statement()?;
            let span = parser.since(start);
            Ok(vec![Statement { kind, span }])
        })
    }

    fn statement(&mut self) -> Fallible<StatementKind> {
        match (self.peek().text, self.syntax) {
            ("if", Syntax::Model) => self.conditional(),
            ("if", Syntax::Class) => self.closed_conditional(),
            ("match", Syntax::Model) => self.matching(),
            ("switch", Syntax::Class) => self.switch(),
            ("for" | "foreach", _) => self.iteration(),
            ("claim", _) => {
                self.advance();
                Ok(StatementKind::Claim(self.expression()?))
            }
            ("hypothesis", _) => {
                self.advance();
                let is_named =
                    self.peek().class == Class::Text && !self.ahead(1).text.ends_with('=');
                let name = is_named.then(|| self.string()).transpose()?;
                Ok(StatementKind::Hypothesis(name, self.expression()?))
            }
            ("create", _) => self
                .creation(None)
                .map(|_| StatementKind::Unsupported(CREATION)),
            ("terminate", _) => {
                self.advance();
                self.expression()?;
                Ok(StatementKind::Unsupported(
                    "objects cannot be ended during a run",
                ))
            }
            ("move", _) => {
                self.advance();
                self.expression()?;
                if !self.closes(self.position) && !matches!(self.peek().text, "," | ";") {
                    self.expression()?;
                }
                Ok(StatementKind::Unsupported(
                    "objects cannot be moved during a run",
                ))
            }
            _ => self.equation(),
        }
    }

    fn equation(&mut self) -> Fallible<StatementKind> {
        let first = self.peek().text;
        let target = self.expression()?;
        self.note_target(&target);
        let is_discrete = self.is_at(":=") || self.is_at("+");
        if !self.eat(":=") {
            self.eat("+");
            self.expect("=")
                .map_err(|error| error.suggesting(first, OPENERS))?;
        }
        if self.is_at("create") {
            return self
                .creation(None)
                .map(|_| StatementKind::Unsupported(CREATION));
        }
        let value = self.expression()?;
        Ok(match is_discrete {
            true => StatementKind::Assignment(target, value),
            false => StatementKind::Equation(target, value),
        })
    }

    /// Notes the names on the left side of a statement.
    fn note_target(&mut self, target: &Term) {
        match &target.kind {
            TermKind::Name(name) => drop(self.library.changing.insert(name.clone())),
            TermKind::Vector(parts) | TermKind::Column(parts) => {
                parts.iter().for_each(|part| self.note_target(part))
            }
            TermKind::Path(head, suffixes) => {
                let last_field = suffixes.iter().rev().find_map(|suffix| match suffix {
                    Suffix::Field(name) => Some(name.text.clone()),
                    _ => None,
                });
                match last_field {
                    Some(name) => drop(self.library.changing.insert(name)),
                    None => self.note_target(head),
                }
            }
            _ => {}
        }
    }

    /// The case of an `else` that has just been read.
    fn otherwise(&mut self, body: fn(&mut Self) -> Fallible<Vec<Statement>>) -> Fallible<Case> {
        let test = self.term(self.token(self.position - 1).span, TermKind::Bool(true));
        Ok(Case {
            test,
            body: body(self)?,
        })
    }

    /// `if c then ... elseif d then ... else s`, or with `noelse`.
    fn conditional(&mut self) -> Fallible<StatementKind> {
        let mut cases = Vec::new();
        loop {
            self.advance();
            let test = self.expression()?;
            self.expect("then")?;
            let body = self.statements()?;
            cases.push(Case { test, body });
            if self.eat("noelse") {
                break;
            } else if self.is_at("elseif") {
                continue;
            } else if !self.eat("else") {
                return Err(self.unexpected("`else`, `elseif` or `noelse`"));
            } else if !self.is_at("if") {
                cases.push(self.otherwise(Self::one_or_block)?);
                break;
            }
        }
        Ok(StatementKind::If(cases))
    }

    /// `if c ... else ... end`
    fn closed_conditional(&mut self) -> Fallible<StatementKind> {
        let mut cases = Vec::new();
        while cases.is_empty() || self.is_at("elseif") {
            self.advance();
            let test = self.expression()?;
            let body = self.statements()?;
            cases.push(Case { test, body });
        }
        if self.eat("else") {
            cases.push(self.otherwise(Self::statements)?);
        }
        self.expect("end")?;
        Ok(StatementKind::If(cases))
    }

    fn matching(&mut self) -> Fallible<StatementKind> {
        self.advance();
        let subject = self.expression()?;
        self.expect("with")?;
        self.expect("[")?;
        let mut cases = Vec::new();
        while (self.eat("|") || cases.is_empty()) && !self.is_at("]") {
            cases.push(self.case()?);
        }
        self.expect("]")?;
        Ok(StatementKind::Match(subject, cases))
    }

    fn switch(&mut self) -> Fallible<StatementKind> {
        self.advance();
        let subject = self.expression()?;
        let mut cases = Vec::new();
        while self.eat("case") {
            cases.push(self.case()?);
        }
        self.expect("end")?;
        Ok(StatementKind::Match(subject, cases))
    }

    /// A value to match, perhaps a claim, and statements.
    fn case(&mut self) -> Fallible<Case> {
        let test = self.signed_constant()?;
        let mut body = Vec::new();
        let start = self.peek().span;
        if self.eat("claim") || self.eat("require") || self.eat("assume") {
            let kind = StatementKind::Claim(self.expression()?);
            let span = self.since(start);
            body.push(Statement { kind, span });
            self.eat(";");
        }
        if self.syntax == Syntax::Model {
            self.expect("->")?;
        }
        body.extend(self.statements()?);
        Ok(Case { test, body })
    }

    fn iteration(&mut self) -> Fallible<StatementKind> {
        self.advance();
        let index = self.name()?;
        if !self.eat("=") {
            self.expect("in")?;
        }
        let over = self.expression()?;
        if self.syntax == Syntax::Model {
            self.expect("do")?;
            return Ok(StatementKind::Each(index, over, self.one_or_block()?));
        }
        let body = self.statements()?;
        self.expect("end")?;
        Ok(StatementKind::Each(index, over, body))
    }
}
