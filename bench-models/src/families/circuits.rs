//! Families in which an oven is safe only because a wide circuit passes its own check.

use super::joined;
use crate::draft::Draft;

/// An oven that goes from 60 to 80 and back, and that fails to switch off unless `healthy` holds.
/// It is unsafe as soon as the circuit can become unhealthy and stay so.
fn oven(model: &mut Draft, healthy: String) {
    model.clock();
    model.define("healthy", "bool", healthy);
    model.bounded_input("power", 1, 2);
    model.switch(
        "heating",
        true,
        "up(60 - heat)",
        "healthy and up(heat - 80)",
    );
    model.signal("heat", [70, 70], "if heating then power else -1");
    model.always_within("heat", 59, 81);
}

/// A shift register with a running parity. All 2^N contents are reachable.
///
/// Safe: the parity takes in the bit that enters and the bit that leaves. Faulty: it misses the
/// one that leaves, so after a single 1 has passed through it is wrong for ever.
pub(super) fn parity(model: &mut Draft, size: usize, faulty: bool) {
    model.choice("bit0");
    for i in 1..=size {
        model.register(&format!("bit{i}"), false, format!("bit{}", i - 1));
    }
    let odd = if faulty {
        "odd xor bit0".to_owned()
    } else {
        format!("(odd xor bit0) xor bit{size}")
    };
    model.register("odd", false, odd);
    oven(model, format!("odd = {}", parity_of(1, size)));
}

/// The parity of the bits from `first` to `last`. ReaVer's `xor` takes two operands, and halving
/// keeps the parentheses shallow.
fn parity_of(first: usize, last: usize) -> String {
    if first == last {
        return format!("bit{first}");
    }
    let middle = first.midpoint(last);
    format!(
        "({} xor {})",
        parity_of(first, middle),
        parity_of(middle + 1, last)
    )
}

/// A binary counter that loads, counts or holds, with a register that says whether it is full.
///
/// Safe: counting leads to all ones exactly from the value that lacks only the lowest bit.
/// Faulty: the look-ahead ignores the highest bit. Load the value that lacks the lowest and the
/// highest, count once, and hold.
pub(super) fn counter(model: &mut Draft, size: usize, faulty: bool) {
    let all = |name: &str, bits| joined(bits, " and ", |i| format!("{name}{i}"));
    model.choice("load");
    model.choice("carry0");
    for i in 1..=size {
        let carry = format!("carry{}", i - 1);
        model.choice(&format!("preset{i}"));
        model.define(&format!("carry{i}"), "bool", format!("{carry} and bit{i}"));
        model.register(
            &format!("bit{i}"),
            false,
            format!("(if load then preset{i} else bit{i} xor {carry})"),
        );
    }
    let watched = 2..=size - usize::from(faulty);
    let ahead = joined(watched, "", |i| format!(" and bit{i}"));
    let loaded = all("preset", 1..=size);
    model.register(
        "full",
        false,
        format!("(if load then {loaded} else if carry0 then not bit1{ahead} else full)"),
    );
    oven(model, format!("full = ({})", all("bit", 1..=size)));
}

/// Two array multipliers compute bit N - 1 of a * b and of b * a, for any two N-bit registers.
///
/// Safe: multiplication commutes. Faulty: one array lacks a partial product in its last column,
/// which shows for a = 1 and b = 2^(N-1). This is the hard family: that bit has no diagram of
/// polynomial size in any variable order, and the two arrays share no partial sum.
pub(super) fn multiplier(model: &mut Draft, size: usize, faulty: bool) {
    for register in ["a", "b"] {
        for i in 0..size {
            model.choice(&format!("next_{register}{i}"));
            model.register(
                &format!("{register}{i}"),
                false,
                format!("next_{register}{i}"),
            );
        }
    }
    let first = product_bit(model, "a", "b", size, false);
    let second = product_bit(model, "b", "a", size, faulty);
    oven(model, format!("{first} = {second}"));
}

/// Adds `left` shifted by j for each bit j of `right`, and returns the highest column of the sum.
fn product_bit(model: &mut Draft, left: &str, right: &str, size: usize, faulty: bool) -> String {
    let mut sums = vec!["false".to_owned(); size];
    for row in 0..size {
        let mut carry = "false".to_owned();
        for (column, sum) in sums.iter_mut().enumerate().skip(row) {
            let partial = if faulty && (row, column) == (0, size - 1) {
                "false".to_owned()
            } else {
                format!("({left}{} and {right}{row})", column - row)
            };
            let [new_sum, new_carry] =
                ["sum", "carry"].map(|wire| format!("{left}_{wire}{row}_{column}"));
            model.define(
                &new_sum,
                "bool",
                format!("({sum} xor {partial}) xor {carry}"),
            );
            if column + 1 < size {
                model.define(
                    &new_carry,
                    "bool",
                    format!("if {sum} xor {partial} then {carry} else {sum}"),
                );
            }
            (*sum, carry) = (new_sum, new_carry);
        }
    }
    sums.swap_remove(size - 1)
}
