//! One run with the user's inputs, or the run of a trace.

use std::collections::BTreeMap;

use hydd_model::{Program, Rational, Run, RunKind, Step, StepKind, Value, VarId};

use super::compiled::Compiled;
use super::dice::Dice;
use super::follow::{Check, numbers, start_with};
use super::halt::Halt;
use super::machine::Machine;
use super::number::Num;
use super::record::{self, Recorder};
use super::runner::Runner;
use super::sampler::{Sampler, Wish};
use super::watch::Watch;
use crate::integration::Accuracy;

/// The most values that a simulation keeps, which bounds its memory.
const MOST_VALUES: usize = 4_000_000;

/// How many rows of so many `variables` are handed over after an interruption. The run is wanted
/// at once then, and more would take too long.
pub(crate) fn rows_in_haste(variables: usize) -> usize {
    1 + MOST_VALUES / 16 / (variables + 8)
}

/// What to simulate. A program without flows and crossings takes one step per unit of time.
#[derive(Clone, Debug)]
pub struct Simulation {
    /// When to end.
    pub until: Rational,
    /// The positive time between two samples. Each is a state of the run, and an occasion for a
    /// step with no crossing, which is taken if it changes something.
    pub period: Rational,
    /// The values of some inputs from given times on, in increasing order of time. The first also
    /// holds before its time. An input under `up` moves from one to the next in a straight line.
    pub inputs: BTreeMap<VarId, Vec<(Rational, Value)>>,
    /// Makes the start random, and the other inputs too at each sample. Without a seed they are
    /// central, and change only where the assertion needs it.
    pub seed: Option<u64>,
}

/// A run, as far as it could be followed.
#[derive(Clone, Debug)]
pub struct Simulated {
    /// Every step, every sample and every change of a flow's case.
    pub run: Run,
    /// Why it ends early, and when.
    pub halt: Option<(Halt, Rational)>,
    /// The first time that events were too close to be ordered, and so happened together.
    pub first_tie: Option<Rational>,
    /// The properties that are false in some state of `run`, each with the first such time.
    pub violations: BTreeMap<usize, Rational>,
    /// The first step of a trace that the program does not repeat.
    pub departure: Option<usize>,
}

/// Runs `program` once. It fails only if it finds no initial state.
pub fn simulate(
    program: &Program,
    simulation: &Simulation,
    stop: &dyn Fn() -> bool,
) -> Result<Simulated, Halt> {
    let compiled = Compiled::new(program);
    let given = simulation.inputs.iter();
    let first = given.filter_map(|(id, values)| Some((*id, values.first()?.1.clone())));
    let otherwise = simulation.seed.map_or(Wish::Middle, |_| Wish::Any);
    let mut dice = Dice::new(simulation.seed.unwrap_or(0));
    let first: Vec<(VarId, Value)> = first.collect();
    let start = start_with(&mut Sampler::new(&compiled), &first, &otherwise, &mut dice);
    observe(
        &compiled,
        &Watch::new(&compiled, &[]),
        &start.ok_or(Halt::NoStart)?,
        stop,
        |runner, check| {
            for (id, _) in &first {
                runner.insisted[id.index()] = true;
            }
            drive(runner, simulation, &mut dice, check).map(|()| None)
        },
    )
}

