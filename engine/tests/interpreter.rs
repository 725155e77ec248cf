//! What the interpreter does with small programs whose runs can be worked out on paper.

use std::collections::BTreeMap;

use hydd_engine::{Halt, Simulated, Simulation, simulate};
use hydd_frontend::program_from_nbac;
use hydd_model::{
    CrossingId, CrossingRule, Expr, Program, RunKind, StepKind, Value, VarId, decimal_or_fraction,
    integer, ratio,
};

fn program(text: &str) -> Program {
    program_from_nbac(text, &[]).unwrap()
}

fn with_inputs(program: &Program, until: i64, inputs: &[(&str, &[(i64, i64)])]) -> Simulated {
    let signal = |&(name, points): &(&str, &[(i64, i64)])| {
        let point = |&(time, value): &(i64, i64)| (integer(time), Value::Number(integer(value)));
        (
            program.variables.named(name).unwrap(),
            points.iter().map(point).collect(),
        )
    };
    let simulation = Simulation {
        until: integer(until),
        period: integer(until),
        inputs: inputs.iter().map(signal).collect::<BTreeMap<_, _>>(),
        seed: None,
    };
    simulate(program, &simulation, &|| false).unwrap()
}

fn run(program: &Program, until: i64) -> Simulated {
    with_inputs(program, until, &[])
}

/// Each jump as its time and the crossings that fired.
fn jumps(simulated: &Simulated) -> Vec<String> {
    let jumps = simulated
        .run
        .steps
        .iter()
        .filter(|step| step.by == StepKind::Jump);
    jumps
        .map(|step| {
            let fired: Vec<u32> = step.fired.iter().map(|id| id.0).collect();
            format!("{} {fired:?}", decimal_or_fraction(&step.time))
        })
        .collect()
}

fn last(program: &Program, simulated: &Simulated, name: &str) -> String {
    let id = program.variables.named(name).unwrap();
    simulated.run.steps.last().unwrap().values[id.index()].text(&program.variables[id].ty)
}

fn halt(simulated: &Simulated) -> Option<Halt> {
    simulated.halt.as_ref().map(|(halt, _)| *halt)
}

fn under_each_rule(text: &str, until: i64) -> [Vec<String>; 4] {
    use CrossingRule::{AtZero, Contact, Crossing, Either};
    [Contact, Crossing, AtZero, Either].map(|rule| {
        let mut program = program(text);
        (program.semantics.rule, program.semantics.epsilon) = (rule, ratio(1, 10));
        jumps(&run(&program, until))
    })
}

fn counter(start: i64, rate: i64) -> String {
    format!(
        "state k : int; h : real; transition k' = if up(h) then k + 1 else k; .h = {rate};
        initial k = 0 and h = {start};"
    )
}

#[test]
fn a_level_that_rises_through_zero_fires_as_each_rule_says() {
    let [contact, crossing, at_zero, either] = under_each_rule(&counter(-4, 2), 5);
    assert_eq!(contact, ["2 [0]"]);
    assert_eq!(crossing, ["2.05 [0]"]);
    assert_eq!(at_zero, ["2 [0]", "2 [0]"]);
    assert_eq!(either, ["2 [0]", "2.05 [0]"]);
}

#[test]
fn a_start_on_the_surface_is_no_contact() {
    let [contact, crossing, at_zero, either] = under_each_rule(&counter(0, 1), 5);
    assert!(contact.is_empty());
    assert_eq!(
        [crossing, at_zero, either],
        [["0.1 [0]"], ["0 [0]"], ["0.1 [0]"]]
    );
    assert!(
        under_each_rule(&counter(0, -1), 5)
            .iter()
            .all(Vec::is_empty)
    );
}

const LEAP: &str = "state k : int; c, h : real;
    transition h' = if up(c - 2) then 7 else h; k' = if up(h - 3) then k + 1 else k; .c = 1;
    initial k = 0 and c = 0 and h = 0;";

#[test]
fn a_step_over_a_surface_fires_at_once_unless_discrete_crossings_are_off() {
    let [contact, crossing, ..] = under_each_rule(LEAP, 4);
    assert_eq!(contact, ["2 [0]", "2 [1]"]);
    assert_eq!(crossing, ["2.1 [0]", "2.1 [1]"]);
    let mut deaf = program(LEAP);
    deaf.semantics.discrete_crossings = false;
    assert_eq!(jumps(&run(&deaf, 4)), ["2 [0]"]);
}

