//! Small random plants under control, for the methods that random tangles seldom reach.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pick::Pick;

/// The text of an NBAC program in which a linear plant of second order, mostly stable, is switched
/// at thresholds or fed back at samples. It has an initial state and no property.
pub fn random_feedback_program(seed: u64) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut factor = |options: &[&'static str]| random.pick(options);
    let x = format!(
        "{} * x + {} * v",
        factor(&["0", "0", "-1", "-1/2"]),
        factor(&["1", "1", "2"])
    );
    let v = format!(
        "{} * x - {} * v",
        factor(&["-1", "-2", "-1/4", "0"]),
        factor(&["0", "1", "1", "3"])
    );
    let push = factor(&["(if on then 1 else -1)", "(if on then 2 else 0)", "held"]);
    let noise = factor(&["", "", "", " + u", " + u", " + x * v / 16"]);
    let (stop, start) = random.pick(&[
        ("up(x - 1/2)", "up(-x)"),
        ("up(x + v - 1)", "up(-1/4 - x)"),
        ("up(t - 1) and x > 0", "up(t - 1)"),
    ]);
    let gain = random.pick(&["-x", "1 - x / 2 - v", "if x > 0 then -1 else 1"]);
    let bounce = random.pick(&["v", "v", "-v / 2"]);
    let first = random.pick(&["x = 0", "x = 1", "-1/2 <= x and x <= 1/2"]);
    format!(
        "state on : bool; x, v, held, t : real;\ninput u : real;\ntransition\n  \
         .x = {x};\n  .v = {v} + {push}{noise};\n  .t = 1;\n  \
         on' = if {stop} then false else if {start} then true else on;\n  \
         v' = if {stop} then {bounce} else v;\n  \
         held' = if up(t - 1) then ({gain}) else held;\n  t' = if up(t - 1) then 0 else t;\n\
         assertion -1/4 <= u and u <= 1/4;\ninitial on and {first} and v = 0 and held = 0 and t = 0;\n"
    )
}

/// The text of an NBAC program in which four tanks pass their contents on, with a property of their
/// sum. Half of them leak or gain somewhere.
pub fn random_transfer_program(seed: u64) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let [mut flows, mut updates] = [(); 2].map(|()| vec![String::from("0"); 4]);
    for transfer in 0..4 {
        let (from, amount) = (random.pick(&[0, 1, 2, 3]), random.pick(&["1", "2", "u"]));
        let to = (from + random.pick(&[1, 2, 3])) % 4;
        let (terms, conditions) = match transfer % 2 {
            0 => (&mut flows, ["open", "not open", "x0 > 0", "x1 < 3"]),
            _ => (
                &mut updates,
                [
                    "up(t - 1)",
                    "up(t - 1) and open",
                    "up(x2 - 3)",
                    "up(1 - x3)",
                ],
            ),
        };
        let condition = random.pick(&conditions);
        let (mut arriving, mut when) = (amount, condition);
        match random.random_range(0..12_u32) {
            0 => arriving = random.pick(&["0", "3"]),
            1 => when = random.pick(&conditions),
            _ => {}
        }
        terms[from] += &format!(" - (if {condition} then {amount} else 0)");
        terms[to] += &format!(" + (if {when} then {arriving} else 0)");
    }
    let tank = |at: usize| {
        format!(
            "  .x{at} = {};\n  x{at}' = x{at} + {};\n",
            flows[at], updates[at]
        )
    };
    let tanks: String = (0..4).map(tank).collect();
    let (how, first) = (
        random.pick(&["=", "<=", ">="]),
        random.pick(&["2", "2", "2", "3"]),
    );
    format!(
        "state open : bool; x0, x1, x2, x3, t : real;\ninput u : real;\ntransition\n{tanks}  \
         .t = 1;\n  t' = if up(t - 1) then 0 else t;\n  open' = if up(t - 1) then not open else open;\n\
         assertion -1 <= u and u <= 2;\ninitial x0 = {first} and x1 = 2 and x2 = 2 and x3 = 2 and t = 0;\n\
         invariant x0 + x1 + x2 + x3 {how} 8;\n"
    )
}
