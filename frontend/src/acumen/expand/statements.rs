//! Statements become rules for cells, each under the branch of the conditionals that it is in.

use hydd_model::{Expr, Span};
use rustc_hash::FxHashSet;

use super::Expander;
use super::value::Value;
use crate::acumen::Fallible;
use crate::acumen::ast::{Case, Statement, StatementKind, Suffix, Term, TermKind};
use crate::acumen::flat::{Assertion, Branch, CellId, Rule, Sort};
use crate::{Diagnostic, limits};

const IMPLICIT: &str = "an implicit equation is not supported: the left side must be a variable";

impl Expander<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Fallible<()> {
        statements.iter().try_for_each(|own| self.statement(own))
    }

    fn statement(&mut self, Statement { kind, span }: &Statement) -> Fallible<()> {
        self.meter.charge(1, *span)?;
        match kind {
            StatementKind::Equation(target, value) => self.set(target, value, false, *span)?,
            StatementKind::Assignment(target, value) => self.set(target, value, true, *span)?,
            StatementKind::If(cases) if cases.iter().all(|case| case.body.is_empty()) => {}
            StatementKind::If(cases) => {
                self.choice(cases, false, |own, test| own.condition(test))?
            }
            StatementKind::Match(subject, cases) => self.matching(subject, cases)?,
            StatementKind::Each(_, _, body) if body.is_empty() => {}
            StatementKind::Each(index, over, body) => {
                for element in self.evaluate(over)?.as_vector(over.span)? {
                    self.bind(index, element.clone());
                    self.statements(body)?;
                    self.unbind(index);
                }
            }
            StatementKind::Claim(formula) => {
                let claim = self.assertion(None, formula, *span)?;
                self.flat.claims.push(claim);
            }
            StatementKind::Hypothesis(name, formula) => {
                let name = name.as_ref().map(|name| &*name.text);
                let hypothesis = self.assertion(name, formula, *span)?;
                self.flat.hypotheses.push(hypothesis);
            }
            StatementKind::Unsupported(why) => return Err(Diagnostic::unsupported(*span, *why)),
        }
        Ok(())
    }

    fn assertion(&mut self, name: Option<&str>, formula: &Term, span: Span) -> Fallible<Assertion> {
        let holds = self.condition(formula)?;
        let mut text = name.map_or_else(|| self.sources.excerpt(formula.span), str::to_owned);
        if let Some(object) = self.objects[self.current].prefix.strip_suffix('.') {
            text = format!("{text} (in {object})");
        }
        self.meter.charge(text.len() / 32, span)?;
        let holds = self.flat.branches[self.branch].when.implies(&holds);
        Ok(Assertion { text, holds, span })
    }

    fn matching(&mut self, subject: &Term, cases: &[Case]) -> Fallible<()> {
        let value = self.evaluate(subject)?;
        for (part, _) in value.paired(&value).into_iter().flatten() {
            if let Value::Scalar(_, part, _) = part {
                self.flat.selectors.extend(CellId::of(part));
            }
        }
        let is_literal =
            |case: &Case| matches!(case.test.kind, TermKind::Text(_) | TermKind::Number(..));
        self.choice(cases, cases.iter().all(is_literal), |own, test| {
            let wanted = own.evaluate(test)?;
            own.equality(&value, &wanted, test.span)
        })
    }

    /// The first case whose `condition` holds is active. If `are_apart`, any two conditions are the
    /// same or exclude each other.
    fn choice(
        &mut self,
        cases: &[Case],
        are_apart: bool,
        mut condition: impl FnMut(&mut Self, &Term) -> Fallible<Expr>,
    ) -> Fallible<()> {
        let parent = self.branch;
        let mut open = self.flat.branches[parent].when.clone();
        let (mut seen, mut own) = (FxHashSet::default(), Vec::new());
        for case in cases {
            let test = condition(self, &case.test)?;
            let when = self.admitted(open.and(&test), case.test.span)?;
            if when.as_bool() == Some(false) || !seen.insert(test.clone()) {
                continue;
            } else if !are_apart {
                open = open.and(&!&test);
            }
            let is_last = test.as_bool() == Some(true);
            self.branch = self.flat.branches.len();
            own.push(self.branch);
            self.flat.branches.push(Branch {
                parent,
                when,
                test,
                later: 0..0,
                end: 0,
            });
            self.statements(&case.body)?;
            self.flat.branches[self.branch].end = self.rules;
            if is_last {
                break;
            }
        }
        for branch in own {
            let branch = &mut self.flat.branches[branch];
            branch.later = branch.end..self.rules;
        }
        self.branch = parent;
        Ok(())
    }

    fn set(&mut self, target: &Term, value: &Term, is_discrete: bool, span: Span) -> Fallible<()> {
        let Some(cells) = self.place(target)? else {
            return Ok(());
        };
        let value = self.evaluate(value)?;
        let changes = |old: &Value, new: &Value| {
            let (old, new) = (old.describe(), new.describe());
            let message = format!("a variable cannot change its type, here from {old} to {new}");
            Diagnostic::unsupported(span, message)
        };
        for pair in cells
            .paired(&value)
            .ok_or_else(|| changes(&cells, &value))?
        {
            match pair {
                (Value::Scalar(sort, cell, old), Value::Scalar(given, value, new))
                    if sort == given =>
                {
                    self.numerals.give(*old, *new);
                    self.note_meeting(*sort, cell, value);
                    self.add_rule(cell, value, is_discrete, span)?;
                }
                (Value::Object(_), Value::Object(_)) => {
                    let message = "a variable that holds an object cannot be given another";
                    return Err(Diagnostic::unsupported(span, message));
                }
                (old, new) => return Err(changes(old, new)),
            }
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        cell: &Expr,
        value: &Expr,
        is_discrete: bool,
        span: Span,
    ) -> Fallible<()> {
        self.meter.charge(2, span)?;
        // To be given its own value says nothing of a variable.
        let Some(id) = CellId::of(cell).filter(|_| cell != value) else {
            return Ok(());
        };
        let cell = &mut self.flat.cells[id.0];
        let rules = if is_discrete {
            &mut cell.assignments
        } else {
            &mut cell.equations
        };
        rules.push(Rule {
            number: self.rules,
            branch: self.branch,
            value: value.clone(),
            span,
        });
        self.rules += 1;
        if rules.len() > limits::CHAIN {
            let limit = limits::CHAIN;
            let message = format!(
                "more statements set `{}` than the limit of {limit}",
                cell.name
            );
            return Err(Diagnostic::error(span, message));
        }
        Ok(())
    }

    /// Notes that two strings must be of one enumeration.
    pub(super) fn note_meeting(&mut self, sort: Sort, one: &Expr, other: &Expr) {
        if sort == Sort::Text {
            self.flat.meetings.push([one.clone(), other.clone()]);
        }
    }

    /// The cells that `target` names, unless it is a setting of the simulator.
    fn place(&mut self, target: &Term) -> Fallible<Option<Value>> {
        let span = target.span;
        match &target.kind {
            TermKind::Name(name) if self.local(name).is_some() => {
                let message = format!("`{name}` is the index of a loop, and cannot be set");
                Err(Diagnostic::error(span, message))
            }
            TermKind::Name(name) => self.cells_of(&Value::Object(self.current), name, span),
            TermKind::Vector(parts) | TermKind::Column(parts) => {
                let mut places = Vec::new();
                for part in parts {
                    places.push(
                        self.place(part)?
                            .ok_or_else(|| Diagnostic::unsupported(span, IMPLICIT))?,
                    );
                }
                Value::vector(places, span).map(Some)
            }
            TermKind::Path(head, suffixes) => self.place_along(head, suffixes, span),
            TermKind::Unsupported(why) => Err(Diagnostic::unsupported(span, *why)),
            _ => Err(Diagnostic::unsupported(span, IMPLICIT)),
        }
    }

    /// The place of a path, which is a field followed by any indices.
    fn place_along(
        &mut self,
        head: &Term,
        suffixes: &[Suffix],
        span: Span,
    ) -> Fallible<Option<Value>> {
        let last_field = suffixes
            .iter()
            .rposition(|own| !matches!(own, Suffix::Apply(_)));
        let (path, indices) = suffixes.split_at(last_field.map_or(0, |at| at + 1));
        let whole = match (path.split_last(), &head.kind) {
            (Some((Suffix::Field(name), owner)), _) => {
                let owner = self.path(head, owner, span)?;
                self.cells_of(&owner, &name.text, name.span)?
            }
            (None, TermKind::Name(name)) if self.objects[self.current].has(name) => {
                self.place(head)?
            }
            _ => return Err(Diagnostic::unsupported(span, IMPLICIT)),
        };
        whole
            .map(|whole| self.follow(whole, indices, span))
            .transpose()
    }

    fn cells_of(&self, owner: &Value, name: &str, span: Span) -> Fallible<Option<Value>> {
        match owner {
            Value::Simulator => Ok(None),
            _ if crate::acumen::parser::is_display(name) => Ok(None),
            Value::Object(object) => {
                let object = &self.objects[*object];
                let cells = object
                    .cells(name)
                    .ok_or_else(|| object.unknown(name, span))?;
                Ok(Some(cells.clone()))
            }
            other => Err(other.mismatch("an object", span)),
        }
    }
}
