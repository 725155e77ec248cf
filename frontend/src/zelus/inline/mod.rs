//! From a typed declaration to a [`Graph`]: calls are inlined, data is split into scalars, and
//! control structures become choices between the values of their branches.
//!
//! It also finds the variables that are defined twice, or initialised in some branches only.

mod automata;
mod branches;
mod calls;
mod cells;
mod clocks;
mod drafts;
mod equations;
mod events;
mod expressions;
mod layout;
mod loops;
mod matching;
mod modes;
mod ordering;
mod periods;
mod primitives;
mod terms;
mod value;
mod witness;

use std::rc::Rc;
use std::sync::Arc;

use hydd_model::{Enumeration, Expr, Span, Type};
use rustc_hash::FxHashMap;

use super::ast::{Kind, Name};
use super::graph::{Graph, Instance, Op, TermId};
use super::typing::{GlobalId, LocalId, Reference, Substitution, Ty, Typed};
use super::{Dialect, Fallible};
use crate::{Diagnostic, limits};
use cells::{Cell, CellId, Scope};
use clocks::Clock;
use value::{Tree, Value};
pub use witness::Calls;

/// Inlines `root` with its parameters as inputs. The constants in `shown` get names as well.
pub fn graph(
    typed: &Typed,
    dialect: Dialect,
    root: GlobalId,
    shown: &[GlobalId],
    calls: &mut Calls,
) -> Fallible<Graph> {
    let global = &typed.globals[root.0];
    let span = global.name.span;
    let mut graph = Graph {
        is_continuous: global.kind == Kind::Continuous,
        instances: vec![Instance {
            parent: 0,
            node: global.name.text.clone(),
        }],
        ..Graph::default()
    };
    let truths = [false, true].map(|value| {
        graph.add(
            Op::Constant(Expr::bool(value)),
            Vec::new(),
            Type::Bool,
            span,
        )
    });
    let mut inliner = Inliner {
        typed,
        dialect,
        clock: Clock::always(truths[1], !graph.is_continuous),
        graph,
        truths,
        span,
        depth: 0,
        frame: Frame {
            instance: Some(0),
            ..Frame::default()
        },
        cells: Vec::new(),
        scopes: vec![Scope::default()],
        restarts_used: 0,
        picks: 0,
        calls,
        constants: FxHashMap::default(),
        delays: FxHashMap::default(),
        enumerations: FxHashMap::default(),
    };
    inliner.root(root, shown)?;
    Ok(inliner.graph)
}

struct Inliner<'a> {
    typed: &'a Typed,
    dialect: Dialect,
    graph: Graph,
    /// False and true.
    truths: [TermId; 2],
    /// What is being inlined.
    span: Span,
    depth: usize,
    frame: Frame,
    clock: Clock,
    cells: Vec<Cell>,
    scopes: Vec<Scope>,
    /// How often something has asked whether it is at its first instant.
    restarts_used: usize,
    /// How often a constant index has picked an element of an array.
    picks: usize,
    calls: &'a mut Calls,
    constants: FxHashMap<GlobalId, Value>,
    /// By where it is active and by its operand, each `pre`.
    delays: FxHashMap<(TermId, TermId), TermId>,
    enumerations: FxHashMap<usize, Arc<Enumeration>>,
}

/// One call.
#[derive(Default)]
struct Frame {
    locals: FxHashMap<LocalId, Binding>,
    types: Substitution,
    /// Nothing in a function without memory, whose variables have no names.
    instance: Option<usize>,
    states: Vec<Rc<str>>,
    /// Whether this is the body of a top-level constant, which is computed once.
    is_constant: bool,
}

#[derive(Clone, Default)]
struct Binding {
    /// The value of a variable of a pattern.
    given: Option<Value>,
    cells: Option<Tree<CellId>>,
    /// In a loop, the value from the turn before.
    carried: Option<Value>,
}

impl Inliner<'_> {
    /// `ty` as it is in this call.
    fn ground(&self, ty: &Ty) -> Ty {
        self.typed.types.substitute(ty, &self.frame.types)
    }

    fn local(&self, name: &Name) -> LocalId {
        match &self.typed.references[&name.span] {
            Reference::Local(local) => *local,
            Reference::Global(..) => unreachable!("typing declares every name that is bound"),
        }
    }

    fn binding(&mut self, name: &Name) -> &mut Binding {
        let local = self.local(name);
        self.frame.locals.entry(local).or_default()
    }

    /// Inlines something that is written at `span`, within the limits on size.
    fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let excess = match () {
            () if self.depth > limits::CALL_DEPTH => Some(("deeper", limits::CALL_DEPTH)),
            () if self.graph.terms.len() > limits::INLINED_SIZE => {
                Some(("larger", limits::INLINED_SIZE))
            }
            () => None,
        };
        if let Some((how, limit)) = excess {
            let message = format!(
                "with its calls inlined, this is {how} than the limit of {limit} operations"
            );
            return Err(Diagnostic::error(span, message));
        }
        let outer = std::mem::replace(&mut self.span, span);
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        self.span = outer;
        result
    }

    fn unsupported(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::unsupported(self.span, message)
    }
}
