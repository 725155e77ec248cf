//! One `automaton ... end`.

use std::collections::BTreeMap;

use hydd_model::{Component, Expr, LabelId, Location, Span, Transition, VarId};
use rustc_hash::FxHashMap;

use super::header::Header;
use super::pattern::Locations;
use super::script::Script;
use super::states::{self, Visible};
use crate::Diagnostic;
use crate::automata::{Cursor, Formulas, Interface, Primes, location_variable};
use crate::syntax::Name;

/// An automaton, over the variables and labels of the whole script.
pub(super) struct Automaton<'a> {
    pub component: Component,
    pub locations: Locations<'a>,
    /// Its variables of every kind.
    pub variables: FxHashMap<&'a str, VarId>,
    pub interface: Interface,
    pub parameters: Vec<VarId>,
    pub initial: Expr,
}

#[derive(Default)]
struct Body<'a> {
    names: Vec<Name<'a>>,
    locations: Vec<Location>,
    transitions: Vec<Transition>,
    /// The name of the target of each transition.
    targets: Vec<Name<'a>>,
    /// The first assignment that says nothing of a controlled variable.
    silent: Option<(Span, VarId)>,
}

/// Reads what follows the keyword `automaton` and the name.
pub(super) fn read<'a>(
    script: &mut Script<'a>,
    cursor: &mut Cursor<'a>,
    name: Name<'a>,
) -> Result<Automaton<'a>, Diagnostic> {
    let header = Header::read(script, cursor)?;
    let visible = Visible {
        variables: &header.variables,
        constants: &script.constants,
    };
    let mut formulas = Formulas::new(&visible);
    let mut body = Body::read(cursor, &mut formulas, &header)?;
    script.remarks.append(&mut formulas.remarks);
    let positions = body.resolve_targets()?;
    if let Some((span, variable)) = body.silent.filter(|_| !script.settings.keeps_unassigned) {
        let variable = &script.variables[variable].name;
        let message = format!("`{variable}` is not assigned here, so it keeps its value");
        let help = "PHAVerLite refuses that, unless `PARSER_FIX_DPOST = true;` comes first";
        let warning = Diagnostic::warning(span, message).with_help(help);
        script.remarks.warn(warning);
    }
    let names = body.names.iter().map(|name| name.text.to_owned()).collect();
    let variable = location_variable(name.text, names, name.span);
    let variable = script.variables.declare(variable);
    let locations = Locations {
        variable,
        positions,
    };
    cursor.eat(":");
    let initial = states::read(cursor, &[&locations], &visible, &mut script.remarks)?;
    cursor.expect(";")?;
    cursor.expect_word("end")?;
    let mut labels: Vec<LabelId> = header.labels.into_values().collect();
    labels.sort_unstable();
    Ok(Automaton {
        component: Component {
            name: name.text.to_owned(),
            location: variable,
            labels,
            locations: body.locations,
            transitions: body.transitions,
        },
        locations,
        variables: header.variables,
        interface: header.interface,
        parameters: header.parameters,
        initial,
    })
}