/// Follows the choices of `trace`, with a sample every `period` if it was integrated numerically.
/// It fails only if the first state is not an initial one.
pub fn retrace(
    program: &Program,
    trace: &Run,
    period: &Rational,
    stop: &dyn Fn() -> bool,
) -> Result<Simulated, Halt> {
    let compiled = Compiled::new(program);
    let first = trace.steps.first().ok_or(Halt::NoStart)?;
    let start: Vec<Num> = first.values.iter().map(Num::from).collect();
    let period = Some(period).filter(|_| trace.kind == RunKind::Simulated);
    let follow = |runner: &mut Runner, check: Check| {
        if !is_at(&runner.machine, first) {
            return Ok(Some(0));
        }
        for (index, pair) in trace.steps.windows(2).enumerate() {
            repeat(runner, &pair[0].time, &pair[1], period, check)?;
            if !is_at(&runner.machine, &pair[1]) {
                return Ok(Some(index + 1));
            }
        }
        Ok(None)
    };
    let plain = observe(&compiled, &Watch::new(&compiled, &[]), &start, stop, follow)?;
    if trace.kind == RunKind::Exact || plain.violations.len() == compiled.claims.len() {
        return Ok(plain);
    }
    // A property that is false at one instant only is seen by landing on its boundary. A run that
    // grazes one may fail by that, so this is the second attempt and not the first.
    let mut watch = Watch::new(&compiled, &Vec::from_iter(0..compiled.claims.len()));
    watch.properties.clear();
    let shows_more = |landed: &Simulated| {
        let is_whole = landed.halt.is_none() && landed.departure.is_none();
        is_whole && landed.violations.len() > plain.violations.len()
    };
    let landed = observe(&compiled, &watch, &start, stop, follow).ok();
    Ok(landed.filter(shows_more).unwrap_or(plain))
}

