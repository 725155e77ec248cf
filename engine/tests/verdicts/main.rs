//! Small programs whose verdicts follow from one rule of the semantics each. The verdicts are
//! model-labelled.

mod assumptions;
mod numerics;
mod surfaces;

use std::sync::Arc;

use hydd_engine::{Answer, Effort, Engine, Monitor, Outcome, Settings, reach, verify};
use hydd_frontend::program_from_nbac;
use hydd_model::{CrossingRule, Model, Semantics, ratio};

fn outcome(text: &str, properties: &[&str], semantics: Semantics, settings: &Settings) -> Outcome {
    let mut program = program_from_nbac(text, properties).unwrap();
    program.semantics = semantics;
    verify(
        &Model::Program(Arc::new(program)),
        settings,
        &Monitor::default(),
    )
}

fn check_under(semantics: Semantics, text: &str, safe: &[&str], unsafe_: &[&str]) {
    let properties = [safe, unsafe_].concat();
    let answers = outcome(text, &properties, semantics, &Settings::default()).answers;
    for (property, answer) in properties.iter().zip(answers) {
        let expected = if safe.contains(property) {
            matches!(answer, Answer::Safe)
        } else {
            matches!(answer, Answer::Unsafe(_))
        };
        assert!(expected, "{property}: {answer:?}");
    }
}

fn check(text: &str, safe: &[&str], unsafe_: &[&str]) {
    check_under(Semantics::default(), text, safe, unsafe_);
}

fn under(rule: CrossingRule) -> Semantics {
    Semantics {
        rule,
        epsilon: ratio(1, 4),
        ..Semantics::default()
    }
}

const LIFT: &str = "state rising : bool; h : real; trips : int;
    transition
      rising' = if up(h - 7) then false else if up(1 - h) then true else rising;
      trips' = if up(h - 7) then trips + 1 else trips;
      .h = if rising then 3 else -2;
    initial rising and h = 4 and trips = 0;";

#[test]
fn every_crossing_is_urgent_and_its_surface_is_reached() {
    check(
        LIFT,
        &["1 <= h <= 7", "not rising => trips >= 1"],
        &["h < 7", "h > 1", "trips < 40"],
    );
}

#[test]
fn the_crossing_rule_overshoots_by_at_most_epsilon() {
    check_under(
        under(CrossingRule::Crossing),
        LIFT,
        &["0.75 <= h <= 7.25"],
        &["h <= 7.2"],
    );
}

#[test]
fn only_some_rules_fire_on_leaving_zero() {
    let text = "state seen : bool; x : real; transition seen' = seen or up(x); .x = 2; initial not seen and x = 0;";
    check(text, &["not seen"], &[]);
    for rule in [
        CrossingRule::Crossing,
        CrossingRule::AtZero,
        CrossingRule::Either,
    ] {
        check_under(under(rule), text, &["x > 1 => seen"], &["not seen"]);
    }
}

#[test]
fn a_reset_over_a_level_fires_unless_discrete_crossings_are_off() {
    let text = "state hit : bool; t, y : real;
        transition y' = if up(t - 2) then 9 else y; hit' = hit or up(y - 3); .t = 1;
        initial not hit and t = 0 and y = 0;";
    check(text, &["t > 2 => hit"], &["y = 9 => hit", "t < 3"]);
    check_under(
        Semantics {
            discrete_crossings: false,
            ..Semantics::default()
        },
        text,
        &["not hit"],
        &["t < 3"],
    );
}

#[test]
fn crossings_that_coincide_are_active_in_one_step() {
    let text = "state both, alone : bool; a, b : real;
        transition both' = both or (up(a - 6) and up(b - 3)); alone' = alone or (up(a - 6) and not up(b - 3));
          .a = 2; .b = 1;
        initial not both and not alone and a = 0 and b = 0;";
    check(text, &["not alone", "a > 6 => both"], &["not both"]);
}

