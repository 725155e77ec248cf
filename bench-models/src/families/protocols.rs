//! Families in which many parts decide together about one plant.

use super::{before, is_faulty, joined};
use crate::draft::Draft;

/// At a pressure of 10 the first relay closes, each closes the next by a discrete crossing, and
/// the last opens the valve. At 2 they all drop, which arms their crossings again.
///
/// Safe: no time passes in a cascade, so the valve opens at 10. Faulty: one relay does not drop.
/// Its crossing is not armed in the second round, so the cascade ends there.
pub(super) fn relays(model: &mut Draft, size: usize, faulty: bool) {
    model.bounded_input("feed", 1, 2);
    model.define("relieved", "bool", "up(2 - pressure)");
    let mut trigger = "up(pressure - 10)".to_owned();
    for i in 1..=size {
        let relay = format!("relay{i}");
        let drop = if is_faulty(faulty, i, size) {
            ""
        } else {
            "if relieved then 0 else "
        };
        model.state(&relay, "real");
        model.initially(format!("{relay} = 0"));
        model.update(&relay, format!("if {trigger} then 1 else {drop}{relay}"));
        trigger = format!("up({relay} - 0.5)");
    }
    model.switch("open", false, trigger, "relieved");
    model.signal("pressure", [3, 9], "if open then -3 else feed");
    model.always_within("pressure", 1, 11);
}

/// A token moves on at each tick, and the station that gets it may draw until the next.
///
/// Safe: there is one token and so at most one station draws, which the pump outweighs. Faulty:
/// one station keeps drawing for as long as it asks. If all ask, two draw at least every other
/// tick, and the level loses 1.5 in such a tick and gains at most 0.5 in any other.
pub(super) fn arbiter(model: &mut Draft, size: usize, faulty: bool) {
    model.clock();
    for i in 1..=size {
        let arriving = format!("token{}", before(i, size));
        let entitled = if is_faulty(faulty, i, size) {
            format!("({arriving} or draws{i})")
        } else {
            arriving.clone()
        };
        model.choice(&format!("asks{i}"));
        model.register(&format!("token{i}"), i == 1, arriving);
        model.register(
            &format!("draws{i}"),
            false,
            format!("asks{i} and {entitled}"),
        );
    }
    let drawn = joined(1..=size, " - ", |i| format!("(if draws{i} then 2 else 0)"));
    model.switch("pump", false, "up(4 - level)", "up(level - 8)");
    model.signal(
        "level",
        [6, 6],
        format!("(if pump then 2.5 else 0) - {drawn}"),
    );
    model.always_within("level", 3, 9);
}

/// Each sensor says "high" from a reading of 8 until one of 4. Up to f = (N - 1) / 2 are stuck at
/// either answer. The tank drains while more than f say "high".
///
/// Safe: the noise is at most 0.5, so above 8.5 the N - f > f sound sensors say "high", and below
/// 3.5 only stuck ones do. Faulty: the quorum is N - f + 1, which f sensors stuck at "low" block.
pub(super) fn voting(model: &mut Draft, size: usize, faulty: bool) {
    let tolerated = (size - 1) / 2;
    for i in 1..=size {
        let (high, stuck, reading) = (
            format!("high{i}"),
            format!("stuck{i}"),
            format!("(level + noise{i})"),
        );
        model.bounded_input(&format!("noise{i}"), -0.5, 0.5);
        model.keep(&stuck, "bool");
        model.state(&high, "bool");
        model.initially(format!("({stuck} or not {high})"));
        let sensed = format!(
            "if up({reading} - 8) then true else if up(4 - {reading}) then false else {high}"
        );
        model.update(&high, format!("if {stuck} then {high} else {sensed}"));
    }
    let count = |name| joined(1..=size, " + ", |i| format!("(if {name}{i} then 1 else 0)"));
    let quorum = 1 + if faulty { size - tolerated } else { tolerated };
    model.initially(format!("{} <= {tolerated}", count("stuck")));
    model.define("votes", "int", count("high"));
    model.signal(
        "level",
        [6, 6],
        format!("if votes >= {quorum} then -1 else 1"),
    );
    model.always_within("level", 3, 9);
}
