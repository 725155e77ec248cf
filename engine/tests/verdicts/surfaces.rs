//! Flows that run along the surface of a test.

use hydd_engine::{Answer, Effort, Monitor, Settings, reach};
use hydd_frontend::{Format, Reader};
use hydd_model::{Expr, Model, Semantics};

use super::{check, outcome};

/// No run can start from an irrational `root`, so only the proof answers.
fn assert_unproved(text: &str, property: &str) {
    let text = text.replacen("state", "state root : real;", 1).replacen(
        "initial",
        "initial root * root = 3 and",
        1,
    );
    let settings = Settings {
        effort: Effort::Work(50_000_000),
        ..Settings::default()
    };
    let answers = outcome(&text, &[property], Semantics::default(), &settings).answers;
    assert!(matches!(answers[0], Answer::Unknown { .. }), "{answers:?}");
}

fn hopper(full: &str, over: &str) -> String {
    format!(
        "state tall, wide : bool; grain, lost, rim : real; local side, lid : real;
        definition side = if tall then 5 else 2; lid = if wide then 1 else 3;
        transition .grain = if {full} then 0 else 2; .lost = if {over} then 2 else 0;
        initial grain = 1 and lost = 0 and rim = 4;"
    )
}

#[test]
fn tests_of_one_surface_switch_together_in_any_spelling() {
    for (full, over) in [
        ("grain > side + lid", "grain > lid + side"),
        ("grain > side * lid", "2 * lid * side < 2 * grain"),
        ("grain > 4", "grain > rim"),
        ("grain > 4", "(if grain > 4 then 9 else 0) > grain"),
    ] {
        check(&hopper(full, over), &["grain >= 1"], &["lost <= 3"]);
        assert_unproved(&hopper(full, over), "lost <= 3");
    }
}

const HOIST: &str = "state height, speed, clock : real;
    transition .height = speed; .speed = if height <= 3 then PUSH else 0; .clock = 1;
    initial height = 3 and speed = 0 and clock = 0;";

#[test]
fn a_push_through_the_second_derivative_follows_the_case_beyond() {
    let text = HOIST.replace("PUSH", "2");
    check(&text, &["height >= 3"], &["clock <= 1 or speed > 0"]);
    assert_unproved(&text, "clock <= 1 or speed > 0");
}

/// The push turns round at time 1, and the hoist then sinks.
#[test]
fn a_push_that_fades_is_not_followed_for_ever() {
    let text = HOIST.replace("PUSH", "1 - clock");
    let settings = Settings {
        effort: Effort::Work(20_000_000),
        ..Settings::default()
    };
    let property = ["clock <= 2 or height < 3"];
    let answers = outcome(&text, &property, Semantics::default(), &settings).answers;
    assert!(!matches!(answers[0], Answer::Unsafe(_)), "{answers:?}");
}

#[test]
fn a_long_table_of_rates_holds_the_flow_on_its_last_surface() {
    let table: String = (0..130)
        .map(|row| format!("if grain <= {row}/10 then {} else ", 1 + row % 3))
        .collect();
    let text = format!(
        "state grain, lost : real;
        transition .grain = {table} 0; .lost = if grain > 129/10 then 1 else 0;
        initial grain = 12 and lost = 0;"
    );
    check(&text, &[], &["lost = 0 or grain > 129/10"]);
}

/// At depth 2 the own case pushes up and the upper one pushes back, so the lower one has the say.
#[test]
fn an_onset_sees_the_side_that_a_third_case_sends_the_flow_to() {
    let text = "model Main(simulator) = initially depth = 5, depth' = 0, alarm = 0
        always if depth == 2 then depth' = 3 else depth' = -2,
        if depth < 2 then alarm+ = 1 noelse";
    let program = Reader::default()
        .model(Format::Acumen, "m.acm", text.as_bytes())
        .unwrap();
    let alarm = program.variables.named("alarm").unwrap();
    let found = reach(
        &Model::Program(program.into()),
        &[alarm],
        &Monitor::default(),
    );
    let raised = |expr: &Expr| expr.as_variable().map(|_| Expr::int(1));
    assert!(
        found
            .bounds
            .iter()
            .all(|bound| bound.substitute(raised) == Expr::bool(true))
    );
    assert!(!found.bounds.is_empty());
}
