//! No proof method loses a state that the interpreter reaches on a random model.
//!
//! Each method runs alone and with no search beside it, so that neither a better method nor a quick
//! counterexample can hide a false proof. `HYDD_SEEDS=FIRST..END` makes a long run of any test.

mod methods;
mod respelling;

use std::ops::Range;
use std::sync::Arc;

use hydd_bench_models as random;
use hydd_model::{CrossingRule, Model, Program, Relaxation, ratio};

use methods::{Tally, Trial};

const RULES: [CrossingRule; 4] = [
    CrossingRule::Contact,
    CrossingRule::Crossing,
    CrossingRule::AtZero,
    CrossingRule::Either,
];

/// A sample time, a sensor error, both or, for most seeds, neither.
fn relaxation(seed: u64) -> Relaxation {
    let choice = seed / 4 % 12;
    Relaxation {
        sample_time: ratio(i64::from(choice % 6 == 1), 2),
        sensor_error: ratio(i64::from(choice == 1 || choice == 2), 4),
    }
}

/// The program of `text`, under semantics that the seed chooses.
fn program(seed: u64, text: &str) -> Program {
    let mut program = hydd_frontend::program_from_nbac(text, &[]).expect(text);
    program.semantics.rule = RULES[seed as usize % 4];
    program.semantics.epsilon = ratio(1, 8);
    program.semantics.discrete_crossings = !seed.is_multiple_of(3);
    program.semantics.relaxation = relaxation(seed);
    program
}

fn model(program: Program) -> Model {
    Model::Program(Arc::new(program))
}

/// The work that a method gets on most models.
const WORK: u64 = 200_000;

/// `check` says what came to an end on a seed. On most seeds something must, and so must on some
/// seed a method with each of the `wanted` words in its name.
fn check_all(usual: Range<u64>, wanted: &[&str], check: impl Fn(u64) -> Tally) {
    let chosen = std::env::var("HYDD_SEEDS").ok().map(|seeds| {
        let (first, end) = seeds.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let (mut total, mut models, mut compared) = (Tally::new(), 0, 0);
    for tally in chosen.unwrap_or(usual).map(check) {
        models += 1;
        compared += usize::from(tally.values().any(|count| *count > 0));
        for (name, count) in tally {
            *total.entry(name).or_default() += count;
        }
    }
    println!("{models} models, {compared} compared: {total:#?}");
    assert!(2 * compared > models);
    for word in wanted {
        let has_ended = |(name, count): (&String, &usize)| name.contains(word) && *count > 0;
        assert!(total.iter().any(has_ended), "no method with `{word}` ended");
    }
}

fn of_programs(generate: fn(u64) -> String, work: u64) -> impl Fn(u64) -> Tally {
    move |seed| {
        let text = generate(seed);
        let model = model(program(seed, &text));
        Trial::new(seed, &text, &model).check(&model, work)
    }
}

fn of_networks(generate: fn(u64) -> String) -> impl Fn(u64) -> Tally {
    move |seed| {
        let text = generate(seed);
        let mut network = hydd_frontend::network_from_phaver(&text, &[]).expect(&text);
        network.relaxation = relaxation(seed);
        let model = Model::Network(Arc::new(network));
        Trial::new(seed, &text, &model).check(&model, WORK)
    }
}

#[test]
fn no_method_loses_a_run_of_a_program() {
    let wanted = [
        "explicit",
        "Candidates",
        "Split",
        "Fine",
        "Exact",
        "Joint",
        "Control",
        "equalities",
    ];
    check_all(0..100, &wanted, of_programs(random::random_program, WORK));
}

#[test]
fn no_method_loses_a_run_along_a_surface() {
    check_all(
        0..100,
        &[],
        of_programs(random::random_sliding_program, WORK),
    );
}

#[test]
fn no_method_loses_a_run_of_a_feedback_loop() {
    let check = of_programs(random::random_feedback_program, 10 * WORK);
    check_all(1..17, &["pipes", "closed", "non-linear"], check);
}

#[test]
fn no_method_loses_a_run_that_passes_a_quantity_on() {
    check_all(
        0..30,
        &["kept sums"],
        of_programs(random::random_transfer_program, WORK),
    );
}

#[test]
fn no_method_loses_a_run_of_a_network() {
    check_all(0..100, &["Forwards"], of_networks(random::random_network));
}

#[test]
fn no_method_loses_a_run_of_a_network_with_affine_flows() {
    check_all(
        0..50,
        &["pipes"],
        of_networks(random::random_affine_network),
    );
}

#[test]
fn reading_tables_as_ranges_loses_no_run() {
    check_all(0..60, &[], |seed| {
        let text = random::random_table_program(seed);
        let program = program(seed, &text);
        let coarse = crate::verify::tables::coarser(&program).unwrap_or_else(|| program.clone());
        Trial::new(seed, &text, &model(program)).check(&model(coarse), WORK)
    });
}

#[test]
fn respelling_never_turns_one_verdict_into_the_other() {
    check_all(0..100, &["proved", "refuted"], |seed| {
        let text = match seed / 4 % 4 {
            0 => random::random_program(seed),
            _ => random::random_sliding_program(seed),
        };
        respelling::check(seed, &text, program(seed, &text))
    });
}
