//! What Acumen models mean, shown by properties that hold and properties that fail. The verdicts
//! are model-labelled.

use hydd::{ExportOptions, Format, Limits, Options, Report, Target, Verdict};

fn verified(text: &str, options: &Options) -> Report {
    let model =
        hydd::parse(text, Format::Acumen, options).unwrap_or_else(|error| panic!("{error}"));
    hydd::verify(&model, &Limits::default())
}

#[track_caller]
fn check(text: &str, holding: &[&str], failing: &[&str]) {
    for (properties, expected) in [(holding, Verdict::Safe), (failing, Verdict::Unsafe)] {
        for property in properties {
            let report = verified(text, &Options::default().safe(*property));
            assert_eq!(report.verdict(), expected, "{report}");
        }
    }
}

/// A main model with the time `t`, and these declarations and statements.
fn timed(initially: &str, always: &str) -> String {
    format!("model Main(simulator) = initially t = 0, t' = 1, {initially} always t' = 1, {always}")
}

/// The numbers of locations and of transitions of the export.
fn sizes(text: &str, options: &Options) -> (usize, usize) {
    let model = hydd::parse(text, Format::Acumen, options).unwrap();
    let export = hydd::export(
        &model,
        &ExportOptions::new(Target::Json),
        &Limits::default(),
    )
    .unwrap();
    let automaton: serde_json::Value = serde_json::from_str(export.text()).unwrap();
    let count = |key: &str| automaton[key].as_array().unwrap().len();
    (count("locations"), count("transitions"))
}

const LOCK: &str = include_str!("../examples/lock.acm");
const CARTS: &str = include_str!("../examples/carts.acm");

#[test]
fn the_examples_have_the_verdicts_of_their_comments() {
    for text in [LOCK, CARTS] {
        assert_eq!(verified(text, &Options::default()).verdict(), Verdict::Safe);
    }
    check(
        LOCK,
        &["phase == \"Closing\" => wait == 2"],
        &["passages <= 2", "phase ~= Closing"],
    );
    check(CARTS, &["5 <= east.x <= 8"], &["gap > 1"]);
}

#[test]
fn a_tolerance_binds_tighter_than_a_product() {
    let text = timed("mass = 10 * 5 +/- 0.5", "");
    check(&text, &["45 <= mass <= 55"], &["mass <= 54", "mass >= 46"]);
}

#[test]
fn a_string_may_end_in_a_backslash() {
    let text = timed(
        r#"folder = "C:\", n = 0"#,
        r#"if folder == "C:\" then n+ = 1 noelse"#,
    );
    check(&text, &["t > 0 => n == 1"], &["n == 0"]);
}

#[test]
fn assignments_are_simultaneous() {
    let text = timed(
        "a = 1, b = 2",
        "if t >= 1 then a+ = b, b+ = a, t+ = 0 noelse",
    );
    check(&text, &["a + b == 3", "t <= 1"], &["a == 1"]);
}

#[test]
fn assignments_repeat_until_nothing_changes_and_every_round_counts() {
    let text = timed("n = 0", "if n < 3 then n+ = n + 1 noelse");
    check(&text, &["n <= 3", "t > 0 => n == 3"], &["n ~= 2", "t <= 5"]);
}

#[test]
fn an_assignment_that_changes_nothing_lets_time_pass() {
    let text = timed("late = false", "if t >= 1 then late+ = true noelse");
    check(&text, &["t > 1 => late", "late => t >= 1"], &["t <= 7"]);
}

#[test]
fn only_the_first_case_that_holds_is_active() {
    let text = timed(
        "n = 0",
        "if t >= 2 then n+ = 2 elseif t >= 1 then n+ = 1 noelse",
    );
    check(
        &text,
        &["t > 2 => n == 2", "1 < t < 2 => n == 1"],
        &["n < 2"],
    );
}

#[test]
fn a_condition_that_holds_for_one_instant_is_not_missed() {
    let text = timed("seen = false", "if t == 3 then seen+ = true noelse");
    check(&text, &["t > 3 => seen"], &["t <= 4"]);
}

