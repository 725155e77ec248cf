//! Formulas as they are just after the present instant, if time passes.
//!
//! A comparison whose sides are equal now goes by the first derivative of their difference that is
//! not zero. Where that does not decide, a Boolean input does, which only adds behaviour.

use std::rc::Rc;

use hydd_model::{Comparison, Expr, Node, Program, Role, Type, VarId, Variables};
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::{Canonical, Surface};
use super::derivatives::{Chain, tests};
use super::surfaces::{SIDES, value_beside};
use super::{generate, levels};

/// Which case of a flow counts on the very surface whose side is in question.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Heading {
    /// The one that holds there. It is the side whose case a flow along the surface follows.
    OwnCase,
    /// Any that touches the surface.
    AnyCase,
    /// Likewise, once the case that holds there has pushed the flow off. Its guesses are its own.
    Veering,
}

/// Where a term is about to be negative, and where it is about to be zero.
#[derive(Clone)]
struct Sign {
    negative: Expr,
    zero: Expr,
}

pub struct Ahead<'a> {
    rates: FxHashMap<VarId, &'a Expr>,
    moving: Rc<FxHashSet<VarId>>,
    canonical: Canonical,
    /// The surfaces on which the flow has a case that is of neither side.
    three_way: FxHashSet<Expr>,
    signs: FxHashMap<(Expr, Heading), Sign>,
    /// The inputs that stand for what is not decided.
    guesses: FxHashMap<(Expr, Heading, Comparison), Expr>,
    variables: &'a mut Variables,
}

fn three_way(
    program: &Program,
    moving: &FxHashSet<VarId>,
    canonical: &mut Canonical,
) -> FxHashSet<Expr> {
    let [above, below] = SIDES.map(|positive| {
        let changes = |test: &Expr| {
            let surface = canonical.surface(test);
            let own = Expr::bool(!matches!(test.node(), Node::Compare(Comparison::Less, ..)));
            (value_beside(test, &surface, positive) != own).then_some(surface.key)
        };
        let all = program
            .flows
            .iter()
            .flat_map(|flow| tests(&flow.value, moving));
        all.filter_map(changes).collect::<FxHashSet<Expr>>()
    });
    &above & &below
}

impl<'a> Ahead<'a> {
    pub fn new(program: &'a Program, variables: &'a mut Variables) -> Ahead<'a> {
        let (flows, mut canonical) = (program.flows.iter(), Canonical::default());
        let moving = levels::moving(program);
        Ahead {
            three_way: three_way(program, &moving, &mut canonical),
            rates: flows.map(|flow| (flow.variable, &flow.value)).collect(),
            moving: Rc::new(moving),
            canonical,
            signs: FxHashMap::default(),
            guesses: FxHashMap::default(),
            variables,
        }
    }

    /// Whether some comparison was left to an input.
    pub fn has_guessed(&self) -> bool {
        !self.guesses.is_empty()
    }

    /// Each of `roots` with its comparisons as they are about to be.
    pub fn of(&mut self, roots: &[&Expr], heading: Heading) -> Vec<Expr> {
        let mut done: FxHashMap<&Expr, Expr> = FxHashMap::default();
        for expr in Expr::nodes_of(roots.iter().copied()) {
            let mapped = expr.map(|child| done[child].clone());
            let result = match expr.node() {
                Node::Compare(..) => self.comparison(&mapped, heading),
                _ => mapped,
            };
            done.insert(expr, result);
        }
        roots.iter().map(|root| done[root].clone()).collect()
    }

    fn comparison(&mut self, test: &Expr, heading: Heading) -> Expr {
        let moves = || test.variables().iter().any(|id| self.moving.contains(id));
        let (Node::Compare(how, ..), true) = (test.node(), moves()) else {
            return test.clone();
        };
        let surface = self.canonical.surface(test);
        let key = (surface.key.clone(), heading);
        if !self.signs.contains_key(&key) {
            let mut sign = self.sign(&surface, heading);
            // The side that such a case pushes to may push back, and the other carry the flow away.
            if heading == Heading::OwnCase && self.three_way.contains(&surface.key) {
                let later = self.sign(&surface, Heading::Veering);
                sign.negative = (!&sign.zero).and(&later.negative);
                sign.zero = sign.zero.or(&later.zero);
            }
            self.signs.insert(key.clone(), sign);
        }
        let Sign { negative, zero } = &self.signs[&key];
        match (how, surface.is_upright) {
            (Comparison::Equal, _) => zero.clone(),
            (Comparison::Less, true) => negative.clone(),
            (Comparison::AtMost, true) => negative.or(zero),
            (Comparison::Less, false) => !negative.or(zero),
            (Comparison::AtMost, false) => !negative,
        }
    }

    fn sign(&mut self, surface: &Surface, heading: Heading) -> Sign {
        let moving = self.moving.clone();
        let rate = &mut |id| Some(self.rate(id, surface, heading));
        let Chain { terms, is_complete } = Chain::new(&surface.term, &moving, rate, |_| false);
        let mut sign = Sign {
            negative: Expr::bool(false),
            zero: Expr::bool(true),
        };
        if !is_complete {
            sign.negative = self.guess(&surface.key, heading, Comparison::Less);
            sign.zero =
                (!&sign.negative).and(&self.guess(&surface.key, heading, Comparison::Equal));
        }
        terms.iter().rev().fold(sign, |later, term| {
            let is_zero = term.equals(&Expr::int(0));
            Sign {
                negative: term.less(&Expr::int(0)).or(&is_zero.and(&later.negative)),
                zero: is_zero.and(&later.zero),
            }
        })
    }

    /// The derivative of a variable, with either case where the state lies between two.
    fn rate(&mut self, variable: VarId, surface: &Surface, heading: Heading) -> Expr {
        let Some(&rate) = self.rates.get(&variable) else {
            return Expr::int(0);
        };
        let mut open: FxHashMap<&Expr, Expr> = FxHashMap::default();
        for test in tests(rate, &self.moving) {
            let own = self.canonical.surface(test);
            let is_other = own.key != surface.key;
            if !own.is_parallel_to(surface) && (is_other || heading != Heading::OwnCase) {
                let guess = self.guess(test, heading, Comparison::AtMost);
                // The tests inside this one come before it, and are open too.
                let either = Expr::ite(&own.holds(), &guess, test);
                open.insert(test, either.substitute(|expr| open.get(expr).cloned()));
            }
        }
        rate.substitute(|expr| open.get(expr).cloned())
    }

    fn guess(&mut self, about: &Expr, heading: Heading, how: Comparison) -> Expr {
        let input = || Expr::var(generate(self.variables, "ahead", Type::Bool, Role::Input));
        let entry = self.guesses.entry((about.clone(), heading, how));
        entry.or_insert_with(input).clone()
    }
}