#[test]
fn only_events_at_the_very_same_time_share_a_step() {
    let program = program(
        "state seen : bool; a, b : real;
        transition seen' = seen or up(a - 1) or up(b - 3) or up(b - 3.000000000003); .a = 1; .b = 3;
        initial not seen and a = 0 and b = 0;",
    );
    assert_eq!(jumps(&run(&program, 2)), ["1 [0, 1]", "1.000000000001 [2]"]);
}

fn two_cases(test: &str, beyond: i64) -> Program {
    program(&format!(
        "state h, spill : real;
        transition .h = if h {test} 4 then 2 else {beyond}; .spill = if h {test} 4 then 0 else 1;
        initial h = 0 and spill = 0;"
    ))
}

#[test]
fn a_flow_passes_into_the_next_case_or_runs_along_the_surface() {
    for test in ["<", "<="] {
        for (beyond, height) in [(3, "13"), (0, "4")] {
            let program = two_cases(test, beyond);
            let simulated = run(&program, 5);
            assert_eq!(last(&program, &simulated, "h"), height);
            assert_eq!(last(&program, &simulated, "spill"), "3");
        }
        assert_eq!(
            run(&two_cases(test, -1), 5).halt,
            Some((Halt::Sliding, integer(2)))
        );
    }
}

#[test]
fn a_flow_does_not_run_along_a_surface_if_the_push_may_end() {
    let program = program(
        "state h, v : real; transition .h = if h <= 0 then v else 0; .v = -1; initial h = 0 and v = 1;",
    );
    assert_eq!(halt(&run(&program, 5)), Some(Halt::Sliding));
}

#[test]
fn an_input_under_up_moves_in_a_straight_line_and_any_other_jumps() {
    let program = program(
        "state got, sum : real; input level, feed : real;
        transition got' = if up(level - 1) then level + feed else got; .sum = feed;
        initial got = 0 and sum = 0;",
    );
    let inputs: [(&str, &[_]); 2] = [("level", &[(0, 0), (6, 2)]), ("feed", &[(0, 1), (2, 5)])];
    let simulated = with_inputs(&program, 4, &inputs);
    assert_eq!(jumps(&simulated), ["3 [0]"]);
    assert_eq!(last(&program, &simulated, "got"), "6");
    assert_eq!(last(&program, &simulated, "sum"), "12");
}

#[test]
fn open_inputs_follow_an_assertion_on_the_state_and_given_ones_do_not() {
    let program = program(
        "state c, h : real; input u : real; transition .c = 1; .h = u;
        assertion if c <= 1 then u = 1 else u = 4; initial c = 0 and h = 0;",
    );
    assert_eq!(last(&program, &run(&program, 3), "h"), "9");
    let insisting = with_inputs(&program, 3, &[("u", &[(0, 1)])]);
    assert_eq!(insisting.halt, Some((Halt::Assertion, integer(1))));
}

#[test]
fn a_given_ramp_ends_the_run_where_it_leaves_the_assertion() {
    let program = program(
        "state seen : bool; input e : real; transition seen' = seen or up(e - 9);
        assertion e <= 2; initial not seen;",
    );
    let simulated = with_inputs(&program, 4, &[("e", &[(0, 0), (3, 6)])]);
    assert_eq!(simulated.halt, Some((Halt::Assertion, integer(1))));
}

#[test]
fn urgency_forces_a_step() {
    let mut program =
        program("state c : real; transition c' = if c >= 3 then 0 else c; .c = 1; initial c = 0;");
    program.urgent = Expr::int(3).at_most(&Expr::var(VarId(0)));
    assert_eq!(jumps(&run(&program, 7)), ["3 []", "6 []"]);
}

#[test]
fn runs_that_cannot_go_on_say_why() {
    let first = CrossingId(0);
    let cases = [
        (
            "a' = if up(a - b) then 0 else a; b' = if up(a - b) then b / 3 else b; .a = 1;",
            Halt::Zeno(first),
        ),
        (
            "a' = if up(a - 1) then -1 else if up(-1 - a) then 1 else a; .a = 1;",
            Halt::Cascade(Some(first)),
        ),
        (
            "b' = if up(a - 1) then 1 / (a - b) else b; .a = 1;",
            Halt::DivisionByZero,
        ),
        (
            "b' = if up(if a > 1 then 1 else -1) then 0 else b; .a = 1;",
            Halt::Leap(first),
        ),
        (".b = b * b;", Halt::Overflow),
        // The level is 1/2 - t + t^2/2 below zero, and only touches it.
        (
            "b' = if up(a - 1/2) then 0 else b; .a = b; .b = -1;",
            Halt::Uncertain(Some(first)),
        ),
        // The level comes ever closer to zero and never gets there.
        (
            "a' = if up(-b) then 1 else a; .b = -20 * b;",
            Halt::Uncertain(Some(first)),
        ),
    ];
    for (equations, expected) in cases {
        let text = format!("state a, b : real; transition {equations} initial a = 0 and b = 1;");
        assert_eq!(
            halt(&run(&program(&text), 5)),
            Some(expected),
            "{equations}"
        );
    }
}

