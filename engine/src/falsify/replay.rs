//! Tries a proposed run on the source program.

use hydd_model::{Program, Schedule};

use super::MOST_ACTS;
use super::witness::{Judge, Script};
use crate::Witness;
use crate::integration::Accuracy;
use crate::interpreter::{
    Compiled, Dice, Halt, Machine, Num, Runner, Sampler, Watch, Wish, start_with,
};

/// What the variables that a schedule leaves open are tried with. One choice may stop time or
/// break the assertion where another does not.
const COMPLETIONS: [Wish; 5] = [Wish::Middle, Wish::Low, Wish::High, Wish::Any, Wish::Any];

/// Follows `schedule` as far as the program allows, and returns a witness if the property with the
/// given number is violated on the way. It gives up once `stop` says so.
///
/// The schedule may come from a slice of the program: what it does not list is chosen here, and
/// the steps that crossings force within a wait are taken. One that is forced at the very end of
/// a wait is the next [`Move::Step`](hydd_model::Move::Step), if that is the next move.
pub fn replay(
    program: &Program,
    schedule: &Schedule,
    property: usize,
    stop: &dyn Fn() -> bool,
) -> Option<Witness> {
    let compiled = Compiled::new(program);
    let (watch, mut sampler) = (Watch::new(&compiled, &[property]), Sampler::new(&compiled));
    let mut dice = Dice::new(0);
    let mut tried: Vec<Vec<Num>> = Vec::new();
    for otherwise in &COMPLETIONS {
        let start = start_with(&mut sampler, &schedule.initial, otherwise, &mut dice);
        let Some(start) = start.filter(|start| !tried.contains(start) && !stop()) else {
            continue;
        };
        tried.push(start.clone());
        let Ok(machine) = Machine::new(&compiled, &watch, &start, Accuracy::Search) else {
            continue;
        };
        let mut runner = Runner::new(machine, &mut sampler);
        if violates(&mut runner, schedule, property, stop) {
            let acts = runner.log;
            let mut judge = Judge::new(&watch, &mut sampler, property, stop);
            if let Some(witness) = judge.witness(Script { start, acts }) {
                return Some(witness);
            }
        }
    }
    None
}

fn violates(
    runner: &mut Runner,
    schedule: &Schedule,
    property: usize,
    stop: &dyn Fn() -> bool,
) -> bool {
    let mut found = false;
    let check = &mut |runner: &mut Runner| {
        found = runner.machine.violates(property);
        let over = found || runner.log.len() > MOST_ACTS || stop();
        if over { Err(Halt::Interrupted) } else { Ok(()) }
    };
    let mut follow = || {
        check(runner)?;
        for next in &schedule.moves {
            runner.follow(next, check)?;
        }
        // The violation may need other inputs, the rest of a cascade or the start of a flow.
        runner.attack(property, &mut Dice::new(0));
        check(runner)?;
        runner.settle(check)?;
        runner.flow(&Num::ONE, None)?;
        check(runner)
    };
    follow().is_err() && found
}
