//! What Zélus programs mean, shown by properties that hold and properties that fail.

use hydd::{Format, Limits, Options, Verdict};

#[track_caller]
fn check_with(text: &str, format: Format, options: &Options, holding: &[&str], failing: &[&str]) {
    let cases = holding.iter().map(|property| (property, Verdict::Safe));
    for (property, expected) in
        cases.chain(failing.iter().map(|property| (property, Verdict::Unsafe)))
    {
        let model = hydd::parse(text, format, &options.clone().safe(*property))
            .unwrap_or_else(|error| panic!("{error}"));
        let report = hydd::verify(&model, &Limits::default());
        assert_eq!(report.verdict(), expected, "{report}");
    }
}

#[track_caller]
fn check(text: &str, holding: &[&str], failing: &[&str]) {
    check_with(text, Format::Zelus, &Options::default(), holding, failing);
}

/// A hybrid `main` with the time `t` and these equations.
fn timed(equations: &str) -> String {
    format!("let hybrid main () = () where rec der t = 1.0 init 0.0 and {equations}")
}

#[test]
fn the_examples_have_the_verdicts_of_their_comments() {
    check(
        include_str!("../examples/bouncing_ball.zls"),
        &["loc() == Lying => height = 0"],
        &["bounces <= 3"],
    );
    check(
        include_str!("../examples/supervisor.zls"),
        &[
            "2 <= first <= 8 and 1 <= third <= 4",
            "loc(supervisor) == Halted => not running",
        ],
        &[
            "loc(tank_2) == Filling",
            "loc(supervisor.InService) == Shift",
        ],
    );
    check_with(
        include_str!("../examples/thermostat.zls"),
        Format::Zelus,
        &Options::default().assume("-5 <= outside <= 15"),
        &["coldest <= temperature <= warmest"],
        &["power = 0"],
    );
    check_with(
        include_str!("../examples/thermostat.ls"),
        Format::EarlyZelus,
        &Options::default(),
        &[
            "18.75 <= temperature <= 21.25",
            "not service => ignitions <= 50",
        ],
        &["temperature >= 19"],
    );
}

#[test]
fn a_value_that_lasts_one_reaction_counts() {
    let text = timed(
        "z = up(t -. 1.0) and pulse = present z -> 7 else 0 and present z -> do emit s = 3 done",
    );
    check(
        &text,
        &["pulse = 7 => t = 1", "z => t = 1", "s => s.value = 3"],
        &["pulse = 0", "not z", "not s"],
    );
}

#[test]
fn the_reaction_that_takes_an_until_still_shows_the_old_state() {
    let text = timed(
        "z = up(t -. 1.0) and seen = present z -> true init false
         and automaton | A -> do o = 0 until z then B | B -> do o = 1 done",
    );
    check(
        &text,
        &["t > 1 => o = 1", "(o = 1) = (loc() == B)"],
        &["seen => o = 1"],
    );
    check(
        &text.replace("until", "unless"),
        &["seen = (o = 1)"],
        &["o = 0"],
    );
}

#[test]
fn last_differs_from_its_variable_in_a_jump_only() {
    let text = timed("der x = 1.0 init 0.0 reset up(last x -. 1.0) -> 0.0 and l = last x");
    check(&text, &["l = x or (l = 1 and x = 0)"], &["l = x"]);
    check(
        &timed("y = t +. 1.0 and l = last y"),
        &["l = y"],
        &["l = 1"],
    );
}

#[test]
fn next_takes_effect_after_its_reaction() {
    let text = timed(
        "init n = 0 and init seen = false
         and present up(t -. 1.0) -> do next n = 5 and seen = true done",
    );
    check(&text, &["t > 1 => n = 5"], &["seen => n = 5"]);
}

#[test]
fn a_period_ticks_at_its_phase_and_then_regularly() {
    let counting = |period: &str| {
        timed(&format!(
            "n = present period({period}) -> last n + 1 init 0"
        ))
    };
    check(
        &counting("2.0"),
        &["t > 0 => n >= 1", "t < 2 => n <= 1"],
        &["t <= 2 => n <= 1"],
    );
    check(
        &counting("0.5 | 2.0"),
        &["t < 0.5 => n = 0", "t < 2.5 => n <= 1"],
        &["t <= 2.5 => n <= 1"],
    );
}

#[test]
fn a_period_without_a_phase_ticks_in_the_first_reaction() {
    let text = timed(
        "init source = 0 and present (init) -> do source = 1 done | (period(4.0)) -> do source = 2 done",
    );
    check(&text, &["t < 4 => source = 1"], &["source = 1"]);
}

#[test]
fn a_period_counts_on_in_a_state_that_is_resumed() {
    let text = timed(
        "init n = 0 and automaton
         | Busy -> do present (period(2.0 | 2.0)) -> do n = last n + 1 done until up(t -. 1.0) continue Idle
         | Idle -> do until up(t -. 5.0) continue Busy",
    );
    check(
        &text,
        &["t < 5 => n = 0", "5 < t < 6 => n = 2"],
        &["t <= 6 => n <= 2"],
    );
    let model = hydd::parse(&text, Format::Zelus, &Options::default().safe("n >= 0")).unwrap();
    assert!(
        hydd::verify(&model, &Limits::default())
            .to_json()
            .contains("counts on")
    );
    let restarted = text.replace("continue Busy", "then Busy");
    check(&restarted, &["t < 7 => n = 0"], &["t <= 7 => n = 0"]);
}

#[test]
fn a_let_without_rec_reads_the_last_value_of_the_variable_outside() {
    let text = "let node main () = seen where rec init n = 5 and n = 7
        and seen = let init n = 0 and n = last n in n";
    check(text, &["seen = 5 or seen = 7"], &["seen = 5", "seen = 7"]);
}

