//! The local names of the declaration that is being checked.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Checker, LocalId, Reference, Ty};
use crate::Diagnostic;
use crate::zelus::Fallible;
use crate::zelus::ast::{Kind, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A parameter, a variable of a pattern or one of a finished `let`: no equation can define it.
    Given,
    Defined,
    /// Being defined by a `let` without `rec`, in which an outer meaning of the name prevails.
    Shy,
    /// Passed from one turn of a loop to the next.
    Accumulator,
}

pub struct Body {
    pub kind: Kind,
    /// The keyword that the name of the declaration may be a misspelling of.
    pub meant_keyword: Option<&'static str>,
    /// In the early dialect, whether something continuous has been seen.
    pub is_continuous: bool,
    /// The meanings of each name, innermost last.
    pub scope: FxHashMap<Rc<str>, Vec<(LocalId, Origin)>>,
    declared: Vec<Rc<str>>,
    pub type_variables: FxHashMap<Rc<str>, Ty>,
    /// What the static parameters stand for in sizes.
    pub sizes: FxHashMap<LocalId, Ty>,
}

impl Default for Body {
    fn default() -> Body {
        Body {
            meant_keyword: None,
            kind: Kind::Any,
            is_continuous: false,
            scope: FxHashMap::default(),
            declared: Vec::new(),
            type_variables: FxHashMap::default(),
            sizes: FxHashMap::default(),
        }
    }
}

impl Body {
    pub fn meanings(&self, name: &Name) -> impl Iterator<Item = (LocalId, Origin)> {
        self.scope
            .get(&name.text)
            .into_iter()
            .flatten()
            .rev()
            .copied()
    }

    /// The innermost meaning of `name` that a `let` without `rec` is not just defining.
    pub fn visible(&self, name: &Name) -> Option<(LocalId, Origin)> {
        self.meanings(name).find(|meaning| meaning.1 != Origin::Shy)
    }

    /// Changes the origin of the innermost meaning of `name`.
    pub fn mark(&mut self, name: &Name, origin: Origin) {
        if let Some(meaning) = self
            .scope
            .get_mut(&name.text)
            .and_then(|all| all.last_mut())
        {
            meaning.1 = origin;
        }
    }
}

impl Checker<'_> {
    /// Forgets afterwards the names that `inner` declares.
    pub(super) fn scoped<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let outer = self.body.declared.len();
        let result = inner(self)?;
        for name in self.body.declared.drain(outer..) {
            self.body.scope.entry(name).or_default().pop();
        }
        Ok(result)
    }

    pub(super) fn declare(&mut self, name: &Name, origin: Origin) -> Ty {
        let (local, ty) = (LocalId(self.typed.locals.len()), self.fresh());
        self.typed.locals.push(ty);
        let meanings = self.body.scope.entry(name.text.clone()).or_default();
        meanings.push((local, origin));
        self.body.declared.push(name.text.clone());
        self.refer(name, local)
    }

    pub(super) fn refer(&mut self, name: &Name, local: LocalId) -> Ty {
        self.typed
            .references
            .insert(name.span, Reference::Local(local));
        self.typed.locals[local.0].clone()
    }

    /// The type of the variable that an equation for `name` defines.
    pub(super) fn defined(&mut self, name: &Name) -> Fallible<Ty> {
        let found = self
            .body
            .meanings(name)
            .find(|meaning| meaning.1 != Origin::Given);
        let Some((local, _)) = found else {
            let message = format!(
                "`{}` is not declared, so it cannot be defined here",
                name.text
            );
            return Err(Diagnostic::error(name.span, message).with_help("declare it with `local`"));
        };
        Ok(self.refer(name, local))
    }
}
