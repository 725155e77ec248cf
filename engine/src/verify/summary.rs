//! What the prover has found, in the user's terms.

use hydd_domains::{Diagram, Linear, budget};
use hydd_model::{Clause, CrossingId, Expr, Model, Role, Type, VarId};
use indexmap::IndexSet;
use num_bigint::BigUint;

use crate::analysis::{Analysis, Goal, Lemma, LemmaId, Pack, Prover};
use crate::symbolic::{Relation, Symbol, comparison};
use crate::translate::Translation;
use crate::{Answer, Invariant, Mode, Statistics};

/// The work allowed for putting one set into words, and for all of them. A summary may have to
/// be made just after a limit was reached.
const WORK: (u64, u64) = (10_000_000, 60_000_000);

pub const NO_INPUT: &str = "no input satisfies the assertion, so the model never moves";
pub const NO_START: &str = "the model has no initial state, so every property holds";

pub struct Summary<'a> {
    pub model: &'a Model,
    pub prover: &'a Prover<'a>,
    /// All state variables if empty.
    pub shown: &'a [VarId],
}

impl Summary<'_> {
    fn is_shown(&self, id: VarId) -> bool {
        let variables = self.model.variables();
        let is_users = || {
            id.index() < variables.len()
                && !variables[id].generated
                && variables[id].role == Role::State
        };
        if self.shown.is_empty() {
            is_users()
        } else {
            self.shown.contains(&id)
        }
    }

    fn in_words(&self, set: &Diagram, is_shown: impl Fn(VarId) -> bool) -> Option<Invariant> {
        budget::within(WORK.0, || {
            self.prover.analysis.symbolic.to_invariant(set, is_shown)
        })
        .ok()
    }

    /// The sets of `lemmas` that say something about the shown variables, less those that a later
    /// one includes. A pruned lemma is not an invariant on its own, so its goals stand in for it.
    pub fn invariants(&self, lemmas: &[LemmaId]) -> Vec<Invariant> {
        let (whole, pruned): (Vec<&Lemma>, Vec<&Lemma>) = lemmas
            .iter()
            .map(|id| &self.prover.lemmas[id.0])
            .partition(|lemma| lemma.within.is_empty());
        let sets: Vec<&(Pack, Diagram)> = whole.iter().flat_map(|lemma| &lemma.sets).collect();
        let space = &self.prover.analysis.symbolic.space;
        let says_nothing = |invariant: &Invariant| {
            invariant
                .modes
                .iter()
                .any(|mode| mode.when == Expr::bool(true) && mode.constraints.is_empty())
        };
        let mut invariants: Vec<Invariant> = Vec::new();
        _ = budget::within(WORK.1, || {
            for (index, (pack, set)) in sets.iter().copied().enumerate() {
                if !sets[index + 1..]
                    .iter()
                    .any(|(larger, finer)| larger.includes(pack) && space.includes(set, finer))
                {
                    let invariant = self.in_words(set, |id| self.is_shown(id));
                    invariants.extend(invariant.filter(|invariant| {
                        !says_nothing(invariant) && !invariants.contains(invariant)
                    }));
                }
            }
        });
        let excluded = whole.iter().flat_map(|lemma| &lemma.excluded);
        invariants.extend(excluded.filter_map(|(pack, regions)| self.outside(pack, regions)));
        let goals = pruned
            .iter()
            .flat_map(|lemma| &lemma.goals)
            .map(|goal| self.prover.goals[goal.0].holds.clone());
        let proved = Invariant {
            modes: vec![Mode {
                when: Expr::all(goals),
                constraints: Vec::new(),
            }],
            omitted: 0,
        };
        invariants.extend((!says_nothing(&proved)).then_some(proved));
        invariants
    }

    /// That the state lies in none of `regions`, or of the first few if they are many.
    fn outside(&self, pack: &Pack, regions: &[Expr]) -> Option<Invariant> {
        const MOST_REGIONS: usize = 32;
        let mode = || Mode {
            when: Expr::all(regions.iter().take(MOST_REGIONS).map(|region| !region)),
            constraints: Vec::new(),
        };
        pack.iter().all(|id| self.is_shown(id)).then(|| Invariant {
            modes: vec![mode()],
            omitted: 0,
        })
    }

    /// The bounds of each shown number.
    pub fn bounds(&self) -> Vec<Expr> {
        let mut bounds = Vec::new();
        let shown = self.model.variables().iter().filter(|(id, variable)| {
            self.is_shown(*id) && !matches!(variable.ty, Type::Bool | Type::Enum(_))
        });
        _ = budget::within(WORK.1, || {
            for (id, _) in shown {
                let Some(range) = self.prover.known_range(id).0 else {
                    continue;
                };
                let value = Linear::of(Symbol::current(id).dim());
                let sides = match range.point() {
                    Some(point) => vec![value.equal_to(point)],
                    None => range
                        .lower
                        .iter()
                        .map(|end| value.at_least(end))
                        .chain(range.upper.iter().map(|end| value.at_most(end)))
                        .collect(),
                };
                bounds.extend(sides.iter().map(comparison));
            }
        });
        bounds
    }

    pub fn unknown(&self, property: usize, reason: &str) -> Answer {
        let goals = self
            .prover
            .goals
            .iter()
            .zip(&self.prover.proofs)
            .filter(|(goal, _)| goal.property == property);
        let (proved, open): (Vec<_>, Vec<_>) = goals.partition(|(_, proof)| proof.is_some());
        let formulas = |goals: Vec<(&Goal, _)>| {
            goals
                .into_iter()
                .map(|(goal, _)| goal.holds.clone())
                .collect()
        };
        let first = self
            .prover
            .open()
            .find(|(_, goal)| goal.property == property);
        let suspect = first.and_then(|(id, _)| {
            self.in_words(self.prover.suspects[id.0].as_ref()?, |id| self.is_shown(id))
        });
        Answer::Unknown {
            reason: reason.to_owned(),
            proved: formulas(proved),
            open: formulas(open),
            suspect,
        }
    }

    pub fn statistics(&self, lemmas: &[LemmaId]) -> Statistics {
        let lemmas = || lemmas.iter().map(|id| &self.prover.lemmas[id.0]);
        let sets: IndexSet<&Diagram> = lemmas()
            .flat_map(|lemma| lemma.sets.iter().chain(&lemma.within))
            .map(|(_, set)| set)
            .collect();
        let sizes: Vec<_> = sets
            .into_iter()
            .map(|set| self.prover.analysis.symbolic.space.size(set))
            .collect();
        let regions = lemmas()
            .flat_map(|lemma| &lemma.excluded)
            .map(|(_, own)| own.len());
        Statistics {
            nodes: sizes.iter().map(|size| size.nodes).sum(),
            leaves: sizes.iter().map(|size| size.leaves).chain(regions).sum(),
            iterations: lemmas().map(|lemma| lemma.iterations).sum(),
            ..model_statistics(self.model)
        }
    }
}

