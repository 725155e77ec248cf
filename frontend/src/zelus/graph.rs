//! A node with its calls inlined: scalar terms over registers.
//!
//! A term has a value in each [`Phase`]. A *reaction* computes every term from the registers and
//! then writes all registers at once; between reactions, registers change by their rates only.

use std::rc::Rc;

use hydd_model::{Comparison, Expr, Span, Type};

use super::operations;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegisterId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// In a reaction.
    Step,
    /// While time passes, when no event is present.
    Flow,
    /// As a property sees it: as in the reaction that has just ended, or else as in the flow.
    View,
}

#[derive(Clone, Debug)]
pub enum Op {
    Constant(Expr),
    Read(RegisterId),
    /// Whether this is the first reaction of a hybrid program.
    Start,
    /// The operand. Without one, a term that is still to be defined.
    Copy,
    Not,
    All,
    Any,
    If,
    Compare(Comparison),
    /// The operands with these factors.
    Sum(Vec<i64>),
    /// A function of the standard library.
    Library(Rc<str>),
    /// One operand for each phase, in the order of [`Phase`].
    Phased,
    /// In a reaction, what was viewed just before it.
    Before,
    /// Whether the first operand crosses zero. It is watched where the second holds.
    Up,
    /// Whether a reaction changes the operand.
    Changes,
    /// The operand, which must be false while time passes.
    Event,
    /// The first operand, which counts as depending on the others.
    After,
    /// The operand, which has no meaning at the first instant.
    Unset,
    /// The operand, which does have one.
    Set,
    /// The operand, a `last` in continuous time, which has one as soon as time passes.
    Soon,
    /// An `If` whose condition holds at the first instant.
    Arrow,
    /// A value that hydd cannot express, with the reason.
    Unsupported(String),
}

pub struct Term {
    pub op: Op,
    pub operands: Vec<TermId>,
    pub ty: Type,
    pub span: Span,
    /// What messages call it.
    pub label: Option<Rc<str>>,
}

#[derive(Clone, PartialEq)]
pub enum Source {
    /// Holds this constant until it is first written.
    Memory(Expr),
    /// Stands for a `pre`, which holds anything until it is first written.
    Delay,
    /// Any value, which never changes.
    Unknown,
    /// Any value at any instant.
    Input,
}

pub struct Register {
    pub ty: Type,
    pub source: Source,
    pub next: Option<TermId>,
    pub rate: Option<TermId>,
    /// Where it calls for a reaction before time passes.
    pub urgent: Option<TermId>,
    pub span: Span,
    /// The external function whose result it stands for.
    pub external: Option<Rc<str>>,
    /// What it is, if it moves with time in a branch that may be left and resumed.
    pub suspended: Option<Suspended>,
}

/// What the compiler's code lets run on while its branch is inactive.
#[derive(Clone, Copy)]
pub enum Suspended {
    /// The timer of a `period`, which runs on here too.
    Timer,
    /// A variable with a derivative, which here keeps its value.
    Variable,
}

/// A value that must have a meaning from the first instant on.
pub struct Requirement {
    pub term: TermId,
    pub role: &'static str,
    /// Whether the first reaction itself uses it, so that [`Op::Soon`] is not soon enough.
    pub at_once: bool,
    pub span: Span,
}

/// A call of a node. The first is the verified node itself.
pub struct Instance {
    pub parent: usize,
    pub node: Rc<str>,
}

/// Something that the user has a name for.
pub struct Named {
    pub instance: usize,
    /// The states that it lies in, outermost first.
    pub states: Vec<Rc<str>>,
    /// Nothing for an automaton.
    pub name: Option<String>,
    pub value: TermId,
    /// The register that holds its last value.
    pub register: Option<RegisterId>,
    /// Whether it is part of the program even if no property mentions it.
    pub essential: bool,
}

#[derive(Default)]
pub struct Graph {
    pub terms: Vec<Term>,
    pub registers: Vec<Register>,
    pub requirements: Vec<Requirement>,
    pub assertions: Vec<TermId>,
    pub instances: Vec<Instance>,
    pub names: Vec<Named>,
    pub is_continuous: bool,
}

impl std::ops::Index<TermId> for Graph {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }
}

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The value that stands in where there is none.
pub fn filler(ty: &Type) -> Expr {
    match ty {
        Type::Bool => Expr::bool(false),
        _ => Expr::int(0),
    }
}

impl Graph {
    /// Adds a term, which is a constant if its operands are.
    pub fn add(&mut self, op: Op, operands: Vec<TermId>, ty: Type, span: Span) -> TermId {
        let id = TermId(self.terms.len() as u32);
        self.terms.push(Term {
            op,
            operands,
            ty,
            span,
            label: None,
        });
        self.fold(id);
        id
    }

    /// Gives a term that was added without an operand its value.
    pub fn define(&mut self, pending: TermId, value: TermId) {
        self.terms[pending.index()].operands = vec![value];
        self.fold(pending);
    }

    fn fold(&mut self, id: TermId) {
        let term = &self[id];
        let operands = term
            .operands
            .iter()
            .map(|operand| self.constant(*operand).cloned());
        if let Some(operands) = operands.collect::<Option<Vec<Expr>>>()
            && !operands.is_empty()
            && let Some(Ok(value)) = operations::apply(self, term, &operands)
            && value.children().is_empty()
        {
            let term = &mut self.terms[id.index()];
            (term.op, term.operands) = (Op::Constant(value), Vec::new());
        }
    }

    pub fn constant(&self, id: TermId) -> Option<&Expr> {
        match &self[id].op {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn register(&mut self, id: RegisterId) -> &mut Register {
        &mut self.registers[id.0 as usize]
    }

    /// The values that the value of `id` in `phase` is computed from.
    pub fn dependencies(&self, id: TermId, phase: Phase) -> Vec<(TermId, Phase)> {
        let Term { op, operands, .. } = &self[id];
        match (op, phase) {
            (Op::Phased, _) => vec![(operands[phase as usize], phase)],
            (Op::Before, Phase::Step) => vec![(operands[0], Phase::View)],
            (Op::Up, Phase::Step) => vec![(operands[1], Phase::Flow)],
            (Op::Changes, Phase::Step) => vec![(operands[0], phase), (operands[0], Phase::View)],
            (Op::Event, Phase::Step) => vec![(operands[0], phase), (operands[0], Phase::Flow)],
            (Op::Up | Op::Changes | Op::Event, _) => Vec::new(),
            (Op::After, Phase::Flow | Phase::View) => vec![(operands[0], phase)],
            _ => operands.iter().map(|operand| (*operand, phase)).collect(),
        }
    }
}
