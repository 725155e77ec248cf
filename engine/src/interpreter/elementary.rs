//! Elementary functions of numbers and of power series.

use std::cmp::Ordering;

use hydd_model::Elementary;

use super::number::{Num, ROUNDING};
use crate::integration::Accuracy;

/// The value, unless `argument` may lie outside the domain. The room covers that of the argument.
pub fn value(function: Elementary, argument: &Num, accuracy: Accuracy) -> Option<Num> {
    if argument.is_exact()
        && let Some(exact) = function.exactly(&argument.rational())
    {
        return Some(exact.into());
    } else if accuracy == Accuracy::Proof || matches!(argument, Num::Enclosed(_)) {
        return argument.enclosed().through(function).map(Num::Enclosed);
    }
    let (point, room) = (argument.float(), argument.room());
    let room = room.max(ROUNDING * point.abs());
    let value = function.approximately(point);
    let errors = [-room, room].map(|offset| match function {
        Elementary::Sin | Elementary::Cos => room,
        _ => (function.approximately(point + offset) - value).abs(),
    });
    let room = errors[0].max(errors[1]).max(ROUNDING * value.abs());
    let is_defined = errors.iter().chain([&value]).all(|part| part.is_finite());
    is_defined.then_some(Num::Approximate {
        value,
        room: room.max(f64::MIN_POSITIVE),
    })
}

/// The largest integer that is not above `argument`, if that can be told.
pub fn floor(argument: &Num) -> Option<Num> {
    let below = argument.floor();
    let is_inside = || {
        argument.compare(&below) == Some(Ordering::Greater)
            && argument.compare(&(&below + &Num::ONE)) == Some(Ordering::Less)
    };
    (argument.is_exact() || is_inside()).then_some(below)
}

/// The last coefficient of the function of the series `inner`, by the recurrence that its
/// differential equation gives.
pub fn last_coefficient(function: Elementary, inner: &[Num], accuracy: Accuracy) -> Option<Num> {
    let convolved = |left: &[Num], right: &[Num], power: usize, from: usize| {
        (from..left.len().min(power + 1))
            .fold(Num::ZERO, |sum, i| &sum + &(&left[i] * &right[power - i]))
    };
    // The coefficients of `t * d/dt`, of the inner series and of the outer one.
    let slopes: Vec<Num> = (0..)
        .zip(inner)
        .map(|(power, term)| term * &Num::whole(power))
        .collect();
    let mut outer_slopes = vec![Num::ZERO];
    let mut outer = vec![value(function, &inner[0], accuracy)?];
    // What the derivative of the function is made of.
    let mut companion = match function {
        Elementary::Sin => vec![value(Elementary::Cos, &inner[0], accuracy)?],
        Elementary::Cos => vec![-&value(Elementary::Sin, &inner[0], accuracy)?],
        Elementary::Exp => outer.clone(),
        Elementary::Sqrt => vec![&outer[0] + &outer[0]],
        Elementary::Log => vec![inner[0].clone()],
        Elementary::Atan => vec![&Num::ONE + &(&inner[0] * &inner[0])],
    };
    for power in 1..inner.len() {
        let slope = match function {
            Elementary::Sin | Elementary::Cos | Elementary::Exp => {
                convolved(&slopes, &companion, power, 1)
            }
            _ => (&slopes[power] - &convolved(&outer_slopes, &companion, power, 1))
                .over(&companion[0])?,
        };
        let per_power = Num::ratio(1, power as i64);
        let term = &slope * &per_power;
        companion.push(match function {
            Elementary::Sin | Elementary::Cos => {
                -&(&convolved(&slopes, &outer, power, 1) * &per_power)
            }
            Elementary::Exp => term.clone(),
            Elementary::Sqrt => &term + &term,
            Elementary::Log => inner[power].clone(),
            Elementary::Atan => convolved(inner, inner, power, 0),
        });
        outer_slopes.push(slope);
        outer.push(term);
    }
    outer.pop()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_sums_to_the_function() {
        let mut inner = vec![Num::ratio(3, 4), Num::ONE, Num::ratio(-1, 2)];
        inner.resize(14, Num::ZERO);
        let time: f64 = 0.05;
        for function in Elementary::ALL {
            let term = |power: usize| {
                last_coefficient(function, &inner[..=power], Accuracy::Search)
                    .unwrap()
                    .float()
                    * time.powi(power as i32)
            };
            let sum: f64 = (0..inner.len()).map(term).sum();
            let expected = function.approximately(0.75 + time - time * time / 2.0);
            assert!((sum - expected).abs() < 1e-12, "{function:?}");
        }
    }

    #[test]
    fn there_is_no_value_outside_the_domain() {
        assert_eq!(
            value(Elementary::Sqrt, &Num::whole(-1), Accuracy::Search),
            None
        );
        assert_eq!(value(Elementary::Log, &Num::ZERO, Accuracy::Proof), None);
        assert_eq!(
            value(Elementary::Sqrt, &Num::ratio(9, 4), Accuracy::Proof),
            Some(Num::ratio(3, 2))
        );
    }
}
