//! From acts that led to a violation to a short, confirmed witness.

use hydd_model::{Expr, StepKind};

use crate::Witness;
use crate::integration::{Accuracy, OVERRUN};
use crate::interpreter::{self, Act, Machine, Num, Recorder, Row, Runner, Sampler, Watch};

/// The operations that may go into shortening, beyond a few runs.
const SHORTENING_BUDGET: u64 = 1_000_000;
/// The most that those few runs add to it.
const MOST_FOR_RUNS: u64 = 10_000_000;

/// Everything that decides a run.
#[derive(Clone, PartialEq)]
pub struct Script {
    pub start: Vec<Num>,
    pub acts: Vec<Act>,
}

struct Recording {
    rows: Vec<Row>,
    integrated: bool,
    violated: Expr,
    /// Whether it ends on a boundary of the property, where time may still pass.
    borderline: bool,
}

/// Runs scripts against one property.
pub struct Judge<'j, 'a> {
    /// That of the run which gave the script, since it decides where pieces of flow end.
    watch: &'j Watch,
    sampler: &'j mut Sampler<'a>,
    property: usize,
    stop: &'j dyn Fn() -> bool,
    pub work: u64,
}

impl<'j, 'a> Judge<'j, 'a> {
    pub fn new(
        watch: &'j Watch,
        sampler: &'j mut Sampler<'a>,
        property: usize,
        stop: &'j dyn Fn() -> bool,
    ) -> Self {
        Judge {
            watch,
            sampler,
            property,
            stop,
            work: 0,
        }
    }

    /// The witness of the shortest variant of `script` that was found, if it can be trusted.
    pub fn witness(&mut self, script: Script) -> Option<Witness> {
        let short = self.shorten(script.clone())?;
        self.confirm(&short)
            .or_else(|| self.confirm(Some(&script).filter(|&script| *script != short)?))
    }

    /// Performs `script` up to its first violation, if it has one.
    fn perform(
        &mut self,
        script: &Script,
        accuracy: Accuracy,
        recorder: Option<Recorder>,
    ) -> Option<Runner<'_, 'a>> {
        let before = self.sampler.work();
        let machine = Machine::new(self.sampler.compiled, self.watch, &script.start, accuracy);
        self.work += 100;
        let mut runner = Runner::new(machine.ok()?, self.sampler);
        if let Some(recorder) = recorder {
            runner = runner.recorded(recorder);
        }
        let mut acts = script.acts.iter();
        let violated = loop {
            if runner.machine.violates(self.property) {
                break true;
            } else if (self.stop)() || acts.next().is_none_or(|act| runner.perform(act).is_err()) {
                break false;
            }
        };
        self.work += runner.work() - before;
        violated.then_some(runner)
    }

    /// Replaces `best` by the acts of `candidate` up to its violation, if those are no more.
    fn improve(&mut self, best: &mut Script, candidate: &Script) -> bool {
        let acts = self
            .perform(candidate, Accuracy::Search, None)
            .map(|runner| runner.log);
        let Some(acts) = acts.filter(|acts| acts.len() <= best.acts.len()) else {
            return false;
        };
        let start = candidate.start.clone();
        *best = Script { start, acts };
        true
    }

    fn shorten(&mut self, mut best: Script) -> Option<Script> {
        let original = best.clone();
        self.improve(&mut best, &original).then_some(())?;
        let limit = self.work + (3 * self.work).min(MOST_FOR_RUNS) + SHORTENING_BUDGET;
        for simplify in [without_steering, with_whole_numbers, with_long_flows] {
            let candidate = simplify(&best);
            if candidate != best && self.work < limit {
                self.improve(&mut best, &candidate);
            }
        }
        let mut width = best.acts.len().div_ceil(2);
        while width > 0 {
            let mut from = 0;
            while from < best.acts.len() && self.work < limit && !(self.stop)() {
                let mut candidate = best.clone();
                candidate
                    .acts
                    .drain(from..best.acts.len().min(from + width));
                if !self.improve(&mut best, &candidate) {
                    from += width;
                }
            }
            width /= 2;
        }
        Some(best)
    }

