//! The scalar variables of the source, each with a register for its last value.
//!
//! A variable is read before it is defined, so a read yields a pending term. A branch has pending
//! terms of its own, as it sees its own definition of a variable and not the choice between all.

use std::collections::BTreeMap;
use std::rc::Rc;

use hydd_model::{Comparison, Type};
use rustc_hash::FxHashMap;

use super::Inliner;
use super::clocks::Clock;
use super::layout::{Nature, Slot};
use super::value::Tree;
use crate::zelus::Fallible;
use crate::zelus::ast::{Name, RESULT};
use crate::zelus::graph::{Named, Op, RegisterId, Source, Suspended, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellId(pub usize);

pub struct Cell {
    pub label: Rc<str>,
    pub nature: Nature,
    clock: Clock,
    register: (RegisterId, TermId),
    value: TermId,
    /// In a reaction, the value before it.
    before: TermId,
    /// Whether there is such a value.
    has_past: TermId,
    /// Between reactions, the value where no continuous equation gives one.
    pub resting: TermId,
    /// The value as a property sees it, also where the variable's own branch is inactive.
    shown: TermId,
    name: Option<usize>,
    pub default: Option<TermId>,
    /// Each derivative and each `next` value, with where it applies.
    pub rates: Vec<(TermId, TermId)>,
    pub nexts: Vec<(TermId, TermId)>,
    /// Whether an equation gives its value while time passes.
    pub is_computed: bool,
}

/// A branch: a case, a handler, a state or the action of a transition.
#[derive(Default)]
pub struct Scope {
    pub parent: usize,
    /// The pending values of outer variables, now and before the reaction.
    pub values: BTreeMap<CellId, TermId>,
    pub befores: BTreeMap<CellId, TermId>,
    /// For each `init`, when it applies and its value.
    pub inits: FxHashMap<CellId, (TermId, TermId)>,
    /// The values of equations that define no variable.
    pub effects: Vec<TermId>,
}

impl Inliner<'_> {
    pub(super) fn declare(&mut self, name: &Name) -> Fallible<Tree<CellId>> {
        self.at(name.span, |this| {
            let layout = this.layout(&this.typed.locals[this.local(name).0])?;
            let cells = layout.map(&mut |slot| this.cell(name, slot));
            this.binding(name).cells = Some(cells.clone());
            Ok(cells)
        })
    }

    fn cell(&mut self, name: &Name, slot: &Slot) -> CellId {
        let label: Rc<str> = format!("{}{}", name.text, slot.suffix).into();
        let [value, before, resting, shown] = [(); 4].map(|()| self.pending(slot.ty.clone()));
        let register = self.memory(slot.ty.clone());
        let is_named = slot.nature != Nature::Void && &*name.text != RESULT;
        let instance = self.frame.instance.filter(|_| is_named);
        let name = instance.map(|instance| {
            self.graph.names.push(Named {
                instance,
                states: self.frame.states.clone(),
                name: Some(label.to_string()),
                value: shown,
                register: Some(register.0),
                essential: instance == 0 && self.clock.scope == 0 && slot.nature == Nature::Data,
            });
            self.graph.names.len() - 1
        });
        let cell = Cell {
            value: self.labelled(value, label.clone()),
            label,
            nature: slot.nature,
            clock: self.clock,
            register,
            before,
            has_past: self.pending(Type::Bool),
            resting,
            shown,
            name,
            default: None,
            rates: Vec::new(),
            nexts: Vec::new(),
            is_computed: false,
        };
        self.cells.push(cell);
        CellId(self.cells.len() - 1)
    }

    /// The value of a variable, as the branch `scope` sees it.
    pub(super) fn value_in(&mut self, scope: usize, id: CellId) -> TermId {
        let cell = &self.cells[id.0];
        if cell.clock.scope == scope || self.graph.constant(cell.value).is_some() {
            return cell.value;
        }
        if let Some(known) = self.scopes[scope].values.get(&id) {
            return *known;
        }
        let (label, ty) = (cell.label.clone(), self.type_of(cell.value));
        let pending = self.pending(ty);
        self.scopes[scope].values.insert(id, pending);
        self.labelled(pending, label)
    }

    /// Likewise for its value before the reaction.
    pub(super) fn before_in(&mut self, scope: usize, id: CellId) -> TermId {
        let cell = &self.cells[id.0];
        if cell.clock.scope == scope {
            return cell.before;
        }
        if let Some(known) = self.scopes[scope].befores.get(&id) {
            return *known;
        }
        let pending = self.pending(self.type_of(cell.value));
        self.scopes[scope].befores.insert(id, pending);
        pending
    }

    /// `last x`, which while time passes is `x`.
    pub(super) fn last(&mut self, id: CellId) -> TermId {
        self.require(self.cells[id.0].value, "the variable of this `last`");
        let before = self.before_in(self.clock.scope, id);
        if self.clock.is_handler && !self.cells[id.0].clock.is_discrete {
            // It has had a value in the time before the event.
            return self.like(Op::Set, [before]);
        } else if self.clock.is_discrete {
            return before;
        }
        let value = self.value_in(self.clock.scope, id);
        let same = self.term(Op::Compare(Comparison::Equal), [before, value], Type::Bool);
        let changed = self.not(same);
        let changed = self.all([self.clock.active, changed, self.cells[id.0].has_past]);
        let view = self.lingering(changed, before, value);
        let before = self.like(Op::Soon, [before]);
        self.like(Op::Phased, [before, value, view])
    }

    /// `old` as it was in the reaction that has just ended if `changed` held in it, and else `new`.
    fn lingering(&mut self, changed: TermId, old: TermId, new: TermId) -> TermId {
        let (latch, old) = (self.latched(changed), self.recorded(changed, old));
        self.choose(latch, old, new)
    }

    /// The value of a variable that a reaction leaves alone.
    pub(super) fn held(&mut self, scope: usize, id: CellId) -> TermId {
        let before = self.before_in(scope, id);
        self.phased(before, self.cells[id.0].resting)
    }

    /// The value of a variable where no equation defines it.
    pub(super) fn undefined(&mut self, scope: usize, id: CellId) -> TermId {
        let cell = &self.cells[id.0];
        match (cell.default, cell.nature) {
            (Some(default), _) => default,
            (None, Nature::Data) => self.held(scope, id),
            (None, _) => self.filler(self.type_of(cell.value)),
        }
    }

    /// `outer`, unless the branch `scope` initialises the variable in this reaction.
    pub(super) fn initialised(&mut self, scope: usize, id: CellId, outer: TermId) -> TermId {
        let Some((first, initial)) = self.scopes[scope].inits.get(&id).copied() else {
            return outer;
        };
        let before = self.choose(first, initial, outer);
        self.like(Op::Set, [before])
    }

    /// Defines the pending terms of a variable whose equations have all been seen.
    pub(super) fn close(&mut self, id: CellId, value: Option<TermId>) -> Fallible<()> {
        let Cell {
            clock,
            register: (register, read),
            before,
            resting,
            shown,
            value: pending,
            ..
        } = self.cells[id.0];
        let value = value.unwrap_or_else(|| self.undefined(clock.scope, id));
        self.graph.define(pending, value);
        let nexts = std::mem::take(&mut self.cells[id.0].nexts);
        let at_rest = self.at_rest(id, &nexts)?;
        self.graph.define(resting, at_rest);
        let mut current = self.choose(clock.active, pending, resting);
        if clock.is_discrete {
            current = self.phased(current, resting);
        }
        self.graph.define(shown, current);
        let previous = if clock.is_discrete || !nexts.is_empty() {
            read
        } else {
            self.like(Op::Before, [shown])
        };
        let kept = self.choose(clock.active, pending, previous);
        self.graph.register(register).next = Some(self.cases(&nexts, kept));
        let unset = self.like(Op::Unset, [previous]);
        self.labelled(before, format!("last {}", self.cells[id.0].label));
        let initialised = self.initialised(clock.scope, id, unset);
        self.graph.define(before, initialised);
        let has_past = if self.scopes[clock.scope].inits.contains_key(&id) {
            self.truth(true)
        } else {
            self.not(clock.first)
        };
        self.graph.define(self.cells[id.0].has_past, has_past);
        self.close_register(id);
        Ok(())
    }

    /// After `next x = e` the register holds `e`, while `x` still has its old value.
    fn at_rest(&mut self, id: CellId, nexts: &[(TermId, TermId)]) -> Fallible<TermId> {
        let cell = &self.cells[id.0];
        let (clock, value, read) = (cell.clock, cell.value, cell.register.1);
        if nexts.is_empty() {
            return Ok(read);
        }
        if cell.is_computed {
            let message = format!(
                "`{}` has both a `next` value and a continuous definition",
                cell.label
            );
            return Err(self.unsupported(message));
        }
        if clock.is_discrete {
            return Ok(self.recorded(clock.active, value));
        }
        let changed = self.any(nexts.iter().map(|(when, _)| *when).collect::<Vec<_>>());
        let view = self.lingering(changed, value, read);
        Ok(self.like(Op::Phased, [read, read, view]))
    }

    fn close_register(&mut self, id: CellId) {
        let cell = &mut self.cells[id.0];
        let (register, scope, name) = (cell.register.0, cell.clock.scope, cell.name);
        let rates = std::mem::take(&mut cell.rates);
        let suspended = cell.clock.is_resumed.then_some(Suspended::Variable);
        if !rates.is_empty() {
            self.graph.register(register).suspended = suspended;
            let still = self.filler(Type::Real);
            self.graph.register(register).rate = Some(self.cases(&rates, still));
            name.into_iter()
                .for_each(|name| self.graph.names[name].essential = true);
        }
        // So that a variable of a state that has not been entered yet shows its initial value.
        let initial = self.scopes[scope].inits.get(&id);
        if let Some(initial) = initial.and_then(|(_, value)| self.graph.constant(*value)) {
            self.graph.register(register).source = Source::Memory(initial.clone());
        }
    }
}