/// Records what `act` does from `start`.
fn observe(
    compiled: &Compiled,
    watch: &Watch,
    start: &[Num],
    stop: &dyn Fn() -> bool,
    act: impl FnOnce(&mut Runner, Check) -> Result<Option<usize>, Halt>,
) -> Result<Simulated, Halt> {
    let mut sampler = Sampler::new(compiled);
    let mut machine = Machine::new(compiled, watch, start, Accuracy::Simulation)?;
    machine.joins_ties = true;
    let mut runner = Runner::new(machine, &mut sampler).recorded(Recorder::full());
    let claims = compiled
        .tape
        .cone(compiled.claims.iter().map(|claim| claim.holds));
    let mut violations = BTreeMap::new();
    let check = &mut |runner: &mut Runner| {
        let machine = &mut runner.machine;
        machine.values.settle(&compiled.tape, &claims);
        for property in (0..compiled.claims.len()).filter(|&index| machine.violates(index)) {
            violations
                .entry(property)
                .or_insert_with(|| machine.time.rational());
        }
        if runner.log.len() * (start.len() + 8) > MOST_VALUES {
            return Err(Halt::TooLong);
        }
        if stop() {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    };
    let ending = check(&mut runner).and_then(|()| act(&mut runner, check));
    let Runner {
        machine, recorder, ..
    } = runner;
    let mut rows = recorder.unwrap_or_default().rows;
    rows.dedup_by(|row, before| {
        let free = row.by == StepKind::Jump && row.fired.is_empty() && !compiled.is_discrete();
        free && (compiled.updates.iter())
            .all(|(id, _)| row.values[id.index()] == before.values[id.index()])
    });
    let is_wanted = |row| row < rows_in_haste(start.len()) || !stop();
    let run = record::run_while(compiled, &rows, machine.integrated, is_wanted);
    let cut = run.steps.last().filter(|_| run.steps.len() < rows.len());
    let halt = match cut {
        Some(last) => Some((Halt::Interrupted, last.time.clone())),
        None => ending.err().map(|halt| (halt, machine.time.rational())),
    };
    Ok(Simulated {
        run,
        halt,
        first_tie: machine.first_tie.as_ref().map(Num::rational),
        violations,
        departure: ending.ok().flatten(),
    })
}

fn drive(
    runner: &mut Runner,
    simulation: &Simulation,
    dice: &mut Dice,
    check: Check,
) -> Result<(), Halt> {
    let compiled = runner.machine.compiled;
    let (discrete, free_steps) = (compiled.is_discrete(), compiled.has_free_steps());
    let period = if discrete {
        hydd_model::integer(1)
    } else {
        simulation.period.clone()
    };
    let (mut now, mut sample) = (Rational::default(), Rational::default());
    while now < simulation.until {
        let sampling = now == sample;
        if sampling {
            sample += &period;
        }
        let mut next = sample.clone().min(simulation.until.clone());
        for (&id, values) in &simulation.inputs {
            let due = values.partition_point(|(time, _)| *time <= now);
            let (held, coming) = (&values[due.saturating_sub(1)], values.get(due));
            match coming.filter(|_| compiled.is_ramped(id)) {
                Some((time, value)) => runner
                    .machine
                    .steer(&[(id, value.into())], Some(&(time - &now).into())),
                None => runner.machine.steer(&[(id, (&held.1).into())], None),
            }
            next = coming
                .into_iter()
                .fold(next, |next, (time, _)| next.min(time.clone()));
        }
        if sampling && simulation.seed.is_some() && now > Rational::default() {
            randomise(runner, &period.clone().into(), dice);
        }
        if sampling && (discrete || free_steps) {
            if discrete {
                // This is the reaction that the new inputs bring about.
                check(runner)?;
            }
            runner.step(&[])?;
            check(runner)?;
        }
        if !discrete {
            runner.wait_until(&next.clone().into(), check)?;
            // The state has taken up the error of the time, which must not enter it again.
            runner.machine.time = runner.machine.time.exact();
        }
        now = next;
    }
    runner.settle(check)
}

/// Draws the inputs that the user has not given.
fn randomise(runner: &mut Runner, period: &Num, dice: &mut Dice) {
    let (machine, compiled) = (&runner.machine, runner.machine.compiled);
    let mut wish = |id: VarId| {
        if (compiled.is_free(id) || compiled.is_ramped(id)) && !runner.insisted[id.index()] {
            Wish::Any
        } else {
            Wish::Fixed(machine.value(id).clone())
        }
    };
    let mut inputs =
        (runner.sampler.solve_all(&compiled.inputs, &mut wish, dice)).unwrap_or_default();
    inputs.retain(|(id, _)| !runner.insisted[id.index()]);
    runner.machine.steer(&inputs, Some(period));
}

/// Makes the move that led from the time `from` to `step`.
fn repeat(
    runner: &mut Runner,
    from: &Rational,
    step: &Step,
    period: Option<&Rational>,
    check: Check,
) -> Result<(), Halt> {
    let variables = &runner.machine.compiled.program.variables;
    let inputs = variables.with_role(hydd_model::Role::Input);
    let inputs: Vec<(VarId, Value)> = inputs
        .map(|id| (id, step.values[id.index()].clone()))
        .collect();
    if step.by == StepKind::Jump {
        runner.steer(numbers(&inputs), None);
        runner.step(&step.fired)?;
        return check(runner);
    } else if step.time == *from {
        runner.steer(numbers(&inputs), None);
        runner.repair()?;
        let row = runner.row(StepKind::Flow, Vec::new());
        runner.recorder.get_or_insert_default().push(row);
        return check(runner);
    }
    runner.settle(check)?;
    runner.steer(numbers(&inputs), Some((&step.time - from).into()));
    let mut now = from.clone();
    while now < step.time {
        let sample =
            period.map(|period| ((&now / period).floor() + hydd_model::integer(1)) * period);
        now = sample.into_iter().fold(step.time.clone(), Rational::min);
        runner.wait_until(&now.clone().into(), check)?;
    }
    Ok(())
}

/// Whether the state variables are those of `step`, up to the rounding of a simulated trace.
fn is_at(machine: &Machine, step: &Step) -> bool {
    let variables = &machine.compiled.program.variables;
    variables.with_role(hydd_model::Role::State).all(|id| {
        let (ours, theirs) = (machine.value(id), Num::from(&step.values[id.index()]));
        let allowed = (100.0 * ours.room()).max(1e-6 * ours.float().abs().max(1.0));
        let rounded = machine.integrated && *machine.compiled.ty(id) == hydd_model::Type::Real;
        *ours == theirs || (rounded && (ours.float() - theirs.float()).abs() <= allowed)
    })
}