#[test]
fn a_guard_and_a_reset_see_one_value_of_an_input_under_up() {
    let text = "state done : bool; x, seen : real; input e : real;
        transition done' = done or up(x + e - 5); seen' = if up(x + e - 5) and not done then e else seen;
          .x = if done then 0 else 1;
        assertion 0 <= e and e <= 2; initial not done and x = 0 and seen = 0;";
    check(
        text,
        &["done => x + seen = 5", "x <= 5"],
        &["done => x > 3", "done => x < 5"],
    );
}

#[test]
fn time_goes_on_where_a_flow_saturates() {
    let text = "state source, sink, t : real;
        transition .source = if source >= 0 then -1 else 0; .sink = if source >= 0 then 1 else 0; .t = 1;
        initial source = 4 and sink = 0 and t = 0;";
    check(text, &["source + sink = 4", "source >= 0"], &["t <= 10"]);
}

#[test]
fn opposed_cases_do_not_prove_that_time_stops() {
    let text = "state x, t : real; transition .x = if x < 0 then 1 else -1; .t = 1; initial x = -1 and t = 0;";
    check(text, &["x <= 0"], &[]);
    check_never_proved(text, "t <= 5");
}

#[test]
fn an_affine_flow_is_bounded_by_its_equilibrium() {
    let text = "state v : real; input push : real; transition .v = push - 2 * v;
        assertion 2 <= push and push <= 10; initial v = 3;";
    check(text, &["1 <= v <= 5"], &["v <= 4.9"]);
}

#[test]
fn a_damped_rotation_is_proved_by_a_flowpipe() {
    let text = "state x, v : real; transition .x = v; .v = -4 * x - v; initial x = 1 and v = 0;";
    check(text, &["-0.5 <= x <= 1.01"], &["x >= -0.4"]);
}

#[test]
fn a_discrete_program_wraps_its_bounded_integers() {
    let text = "state small : uint[3]; wide : uint[16];
        transition small' = small + uint[3](2); wide' = wide - uint[16](1);
        initial small = uint[3](1) and wide = uint[16](1);";
    check(text, &["small <> 4", "wide >= 0"], &["wide < 65535"]);
}

#[test]
fn a_product_is_bounded_by_the_ranges_of_its_factors() {
    let text = "state a, b, p : real; input u : real;
        transition a' = u; b' = a; p' = a * b;
        assertion 1 <= u and u <= 3; initial a = 1 and b = 1 and p = 1;";
    check(text, &["1 <= p <= 9"], &["p < 9"]);
}

#[test]
fn a_run_that_needs_one_exact_input_and_dwell_time_is_found() {
    let text = "state armed : bool; t, x : real; input go : bool; rate : real;
        transition armed' = armed or (go and t = 17/7 and x = 13/3); .t = 1; .x = rate;
        assertion 0 <= rate and rate <= 5; initial not armed and t = 0 and x = 0;";
    check(text, &[], &["not armed"]);
}

#[test]
fn one_state_in_two_to_the_sixty_four_is_found() {
    let bits = || (1..=64).map(|index| format!("b{index}"));
    let updates: String = (1..=64)
        .map(|index| format!("b{index}' = b{};", index - 1))
        .collect();
    let text = format!(
        "state {} : bool; input b0 : bool; transition {updates} initial not {};",
        bits().collect::<Vec<_>>().join(", "),
        bits().collect::<Vec<_>>().join(" and not ")
    );
    let code = bits().zip(0..).map(|(bit, index)| {
        if index * index % 7 < 2 {
            bit
        } else {
            format!("not {bit}")
        }
    });
    check(
        &text,
        &[],
        &[&format!("not ({})", code.collect::<Vec<_>>().join(" and "))],
    );
}

#[test]
fn twin_counters_stay_equal_without_counting_to_the_end() {
    let counter = |name: char| {
        (0..40).map(move |bit| {
            let carry: String = (0..bit)
                .map(|lower| format!(" and {name}{lower}"))
                .collect();
            format!("{name}{bit}' = {name}{bit} xor (tick{carry});")
        })
    };
    let names: Vec<String> = (0..40)
        .flat_map(|bit| [format!("a{bit}"), format!("b{bit}")])
        .collect();
    let updates: String = counter('a').chain(counter('b')).collect();
    let text = format!(
        "state {} : bool; input tick : bool; transition {updates} initial not {};",
        names.join(", "),
        names.join(" and not ")
    );
    let equal: Vec<String> = (0..40).map(|bit| format!("a{bit} = b{bit}")).collect();
    check(&text, &[&equal.join(" and ")], &[]);
}

