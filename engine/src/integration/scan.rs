//! Where a quantity that is only known within bounds surely keeps its sign, or surely changes it.

use std::cmp::Ordering;

use crate::enclosure::Enclosure;

/// How often a stretch of time may be halved, and how many may be examined.
const DEEPEST: i32 = 44;
const MOST_STRETCHES: usize = 400;

/// The Taylor coefficients of a quantity, of which the last may vary within its bounds as time
/// passes. The same formula for its derivative has the derived coefficients.
pub struct Outline {
    /// Those after the leading zeros. Dividing by a power of time keeps the sign.
    reduced: Vec<Enclosure>,
    slopes: Vec<Enclosure>,
}

/// What is known of a quantity, from the start of a step on.
#[derive(Debug, PartialEq)]
pub enum Scan {
    /// It keeps its side until this time, inclusive.
    Clear(f64),
    /// It keeps its side until this interval, and is strictly monotonic through zero in it.
    Root(Enclosure),
}

fn horner(coefficients: &[Enclosure], times: Enclosure) -> Enclosure {
    (coefficients.iter().rev()).fold(Enclosure::ZERO, |sum, term| sum * times + *term)
}

impl Outline {
    /// The first `zeros` coefficients are known to be zero, whatever their bounds.
    pub fn new(coefficients: impl Iterator<Item = Enclosure>, zeros: usize) -> Outline {
        let mut all: Vec<Enclosure> = coefficients.collect();
        all[..zeros].fill(Enclosure::ZERO);
        let slope = |(power, term): (usize, &Enclosure)| *term * Enclosure::exact(power as f64);
        Outline {
            slopes: all.iter().enumerate().skip(1).map(slope).collect(),
            reduced: all.split_off(zeros),
        }
    }

    /// The values at `times`, divided by the power of time that the leading zeros make.
    pub fn over(&self, times: Enclosure) -> Enclosure {
        horner(&self.reduced, times)
    }

    pub fn slopes(&self, times: Enclosure) -> Enclosure {
        horner(&self.slopes, times)
    }

    /// Follows a quantity that is on `side` just after the start, for at most `length`.
    pub fn scan(&self, side: Ordering, length: f64) -> Scan {
        let (mut low, mut width) = (0.0, length);
        for _ in 0..MOST_STRETCHES {
            if low >= length || width < length * 0.5f64.powi(DEEPEST) {
                break;
            }
            let high = length.min(low + width);
            let times = Enclosure { low, high };
            let (trend, end) = (
                self.slopes(times).side(),
                self.over(Enclosure::exact(high)).side(),
            );
            if self.over(times).side() == Some(side) || (trend.is_some() && end == Some(side)) {
                (low, width) = (high, 2.0 * width);
            } else if trend.is_some() && end.is_some() {
                return Scan::Root(times);
            } else if trend.is_some() {
                // The zero is about where this stretch ends, so the next step must start before it.
                let middle = low.midpoint(high);
                let is_clear = self.over(Enclosure::exact(middle)).side() == Some(side);
                return Scan::Clear(if is_clear { middle } else { low });
            } else {
                width /= 2.0;
            }
        }
        Scan::Clear(low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(coefficients: &[f64], zeros: usize) -> Scan {
        let outline = Outline::new(
            coefficients.iter().map(|term| Enclosure::near(*term)),
            zeros,
        );
        outline.scan(Ordering::Greater, 10.0)
    }

    #[test]
    fn a_brief_dip_through_zero_is_a_root() {
        let Scan::Root(bracket) = scan(&[9.0 - 1e-6, -6.0, 1.0], 0) else {
            panic!("no root");
        };
        assert!(bracket.includes(Enclosure::exact(2.999)) && bracket.high < 3.0);
    }

    #[test]
    fn nothing_is_known_beyond_a_touch() {
        assert!(matches!(scan(&[9.0, -6.0, 1.0], 0), Scan::Clear(until) if until < 3.0));
        assert_eq!(scan(&[9.0 + 1e-6, -6.0, 1.0], 0), Scan::Clear(10.0));
    }

    #[test]
    fn a_known_zero_at_the_start_is_no_root() {
        assert_eq!(scan(&[0.0, 0.0, 1.0], 2), Scan::Clear(10.0));
        assert!(matches!(scan(&[0.0, 3.0, -1.0], 1), Scan::Root(bracket) if bracket.low > 0.0));
    }
}