#[test]
fn integration_matches_closed_forms_and_leaves_clocks_exact() {
    let program = program(
        "state decay, sine, cosine, late, clock : real;
        transition .decay = -decay; .sine = cosine; .cosine = -sine; .clock = 1/3;
            .late = clock * clock * clock * late;
        initial decay = 1 and sine = 0 and cosine = 1 and clock = 0 and late = 1;",
    );
    let simulated = run(&program, 4);
    assert_eq!(simulated.run.kind, RunKind::Simulated);
    assert_eq!(last(&program, &simulated, "clock"), "4/3");
    let late = (256.0_f64 / 108.0).exp();
    for (name, expected) in [
        ("decay", (-4.0_f64).exp()),
        ("sine", 4.0_f64.sin()),
        ("late", late),
    ] {
        let value: f64 = last(&program, &simulated, name).parse().unwrap();
        assert!((value - expected).abs() < 1e-7, "{name} = {value}");
    }
}

#[test]
fn a_brief_excursion_over_a_surface_is_not_missed() {
    let program = program(
        "state k : int; s, c : real;
        transition k' = if up(s - 0.9999) then k + 1 else k; .s = c; .c = -s;
        initial k = 0 and s = 0 and c = 1;",
    );
    assert_eq!(last(&program, &run(&program, 100), "k"), "16");
}

#[test]
fn bounces_that_pile_up_are_zeno_behaviour() {
    let program = program(
        "state h, v : real; transition v' = if up(-h) then -0.6 * v else v; .h = v; .v = -2;
        initial h = 1 and v = 0;",
    );
    let (halt, time) = run(&program, 10).halt.unwrap();
    assert_eq!(halt, Halt::Zeno(CrossingId(0)));
    assert!(ratio(399, 100) < time && time < integer(4));
}

#[test]
fn integrated_events_that_cannot_be_ordered_are_joined_and_noted() {
    let program = program(
        "state seen : bool; a, b : real;
        transition seen' = seen or up(a - 1) or up(b - 1); .a = 2 - a; .b = 2 - b;
        initial not seen and a = 0 and b = 0;",
    );
    let simulated = run(&program, 2);
    assert!(
        jumps(&simulated)[0].starts_with("0.693147") && jumps(&simulated)[0].ends_with("[0, 1]")
    );
    assert!(simulated.first_tie.is_some());
}

/// The first crossing is at log 2, and a sample comes a billionth before or after it.
#[test]
fn a_sample_next_to_a_crossing_does_not_stop_the_run() {
    let program = program(
        "state x : real; transition .x = -x; x' = if up(1 - x) then 2 else x; initial x = 2;",
    );
    let network = hydd_frontend::network_from_phaver(
        "automaton a contr_var: x; synclabs: fill; loc l: while x >= 1 wait { x' == -x };
        when x <= 1 sync fill do { x' == 2 } goto l; initially: l & x == 2; end",
        &[],
    );
    let network = network.unwrap();
    for period in [
        693_147_180,
        693_147_182,
        693_147_160,
        693_147_200,
        70_000_000,
    ] {
        let simulation = Simulation {
            until: integer(200),
            period: ratio(period, 1_000_000_000),
            inputs: BTreeMap::new(),
            seed: None,
        };
        let runs = [
            simulate(&program, &simulation, &|| false),
            simulate(&network, &simulation, &|| false),
        ];
        for run in runs.map(Result::unwrap) {
            assert_eq!((halt(&run), jumps(&run).len()), (None, 288), "{period}");
        }
    }
}

#[test]
fn repeated_squaring_stops_at_the_limit_on_numbers() {
    let names: Vec<String> = (0..50).map(|power| format!("s{power}")).collect();
    let square = |pair: &[String]| format!("{1} = {0} * {0};", pair[0], pair[1]);
    let text = format!(
        "state x : real; local {} : real; definition s0 = x + 2; {}
        transition .x = s49; initial x = 1; invariant x >= 1;",
        names.join(", "),
        names.windows(2).map(square).collect::<String>()
    );
    let program = program(&text);
    assert_eq!(halt(&run(&program, 1)), Some(Halt::Overflow));
    let model = hydd_model::Model::Program(program.into());
    let outcome = hydd_engine::verify(&model, &Default::default(), &Default::default());
    assert!(matches!(outcome.answers[0], hydd_engine::Answer::Safe));
}
