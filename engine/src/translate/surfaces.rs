//! Where a flow stays on the surface of one of its tests, although the case that holds there
//! would leave it.
//!
//! Only stretches of positive length matter. On one that lies in the surface, take the first
//! derivative of the surface's term that the case which holds there does not keep at zero. It
//! pushes to one side. If the case of that side keeps the derivatives up to that order at zero, the
//! flow follows it, and if it turns back, the cases mix. If there is no such derivative, the flow
//! has the case that holds.
//!
//! This reads every other test as it stands, which is right only off that test's surface. So the
//! cases also mix where the derivatives meet another surface, and wherever they cannot be formed.
//! Mixing includes every case, so two spellings of one surface cost precision and nothing else.
//!
//! A variable is *steered* if a test has a say in its rate, or in that of a variable which its
//! rate reads. A derivative that reads none moves alike in all cases. If it stays zero, so do the
//! later ones, which therefore need no look.

use hydd_model::{Comparison, Expr, Node, Program, Role, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::{Canonical, Surface};
use super::derivatives::{Chain, tests};
use super::levels;

/// The sides of a surface, by whether its term is positive there.
pub const SIDES: [bool; 2] = [true, false];

/// The value of a comparison on one side of its `surface`.
pub fn value_beside(test: &Expr, surface: &Surface, positive: bool) -> Expr {
    let is_equation = matches!(test.node(), Node::Compare(Comparison::Equal, ..));
    Expr::bool(surface.is_upright != positive && !is_equation)
}

/// The states of a surface in which its own case is not the whole truth.
#[derive(Clone)]
pub struct Sliding {
    /// The flow follows the case of each of the [`SIDES`].
    pub follows: [Expr; 2],
    /// It mixes the cases.
    pub mixes: Expr,
    /// It mixes them, or a case beyond would carry the state where the case that holds does not.
    pub unclear: Expr,
}

/// What the derivatives so far say of one side.
struct Side {
    /// The case that holds on the surface pushes there.
    pushed: Expr,
    /// The side's own case keeps them all at zero.
    runs_along: Expr,
    /// The first that it does not keep at zero points back.
    turns_back: Expr,
    follows: Expr,
    mixes: Expr,
    torn: Expr,
}

impl Side {
    fn new() -> Side {
        let no = Expr::bool(false);
        Side {
            runs_along: Expr::bool(true),
            pushed: no.clone(),
            turns_back: no.clone(),
            follows: no.clone(),
            mixes: no.clone(),
            torn: no,
        }
    }

    /// Takes in the next derivative, in the `own` case and in that `beyond`, both counted away
    /// from the surface. The earlier ones of the own case are zero where it is `flat`.
    fn extend(&mut self, flat: &Expr, own: &Expr, beyond: &Expr, cases_differ: bool) {
        let zero = &Expr::int(0);
        let pushes = flat.and(&zero.less(own));
        let carries = self.runs_along.and(&zero.less(beyond));
        self.pushed = self.pushed.or(&pushes);
        self.turns_back = self.turns_back.or(&self.runs_along.and(&beyond.less(zero)));
        self.runs_along = self.runs_along.and(&beyond.equals(zero));
        if cases_differ {
            self.follows = self.follows.or(&pushes.and(&self.runs_along));
            self.mixes = self.mixes.or(&pushes.and(&self.turns_back));
            self.torn = self.torn.or(&carries.and(&!&self.pushed));
        }
    }
}

/// The variables that a term reads outside its conditions.
fn operands(term: &Expr) -> Vec<VarId> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
    while let Some(expr) = pending.pop() {
        found.extend(expr.as_variable());
        let skipped = usize::from(matches!(expr.node(), Node::Ite(..)));
        let parts = expr.children().into_iter().skip(skipped);
        pending.extend(parts.filter(|part| seen.insert(*part)));
    }
    found
}

fn steered(rates: &FxHashMap<VarId, &Expr>, varying: &FxHashSet<VarId>) -> FxHashSet<VarId> {
    let has_tests = |id: &VarId| !tests(rates[id], varying).is_empty();
    let mut pending: Vec<VarId> = rates.keys().copied().filter(has_tests).collect();
    let mut readers: FxHashMap<VarId, Vec<VarId>> = FxHashMap::default();
    for (id, rate) in rates.iter().filter(|_| !pending.is_empty()) {
        for read in operands(rate) {
            readers.entry(read).or_default().push(*id);
        }
    }
    let mut steered = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if steered.insert(id) {
            pending.extend(readers.get(&id).into_iter().flatten());
        }
    }
    steered
}