/// The figures that need no analysis.
pub fn model_statistics(model: &Model) -> Statistics {
    let variables = model.variables();
    let count = |id: VarId| match &variables[id].ty {
        Type::Bool => BigUint::from(2u8),
        Type::Enum(enumeration) => enumeration.labels.len().into(),
        Type::Word(word) => BigUint::from(1u8) << word.bits,
        Type::Int | Type::Real => BigUint::from(1u8),
    };
    Statistics {
        zero_crossings: match model {
            Model::Program(program) => program.crossings.len(),
            Model::Network(_) => 0,
        },
        discrete_states: variables.with_role(Role::State).map(count).product(),
        ..Statistics::default()
    }
}

fn is_unsatisfiable(analysis: &Analysis, formulas: &[&Expr]) -> bool {
    let symbolic = &analysis.symbolic;
    let by_cases = || {
        analysis
            .suits_regions()
            .then(|| analysis.has_solution(formulas))?
    };
    let by_diagrams = || {
        let factors = formulas.iter().map(|formula| symbolic.factor(formula));
        let relation = Relation::new(symbolic, factors.collect(), |_| true);
        !symbolic.space.is_empty(&relation.solutions(symbolic))
    };
    budget::within(WORK.0, || by_cases().unwrap_or_else(by_diagrams)) == Ok(false)
}

/// What makes a verdict mean less than it seems to.
pub fn warnings(model: &Model, translation: &Translation, analysis: &Analysis) -> Vec<String> {
    let automaton = &translation.automaton;
    let guards = |clauses: &'_ [Clause]| -> Vec<Expr> {
        let guards = clauses.iter().filter(|clause| clause.defines.is_none());
        guards.map(|clause| clause.formula.clone()).collect()
    };
    let invariant = guards(&automaton.invariant);
    let contradicts = |clauses: &[Clause]| {
        let own = guards(clauses);
        is_unsatisfiable(analysis, &Vec::from_iter(own.iter().chain(&invariant)))
    };
    let mut warnings = Vec::new();
    if !automaton.assertion.is_empty() && contradicts(&automaton.assertion) {
        warnings.push(NO_INPUT.to_owned());
    } else if contradicts(&[&automaton.initial[..], &automaton.assertion].concat()) {
        warnings.push(NO_START.to_owned());
    }
    warnings.extend(crossing_warnings(model, translation));
    warnings
}

pub fn crossing_warnings(model: &Model, translation: &Translation) -> Vec<String> {
    let Model::Program(program) = model else {
        return Vec::new();
    };
    let warning = |id: &CrossingId| {
        let level = program.crossings[id.index()].level.text(&program.variables);
        format!(
            "the level of up({level}) can jump while time passes, so proofs let it fire at any instant"
        )
    };
    translation.discontinuous.iter().map(warning).collect()
}
