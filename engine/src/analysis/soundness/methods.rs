//! Runs each method alone on one model, against some of that model's runs.

use std::collections::BTreeMap;
use std::sync::Arc;

use hydd_domains::{Diagram, budget};
use hydd_model::{Expr, Model, Property, Role, Run, RunKind, Type, Value, VarId, Variables, ratio};
use num_traits::Signed;

use crate::analysis::schedule::plans;
use crate::analysis::{Analysis, Plan, Prover, enumerate};
use crate::random_run;
use crate::translate::translate;

/// For each method, on how many models it came to an end.
pub type Tally = BTreeMap<String, usize>;

/// A method that is no stage of the schedule.
type Other = fn(&mut Prover);

fn name(plan: &Plan) -> String {
    let method = plan.method;
    let flags = [
        (method.equalities, " equalities"),
        (method.closed, " closed"),
        (method.pipes, " pipes"),
    ];
    let flags: String = flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, word)| *word)
        .collect();
    format!(
        "{:?} {:?} {:?}{flags}",
        plan.grouping, method.precision, method.pruning
    )
}

/// The runs of a model.
pub struct Trial<'a> {
    seed: u64,
    text: &'a str,
    variables: &'a Variables,
    runs: Vec<Run>,
}

impl<'a> Trial<'a> {
    pub fn new(seed: u64, text: &'a str, model: &'a Model) -> Trial<'a> {
        let run = |index| random_run(model, 2 * seed + index, 25);
        Trial {
            seed,
            text,
            variables: model.variables(),
            runs: (0..2).filter_map(run).collect(),
        }
    }

    /// The states with about the values of a step in the `watched` variables: just those values if
    /// the run is exact.
    fn near(&self, run: &Run, step: usize, watched: impl Fn(VarId) -> bool) -> Expr {
        let around = |id: VarId| match &run.steps[step].values[id.index()] {
            Value::Bool(value) => Expr::var(id).iff(&Expr::bool(*value)),
            Value::Number(value)
                if run.kind == RunKind::Exact || self.variables[id].ty != Type::Real =>
            {
                Expr::var(id).equals(&Expr::number(value.clone()))
            }
            Value::Number(value) => {
                let room = (value.abs() + ratio(1, 1)) * ratio(1, 10_000);
                let [low, high] = [value - &room, value + &room].map(Expr::number);
                low.at_most(&Expr::var(id))
                    .and(&Expr::var(id).at_most(&high))
            }
        };
        let states = self.variables.with_role(Role::State);
        Expr::all(states.filter(|id| watched(*id)).map(around))
    }

    /// For each run, the property that some of its last values are never reached.
    pub fn false_properties(&self) -> Vec<Property> {
        let property = |(run, shift): (&Run, u32)| {
            let mask = self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift;
            let watched =
                |id: VarId| mask >> (id.0 % 16) & 1 == 1 || u64::from(id.0) == self.seed % 3;
            Property {
                text: String::new(),
                holds: !self.near(run, run.steps.len() - 1, watched),
                span: None,
            }
        };
        self.runs.iter().zip([32, 48]).map(property).collect()
    }

    /// One plan for each way of grouping and each method, at a size that the seed chooses.
    fn plans(&self, analysis: &Analysis) -> Vec<Plan> {
        let (mut all, mut chosen) = (plans(analysis), Vec::new());
        while let Some(&first) = all.first() {
            let is_alike =
                |plan: &mut Plan| (plan.grouping, plan.method) == (first.grouping, first.method);
            let alike: Vec<Plan> = all.extract_if(.., is_alike).collect();
            chosen.push(alike[(self.seed as usize / 4 + chosen.len()) % alike.len()]);
        }
        chosen
    }

    /// Analyses `model`, which must have the runs, with `work` for each method. Most that end at
    /// all do so early, so only a few seeds wait longer.
    pub fn check(&self, model: &Model, work: u64) -> Tally {
        let work = if self.seed.is_multiple_of(17) {
            10 * work
        } else {
            work
        };
        let (mut automaton, false_ones) = (translate(model).automaton, self.false_properties());
        Arc::make_mut(&mut automaton)
            .properties
            .splice(0..0, false_ones);
        let analysis = Analysis::new(automaton);
        let steps =
            (self.runs.iter()).flat_map(|run| (0..run.steps.len()).map(move |at| (run, at)));
        let states: Vec<Expr> = steps
            .map(|(run, at)| self.near(run, at, |_| true))
            .collect();
        let (mut checked, mut tally) = (Vec::new(), Tally::new());
        // An exact method ends with no lemma, once it meets the states of a false property.
        let mut alone = |name: &str, method: &dyn Fn(&mut Prover) -> bool| {
            let mut prover = Prover::new(&analysis);
            let has_ended = budget::within(work, || method(&mut prover)) == Ok(true);
            self.judge(&prover, name, &states, &mut checked);
            let counts = (has_ended || !prover.lemmas.is_empty()) && !states.is_empty();
            tally.insert(name.to_owned(), usize::from(counts));
        };
        let others: [(&str, Other); 3] = [
            ("kept sums", |prover| prover.prove_balanced_goals()),
            ("the explicit engine", enumerate),
            // The later methods read the bounds that this one finds.
            ("bounds of non-linear terms", |prover| {
                prover.bound_nonlinear_terms()
            }),
        ];
        for (name, method) in others {
            alone(name, &|prover| {
                method(prover);
                false
            });
        }
        for plan in self.plans(&analysis) {
            alone(&name(&plan), &|prover| {
                let tasks = prover.tasks(plan).into_iter();
                tasks.fold(false, |any, mut task| {
                    prover.run_task(&mut task, work) | any
                })
            });
        }
        tally
    }

    fn judge(&self, prover: &Prover, name: &str, states: &[Expr], checked: &mut Vec<Diagram>) {
        let (Trial { seed, text, .. }, symbolic) = (self, &prover.analysis.symbolic);
        for property in 0..self.runs.len() {
            let holds = &prover.analysis.automaton.properties[property].holds;
            assert!(
                !prover.is_proved(property),
                "seed {seed}: {name} proves {} of\n{text}",
                holds.text(self.variables)
            );
        }
        for (set, _) in &prover.facts.sets {
            if checked.contains(&set.diagram) {
                continue;
            }
            for state in states {
                let common = symbolic.space.meet(&set.diagram, &symbolic.formula(state));
                assert!(
                    !symbolic.space.is_empty(&common),
                    "seed {seed}: {name} loses {} in\n{text}",
                    state.text(self.variables)
                );
            }
            checked.push(set.diagram.clone());
        }
    }
}
