//! One run of a network to look at, or the run of a trace.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use hydd_model::{Network, Rational, Run, Step, StepKind};

use super::choose::{Chooser, meets};
use super::driver::steady_departure;
use super::follow::Follower;
use super::mode::Compiled;
use super::runner::{Passed, Runner};
use crate::integration::Accuracy;
use crate::interpreter::{Halt, Num, Simulated, Simulation, Wish, rows_in_haste};

/// Jumps at one instant beyond this many are taken to go on for ever.
const LONGEST_CASCADE: usize = 1_000;

/// Records what `act` does from an initial state with the values of `first`.
fn observe(
    mut chooser: Chooser,
    first: &[Option<Num>],
    stop: &dyn Fn() -> bool,
    act: impl FnOnce(&mut Follower) -> Result<Option<usize>, Halt>,
) -> Result<Simulated, Halt> {
    let compiled = chooser.compiled;
    let start = chooser.start(first, None).ok_or(Halt::NoStart)?;
    let properties: Vec<usize> = (0..compiled.network.properties.len()).collect();
    let violations = RefCell::new(BTreeMap::<usize, Rational>::new());
    let check = |runner: &Runner| {
        for property in properties.iter().filter(|at| runner.state.violates(**at)) {
            (violations.borrow_mut().entry(*property))
                .or_insert_with(|| runner.state.time.rational());
        }
        if stop() {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    };
    let mut follower = Follower {
        runner: Runner::new(compiled, start, &properties),
        chooser,
        eager: false,
        check: &check,
    };
    follower.runner.accuracy = Accuracy::Simulation;
    let ending = check(&follower.runner).and_then(|()| act(&mut follower));
    let Runner { rows, state, .. } = &mut follower.runner;
    let kept = match ending {
        Err(Halt::Interrupted) => rows_in_haste(compiled.count),
        _ => usize::MAX,
    };
    let end = rows
        .get(kept)
        .map_or(&state.time, |_| &rows[kept - 1].time)
        .rational();
    rows.truncate(kept);
    Ok(Simulated {
        run: follower.runner.run(false),
        halt: (ending.err()).map(|halt| (halt, end)),
        first_tie: None,
        violations: violations.take(),
        departure: ending.ok().flatten(),
    })
}

/// Without a seed, choices are central and an enabled jump is taken at each event and sample. With
/// one, choices are random and such a jump is taken half of the time.
pub fn simulate(
    network: &Network,
    simulation: &Simulation,
    stop: &dyn Fn() -> bool,
) -> Result<Simulated, Halt> {
    let compiled = Compiled::new(network);
    let wish = simulation.seed.map_or(Wish::Middle, |_| Wish::Any);
    let chooser = Chooser::new(&compiled, simulation.seed.unwrap_or(0), wish);
    let anywhere = vec![None; compiled.count];
    observe(chooser, &anywhere, stop, |follower| {
        let (until, period) = (
            simulation.until.clone().into(),
            simulation.period.clone().into(),
        );
        let is_ahead = |time: &Num, now: &Num| time.compare(now) == Some(Ordering::Greater);
        let (mut sample, mut cascade, mut brinks) = (Num::ZERO, 0, 0);
        while is_ahead(&until, &follower.runner.state.time) {
            let keen = simulation.seed.is_none() || follower.chooser.dice.one_in(2);
            if cascade == 0 && keen && follower.leap(&anywhere, true)? {
                (cascade, brinks) = (1, 0);
            }
            let state = &follower.runner.state;
            while !is_ahead(&sample, &state.time) {
                sample = &sample + &period;
            }
            let left = &sample.clone().least(until.clone()) - &state.time;
            let stirs = simulation.seed.is_some();
            let rates = (follower
                .chooser
                .arrival(state, &left, &[])
                .filter(|_| stirs))
            .or_else(|| steady_departure(&mut follower.chooser, state, false));
            let passed = match rates.filter(|_| brinks < 3) {
                Some(rates) => follower.runner.flow(&rates, &left, None)?,
                None => Passed::Not,
            };
            (follower.check)(&follower.runner)?;
            (cascade, brinks) = match passed {
                Passed::Not if cascade > LONGEST_CASCADE => return Err(Halt::Cascade(None)),
                Passed::Not if follower.leap(&anywhere, true)? => (cascade + 1, 0),
                Passed::Not => return Err(Halt::Deadlock),
                _ => (0, brinks + usize::from(passed == Passed::Brink)),
            };
        }
        Ok(None)
    })
}

pub fn retrace(network: &Network, trace: &Run, stop: &dyn Fn() -> bool) -> Result<Simulated, Halt> {
    let compiled = Compiled::new(network);
    let values = |step: &Step| -> Vec<Option<Num>> {
        step.values.iter().map(|value| Some(value.into())).collect()
    };
    let first = values(trace.steps.first().ok_or(Halt::NoStart)?);
    observe(
        Chooser::new(&compiled, 0, Wish::Middle),
        &first,
        stop,
        |follower| {
            for (index, step) in trace.steps.iter().enumerate().skip(1) {
                let targets = values(step);
                let moved = match step.by {
                    StepKind::Flow => follower.wait(&step.time.clone().into(), &targets)?,
                    _ => follower.leap(&targets, false)?,
                };
                if !moved || !meets(&follower.runner.state, &targets) {
                    return Ok(Some(index));
                }
            }
            Ok(None)
        },
    )
}