#[test]
fn coupled_rooms_bound_each_other() {
    let flows: String = (0..12)
        .map(|room| format!(".r{room} = r{} - r{room};", (room + 1) % 12))
        .collect();
    let bounds: Vec<String> = (0..12)
        .map(|room| format!("10 <= r{room} and r{room} <= 20"))
        .collect();
    let names: Vec<String> = (0..12).map(|room| format!("r{room}")).collect();
    let text = format!(
        "state {} : real; transition {flows} initial {};",
        names.join(", "),
        bounds.join(" and ")
    );
    check(&text, &[&bounds.join(" and ")], &[]);
}

#[test]
fn the_explicit_engine_agrees() {
    let settings = Settings {
        engine: Engine::Explicit,
        ..Settings::default()
    };
    let answers = outcome(
        LIFT,
        &["1 <= h <= 7", "h < 7"],
        Semantics::default(),
        &settings,
    )
    .answers;
    assert!(matches!(answers[..], [Answer::Safe, Answer::Unsafe(_)]));
}

#[test]
fn reach_gives_tight_bounds() {
    let program = Arc::new(program_from_nbac(LIFT, &[]).unwrap());
    let bounds = reach(&Model::Program(program.clone()), &[], &Monitor::default()).bounds;
    let bounds: Vec<String> = bounds
        .iter()
        .map(|bound| bound.text(&program.variables))
        .collect();
    assert_eq!(bounds, ["h >= 1", "h <= 7", "trips >= 0"]);
}

#[test]
fn a_model_with_no_initial_state_is_warned_of() {
    let text = "state x : real; transition .x = 1; initial x > 1 and x < 0;";
    let warnings = outcome(text, &["x = 5"], Semantics::default(), &Settings::default()).warnings;
    assert!(warnings[0].contains("no initial state"));
}

/// The properties are false, though the search may not show it.
fn check_never_proved(text: &str, property: &str) {
    let program = program_from_nbac(text, &[property]).unwrap();
    let answers = verify(
        &Model::Program(Arc::new(program)),
        &Settings {
            effort: Effort::Work(150_000_000),
            ..Settings::default()
        },
        &Monitor::default(),
    )
    .answers;
    assert!(!matches!(answers[0], Answer::Safe), "{property}");
}

#[test]
fn a_flowpipe_goes_on_where_a_derivative_changes_sign() {
    let text =
        "state p, q : real; transition .p = q + p / 5000000; .q = -p; initial p = 2 and q = 2;";
    check_never_proved(text, "p >= -4000");
}

#[test]
fn packs_that_test_each_other_do_not_stop_time_for_each_other() {
    let text = "state p, q : real;
        transition .p = if p <= q then 9000000 - p / 1000000 else 0; .q = if q <= p then 9000000 - q / 1000000 else 0;
        initial p = 0 and q = 0;";
    check_never_proved(text, "p <= 8000000000000 and q <= 8000000000000");
}

#[test]
fn a_flow_can_follow_a_surface_that_an_input_moves() {
    let text = "state p, t : real; input aim : real;
        transition .t = 1; .p = if p <= aim then 2 else 0; assertion aim = 2 * t; initial p = 0 and t = 0;";
    check_never_proved(text, "t <= 3");
}

#[test]
fn a_crossing_that_a_flow_arms_again_fires_for_ever() {
    let answers = outcome(
        LIFT,
        &["trips <= 1000000"],
        Semantics::default(),
        &Settings {
            effort: Effort::Work(100_000_000),
            ..Settings::default()
        },
    )
    .answers;
    assert!(!matches!(answers[0], Answer::Safe));
}

