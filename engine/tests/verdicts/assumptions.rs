//! Proofs that rest on an assumption which ends runs.

use hydd_engine::{Answer, Settings};
use hydd_model::Semantics;

use super::outcome;

/// The warnings on a proof that a battery never runs flat.
fn warnings(assertion: &str) -> Vec<String> {
    let text = format!(
        "state charge : real; input load : real; idle : bool;
        transition .charge = if idle then 0 else -load;
        assertion {assertion}; initial charge = 6;"
    );
    let found = outcome(
        &text,
        &["charge >= 0"],
        Semantics::default(),
        &Settings::default(),
    );
    assert!(matches!(found.answers[0], Answer::Safe));
    found.warnings
}

#[test]
fn an_assumption_on_the_state_is_named_with_the_time_that_it_fails() {
    let found = warnings("load = 2 and not idle and charge > 2");
    assert_eq!(found.len(), 1);
    assert!(
        found[0].contains("`charge > 2`") && found[0].contains("at time 2;"),
        "{found:?}"
    );
}

#[test]
fn conjuncts_that_together_leave_no_input_are_found() {
    let found = warnings("load >= 1 and load <= charge");
    assert!(
        found.len() == 1 && found[0].contains("cannot be met"),
        "{found:?}"
    );
}

#[test]
fn an_assumption_that_always_leaves_a_choice_gives_no_warning() {
    for assertion in [
        "0 <= load and load <= 3 and (idle or charge > 1)",
        "load <= 0 and load >= -charge",
        "load = 0 and charge >= 5",
    ] {
        assert_eq!(warnings(assertion), [""; 0], "{assertion}");
    }
}

#[test]
fn an_assumption_that_cannot_be_examined_is_named() {
    let found = warnings("load <= 0 and load * charge >= -1");
    assert!(
        found.len() == 1 && found[0].contains("is not known"),
        "{found:?}"
    );
}

#[test]
fn a_non_linear_assumption_without_a_solution_is_named() {
    let found = warnings("-1 <= load and load <= 0 and load * load >= 3");
    assert!(
        found.len() == 1 && found[0].contains("load * load"),
        "{found:?}"
    );
    assert_eq!(
        warnings("-1 <= load and load <= 0 and load * load <= 3"),
        [""; 0]
    );
}
