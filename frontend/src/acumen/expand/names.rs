//! What a name stands for where it is read.

use hydd_model::Span;

use super::value::Value;
use super::{Expander, Phase, functions};
use crate::acumen::Fallible;
use crate::acumen::ast::{Name, Term};

impl Expander<'_> {
    pub(super) fn lookup(&mut self, name: &str, span: Span) -> Fallible<Option<Value>> {
        if self.deferred.iter().any(|own| **own == *name) {
            let message = format!(
                "this is the `{name}` outside the `let`, whose bindings do not see one another"
            );
            self.warn(span, message, "write a second `let` inside the first");
        }
        self.meaning(name, span)
    }

    fn meaning(&mut self, name: &str, span: Span) -> Fallible<Option<Value>> {
        if let Some(value) = self.local(name) {
            return Ok(Some(value.clone()));
        }
        let object = &self.objects[self.current];
        if self.phase == Phase::Start
            && object.declares(name)
            && let Some(outer) =
                (object.argument(name).cloned()).or_else(|| functions::constant(name))
        {
            let message = format!(
                "this is not the `{name}` that is declared beside it, as first values do not see one another"
            );
            self.warn(span, message, "give the variable another name");
            return Ok(Some(outer));
        }
        let field = self.field(self.current, name, span)?;
        Ok(field.or_else(|| functions::constant(name)))
    }

    /// The bindings of one `let` are simultaneous. Acumen refuses one that reads a name that only
    /// an earlier one gives, so such a name is bound at once.
    pub(super) fn with_bindings(
        &mut self,
        bindings: &[(Name, Term)],
        body: &Term,
    ) -> Fallible<Value> {
        let (outer, mut later) = (self.deferred.len(), Vec::new());
        for (name, value) in bindings {
            self.meter.charge(self.deferred.len() / 8, name.span)?;
            let value = self.evaluate(value)?;
            if self.local(&name.text).is_some() || self.is_known(&name.text) {
                self.deferred.push(name.text.clone());
                later.push((name, value));
            } else {
                self.bind(name, value);
            }
        }
        self.deferred.truncate(outer);
        later
            .into_iter()
            .for_each(|(name, value)| self.bind(name, value));
        let value = self.evaluate(body);
        bindings.iter().for_each(|(name, _)| self.unbind(name));
        value
    }

    fn is_known(&self, name: &str) -> bool {
        self.objects[self.current].has(name) || functions::constant(name).is_some()
    }
}
