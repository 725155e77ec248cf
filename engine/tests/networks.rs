//! The interpreter of networks, against runs that are checked by substitution.

mod support;

use hydd_bench_models::random_network;
use hydd_engine::{Falsifier, Monitor, random_run, reach, replay, retrace};
use hydd_frontend::network_from_phaver;
use hydd_model::{
    Expr, Model, Move, Network, Node, Rational, Relaxation, Run, RunKind, Schedule, Step, StepKind,
    Value, integer, ratio,
};

fn numbers(step: &Step) -> Vec<Rational> {
    let number = |value: &Value| value.to_expr().as_number().unwrap().clone();
    step.values.iter().map(number).collect()
}

/// Evaluates by substitution, which shares nothing with the interpreter.
fn holds(formula: &Expr, now: &[Rational], primed: &[Rational]) -> bool {
    let value = formula.substitute(|part| match part.node() {
        Node::Var(id) => Some(Expr::number(now[id.index()].clone())),
        Node::Next(id) | Node::Der(id) => Some(Expr::number(primed[id.index()].clone())),
        _ => None,
    });
    value.as_bool().unwrap()
}

fn place(network: &Network, component: usize, state: &[Rational]) -> usize {
    let position = &state[network.components[component].location.index()];
    position.to_integer().try_into().unwrap()
}

fn is_urgent(network: &Network, state: &[Rational]) -> bool {
    network.urgency.iter().any(|own| holds(own, state, &[]))
}

/// Checks an exact run of an ideal network, at several points of each flow.
fn check(network: &Network, run: &Run) {
    let places = |state: &[Rational]| -> Vec<_> {
        let all = network.components.iter().enumerate();
        all.map(|(at, one)| &one.locations[place(network, at, state)])
            .collect()
    };
    let inside = |state: &[Rational]| {
        places(state)
            .iter()
            .all(|at| holds(&at.invariant, state, &[]))
    };
    let first = numbers(&run.steps[0]);
    assert!(holds(&network.initial, &first, &[]) && inside(&first));
    for pair in run.steps.windows(2) {
        let (before, after) = (numbers(&pair[0]), numbers(&pair[1]));
        assert!(inside(&after));
        if pair[1].by == StepKind::Jump {
            let mut kept = before.clone();
            for &(component, index) in &pair[1].taken {
                let edge = &network.components[component].transitions[index];
                let ends = [&before, &after].map(|state| place(network, component, state));
                assert_eq!(ends, [edge.source, edge.target]);
                assert!(
                    holds(&edge.guard, &before, &[]) && holds(&edge.assignment, &before, &after)
                );
                let sharing = (network.components.iter())
                    .filter(|one| one.labels.contains(&edge.label.unwrap()));
                assert_eq!(sharing.count(), pair[1].taken.len());
                for id in edge
                    .assigned
                    .iter()
                    .chain([&network.components[component].location])
                {
                    kept[id.index()] = after[id.index()].clone();
                }
            }
            assert_eq!(kept, after);
            continue;
        }
        let duration = &pair[1].time - &pair[0].time;
        let rates: Vec<Rational> = (before
            .iter()
            .zip(&after)
            .map(|(from, to)| (to - from) / &duration))
        .collect();
        assert!(
            places(&before)
                .iter()
                .all(|at| holds(&at.flow, &before, &rates))
        );
        for share in [0, 1, 25, 50, 75, 99] {
            let time = &duration * ratio(share, 100);
            let point: Vec<Rational> = (before
                .iter()
                .zip(&rates)
                .map(|(from, rate)| from + rate * &time))
            .collect();
            assert!(inside(&point) && !is_urgent(network, &point));
        }
    }
}

fn relaxed(network: &Network, sample_time: Rational, sensor_error: Rational) -> Network {
    Network {
        relaxation: Relaxation {
            sample_time,
            sensor_error,
        },
        ..network.clone()
    }
}

fn repeats(network: &Network, run: &Run) -> bool {
    let again = retrace(network, run, &integer(1), &|| false).unwrap();
    (again.halt, again.departure) == (None, None)
}

fn falsify(network: &Network) -> Option<Run> {
    let mut falsifier = Falsifier::new(network);
    let (_, witness) = (0..3).find_map(|_| falsifier.round(&[0], &|| false).pop())?;
    assert!(!holds(
        &witness.violated,
        &numbers(witness.run.steps.last()?),
        &[]
    ));
    assert!(repeats(network, &witness.run));
    Some(witness.run)
}

/// One automaton over `x` and `y`, which start at zero in the location `a`.
fn plane(body: &str, property: &str) -> Network {
    let text = format!(
        "automaton plane contr_var: x, y; synclabs: go; {body} initially: a & x == 0 & y == 0; end"
    );
    network_from_phaver(&text, &[property]).unwrap()
}

#[test]
fn random_runs_are_runs() {
    let mut moves = [0, 0];
    for seed in 0..200 {
        let network = network_from_phaver(&random_network(seed), &[]).unwrap();
        let run = random_run(&network, seed, 10).unwrap();
        check(&network, &run);
        for step in &run.steps[1..] {
            moves[usize::from(step.by == StepKind::Jump)] += 1;
        }
    }
    assert!(moves.iter().all(|count| *count > 200), "{moves:?}");
}

