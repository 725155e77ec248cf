//! The regions of a script, and the questions that it asks with them.

use std::rc::Rc;

use hydd_model::{Expr, Span};
use rustc_hash::FxHashMap;

use super::composition::System;
use super::pattern::WILDCARDS;
use crate::Diagnostic;
use crate::syntax::Name;

const DIFFERENT_AUTOMATA: &str = "regions of different automata in one command";

/// A set of states.
#[derive(Clone)]
pub(super) struct Region {
    /// Only its automata matter, unless the region holds reachable states.
    pub system: Rc<System>,
    pub formula: Expr,
    /// Where the formula is written, if it is written in one place.
    pub span: Option<Span>,
    /// The command that made the set.
    pub origin: Span,
    /// Whether it is written with a pattern that picks some locations by a wildcard.
    has_wildcards: bool,
    /// Whether it holds only the reachable states of `formula`. If it is obscure, whether it may
    /// come from reachable states.
    reached: bool,
    /// Whether it is the result of a question.
    narrowed: bool,
    /// Whether that question has yet to be recorded.
    pending: bool,
    /// Why `formula` no longer describes it.
    obscure: Option<Diagnostic>,
}

impl Region {
    /// The states that `text`, at `span`, lists.
    pub fn written(system: Rc<System>, formula: Expr, span: Span, text: &str) -> Region {
        let mut words = text.split([' ', '\t', '\n', '&', ',']);
        Region {
            span: Some(span),
            obscure: None,
            has_wildcards: words.any(|word| word != "$" && word.contains(WILDCARDS)),
            ..Region::of_system(system, formula, span)
        }
    }

    /// States that the command at `origin` takes from `system`.
    pub fn of_system(system: Rc<System>, formula: Expr, origin: Span) -> Region {
        Region {
            obscure: system.alteration.clone(),
            system,
            formula,
            span: None,
            origin,
            has_wildcards: false,
            reached: false,
            narrowed: false,
            pending: false,
        }
    }

    pub fn reachable(system: Rc<System>, origin: Span) -> Region {
        Region {
            reached: true,
            ..Region::of_system(system, Expr::bool(true), origin)
        }
    }

    /// The formula, for the command at `place` that starts `system` from this region.
    pub fn as_start(&self, system: &System, place: Span) -> Result<Expr, Diagnostic> {
        let unsupported = |message| Err(Diagnostic::unsupported(place, message));
        match &self.obscure {
            Some(why) => Err(why.clone()),
            None if self.reached => unsupported("reachable states as initial ones"),
            None if self.system.members != system.members => unsupported(DIFFERENT_AUTOMATA),
            None => Ok(self.formula.clone()),
        }
    }

    /// The result of a command that is not modelled. It is an error only if a question needs it.
    pub fn obscured(self, why: Diagnostic) -> Region {
        Region {
            obscure: Some(why),
            ..self
        }
    }

    /// The intersection with `other`, or with its complement.
    fn meet(&self, other: &Region, complement: bool, at: Span) -> Result<Region, Diagnostic> {
        let reached = self.reached || other.reached;
        let unsupported = |message| Some(Diagnostic::unsupported(at, message));
        let obscure = if self.system.members != other.system.members {
            unsupported(DIFFERENT_AUTOMATA)
        } else if self.reached && other.reached && self.system != other.system {
            unsupported("the reachable states of different systems in one command")
        } else if complement && other.reached {
            unsupported("the states that are not reachable, as a region")
        } else {
            self.obscure.clone().or_else(|| other.obscure.clone())
        };
        if let (true, Some(why)) = (reached, &obscure) {
            return Err(why.clone());
        }
        let narrowed =
            reached && (self.reached != other.reached || self.narrowed || other.narrowed);
        let whole = |region: &Region| region.reached && !region.narrowed;
        Ok(Region {
            system: Rc::clone(&if other.reached { other } else { self }.system),
            formula: match complement {
                true => self.formula.and(&!&other.formula),
                false => self.formula.and(&other.formula),
            },
            span: match (whole(self), whole(other)) {
                (true, _) if !complement => other.span,
                (_, true) => self.span,
                _ => None,
            },
            origin: at,
            has_wildcards: !reached && (self.has_wildcards || other.has_wildcards),
            reached,
            narrowed,
            pending: narrowed,
            obscure,
        })
    }
}

