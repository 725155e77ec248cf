//! Enclosures of runs whose exact values are known.

use hydd_model::{Elementary, Rational, VarId, integer, ratio};

use super::Accuracy;
use crate::enclosure::Enclosure;
use crate::interpreter::{Compiled, Halt, Machine, Num, Runner, Sampler, Watch};

/// The first variable after `until`, and the time of the last step.
fn run(text: &str, start: &[Rational], until: i64, accuracy: Accuracy) -> Result<[Num; 2], Halt> {
    let program = hydd_frontend::program_from_nbac(text, &[]).unwrap();
    let compiled = Compiled::new(&program);
    let (watch, mut sampler) = (Watch::new(&compiled, &[]), Sampler::new(&compiled));
    let start: Vec<Num> = start.iter().cloned().map(Num::from).collect();
    let machine = Machine::new(&compiled, &watch, &start, accuracy)?;
    let (mut runner, mut last_step) = (Runner::new(machine, &mut sampler), Num::ZERO);
    runner.wait_until(&Num::whole(until), &mut |runner| {
        if runner.machine.is_forced() {
            last_step = runner.machine.time.clone();
        }
        Ok(())
    })?;
    Ok([runner.machine.value(VarId(0)).clone(), last_step])
}

/// `number` meets `exact`, which is known to its last few bits, and is not wider than `radius`.
#[track_caller]
fn assert_encloses(number: &Num, exact: Enclosure, radius: f64) {
    let common = number.enclosed().range().meet(exact);
    assert!(common.low <= common.high, "{number:?} lacks {exact:?}");
    assert!(number.room() <= radius, "{} is too wide", number.room());
}

fn value(function: Elementary, argument: f64) -> Enclosure {
    Enclosure::exact(argument).through(function)
}

#[test]
fn an_oscillator_stays_narrow_for_a_hundred_turns() {
    let text = "state x, v : real; transition .x = v; .v = -x; initial x = 1 and v = 0;";
    let [x, _] = run(text, &[integer(1), integer(0)], 630, Accuracy::Proof).unwrap();
    assert_encloses(&x, value(Elementary::Cos, 630.0), 1e-9);
}

#[test]
fn growth_from_a_tiny_value_keeps_its_digits() {
    let text = "state x : real; transition .x = 2 * x; initial x > 0;";
    let tiny = ratio(1, 2).pow(300);
    let exact = value(Elementary::Exp, 208.0) * Enclosure::exact(0.5f64.powi(300));
    let [x, _] = run(text, std::slice::from_ref(&tiny), 104, Accuracy::Proof).unwrap();
    assert_encloses(&x, exact, 1e-10);
    let [x, _] = run(text, &[tiny], 104, Accuracy::Simulation).unwrap();
    assert!((x.float() - exact.low).abs() < 1e-9);
}

/// The rate is next to nothing at both ends, and so are its derivatives.
#[test]
fn no_step_leaps_over_a_pulse() {
    let text = "state y, t : real; local s, q, r : real;
        definition s = 10 * (t - 6); q = s * s * s * s; r = 1 + q * q * q * q;
        transition .t = 1; .y = s * s * s * s * s * s * s / r; initial y = 0 and t = 0;";
    let (start, quarter) = ([integer(0), integer(0)], value(Elementary::Atan, 1.0));
    // The integral is atan(s^8) / 80, and that is pi / 160 to fourteen digits at s = -60.
    let exact = quarter * Enclosure::near(-1.0 / 40.0) + Enclosure::ball(1e-15);
    let [y, _] = run(text, &start, 6, Accuracy::Proof).unwrap();
    assert_encloses(&y, exact, 1e-12);
    let [y, _] = run(text, &start, 6, Accuracy::Simulation).unwrap();
    assert!((y.float() - exact.low).abs() < 1e-9);
}

/// The level halves in each period, which therefore lasts log 2.
#[test]
fn the_times_of_many_events_are_enclosed() {
    let text =
        "state x : real; transition .x = -x; x' = if up(1 - x) then 2 else x; initial x = 2;";
    let [_, last] = run(text, &[integer(2)], 139, Accuracy::Proof).unwrap();
    assert_encloses(
        &last,
        value(Elementary::Log, 2.0) * Enclosure::exact(200.0),
        1e-9,
    );
}

#[test]
fn a_level_that_only_touches_zero_ends_the_run() {
    let text = "state x, v : real; n : int;
        transition .x = v; .v = -x; n' = if up(x - 1) then n + 1 else n;
        initial x = 0 and v = 1 and n = 0;";
    let ending = run(text, &[0, 1, 0].map(integer), 3, Accuracy::Proof);
    assert!(matches!(ending, Err(Halt::Uncertain(_))), "{ending:?}");
}

/// The slow variable is 1 - (500 exp(-t / 2) - exp(-250 t)) / 499.
#[test]
fn a_stiff_flow_stays_narrow() {
    let text = "state slow, fast : real;
        transition .fast = 250 * (1 - fast); .slow = (fast - slow) / 2; initial slow = 0 and fast = 0;";
    let [slow, _] = run(text, &[0, 0].map(integer), 8, Accuracy::Proof).unwrap();
    let rest = value(Elementary::Exp, -4.0) * Enclosure::near(-500.0 / 499.0);
    assert_encloses(&slow, Enclosure::exact(1.0) + rest, 1e-10);
}