#[test]
fn a_strict_condition_acts_on_its_boundary() {
    let text = timed("n = 0", "if t > 2 then t+ = 0, n+ = n + 1 noelse");
    check(&text, &["t <= 2"], &["n <= 2"]);
}

#[test]
fn a_strict_condition_does_not_act_if_the_flow_turns_back() {
    let always = "if up then x' = 1 else x' = -1, if x >= 5 then up+ = false noelse,
        if x > 5 then alarm+ = true noelse";
    check(
        &timed("x = 0, x' = 0, up = true, alarm = false", always),
        &["not alarm"],
        &["x >= -1"],
    );
}

#[test]
fn what_a_strict_condition_did_is_not_undone_on_its_boundary() {
    for always in [
        "if t > 1 then late+ = true else late+ = false",
        "late+ = t > 1",
        "if t > 1 then late+ = true noelse, if late && t <= 1 then t+ = 0 noelse",
    ] {
        check(
            &timed("late = false", always),
            &["t > 1 => late", "late => t >= 1"],
            &["t <= 2"],
        );
    }
    let text = timed("x = 0, x' = 0", "if t == 1 then x'+ = 5 else x' = 1");
    check(&text, &["x == t"], &["t <= 2", "x' <= 1"]);
}

#[test]
fn a_strict_condition_goes_by_a_higher_derivative() {
    let text = |force| {
        timed(
            "x = 0, x' = 0, x'' = 0, moved = false",
            &format!("x'' = {force}, if x > 0 then moved+ = true noelse"),
        )
    };
    check(&text(1), &[], &["not moved"]);
    check(&text(0), &["not moved"], &["t <= 1"]);
}

#[test]
fn a_case_that_the_flow_is_pushed_into_takes_its_assignments() {
    for rate in [0, -1] {
        let always =
            format!("if x > 2 then x' = {rate}, full+ = true elseif full then x' = 0 else x' = 1");
        check(
            &timed("x = 0, x' = 0, full = false", &always),
            &["x <= 2"],
            &["not full"],
        );
    }
}

#[test]
fn a_derivative_without_an_active_equation_keeps_its_value() {
    let text = timed("x = 0, x' = 5", "if t <= 1 then x' = 2 noelse");
    check(&text, &["x == 2 * t"], &["x <= 10", "x' == 2"]);
    check(
        &timed("x = 0, x' = 5", "if t >= 1 then x' = 0 noelse"),
        &["x <= 5"],
        &["x < 5"],
    );
}

