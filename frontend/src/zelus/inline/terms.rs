//! Shorthands that add terms and registers to the graph.

use std::rc::Rc;

use hydd_model::{Comparison, Expr, Type};

use super::Inliner;
use crate::zelus::graph::{Op, Register, RegisterId, Requirement, Source, TermId, filler};

impl Inliner<'_> {
    pub(super) fn truth(&self, value: bool) -> TermId {
        self.truths[usize::from(value)]
    }

    pub(super) fn type_of(&self, term: TermId) -> Type {
        self.graph[term].ty.clone()
    }

    pub(super) fn term(&mut self, op: Op, operands: impl Into<Vec<TermId>>, ty: Type) -> TermId {
        self.graph.add(op, operands.into(), ty, self.span)
    }

    /// A term of the type of its first operand.
    pub(super) fn like(&mut self, op: Op, operands: impl Into<Vec<TermId>>) -> TermId {
        let operands = operands.into();
        let ty = self.type_of(operands[0]);
        self.term(op, operands, ty)
    }

    pub(super) fn constant(&mut self, value: Expr, ty: Type) -> TermId {
        self.term(Op::Constant(value), [], ty)
    }

    pub(super) fn filler(&mut self, ty: Type) -> TermId {
        self.constant(filler(&ty), ty)
    }

    /// A term that can be used now and is defined later.
    pub(super) fn pending(&mut self, ty: Type) -> TermId {
        self.term(Op::Copy, [], ty)
    }

    pub(super) fn labelled(&mut self, term: TermId, label: impl Into<Rc<str>>) -> TermId {
        self.graph.terms[term.index()].label = Some(label.into());
        term
    }

    pub(super) fn not(&mut self, operand: TermId) -> TermId {
        self.like(Op::Not, [operand])
    }

    pub(super) fn all(&mut self, parts: impl Into<Vec<TermId>>) -> TermId {
        self.term(Op::All, parts, Type::Bool)
    }

    pub(super) fn any(&mut self, parts: impl Into<Vec<TermId>>) -> TermId {
        self.term(Op::Any, parts, Type::Bool)
    }

    pub(super) fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        self.term(Op::If, [condition, then, otherwise], self.type_of(then))
    }

    /// The value of the first case whose condition holds.
    pub(super) fn cases(&mut self, cases: &[(TermId, TermId)], otherwise: TermId) -> TermId {
        let cases = cases.iter().rev();
        cases.fold(otherwise, |rest, (condition, value)| {
            self.choose(*condition, *value, rest)
        })
    }

    pub(super) fn compare(&mut self, how: Comparison, left: TermId, right: TermId) -> TermId {
        if matches!(&self.graph[left].ty, Type::Enum(ty) if ty.name == super::layout::OPAQUE) {
            let reason = "comparisons of strings and of abstract values are not supported";
            return self.term(
                Op::Unsupported(reason.to_owned()),
                [left, right],
                Type::Bool,
            );
        }
        self.term(Op::Compare(how), [left, right], Type::Bool)
    }

    /// Whether `term`, an integer or a label, is `value`.
    pub(super) fn is(&mut self, term: TermId, value: usize) -> TermId {
        let value = self.constant(Expr::int(value as i64), self.type_of(term));
        self.compare(Comparison::Equal, term, value)
    }

    pub(super) fn negated(&mut self, term: TermId) -> TermId {
        self.like(Op::Sum(vec![-1]), [term])
    }

    /// `step` in reactions, and `between` otherwise.
    pub(super) fn phased(&mut self, step: TermId, between: TermId) -> TermId {
        self.like(Op::Phased, [step, between, between])
    }

    pub(super) fn after(&mut self, value: TermId, others: &[TermId]) -> TermId {
        match others {
            [] => value,
            _ => self.like(Op::After, [&[value], others].concat()),
        }
    }

    pub(super) fn require(&mut self, term: TermId, role: &'static str) {
        let span = self.span;
        self.graph.requirements.push(Requirement {
            term,
            role,
            at_once: false,
            span,
        });
    }

    /// A new register, and the term that reads it.
    pub(super) fn register(&mut self, ty: Type, source: Source) -> (RegisterId, TermId) {
        let id = RegisterId(self.graph.registers.len() as u32);
        self.graph.registers.push(Register {
            ty: ty.clone(),
            source,
            next: None,
            rate: None,
            urgent: None,
            span: self.span,
            external: None,
            suspended: None,
        });
        (id, self.term(Op::Read(id), [], ty))
    }

    pub(super) fn memory(&mut self, ty: Type) -> (RegisterId, TermId) {
        self.register(ty.clone(), Source::Memory(filler(&ty)))
    }

    /// Makes `register` take `value` in the reactions in which `condition` holds.
    pub(super) fn store(
        &mut self,
        (id, read): (RegisterId, TermId),
        condition: TermId,
        value: TermId,
    ) {
        self.graph.register(id).next = Some(self.choose(condition, value, read));
    }

    /// The value that `value` had in the last reaction in which `condition` held.
    pub(super) fn recorded(&mut self, condition: TermId, value: TermId) -> TermId {
        let register = self.memory(self.type_of(value));
        self.store(register, condition, value);
        register.1
    }

    /// Whether `condition` held in the reaction that has just ended. Another one clears it before
    /// time passes.
    pub(super) fn latched(&mut self, condition: TermId) -> TermId {
        let (id, read) = self.memory(Type::Bool);
        let latch = self.graph.register(id);
        (latch.next, latch.urgent) = (Some(condition), Some(read));
        read
    }
}
