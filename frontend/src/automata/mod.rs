//! What the readers of SpaceEx and PHAVer share: the syntax of constraints, the names of a
//! network, and the passes that give it the meaning that those tools do.

mod assignment;
mod cursor;
mod formula;
mod frame;
mod names;
mod projection;
mod settle;
mod term;
mod urgency;

use std::sync::Arc;

use hydd_model::{Enumeration, Expr, Property, Role, Span, Type, VarId, Variable};

pub(crate) use cursor::{Cursor, Tool, plain_spelling};
pub(crate) use formula::{Formulas, Primes, Vocabulary};
pub(crate) use frame::{Bystanders, Interface, frame};
pub(crate) use names::Names;
pub(crate) use settle::{rewrite, settle};
pub(crate) use urgency::{Enabled, add_urgency};

use crate::{Diagnostic, Sources, limits};

/// What there is to say of a model that has no error.
#[derive(Default)]
pub(crate) struct Remarks {
    /// The terms that are not linear unless constants make them so, and where each is written.
    pub nonlinear: Vec<(Expr, Span)>,
    warnings: Vec<Diagnostic>,
}

impl Remarks {
    /// Once for each place, however many instances it has.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < limits::ERRORS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Takes all of `other`.
    pub fn append(&mut self, other: &mut Remarks) {
        self.nonlinear.append(&mut other.nonlinear);
        other.warnings.drain(..).for_each(|own| self.warn(own));
    }

    /// Moves the remarks to other places. Finding one may be slow, so only the first few are kept.
    pub fn relocate(&mut self, place: impl Fn(Span) -> Span) {
        self.nonlinear.truncate(limits::ERRORS);
        let warned = self.warnings.iter_mut().filter_map(|own| own.span.as_mut());
        for span in warned.chain(self.nonlinear.iter_mut().map(|(_, span)| span)) {
            *span = place(*span);
        }
    }
}

/// The variable `loc(instance)`.
pub(crate) fn location_variable(instance: &str, labels: Vec<String>, span: Span) -> Variable {
    let name = format!("loc({instance})");
    let enumeration = Enumeration {
        name: name.clone(),
        labels,
    };
    Variable {
        span: Some(span),
        ..Variable::new(name, Type::Enum(Arc::new(enumeration)), Role::State)
    }
}

/// A real variable that is declared at `span`.
pub(crate) fn real_variable(name: &str, span: Span) -> Variable {
    Variable {
        span: Some(span),
        ..Variable::new(name, Type::Real, Role::State)
    }
}

/// That the component whose location is `variable` is in the location at `position`.
pub(crate) fn located(variable: VarId, position: usize) -> Expr {
    Expr::var(variable).equals(&Expr::int(position as i64))
}

/// The property that no state of `bad`, which is written at `span`, is reached.
pub(crate) fn never(bad: &Expr, span: Span, sources: &Sources) -> Property {
    // Generated files state megabytes of bad states, which nobody wants echoed.
    const LONGEST: u32 = 1_000;
    let end = span.end.min(span.start + LONGEST);
    let end = sources.text(span.source).floor_char_boundary(end as usize) as u32;
    let rest = if end < span.end { " ..." } else { "" };
    Property {
        text: format!("not ({}{rest})", sources.excerpt(Span { end, ..span })),
        holds: !bad,
        span: Some(span),
    }
}