#[test]
fn an_equation_in_a_mode_that_is_left_at_once_has_no_effect() {
    let always = r#"match m with ["A" -> x' = 9, m+ = "B" | "B" -> ]"#;
    check(
        &timed(r#"m = "A", x = 0, x' = 1"#, always),
        &["x == t"],
        &["x <= 3"],
    );
}

#[test]
fn a_variable_keeps_the_last_value_of_a_moving_equation() {
    let text = timed("y = 0", "if t < 2 then y = 3 * t noelse");
    check(&text, &["y <= 6", "t >= 2 => y == 6"], &["y < 6"]);
    let always = "if on then y = t noelse, if on && t >= 2 then on+ = false, t+ = 0 noelse";
    check(
        &timed("y = 0, on = true", always),
        &["not on => y == 2"],
        &["on or t <= 5"],
    );
}

#[test]
fn a_variable_follows_its_equation_except_in_the_first_state() {
    let text = timed("y = 0", "y = t + 1, if y >= 3 then t+ = 0 noelse");
    check(&text, &["y <= 3", "t > 0 => y == t + 1"], &["y >= 1"]);
}

#[test]
fn an_assignment_hides_an_equation_until_time_passes() {
    let text = timed("y = 0", "y = t, if t >= 1 then t+ = 0, y+ = 7 noelse");
    check(&text, &["t > 0 => y == t"], &["y <= 1"]);
}

#[test]
fn an_equation_for_a_lower_derivative_replaces_its_motion() {
    let text = timed(
        "x = 0, x' = 0, x'' = 0",
        "if t < 1 then x'' = 2 else x' = 0",
    );
    check(&text, &["t > 1 => x' == 0"], &["x' <= 1.5"]);
}

#[test]
fn a_claim_limits_time_and_not_assignments() {
    check(&timed("", "claim t <= 2"), &["t <= 2"], &["t < 2"]);
    check(&timed("", "claim t < 2"), &["t < 2"], &["t < 1.99"]);
    check(
        &timed("", "claim t <= 2, if t == 2 then t+ = 5 noelse"),
        &["t <= 5"],
        &["t <= 2"],
    );
    let text = timed(
        "over = false",
        "claim t <= 2, if t > 2 then over+ = true noelse",
    );
    check(&text, &["not over"], &[]);
}

#[test]
fn a_hypothesis_counts_under_its_conditions() {
    let verdict = |always| verified(&timed("", always), &Options::default()).verdict();
    assert_eq!(
        verdict("if t <= 1 then hypothesis t < 2 noelse"),
        Verdict::Safe
    );
    assert_eq!(
        verdict("if t <= 2 then hypothesis t < 2 noelse"),
        Verdict::Unsafe
    );
}

#[test]
fn a_proof_warns_where_time_stops() {
    let text = timed(
        "most = 0",
        "if t > most then most+ = t noelse, hypothesis t <= 1",
    );
    let report = verified(&text, &Options::default());
    assert_eq!(report.verdict(), Verdict::Safe);
    assert!(report.to_json().contains("time stops at 0"), "{report}");
}

#[test]
fn a_conflict_that_depends_on_the_run_is_verified() {
    let text = |second: u32| {
        let always =
            format!("if t <= 2 then x' = 1 noelse, if u >= {second} then x' = 2 noelse, u' = 1");
        timed("x = 0, x' = 0, u = 0, u' = 1", &always)
    };
    check(&text(3), &["x >= 0"], &[]);
    check(&text(1), &[], &["x >= 0"]);
}

#[test]
fn an_interval_is_any_number_in_it() {
    let text = timed("x = [1 .. 2], x' = 0", "x' = [-1 .. 3]");
    check(
        &text,
        &["1 - t <= x <= 2 + 3 * t"],
        &["x >= 1", "x <= 2 + 2 * t"],
    );
}

#[test]
fn vectors_functions_and_loops_are_expanded() {
    let text = "function twice(v) = 2 * v
        model Leaf(rate) = initially x = 0, x' = 0 always x' = rate
        model Main(simulator) =
        initially p = (0, 0), p' = (0, 0), a = create Leaf(1), b = create Leaf(3), total = 0, _3D = ()
        always
          p' = ((0, 1), (1, 0)) * twice((1, 2)),
          total = sum c.x for c in children,
          foreach c in children do if c.x >= 3 then c.x+ = 0 noelse,
          _3D = (Box center = (p(0), 0, 0) size = (1, 1, 1)),
          simulator.endTime+ = 1";
    check(
        text,
        &["p(0) == 2 * p(1)", "total <= 6"],
        &["total < 6", "p(1) <= 100"],
    );
}

#[test]
fn strings_keep_their_meaning_from_one_variable_to_another() {
    let always = r#"if t >= 1 then now+ = next, next+ = "c d", t+ = 0 noelse"#;
    let text = timed(r#"next = "b", now = "a""#, always);
    check(
        &text,
        &[r#"now == "c d" => next == now"#],
        &["now ~= b", "now ~= next"],
    );
}

#[test]
fn independent_conditionals_do_not_multiply() {
    let each = |part: fn(usize) -> String, separator| {
        (0..40).map(part).collect::<Vec<_>>().join(separator)
    };
    let initially = each(|i| format!("x{i} = 1, x{i}' = 0, up{i} = true"), ", ");
    let always = each(
        |i| {
            format!(
                "if up{i} then x{i}' = {i} + 1, if x{i} > 5 then up{i}+ = false noelse
            else (x{i}' = -1, if x{i} <= 1 then up{i}+ = true noelse)"
            )
        },
        ", ",
    );
    check(
        &timed(&initially, &always),
        &[&each(|i| format!("1 <= x{i} <= 5"), " and ")],
        &["up0"],
    );
}

#[test]
fn many_conditions_may_feed_one_derivative() {
    let each = |part: fn(usize) -> String| (1..=12).map(part).collect::<String>();
    let initially = each(|i| format!("x{i} = 0, x{i}' = 0, r{i} = 0, ")) + "y = 0, y' = 0";
    let always = each(|i| format!("x{i}' = 1, if x{i} > {i} then r{i} = 1 else r{i} = 0, "));
    let always = always + "y' = 0" + &each(|i| format!(" + r{i}"));
    check(
        &timed(&initially, &always),
        &["y >= 0"],
        &["t <= 3 => y < 3"],
    );
}

#[test]
fn a_sample_time_is_refused() {
    let error =
        hydd::parse(LOCK, Format::Acumen, &Options::default().sample_time("0.1")).unwrap_err();
    assert!(
        error.to_string().contains("not supported for Acumen"),
        "{error}"
    );
}

const BALL: &str = "model Main(simulator) = initially h = 3, h' = 0, h'' = 0 always";

#[test]
fn a_ball_exports_to_one_location_and_one_transition() {
    for always in [
        "if h <= 0 && h' <= 0 then h'+ = -0.8 * h' else h'' = -9",
        "claim h >= 0, h'' = -9, if h == 0 && h' < 0 then h'+ = -0.8 * h' noelse",
        "h'' = -9, if h < 0 && h' < 0 then h'+ = -0.8 * h' noelse",
    ] {
        assert_eq!(
            sizes(&format!("{BALL} {always}"), &Options::default()),
            (1, 1),
            "{always}"
        );
    }
}

#[test]
fn a_mode_that_is_left_at_once_goes_unless_a_property_sees_it() {
    assert_eq!(sizes(LOCK, &Options::default()), (3, 3));
    assert_eq!(
        sizes(LOCK, &Options::default().safe("phase ~= Closing")),
        (4, 4)
    );
}

#[test]
fn a_selector_becomes_the_location_and_equal_modes_merge() {
    let text = |last: u32| {
        let always = format!(
            r#"match m with [
              "A" -> if t >= 1 then t+ = 0, m+ = "B" noelse
            | "B" -> if t >= 1 then t+ = 0, m+ = "C" noelse
            | "C" -> if t >= {last} then t+ = 0, m+ = "A" noelse ]"#
        );
        timed(r#"m = "A""#, &always)
    };
    assert_eq!(sizes(&text(2), &Options::default()), (3, 3));
    assert_eq!(sizes(&text(1), &Options::default()), (1, 1));
    assert_eq!(sizes(&text(1), &Options::default().safe("m ~= C")), (3, 3));
}

#[test]
fn a_strict_condition_still_acts_at_the_horizon() {
    let model = timed("y = 0", "if t > 5 then y+ = 1 noelse");
    let until = |end| verified(&model, &Options::default().safe("y == 0").horizon(end));
    assert_eq!(until("5").verdict(), Verdict::Unsafe);
    assert_eq!(until("4.9").verdict(), Verdict::Safe);
    assert_eq!(until("4.9").messages(), "");
}

#[test]
fn equations_must_not_clash_between_two_samples_either() {
    let clash = "s' = 1, if t >= 0.25 && t <= 0.75 then y' = 1 noelse, if s >= 0.5 && s <= 0.6 then y' = -100 noelse";
    let model = timed("s = 0, s' = 1, y = 0, y' = 0", clash);
    let options = Options::default().safe("y >= 0").observe_every("1");
    assert_eq!(verified(&model, &options).verdict(), Verdict::Unsafe);
}
