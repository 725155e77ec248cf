//! The urgency conditions that the PHAVer reader works out, against a search for a successor.

use hydd_bench_models::random_network;
use hydd_frontend::network_from_phaver;
use hydd_model::{Expr, Network, Node, Share, Transition, VarId, ratio};
use rand::{RngExt, SeedableRng};

/// One number for each variable.
type State = Vec<Expr>;

fn at(formula: &Expr, state: &State) -> Expr {
    formula.substitute(|part| match part.node() {
        Node::Var(id) => Some(state[id.index()].clone()),
        _ => None,
    })
}

fn holds(formula: &Expr, state: &State) -> bool {
    at(formula, state).as_bool().unwrap()
}

fn is_inside(network: &Network, state: &State) -> bool {
    network.components.iter().all(|component| {
        let mut locations = (0..).map(Expr::int).zip(&component.locations);
        let here = locations.find(|(number, _)| *number == state[component.location.index()]);
        holds(&here.unwrap().1.invariant, state)
    })
}

/// The values that `transition` allows `id`, on a grid that is finer than every boundary.
fn values(transition: &Transition, id: VarId, state: &State) -> Vec<Expr> {
    let mut parts = transition.assignment.conjuncts();
    parts.retain(|part| part.nodes().contains(&&Expr::next(id)));
    let relation = at(&Expr::all(parts), state);
    let allows = |value: &Expr| {
        let result = relation.substitute(|part| (*part == Expr::next(id)).then(|| value.clone()));
        result.as_bool().unwrap()
    };
    let grid = (-48..=48).map(|count| Expr::number(ratio(count, 12)));
    grid.filter(allows).collect()
}

/// Whether transitions of `shares` take `state` to one inside the invariants, and one of them is
/// urgent. `next` has the effects of the shares before them.
fn must_jump(
    network: &Network,
    shares: &[Share],
    state: &State,
    next: &State,
    urgent: bool,
) -> bool {
    let [share, others @ ..] = shares else {
        return urgent && is_inside(network, next);
    };
    let location = network.components[share.component].location.index();
    let is_enabled = |own: &&Transition| {
        state[location] == Expr::int(own.source as i64) && holds(&own.guard, state)
    };
    let with = |state: &State, index: usize, value: &Expr| {
        let mut state = state.clone();
        state[index] = value.clone();
        state
    };
    network.transitions(share).filter(is_enabled).any(|own| {
        let mut ends = vec![with(next, location, &Expr::int(own.target as i64))];
        for id in &own.assigned {
            let values = values(own, *id, state);
            let choices = |end| values.iter().map(move |value| with(end, id.index(), value));
            ends = ends.iter().flat_map(choices).collect();
        }
        (ends.iter()).any(|end| must_jump(network, others, state, end, urgent || own.urgent))
    })
}

#[test]
fn a_state_is_urgent_exactly_if_an_urgent_jump_leads_somewhere() {
    let mut counts = [0, 0];
    for seed in 0..300 {
        let network = network_from_phaver(&random_network(seed), &[]).unwrap();
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        for _ in 0..12 {
            let mut number = |range| Expr::int(random.random_range::<i64, _>(range));
            let mut state: State = network.variables.iter().map(|_| number(-2..3)).collect();
            for component in &network.components {
                state[component.location.index()] = number(0..component.locations.len() as i64);
            }
            if is_inside(&network, &state) {
                let labels = network.synchronisations();
                let expected = (labels.iter())
                    .any(|own| must_jump(&network, &own.shares, &state, &state, false));
                let found = network.urgency.iter().any(|own| holds(own, &state));
                assert_eq!(found, expected, "seed {seed}: {state:?}");
                counts[usize::from(found)] += 1;
            }
        }
    }
    assert!(counts.iter().all(|count| *count > 100), "{counts:?}");
}