#[test]
fn relaxing_a_network_never_removes_a_run() {
    let amounts =
        [(0, 0), (1, 0), (1, 1), (2, 3)].map(|(time, error)| (ratio(time, 4), ratio(error, 4)));
    for seed in 0..150 {
        let ideal = network_from_phaver(&random_network(seed), &[]).unwrap();
        let chain = (amounts.clone()).map(|(time, error)| relaxed(&ideal, time, error));
        for (position, tighter) in chain.iter().enumerate() {
            let run = random_run(tighter, seed, 10).unwrap();
            assert!(
                chain[position..].iter().all(|looser| repeats(looser, &run)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn what_the_analysis_finds_invariant_holds_along_random_runs() {
    for seed in 0..40 {
        let ideal = network_from_phaver(&random_network(seed), &[]).unwrap();
        let [time, error] = [seed % 2, seed / 2 % 2].map(|amount| ratio(amount as i64, 2));
        let model = Model::Network(relaxed(&ideal, time, error).into());
        let invariant = support::invariant(&reach(&model, &[], &Monitor::default()));
        for step in (0..8).flat_map(|number| random_run(&model, number, 12).unwrap().steps) {
            assert!(holds(&invariant, &numbers(&step), &[]), "seed {seed}");
        }
    }
}

#[test]
fn a_flow_turns_a_corner_and_does_not_cross_a_gap() {
    let body =
        |invariant| format!("loc a: while {invariant} wait {{ 0 <= x' <= 1 & 0 <= y' <= 1 }};");
    let corner = plane(&body("(y <= 1 & x <= 4) | (3 <= x <= 4)"), "y <= 5");
    check(&corner, &falsify(&corner).unwrap());
    assert_eq!(falsify(&plane(&body("x < 2 | x > 2"), "x <= 2")), None);
}

#[test]
fn urgency_stops_time_even_without_an_interior_unless_it_is_sampled() {
    let body = "loc a: while true wait { x' == 1 & y' == 0 };
          when x == 3 ASAP sync go goto b;
        loc b: while true wait { x' == 0 & y' == 0 };";
    let ideal = plane(body, "x <= 3");
    assert_eq!(falsify(&ideal), None);
    assert!(falsify(&relaxed(&ideal, ratio(1, 10), integer(0))).is_some());
}

#[test]
fn a_relaxed_controller_is_late_by_the_sample_time_and_the_error_and_no_more() {
    let body = "loc a: while true wait { x' == 2 & y' == 0 };
          when x >= 3 ASAP sync go goto b;
        loc b: while true wait { x' == 0 & y' == 0 };";
    let refuted =
        |property| falsify(&relaxed(&plane(body, property), ratio(1, 4), ratio(1, 10))).is_some();
    assert!(refuted("x < 3.6") && !refuted("x <= 3.6"));
    assert!(refuted("loc() == b => x > 2.9") && !refuted("loc() == b => x >= 2.9"));
}

#[test]
fn a_guard_grows_as_a_whole_and_not_constraint_by_constraint() {
    let body = "loc a: while true wait { x' == 0 & y' == 0 };
          when x + y >= 1 & x - y >= 1 sync go goto b;
        loc b: while true wait { x' == 0 & y' == 0 };";
    let network = plane(body, "loc() == a");
    assert_eq!(falsify(&relaxed(&network, integer(0), ratio(9, 10))), None);
    assert!(falsify(&relaxed(&network, integer(0), integer(1))).is_some());
}

#[test]
fn a_curved_flow_is_integrated_up_to_its_guard() {
    let body = "loc a: while x <= 1 wait { x' == 2 - x & y' == 1 };
          when x >= 1 sync go goto b;
        loc b: while true wait { x' == 0 & y' == 0 };";
    let run = falsify(&plane(body, "loc() == a")).unwrap();
    let end = run.steps.last().unwrap();
    assert_eq!(
        (run.kind, &end.values[0]),
        (RunKind::Simulated, &Value::Number(integer(1)))
    );
    assert!((ratio(693_147, 1_000_000)..ratio(693_148, 1_000_000)).contains(&end.time));
    assert_eq!(falsify(&plane(body, "y <= 0.6932")), None);
}

#[test]
fn a_schedule_of_a_slice_is_completed_with_the_steps_that_the_rest_forces() {
    let text = |guard| {
        format!(
            "automaton slow contr_var: x; synclabs: none;
             loc run: while true wait {{ 1 <= x' <= 3 }}; initially: run & x == 0; end
             automaton metronome contr_var: t; synclabs: tick;
             loc run: while t <= 1 wait {{ t' == 1 }};
               when {guard} sync tick do {{ t' == 0 }} goto run;
             initially: run & t == 0; end
             system = slow & metronome;"
        )
    };
    let follow = |guard| {
        let network = network_from_phaver(&text(guard), &["x < 10"]).unwrap();
        let target = (
            network.variables.named("x").unwrap(),
            Value::Number(integer(10)),
        );
        let schedule = Schedule {
            initial: Vec::new(),
            moves: vec![Move::Wait {
                duration: integer(4),
                inputs: vec![target],
            }],
        };
        let run = replay(&network, &schedule, 0, &|| false)?.run;
        check(&network, &run);
        Some(run.steps.last()?.time.clone())
    };
    assert_eq!(follow("t == 1"), Some(integer(4)));
    assert_eq!(follow("t == 2"), None);
}