/// The surfaces that the flows of a program test.
pub struct Surfaces<'a> {
    pub canonical: Canonical,
    /// The variables that change continuously.
    pub varying: FxHashSet<VarId>,
    rates: FxHashMap<VarId, &'a Expr>,
    steered: FxHashSet<VarId>,
    /// These move at a rate that nothing gives.
    real_inputs: FxHashSet<VarId>,
    known: FxHashMap<Expr, Sliding>,
}

impl<'a> Surfaces<'a> {
    /// The `held` inputs are those that vary continuously.
    pub fn new(program: &'a Program, held: &FxHashSet<VarId>) -> Surfaces<'a> {
        let mut varying = levels::moving(program);
        let flows = (program.flows.iter()).filter(|flow| varying.contains(&flow.variable));
        let rates = flows.map(|flow| (flow.variable, &flow.value)).collect();
        varying.extend(held);
        let inputs = program.variables.with_role(Role::Input);
        Surfaces {
            canonical: Canonical::default(),
            steered: steered(&rates, &varying),
            real_inputs: (inputs.filter(|id| program.variables[*id].ty == Type::Real)).collect(),
            known: FxHashMap::default(),
            rates,
            varying,
        }
    }

    /// Whether the sides of a test hold tests themselves, so that they can jump as time passes.
    pub fn is_nested(&self, test: &Expr) -> bool {
        tests(test, &self.varying).len() > 1
    }

    /// The derivative of a variable, if an equation gives it.
    pub fn rate(&self, id: VarId) -> Option<Expr> {
        let rests = || (!self.real_inputs.contains(&id)).then(|| Expr::int(0));
        self.rates.get(&id).copied().cloned().or_else(rests)
    }

    /// How the flow stays on the surface of a test that is not nested.
    pub fn sliding(&mut self, surface: &Surface) -> Sliding {
        if !self.known.contains_key(&surface.key) {
            let sliding = self.compute(surface);
            self.known.insert(surface.key.clone(), sliding);
        }
        self.known[&surface.key].clone()
    }

    fn compute(&mut self, surface: &Surface) -> Sliding {
        let is_unsteered = |term: &Expr| !operands(term).iter().any(|id| self.steered.contains(id));
        let rate = &mut |id| self.rate(id);
        let chain = Chain::new(&surface.term, &self.varying, rate, is_unsteered);
        let (mut flat, mut mixes) = (surface.holds(), Vec::new());
        let ([mut above, mut below], mut cases_differ) = (SIDES.map(|_| Side::new()), false);
        for own in &chain.terms[1..] {
            let ([over, under], corner) = self.beside(own, surface);
            cases_differ |= over != *own || under != *own;
            mixes.push(flat.and(&corner));
            flat = flat.and(&!corner);
            above.extend(&flat, own, &over, cases_differ);
            below.extend(&flat, &-own, &-&under, cases_differ);
            flat = flat.and(&own.equals(&Expr::int(0)));
        }
        mixes.extend((!chain.is_complete).then_some(flat));
        let mixes = Expr::any(mixes.into_iter().chain([above.mixes, below.mixes]));
        Sliding {
            follows: [above.follows, below.follows],
            unclear: mixes.or(&surface.holds().and(&above.torn.or(&below.torn))),
            mixes,
        }
    }

    /// `term` on each of the [`SIDES`] of `surface`, and where it meets another surface.
    fn beside(&mut self, term: &Expr, surface: &Surface) -> ([Expr; 2], Expr) {
        let (mut here, mut others) = (FxHashMap::default(), Vec::new());
        for test in tests(term, &self.varying) {
            let own = self.canonical.surface(test);
            if own.key == surface.key {
                here.insert(test, own);
            } else if !own.is_parallel_to(surface) {
                others.push(own.holds());
            }
        }
        let corner = Expr::any(others);
        let beside = |expr: &Expr, positive| {
            expr.substitute(|test| Some(value_beside(test, here.get(test)?, positive)))
        };
        // A nested test has a surface for each value of the tests inside it.
        let corners = SIDES.map(|positive| beside(&corner, positive));
        (
            SIDES.map(|positive| beside(term, positive)),
            Expr::any(corners.into_iter().chain([corner.clone()])),
        )
    }
}