    /// The run of `script`, with one more flow after the violation if it is to go `further`.
    fn record(&mut self, script: &Script, accuracy: Accuracy, further: bool) -> Option<Recording> {
        let (compiled, property) = (self.sampler.compiled, self.property);
        let claim = &compiled.claims[self.property];
        let mut runner = self.perform(script, accuracy, Some(Recorder::brief(compiled)))?;
        if further {
            runner.flow(&OVERRUN, None).ok()?;
            runner.machine.violates(property).then_some(())?;
        }
        let mut rows = runner.recorder.take()?.rows;
        let values = &runner.machine.values;
        let mut conjuncts = claim.conjuncts.iter();
        let (violated, slot) = conjuncts.find(|(_, slot)| values.truth(*slot) == Some(false))?;
        // The inputs may have changed since the last move. If that matters, a flow that takes no
        // time shows them.
        let end = runner.row(StepKind::Flow, Vec::new());
        let (last, read) = (rows.last()?, compiled.tape.cone([*slot]));
        let changed = |id: &hydd_model::VarId| last.values[id.index()] != end.values[id.index()];
        let matters = |id: &hydd_model::VarId| changed(id) && read.contains(id.index());
        let parts = &compiled.inputs.parts;
        if parts.iter().any(|part| {
            part.unknowns.iter().any(if part.givens.is_empty() {
                &matters as &dyn Fn(_) -> _
            } else {
                &changed
            })
        }) {
            rows.push(end);
        }
        let on_boundary =
            |&form: &usize| read.contains(form) && values.get(form).is_some_and(Num::is_zero);
        Some(Recording {
            borderline: !runner.machine.is_forced()
                && runner.machine.watch.forms.iter().any(on_boundary),
            rows,
            integrated: runner.machine.integrated,
            violated: violated.clone(),
        })
    }

    /// An exact run is its own evidence. Any other must violate the property with enclosures too.
    fn confirm(&mut self, script: &Script) -> Option<Witness> {
        let mut recording = self.record(script, Accuracy::Search, false)?;
        if recording.integrated {
            let script = &with_exact_limits(script);
            let longer = (recording.borderline).then(|| self.record(script, Accuracy::Proof, true));
            recording =
                (longer.flatten()).or_else(|| self.record(script, Accuracy::Proof, false))?;
        }
        Some(Witness {
            run: interpreter::run(self.sampler.compiled, &recording.rows, recording.integrated),
            violated: recording.violated,
        })
    }
}

fn with_exact_limits(script: &Script) -> Script {
    let mut script = script.clone();
    for act in &mut script.acts {
        if let Act::Flow(limit) = act {
            *limit = limit.exact_limit();
        }
    }
    script
}

/// The first inputs throughout, with further flows in place of the switches.
fn without_steering(script: &Script) -> Script {
    let mut acts = script.acts.clone();
    acts.retain(|act| !matches!(act, Act::Steer(..)));
    if let Some(last) = acts.last().cloned() {
        acts.resize(script.acts.len(), last);
    }
    Script {
        start: script.start.clone(),
        acts,
    }
}

fn with_whole_numbers(script: &Script) -> Script {
    let mut script = script.clone();
    let inputs = script.acts.iter_mut().flat_map(|act| match act {
        Act::Steer(inputs, _) => inputs.as_mut_slice(),
        _ => &mut [],
    });
    for value in inputs.map(|(_, value)| value).chain(&mut script.start) {
        *value = (&*value + &Num::ratio(1, 2)).floor();
    }
    script
}

/// Every flow goes on for as long as the longest, or to its event.
fn with_long_flows(script: &Script) -> Script {
    let mut script = script.clone();
    let limits = script.acts.iter_mut().filter_map(|act| match act {
        Act::Flow(limit) => Some(limit),
        _ => None,
    });
    let limits: Vec<&mut Num> = limits.collect();
    let longest = limits.iter().map(|limit| limit.exact()).max_by(Num::order);
    for (limit, longest) in limits.into_iter().zip(longest.iter().cycle()) {
        *limit = longest.clone();
    }
    script
}
