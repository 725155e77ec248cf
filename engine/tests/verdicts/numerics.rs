//! True properties that a run in plain floating point violates, and false ones beside them.

use std::sync::Arc;

use hydd_engine::{Answer, Effort, Monitor, Settings, verify};
use hydd_frontend::{Format, Reader, network_from_phaver, program_from_nbac};
use hydd_model::{Model, RunKind};

fn zelus(text: &str, properties: &[&str]) -> Model {
    let mut reader = Reader::default();
    let mut program = reader
        .model(Format::Zelus, "m.zls", text.as_bytes())
        .unwrap();
    reader.ask(&mut program, properties, &[""; 0]).unwrap();
    Model::Program(Arc::new(program))
}

/// The first property is true and must not be refuted. The second is refuted by a simulated run.
fn check(model: &Model) {
    let settings = Settings {
        effort: Effort::Work(5_000_000),
        ..Settings::default()
    };
    let answers = verify(model, &settings, &Monitor::default()).answers;
    assert!(!matches!(answers[0], Answer::Unsafe(_)), "{answers:?}");
    let is_simulated =
        matches!(&answers[1], Answer::Unsafe(own) if own.run.kind == RunKind::Simulated);
    assert!(is_simulated, "{answers:?}");
}

/// The dose is the square root of pi, over 8.
#[test]
fn a_brief_pulse_is_not_stepped_over() {
    let text = "let hybrid main () = (clock, dose) where
        rec der clock = 1.0 init 0.0
        and der dose = exp (-. 64.0 *. (clock -. 3.0) *. (clock -. 3.0)) init 0.0";
    check(&zelus(
        text,
        &["clock >= 7 => dose >= 0.22", "clock >= 7 => dose >= 0.23"],
    ));
}

/// The population is 2.2 at time 39.
#[test]
fn growth_from_a_tiny_value_is_not_lost() {
    let properties = ["age >= 39 => cells >= 1", "age >= 30 => cells >= 1"];
    let program = "let hybrid main () = (age, cells) where
        rec der age = 1.0 init 0.0 and der cells = 3.0 *. cells init 3.4e-51";
    check(&zelus(program, &properties));
    let seed = format!("0.{}34", "0".repeat(50));
    let network = format!(
        "automaton dish contr_var: age, cells; synclabs: none;
        loc growing: while true wait {{ age' == 1 & cells' == 3 * cells }};
        initially: growing & age == 0 & cells == {seed}; end"
    );
    let network = network_from_phaver(&network, &properties).unwrap();
    check(&Model::Network(Arc::new(network)));
}

/// The values are the powers of 1 - sqrt 2, but their errors grow as those of 1 + sqrt 2.
#[test]
fn rounding_errors_that_grow_in_steps_refute_nothing() {
    let text = "let node main () = (n, x) where
        rec n = 0 fby (n + 1) and x = 1.0 fby y
        and y = (1.0 -. sqrt 2.0) fby (x +. 2.0 *. y)";
    check(&zelus(text, &["-1 <= x <= 1", "n < 12 or x > 0"]));
}

fn nbac(text: &str, properties: &[&str]) -> Model {
    Model::Program(Arc::new(program_from_nbac(text, properties).unwrap()))
}

/// The two heights are equal until the gap opens at time 2, and `count` stops there.
#[test]
fn a_form_that_rested_at_zero_leaves_it_when_its_case_switches() {
    let text = "state clock, left, right, count : real; local gap : real;
        definition gap = (if clock < 2 then left else left + 3) - right;
        transition .clock = 1; .left = clock; .right = clock; .count = if gap > 0 then 0 else 1;
        initial clock = 0 and left = 4 and right = 4 and count = 0;";
    check(&nbac(text, &["count <= 3", "count <= 1"]));
}

/// The level drops away at the very instant at which it would reach zero.
#[test]
fn a_level_that_switches_as_it_reaches_zero_does_not_fire() {
    let text = "state rang : bool; clock, drop : real;
        transition .clock = 1; .drop = drop;
          rang' = rang or up(clock - 2 - (if clock * clock < 4 then 0 else drop));
        initial not rang and clock = 0 and drop = 1;";
    check(&nbac(text, &["not rang", "drop <= 2"]));
}
