//! Ranges that hold every value of an elementary function on a range.

use hydd_domains::Fraction;
use hydd_model::{Elementary, Rational, integer};

use super::forms::Range;
use crate::enclosure::Enclosure;

/// The bounds are multiples of one part in this many, which keeps the polyhedra small.
const PARTS: i64 = 1_000_000;

pub fn range(function: Elementary, argument: &Range) -> Range {
    let [low, high] = [&argument.low, &argument.high]
        .map(|end| end.as_ref().map_or(Enclosure::ALL, Enclosure::around));
    let (low, high) = (low.low, high.high);
    let values = Enclosure { low, high }.through(function);
    let outwards = |end: f64, round: fn(&Rational) -> Rational| {
        let parts = round(&(Rational::from_float(end)? * integer(PARTS)));
        Some(Fraction::from(&(parts / integer(PARTS))))
    };
    Range {
        low: outwards(values.low, Rational::floor),
        high: outwards(values.high, Rational::ceil),
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::ratio;

    use super::*;

    #[test]
    fn a_range_holds_the_values_within_its_argument() {
        for function in Elementary::ALL {
            for (low, high) in [(1, 1), (1, 7), (5, 40), (-9, 3)] {
                let [first, last] = [low, high].map(|end| Some(Fraction::from(&ratio(end, 4))));
                let range = range(
                    function,
                    &Range {
                        low: first,
                        high: last,
                    },
                );
                let values = (low..=high).map(|point| function.approximately(point as f64 / 4.0));
                for value in values.filter(|value| value.is_finite()) {
                    assert!(range.low.as_ref().is_none_or(|low| low.to_f64() <= value));
                    assert!(
                        range
                            .high
                            .as_ref()
                            .is_none_or(|high| value <= high.to_f64())
                    );
                }
            }
        }
    }
}
