//! One instance of a component with locations and transitions.

use std::borrow::Cow;

use hydd_model::{Component, Expr, LabelId, Location, Node, Span, Transition, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::{Bindings, Builder};
use super::xml::Element;
use crate::Diagnostic;
use crate::automata::{Cursor, Formulas, Primes, Remarks, Tool, location_variable};

/// Reads all of `text`, the text of `element`, and moves what is said of it to its place in the file.
pub(super) fn read_text<'t, 'v, T>(
    element: Element,
    text: &'t str,
    formulas: &mut Formulas<'t, 'v>,
    remarks: &mut Remarks,
    read: impl FnOnce(&mut Formulas<'t, 'v>, &mut Cursor<'t>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let mut cursor = Cursor::new(Tool::SpaceEx, text, 0, element.source);
    let result = read(formulas, &mut cursor).and_then(|found| match cursor.at_end() {
        true => Ok(found),
        false => Err(cursor.unexpected("an operator")),
    });
    formulas.remarks.relocate(|span| element.locate(span));
    remarks.append(&mut formulas.remarks);
    result.map_err(|error| Diagnostic {
        span: error.span.map(|span| element.locate(span)),
        ..error
    })
}

struct Instance<'r, 'a> {
    builder: &'r mut Builder<'a>,
    bindings: &'r Bindings<'a>,
    formulas: Formulas<'a, 'r>,
    /// The locations by their `id`.
    positions: FxHashMap<&'a str, usize>,
    /// The flows, assignments and conjuncts of those that have been searched for a prime.
    searched: FxHashSet<Expr>,
}

/// Adds the instance `name` of `definition`, which is made at `span`, to the network.
pub(super) fn add<'a>(
    builder: &mut Builder<'a>,
    definition: Element<'a>,
    name: &str,
    span: Span,
    bindings: &Bindings<'a>,
) -> Result<(), Diagnostic> {
    let mut instance = Instance {
        builder,
        bindings,
        formulas: Formulas::new(bindings),
        positions: FxHashMap::default(),
        searched: FxHashSet::default(),
    };
    let (mut names, mut locations, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for element in definition.all("location") {
        let id = element.required("id")?;
        let name = element.required("name").unwrap_or(id);
        if instance.positions.insert(id, names.len()).is_some() {
            return Err(element.error(format!("two locations have the id `{id}`")));
        }
        if !seen.insert(name) {
            return Err(element.error(format!("two locations are called `{name}`")));
        }
        names.push(name.to_owned());
        locations.push(instance.location(element)?);
    }
    if locations.is_empty() {
        return Err(definition.error("this component has no location and no bind"));
    }
    let transitions = definition.all("transition");
    let transitions = transitions.map(|element| instance.transition(element));
    let transitions = transitions.collect::<Result<_, _>>()?;
    let mut labels: Vec<LabelId> = bindings.labels.values().copied().collect();
    labels.sort_unstable();
    labels.dedup();
    let network = &mut builder.flat.network;
    let location = location_variable(name, names, span);
    network.components.push(Component {
        name: name.to_owned(),
        location: network.variables.declare(location),
        labels,
        locations,
        transitions,
    });
    Ok(())
}

impl<'a> Instance<'_, 'a> {
    fn location(&mut self, element: Element<'a>) -> Result<Location, Diagnostic> {
        element.check_children(&["invariant", "flow"])?;
        Ok(Location {
            invariant: self.relation(element, "invariant", Primes::Forbidden)?.0,
            flow: self.relation(element, "flow", Primes::Derivative)?.0,
            span: Some(element.span()),
        })
    }

    fn transition(&mut self, element: Element<'a>) -> Result<Transition, Diagnostic> {
        element.check_children(&["label", "guard", "assignment"])?;
        let span = element.span();
        if element.flag("timedriven")? {
            return Err(Diagnostic::unsupported(span, "a time-driven transition"));
        }
        if element
            .attribute("priority")
            .is_some_and(|rank| rank != "1")
        {
            let message = "priorities are ignored: any enabled transition may be taken";
            self.builder
                .flat
                .remarks
                .warn(Diagnostic::warning(span, message));
        }
        let [source, target] = ["source", "target"].map(|end| {
            let id = element.required(end)?;
            let position = self.positions.get(id).copied();
            position.ok_or_else(|| element.error(format!("no location has the id `{id}`")))
        });
        let mut label = None;
        for child in element.all("label") {
            match child.text().trim() {
                "" => {}
                _ if label.is_some() => return Err(child.error("a transition has one label")),
                name => label = Some(self.bindings.label(name, child)?),
            }
        }
        let (assignment, assigned) = self.relation(element, "assignment", Primes::Next)?;
        Ok(Transition {
            source: source?,
            target: target?,
            label,
            guard: self.relation(element, "guard", Primes::Forbidden)?.0,
            assigned,
            assignment,
            urgent: element.flag("asap")?,
            span: Some(span),
        })
    }

    /// SpaceEx refuses a part of a flow or an assignment that has no prime, as one may be missing.
    fn warn_of_tests(&mut self, element: Element, formula: &Expr) {
        if !self.searched.insert(formula.clone()) {
            return;
        }
        let is_primed = |expr: &&Expr| matches!(expr.node(), Node::Der(_) | Node::Next(_));
        let mut is_test = |part: &Expr| {
            (part == formula || self.searched.insert(part.clone()))
                && part.as_bool().is_none()
                && !part.nodes().iter().any(is_primed)
        };
        if formula.conjuncts().iter().any(&mut is_test) {
            let message = format!(
                "a part of this <{}> only tests current values",
                element.tag()
            );
            let warning = Diagnostic::warning(element.span(), message);
            let help = "SpaceEx refuses that; to set a variable or its rate, write `x' == e`";
            self.builder.flat.remarks.warn(warning.with_help(help));
        }
    }

    /// The conjunction of the children called `tag`, and the variables that it assigns.
    fn relation(
        &mut self,
        parent: Element<'a>,
        tag: &'static str,
        primes: Primes,
    ) -> Result<(Expr, Vec<VarId>), Diagnostic> {
        fn whole<'t>(
            primes: Primes,
        ) -> impl FnOnce(&mut Formulas<'t, '_>, &mut Cursor<'t>) -> Result<(Expr, Vec<VarId>), Diagnostic>
        {
            move |formulas, cursor| match cursor.rest().len() {
                0 => Ok((Expr::bool(true), Vec::new())),
                length => formulas.relation(cursor, primes, Some(length)),
            }
        }
        let mut found: Option<(Expr, Vec<VarId>)> = None;
        for child in parent.all(tag) {
            child.check_children(&[])?;
            let remarks = &mut self.builder.flat.remarks;
            if found.is_some() || child.has_text_after_comment() {
                remarks.warn(partly_read(child, found.is_some()));
            }
            let (mut formula, mut assigned) = match child.text() {
                Cow::Borrowed(text) => {
                    read_text(child, text, &mut self.formulas, remarks, whole(primes))?
                }
                Cow::Owned(text) => {
                    let formulas = &mut Formulas::new(self.bindings);
                    read_text(child, &text, formulas, remarks, whole(primes))?
                }
            };
            if primes != Primes::Forbidden {
                self.warn_of_tests(child, &formula);
            }
            if let Some((earlier, more)) = found {
                formula = earlier.and(&formula);
                assigned.extend(more);
                assigned.sort_unstable();
                assigned.dedup();
            }
            found = Some((formula, assigned));
        }
        Ok(found.unwrap_or_else(|| (Expr::bool(true), Vec::new())))
    }
}

/// The warning for an element that is repeated, or that has text after a comment.
fn partly_read(element: Element, is_repeated: bool) -> Diagnostic {
    let tag = element.tag();
    let message = match is_repeated {
        true => format!("every <{tag}> counts here, and SpaceEx reads only the last"),
        false => format!("all of this <{tag}> counts, and SpaceEx reads nothing after a comment"),
    };
    Diagnostic::warning(element.span(), message)
}
