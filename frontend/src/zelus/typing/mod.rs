//! Names, types and kinds. Every declaration of the file and of its modules is checked.
//!
//! Types are inferred as in ML, and only top-level declarations are polymorphic.

mod automata;
mod coverage;
mod declarations;
mod equations;
mod expressions;
mod library;
mod modules;
mod patterns;
mod scope;
mod types;

use std::rc::Rc;

use hydd_model::{SourceId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub use types::{Head, Substitution, Ty, Types};

use super::ast::{Function, Kind, Name};
use super::{Dialect, Fallible, Neighbour};
use crate::{Diagnostic, Sources};
use modules::{Module, Namespace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub usize);

pub struct Global {
    pub name: Name,
    /// Polymorphic in all of its variables.
    pub ty: Ty,
    pub kind: Kind,
    /// Nothing for a primitive or an external value.
    pub function: Option<Rc<Function>>,
    /// What it stands for in the size of an array.
    size: Ty,
}

pub enum Reference {
    Local(LocalId),
    Global(GlobalId, Substitution),
}

/// What typing has found out. Spans are those of names.
#[derive(Default)]
pub struct Typed {
    pub types: Types,
    pub globals: Vec<Global>,
    /// How many of the globals, from the first, are those of the standard library.
    pub primitives: usize,
    pub locals: Vec<Ty>,
    pub references: FxHashMap<Span, Reference>,
    /// For a constructor or a field, the type that it belongs to and its position in that. For a
    /// state, the type of its parameter and its position in the automaton.
    pub members: FxHashMap<Span, (Ty, usize)>,
    /// The subjects of the `match`es that leave some value without a case.
    pub partial: FxHashSet<Span>,
    /// Where the compiler may not read the text as its author does.
    pub warnings: Vec<Diagnostic>,
}

pub fn check(
    sources: &mut Sources,
    source: SourceId,
    dialect: Dialect,
    neighbour: Neighbour,
) -> Fallible<Typed> {
    let mut checker = Checker {
        sources,
        dialect,
        neighbour,
        typed: Typed::default(),
        modules: FxHashMap::default(),
        namespace: Namespace::default(),
        body: scope::Body::default(),
    };
    checker.load_standard_library()?;
    checker.file(source, dialect)?;
    Ok(checker.typed)
}

struct Checker<'a> {
    sources: &'a mut Sources,
    dialect: Dialect,
    neighbour: Neighbour<'a>,
    typed: Typed,
    /// A module that is still being read has no entry yet.
    modules: FxHashMap<Rc<str>, Option<Rc<Module>>>,
    namespace: Namespace,
    body: scope::Body,
}

impl Checker<'_> {
    fn fresh(&mut self) -> Ty {
        self.typed.types.fresh()
    }

    /// The early dialect has one type of numbers, and its events are Booleans.
    fn basic(&self, head: Head) -> Ty {
        match (self.dialect, head) {
            (Dialect::Early, Head::Int) => Head::Float.ty(),
            (Dialect::Early, Head::Zero) => Head::Bool.ty(),
            _ => head.ty(),
        }
    }

    fn agree(&mut self, found: &Ty, expected: &Ty, span: Span) -> Fallible<()> {
        let types = &mut self.typed.types;
        if types.unify(found, expected) {
            return Ok(());
        }
        let message = format!(
            "this has the type `{}`, where `{}` is expected",
            types.show(found),
            types.show(expected)
        );
        let error = Diagnostic::error(span, message);
        Err(match (types.head(found), types.head(expected)) {
            (Some(Head::Int), Some(Head::Float)) | (Some(Head::Float), Some(Head::Int)) => {
                error.with_help("floats are written `1.0`, and their operators `+.` `-.` `*.` `/.`")
            }
            (Some(Head::Bool), Some(Head::Zero)) => error.with_help(
                "in continuous time only an event can trigger something: `up(x -. 1.0)`, \
                 `period(0.1)`, or `z on (x > 1.0)` with an event `z`",
            ),
            _ => error,
        })
    }

    /// Checks that `what`, which is of the kind `needed`, may take place here.
    fn allow(&mut self, needed: Kind, what: &str, span: Span) -> Fallible<()> {
        if self.dialect == Dialect::Early {
            self.body.is_continuous |= needed == Kind::Continuous;
            return Ok(());
        }
        let (place, help) = match (needed, self.body.kind) {
            (Kind::Any, _) | (Kind::Stateless, Kind::Any | Kind::Stateless | Kind::Discrete) => {
                return Ok(());
            }
            (needed, here) if needed == here => return Ok(()),
            (Kind::Continuous, Kind::Discrete) => (
                "at discrete instants (kind D)",
                "it belongs in a `hybrid` node, outside the handlers of events",
            ),
            (_, Kind::Continuous) => (
                "in continuous time (kind C)",
                "compute it when an event occurs, as in `present z -> ... init ...`",
            ),
            _ => (
                "in a function without memory (kind A)",
                "declare it with `let node` or `let hybrid`",
            ),
        };
        let nature = match needed {
            Kind::Continuous => "continuous",
            _ => "discrete",
        };
        let message = format!("{what} is {nature}, and cannot be used {place}");
        Err(self.wrong_kind(span, message, help))
    }

    fn wrong_kind(&self, span: Span, message: String, help: &str) -> Diagnostic {
        Diagnostic::error(span, message).with_help(match self.body.meant_keyword {
            Some(keyword) => format!("did you mean `let {keyword}`?"),
            None => help.to_owned(),
        })
    }

    /// Checks that `what`, which has memory of either kind, may take place here.
    fn allow_memory(&mut self, what: &str, span: Span) -> Fallible<()> {
        if self.dialect == Dialect::Early
            || matches!(self.body.kind, Kind::Discrete | Kind::Continuous)
        {
            return Ok(());
        }
        let message = format!("{what} needs memory, which a function (kind A) does not have");
        Err(self.wrong_kind(span, message, "declare it with `let node` or `let hybrid`"))
    }

    /// Checks something that is computed only when an event occurs.
    fn at_events<T>(&mut self, inner: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let outer = self.body.kind;
        if outer == Kind::Continuous {
            self.body.kind = Kind::Discrete;
        }
        let result = inner(self);
        self.body.kind = outer;
        result
    }
}