impl<'a> Body<'a> {
    /// Reads up to and including the keyword `initially`.
    fn read(
        cursor: &mut Cursor<'a>,
        formulas: &mut Formulas<'a, '_>,
        header: &Header,
    ) -> Result<Body<'a>, Diagnostic> {
        let mut body = Body::default();
        cursor.expect_word("loc")?;
        body.location(cursor, formulas)?;
        while !cursor.eat_word("initially") {
            if cursor.eat_word("when") {
                body.transition(cursor, formulas, header)?;
            } else if cursor.eat_word("loc") {
                body.location(cursor, formulas)?;
            } else {
                let error = cursor.unexpected("`when`, `loc` or `initially`");
                return Err(error.suggesting(cursor.run(&[]), ["when", "loc", "initially"]));
            }
        }
        Ok(body)
    }

    fn location(
        &mut self,
        cursor: &mut Cursor<'a>,
        formulas: &mut Formulas<'a, '_>,
    ) -> Result<(), Diagnostic> {
        let name = cursor.name("the name of a location", &[])?;
        cursor.expect(":")?;
        cursor.expect_word("while")?;
        let invariant = formulas.condition(cursor)?;
        cursor.expect_word("wait")?;
        let (flow, _) = braced(cursor, formulas, Primes::Derivative)?;
        cursor.eat(";");
        if flow.as_bool() == Some(false) {
            let message = "no time passes in this location, and its states count";
            let help =
                "PHAVerLite drops those that a jump leads to; use a clock that must stay zero";
            formulas
                .remarks
                .warn(Diagnostic::warning(name.span, message).with_help(help));
        }
        self.names.push(name);
        self.locations.push(Location {
            invariant,
            flow,
            span: Some(name.span),
        });
        Ok(())
    }

    fn transition(
        &mut self,
        cursor: &mut Cursor<'a>,
        formulas: &mut Formulas<'a, '_>,
        header: &Header,
    ) -> Result<(), Diagnostic> {
        let start = cursor.position();
        let length = guard_length(cursor.rest());
        let (guard, _) = formulas.relation(cursor, Primes::Forbidden, length)?;
        let (mut urgent, mut labels, mut effect) = (false, None, None);
        while !cursor.eat_word("goto") {
            if labels.is_none() && cursor.eat_word("sync") {
                labels = Some(header.used_labels(cursor)?);
            } else if effect.is_none() && cursor.eat_word("do") {
                effect = Some(braced(cursor, formulas, Primes::Next)?);
            } else if !urgent && (cursor.eat_word("ASAP") || cursor.eat_word("asap")) {
                urgent = true;
            } else {
                return Err(cursor.unexpected("`sync`, `do` or `goto`"));
            }
        }
        let target = cursor.name("the name of a location", &[])?;
        let span = cursor.since(start);
        cursor.expect(";")?;
        if let (None, Some((_, assigned))) = (self.silent, &effect) {
            let mut controlled = header.interface.controlled.iter();
            let silent = controlled.find(|id| assigned.binary_search(id).is_err());
            self.silent = silent.map(|id| (span, *id));
        }
        let (assignment, assigned) = effect.unwrap_or_else(|| (Expr::bool(true), Vec::new()));
        for label in labels.unwrap_or_else(|| vec![None]) {
            self.targets.push(target);
            self.transitions.push(Transition {
                source: self.locations.len() - 1,
                target: 0,
                label,
                guard: guard.clone(),
                assigned: assigned.clone(),
                assignment: assignment.clone(),
                urgent,
                span: Some(span),
            });
        }
        Ok(())
    }

    /// Returns the position of each location.
    fn resolve_targets(&mut self) -> Result<BTreeMap<&'a str, usize>, Diagnostic> {
        let mut positions = BTreeMap::new();
        for (position, name) in self.names.iter().enumerate() {
            if positions.insert(name.text, position).is_some() {
                let message = format!("the location `{}` is defined twice", name.text);
                return Err(Diagnostic::error(name.span, message));
            }
        }
        for (transition, name) in self.transitions.iter_mut().zip(&self.targets) {
            transition.target = *positions.get(name.text).ok_or_else(|| {
                Diagnostic::error(name.span, format!("unknown location `{}`", name.text))
                    .suggesting(name.text, positions.keys().copied())
            })?;
        }
        Ok(positions)
    }
}

fn braced<'a>(
    cursor: &mut Cursor<'a>,
    formulas: &mut Formulas<'a, '_>,
    primes: Primes,
) -> Result<(Expr, Vec<VarId>), Diagnostic> {
    cursor.expect("{")?;
    let found = match cursor.rest().find('}') {
        Some(0) => (Expr::bool(true), Vec::new()),
        length => formulas.relation(cursor, primes, length)?,
    };
    cursor.expect("}")?;
    Ok(found)
}

/// The length of the guard that `text` seems to start with.
fn guard_length(text: &str) -> Option<usize> {
    let statement = &text[..text.find(';')?];
    let length = statement.find("sync ")?;
    statement[..length].ends_with([' ', '\n']).then_some(length)
}