#[derive(Default)]
pub(super) struct Questions<'a> {
    regions: FxHashMap<&'a str, Region>,
    /// The bad states so far.
    asked: Vec<Region>,
}

impl<'a> Questions<'a> {
    pub fn knows(&self, name: &str) -> bool {
        self.regions.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.regions.keys().copied()
    }

    pub fn has_wildcards(&self, name: Name) -> bool {
        (self.regions.get(name.text)).is_some_and(|region| region.has_wildcards)
    }

    fn get(&mut self, name: Name) -> Result<&mut Region, Diagnostic> {
        if !self.knows(name.text) {
            let error = Diagnostic::error(name.span, format!("unknown region `{}`", name.text));
            return Err(error.suggesting(name.text, self.names()));
        }
        Ok(self.regions.get_mut(name.text).expect("it is known"))
    }

    /// A copy, which takes over the question that the region may be on the way to.
    pub fn copy(&mut self, name: Name) -> Result<Region, Diagnostic> {
        let region = self.get(name)?;
        let copy = region.clone();
        region.pending = false;
        Ok(copy)
    }

    pub fn store(&mut self, name: &'a str, region: Region) {
        let old = self.regions.insert(name, region);
        self.asked.extend(old.filter(|old| old.pending));
    }

    pub fn meet(&mut self, owner: Name, other: Name, complement: bool) -> Result<(), Diagnostic> {
        let operand = self.copy(other)?;
        let region = self.get(owner)?;
        *region = region.meet(&operand, complement, other.span)?;
        Ok(())
    }

    /// Asks whether `one` meets `other`, or its complement.
    pub fn compare(&mut self, one: Name, other: Name, complement: bool) -> Result<(), Diagnostic> {
        let result = self.copy(one)?;
        let result = result.meet(&self.copy(other)?, complement, other.span)?;
        self.asked.extend(result.narrowed.then_some(result));
        Ok(())
    }

    /// The script looks at a region.
    pub fn observe(&mut self, name: Name) -> Result<(), Diagnostic> {
        let region = self.copy(name)?;
        if region.narrowed && region.obscure.is_none() {
            self.asked.push(region);
        }
        Ok(())
    }

    /// The script asks whether a region is empty.
    pub fn test(&mut self, name: Name) -> Result<(), Diagnostic> {
        let region = self.get(name)?;
        match &region.obscure {
            Some(why) if region.reached => Err(why.clone()),
            _ => self.observe(name),
        }
    }

    /// What a command that is not modelled makes of a region and of the regions among `arguments`.
    /// What was asked of it before stands.
    pub fn derive(
        &mut self,
        name: Name,
        arguments: &[&str],
        why: Diagnostic,
    ) -> Result<Region, Diagnostic> {
        self.observe(name)?;
        let mut result = self.copy(name)?.obscured(why);
        let mut others = arguments.iter().filter_map(|word| self.regions.get(word));
        result.reached |= others.any(|other| other.reached);
        Ok(result)
    }

    /// Such a command changes the region itself.
    pub fn obscure(
        &mut self,
        name: Name,
        arguments: &[&str],
        why: Diagnostic,
    ) -> Result<(), Diagnostic> {
        *self.get(name)? = self.derive(name, arguments, why)?;
        Ok(())
    }

    /// Asks whether `target` meets the reachable states.
    pub fn aim(&mut self, reachable: &Region, target: Name) -> Result<(), Diagnostic> {
        let bad = reachable.meet(self.get(target)?, false, target.span)?;
        self.asked.push(bad);
        Ok(())
    }

    /// The distinct sets of bad states, in the order of the script. All are of one system.
    pub fn finish(self) -> Result<Vec<Region>, Diagnostic> {
        let mut all = self.asked;
        all.extend(self.regions.into_values().filter(|region| region.pending));
        all.sort_by_key(|region| region.origin);
        if let Some(other) = all.iter().find(|other| other.system != all[0].system) {
            let message = "questions about several systems in one script";
            return Err(Diagnostic::unsupported(other.origin, message));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|region| seen.insert(region.formula.clone()));
        Ok(all)
    }
}