#[test]
fn a_long_table_is_read_as_its_range_where_that_is_enough() {
    let table = |cases: usize, by: &str| -> String {
        let case = |at| format!("if {by} < {at} then {} else ", 1 + at % 5);
        (0..cases).map(case).collect::<String>() + "1"
    };
    let long = format!(
        "state x, t : real; n : int; transition .t = 1; .x = {}; n' = {};
         initial x = 0 and t = 0 and n = 1;",
        table(400, "x"),
        table(400, "t")
    );
    check(&long, &["t <= x <= 5 * t", "1 <= n <= 5"], &[]);
    let counter = format!(
        "state k, n : int; transition k' = k + 1; n' = {}; initial k = 0 and n = 1;",
        table(130, "k")
    );
    check(&counter, &["k = 1 => n = 2"], &["n <= 4"]);
}

/// `count` equations, each of which passes the amount `given` on to the next number in a ring.
fn ring(
    count: usize,
    equation: impl Fn(usize, String) -> String,
    given: impl Fn(usize) -> String,
) -> String {
    let change = |at| format!("{} - {}", given((at + count - 1) % count), given(at));
    (0..count).map(|at| equation(at, change(at))).collect()
}

fn each(count: usize, part: impl Fn(usize) -> String, between: &str) -> String {
    Vec::from_iter((0..count).map(part)).join(between)
}

#[test]
fn a_sum_is_kept_by_transfers_that_cancel() {
    let given = |at| format!("(if m{at} and q{at} > 0 then 1 else 0)");
    let steps = ring(
        24,
        |at, change| format!("q{at}' = q{at} + {change};"),
        given,
    );
    let flows = ring(
        24,
        |at, change| format!(".q{at} = {change};"),
        |at| format!("(if m{at} then q{at} else 0)"),
    );
    let names = |prefix: &str, between| each(24, |at| format!("{prefix}{at}"), between);
    let model = |moves: &str| {
        format!(
            "state {} : real; input {} : bool; transition {moves} initial {} = 1;",
            names("q", ", "),
            names("m", ", "),
            names("q", " = 1 and ")
        )
    };
    let total = |bound| format!("{} {bound}", names("q", " + "));
    check(&model(&steps), &[&total("= 24")], &[&total("<= 23")]);
    check(&model(&flows), &[&total("= 24")], &[]);
    let leaking = model(&steps.replace("q0' = q0", "q0' = q0 - (if m5 then 1 else 0)"));
    check(
        &leaking,
        &[&total("<= 24")],
        &[&total(">= 24"), &total("= 24")],
    );
}

#[test]
fn a_sum_over_many_packs_is_bounded_by_their_ranges() {
    let tank = |at| {
        format!(
            "b{at}' = if up(x{at} - 3) then false else if up(1 - x{at}) then true else b{at};
             .x{at} = if b{at} then {} else -1;",
            at + 1
        )
    };
    let names = |prefix: &str, between| each(24, |at| format!("{prefix}{at}"), between);
    let text = format!(
        "state {} : bool; {} : real; transition {} initial {} and {} = 2;",
        names("b", ", "),
        names("x", ", "),
        each(24, tank, ""),
        names("b", " and "),
        names("x", " = 2 and ")
    );
    let total = names("x", " + ");
    check(
        &text,
        &[&format!("24 <= {total} <= 72")],
        &[&format!("{total} <= 50")],
    );
}

#[test]
fn a_sampled_controller_is_followed_from_sample_to_sample() {
    let text = "state x, u, c : real;
        transition .c = 1; .x = u; c' = if up(c - 1) then 0 else c;
          u' = if up(c - 1) then -3 * x / 2 else u;
        initial x = 4 and u = 0 and c = 0;";
    check(text, &["-2 <= x <= 4"], &["x > -2", "u <= 2.9"]);
}

#[test]
fn a_fault_that_needs_one_input_among_many_is_found() {
    let others = each(40, |at| format!("r{at}"), " or ");
    let text = format!(
        "state n : int; input own, {} : bool;
         transition n' = if own and not ({others}) then n + 1 else 0; initial n = 0;",
        others.replace(" or", ",")
    );
    let program = program_from_nbac(&text, &["n < 5"]).unwrap();
    let model = Model::Program(Arc::new(program));
    let mut falsifier = hydd_engine::Falsifier::new(&model);
    assert!((0..6).any(|_| !falsifier.round(&[0], &|| false).is_empty()));
}