#[test]
fn the_lets_of_a_block_see_its_locals_and_hide_no_variable_from_its_equations() {
    let text = "let node main () = n where rec k = 9 and init k = 9
        and let n = last k in local k init 1 do k = 2 and n = n + 10 done";
    check(text, &["n = 11 or n = 12"], &["n = 11", "n = 12"]);
}

#[test]
fn an_input_is_compared_by_the_content_of_its_own_constructor() {
    let text = "let node main order = (order = None, match order with None -> true | Some(n) -> n > n + 1)";
    check(text, &["result.0 = result.1"], &["result.0"]);
}

#[test]
fn a_state_that_is_left_keeps_the_last_value_of_what_it_computed() {
    let text = timed(
        "init y = 0.0 and automaton | A -> do y = 2.0 *. t unless up(t -. 1.0) then B | B -> do done",
    );
    check(
        &text,
        &["t >= 1 => y = 2", "t <= 1 => y = 2 * t"],
        &["y < 2"],
    );
}

#[test]
fn a_crossing_of_an_inactive_state_is_not_remembered() {
    let text = timed(
        "automaton | A -> do until up(t -. 2.0) then B | B -> do until up(t -. 2.0) then C | C -> do done",
    );
    for discrete in [false, true] {
        let options = Options::default().discrete_crossings(discrete);
        for text in [text.clone(), text.replace("until", "unless")] {
            check_with(
                &text,
                Format::Zelus,
                &options,
                &["loc() <> C"],
                &["loc() <> B"],
            );
        }
    }
}

#[test]
fn then_restarts_the_guards_of_an_unless_and_continue_does_not() {
    let text = "
        let hybrid wait (d) = up(c -. d) where der c = 1.0 init 0.0
        let hybrid main () = n where
          rec der t = 1.0 init 0.0
          and init n = 0
          and automaton
              | A -> do unless (wait (1.0)) then do n = last n + 1 in B
              | B -> do unless (wait (2.0)) then A";
    check(text, &["t < 4 => n <= 1"], &["t <= 4 => n <= 1"]);
    check(
        &text.replace("then A", "continue A"),
        &["n <= 1"],
        &["n = 0"],
    );
}

#[test]
fn then_resets_what_is_nested_in_its_target() {
    let text = timed(
        "z = period(1.0 | 1.0) and automaton
         | Outer -> do automaton | First -> do until up(t -. 0.5) then Second | Second -> do done end until z then Away
         | Away -> do until z then Outer",
    );
    let property = "t > 2 => loc(Outer) == First";
    check(&text, &[property], &[]);
    check(
        &text.replace("then Outer", "continue Outer"),
        &["t > 1 => loc(Outer) == Second"],
        &[property],
    );
}

#[test]
fn the_parameter_of_a_state_changes_as_the_state_is_entered() {
    let text = timed(
        "automaton | S(v) -> do der x = 1.0 init v until up(x -. v -. 1.0) then S(v +. 3.0) init S(0.0)",
    );
    check(&text, &["v <= x <= v + 1"], &["x < 6"]);
}

#[test]
fn a_discrete_node_is_a_function_of_its_inputs_and_its_past() {
    let text = "
        let node count (tick) = n where rec n = (0 fby n) + (if tick then 1 else 0)
        let node main (tick, clear) = n' where reset n' = count (tick) every clear";
    check(
        text,
        &["clear => n' <= 1", "tick => n' >= 1", "count.n = n'"],
        &["n' < 3"],
    );
}

#[test]
fn a_reset_waits_for_a_branch_that_is_not_running() {
    let text = "
        let node main (run_it, clear) = o where
          rec reset match run_it with | true -> do o = 0 -> 1 done | false -> do o = 2 done end every clear
          and cleared = false fby (clear && not run_it)";
    check(text, &["cleared and run_it => o = 0"], &["o <> 1"]);
}

#[test]
fn data_is_split_into_named_scalars() {
    let text = "
        type gear = Park | Drive of int
        type car = { gear : gear; wheels : int[2] }
        let node total (n) (xs) = sum where
          forall i in 0 .. n - 1, x in xs do sum = last sum + x + i initialize last sum = 0 done
        let node main (go) = (car, speed) where
          rec car = { gear = if go then Drive 3 else Park; wheels = [| 10; 20 |] }
          and speed = match car.gear with Park -> 0 | Drive k -> k + total (2) (car.wheels)";
    check(
        text,
        &[
            "speed = 0 or speed = 34",
            "go = (car.gear == Drive)",
            "car.wheels.1 = 20",
        ],
        &["speed = 0"],
    );
}

#[test]
fn a_node_may_be_a_static_argument() {
    let text = "
        let node twice (f) (x) = run f (run f x)
        let node lag (x) = 0 fby x
        let node main () = (n, o) where rec n = 0 fby (n + 1) and o = twice (lag) (n)";
    check(text, &["n >= 2 => o = n - 2"], &["o = 0"]);
}

#[test]
fn integers_divide_towards_zero() {
    let text = "let node main () = () where rec n = 0 fby (n + 1) mod 4 and q = (0 - 7) / 2 and r = (0 - 7) mod 2 and h = n / 2";
    check(
        text,
        &["0 <= n <= 3", "q = -3 and r = -1"],
        &["n < 3", "2 * h = n"],
    );
}

#[test]
fn elementary_functions_are_bounded_in_proofs_and_evaluated_in_runs() {
    check(
        &timed("y = sin t and der x = exp (-. t) init 0.0"),
        &["-1 <= y <= 1"],
        &["y > -0.99", "x < 0.9"],
    );
}

#[test]
fn an_external_result_may_be_anything() {
    let text = "let node main () = n where rec n = read_int () and () = print_int n";
    check(text, &[], &["n <> 12"]);
}
