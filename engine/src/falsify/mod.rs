//! The search for counterexamples by simulation.
//!
//! All of it is deterministic: effort is counted in operations and every choice is seeded. A
//! witness is made only by running its acts once more from the start.

mod distance;
mod driver;
mod replay;
mod strategy;
mod witness;

use hydd_model::{Program, Run};

use crate::Witness;
use crate::integration::Accuracy;
use crate::interpreter::{self, Compiled, Dice, Halt, Recorder, Runner, Sampler, Watch};
use distance::Allowance;
use driver::Driver;
pub use replay::replay;
use strategy::{Freedom, Strategy};
use witness::{Judge, Script};

/// The operations of the first round, which take about two milliseconds.
const FIRST_BUDGET: u64 = 150_000;
/// The fewest operations that a run is given.
const SHORTEST_RUN: u64 = 3_000;
/// How many times more runs of each length there are than of the next, which are that much longer.
const LENGTH_RATIO: u64 = 8;
/// How many times longer a run of the longest class may get while it nears a violation.
const MOST_OVERTIME: u64 = 32;
/// The most acts in one run, which bounds the memory.
const MOST_ACTS: usize = 1_000_000;

/// Simulates a program in rounds of growing effort.
pub struct Falsifier<'p> {
    compiled: Compiled<'p>,
    freedom: Freedom,
    budget: u64,
    /// How many runs have been started, per class of length.
    runs: [u64; 4],
}

impl<'p> Falsifier<'p> {
    /// Prepares the search.
    pub fn new(program: &'p Program) -> Falsifier<'p> {
        let compiled = Compiled::new(program);
        Falsifier {
            freedom: Freedom::of(&compiled),
            compiled,
            budget: FIRST_BUDGET,
            runs: [0; 4],
        }
    }

    /// Looks for violations of the properties numbered in `open`, with three times the effort of
    /// the round before. It returns early, with what it has, once `stop` says so.
    pub fn round(&mut self, open: &[usize], stop: &dyn Fn() -> bool) -> Vec<(usize, Witness)> {
        let budget = self.budget;
        self.budget = budget.saturating_mul(3);
        let compiled = &self.compiled;
        let mut sampler = Sampler::new(compiled);
        let mut watch = Watch::new(compiled, open);
        let mut found: Vec<(usize, Witness)> = Vec::new();
        for (class, runs) in self.runs.iter_mut().enumerate() {
            // Short runs come first, as they give short witnesses.
            let share = budget / 4;
            let length = (share / 2 / LENGTH_RATIO.pow(3 - class as u32)).max(SHORTEST_RUN);
            let longest = if class == 3 {
                length.saturating_mul(MOST_OVERTIME)
            } else {
                length
            };
            let mut spent = 0;
            while spent < share && !watch.properties.is_empty() && !stop() {
                let mut dice = Dice::new(*runs * 4 + class as u64);
                let strategy = Strategy::numbered(*runs, &self.freedom, &mut dice);
                *runs += 1;
                let mut run = |strategy, dice| {
                    let (work, ending) = attempt(
                        &watch,
                        &mut sampler,
                        strategy,
                        dice,
                        [length, longest],
                        stop,
                    );
                    spent += work;
                    ending
                };
                let mut ending = run(strategy.clone(), dice);
                if let Err(Halt::Uncertain(_)) = ending {
                    ending = run(strategy.scattered(), Dice::new(!(*runs * 4 + class as u64)));
                }
                let Ok((property, script)) = ending else {
                    continue;
                };
                let mut judge = Judge::new(&watch, &mut sampler, property, stop);
                let witness = judge.witness(script);
                spent += judge.work;
                if let Some(witness) = witness {
                    found.push((property, witness));
                    let mut left = watch.properties.clone();
                    left.retain(|&other| other != property);
                    watch = Watch::new(compiled, &left);
                }
            }
        }
        found.sort_by_key(|(property, _)| *property);
        found
    }
}

/// One run of about `length` operations: the work done, and the property that it violates or
/// why it ended without.
fn attempt(
    watch: &Watch,
    sampler: &mut Sampler,
    strategy: Strategy,
    mut dice: Dice,
    [length, longest]: [u64; 2],
    stop: &dyn Fn() -> bool,
) -> (u64, Result<(usize, Script), Halt>) {
    let before = sampler.work();
    let start = strategy.start(sampler, &mut dice);
    let machine = (start.as_ref()).and_then(|start| {
        interpreter::Machine::new(sampler.compiled, watch, start, Accuracy::Search).ok()
    });
    let Some((start, machine)) = start.zip(machine) else {
        return (sampler.work() - before + 100, Err(Halt::NoStart));
    };
    let mut driver = Driver::new(Runner::new(machine, sampler), strategy, dice);
    let mut allowance = Allowance::new(&driver.runner, length, longest);
    let violated = loop {
        let runner = &driver.runner;
        let violated = watch
            .properties
            .iter()
            .find(|&&index| runner.machine.violates(index));
        let spent = allowance.is_spent(runner) || runner.log.len() > MOST_ACTS;
        if violated.is_some() || spent || stop() {
            break violated.ok_or(Halt::TooLong);
        } else if let Err(halt) = driver.act() {
            break Err(halt);
        }
    };
    let work = driver.runner.work() - before + 100;
    let acts = driver.runner.log;
    (
        work,
        violated.map(|&property| (property, Script { start, acts })),
    )
}

/// A run of at most `moves` moves with random choices of every kind, for testing. Some of its
/// flows end where nothing happens. There is none if no initial state is found.
pub fn random_run(program: &Program, seed: u64, moves: usize) -> Option<Run> {
    let compiled = Compiled::new(program);
    let (watch, mut sampler) = (Watch::new(&compiled, &[]), Sampler::new(&compiled));
    let mut dice = Dice::new(seed);
    let strategy = Strategy::restless(&Freedom::of(&compiled), &mut dice);
    let start = strategy.start(&mut sampler, &mut dice)?;
    let machine = interpreter::Machine::new(&compiled, &watch, &start, Accuracy::Search).ok()?;
    let runner = Runner::new(machine, &mut sampler).recorded(Recorder::full());
    let mut driver = Driver::new(runner, strategy, dice);
    let count = |driver: &Driver| {
        driver
            .runner
            .recorder
            .as_ref()
            .map_or(0, |kept| kept.rows.len())
    };
    while count(&driver) <= moves && driver.act().is_ok() {}
    let Runner {
        machine, recorder, ..
    } = driver.runner;
    Some(interpreter::run(
        &compiled,
        &recorder?.rows,
        machine.integrated,
    ))
}
