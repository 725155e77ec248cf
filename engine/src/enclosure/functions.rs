//! The elementary functions of intervals.
//!
//! This rests on one figure from outside: the functions of the `libm` crate err by less than four
//! units in the last place. They are ports of FreeBSD's, which are designed to err by less than one,
//! and give the same bits on every platform. A test compares them with series in exact arithmetic.

use std::f64::consts::FRAC_PI_2;

use hydd_model::Elementary::{self, Atan, Cos, Exp, Log, Sin, Sqrt};

use super::Enclosure;

fn at(function: Elementary, point: f64) -> Enclosure {
    Enclosure::near(match function {
        Sqrt => libm::sqrt(point),
        Exp => libm::exp(point),
        Log => libm::log(point),
        Sin => libm::sin(point),
        Cos => libm::cos(point),
        Atan => libm::atan(point),
    })
}

/// Holds all the values of a function.
fn image(function: Elementary) -> Enclosure {
    match function {
        Sin | Cos => Enclosure::ball(1.0),
        Atan => Enclosure::ball(FRAC_PI_2.next_up()),
        Exp | Sqrt => Enclosure {
            low: 0.0,
            high: f64::INFINITY,
        },
        Log => Enclosure::ALL,
    }
}

impl Enclosure {
    /// Holds the values of `function` at all its numbers that have one.
    pub fn through(self, function: Elementary) -> Enclosure {
        let values = match function {
            // Their slopes are at most 1.
            Sin | Cos => {
                let (centre, radius) = self.centre_and_radius();
                at(function, centre) + Enclosure::ball(radius)
            }
            // The others rise.
            _ => Enclosure {
                low: at(function, self.low).low,
                high: at(function, self.high).high,
            },
        };
        values.meet(image(function))
    }

    /// Holds the slopes of `function`, if it is smooth at all its numbers.
    pub fn slopes_of(self, function: Elementary) -> Option<Enclosure> {
        Some(match function {
            Sqrt | Log if self.low <= 0.0 => return None,
            Sqrt => (self.through(Sqrt) * Enclosure::exact(2.0)).reciprocal(),
            Log => self.reciprocal(),
            Exp => self.through(Exp),
            Sin => self.through(Cos),
            Cos => -self.through(Sin),
            Atan => ((self * self).meet(image(Sqrt)) + Enclosure::exact(1.0)).reciprocal(),
        })
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::{Rational, integer, ratio};

    use super::*;

    /// The sum of `factor(k) * x^k`, to far more digits than a float has.
    fn series(x: &Rational, factor: impl Fn(i64, &Rational) -> Rational) -> Rational {
        let unit = integer(2).pow(200);
        let (mut power, mut factorial, mut sum) = (integer(1), integer(1), integer(0));
        for k in 0..90 {
            sum += (factor(k, &factorial) * &power * &unit).round();
            (power, factorial) = (power * x, factorial * integer(k + 1));
        }
        sum / unit
    }

    fn exact(function: Elementary, x: &Rational) -> Rational {
        let wave = |k: i64| integer([1, 0, -1, 0][k as usize % 4]);
        match function {
            Exp => series(x, |_, factorial| factorial.recip()),
            Cos => series(x, |k, factorial| wave(k) / factorial),
            Sin => series(x, |k, factorial| wave(k + 3) / factorial),
            Atan => series(x, |k, _| wave(k + 3) / integer(k.max(1))),
            Log => series(&(integer(1) - x), |k, _| ratio(-k.min(1), k.max(1))),
            Sqrt => unreachable!("a square is exact"),
        }
    }

    #[test]
    fn the_values_of_exact_series_are_enclosed() {
        let float = |value: f64| Rational::from_float(value).unwrap();
        for step in -15..=15 {
            let (wide, narrow) = (f64::from(step) * 0.625, f64::from(step) / 32.0);
            for (function, x) in [
                (Exp, wide),
                (Sin, wide),
                (Cos, wide),
                (Atan, narrow),
                (Log, 1.0 + narrow),
            ] {
                let Enclosure { low, high } = Enclosure::exact(x).through(function);
                let value = exact(function, &float(x));
                assert!(
                    float(low) <= value && value <= float(high),
                    "{function:?} {x}"
                );
                assert!(
                    high - low <= 1e-14 * high.abs().max(1.0),
                    "{function:?} {x}"
                );
            }
            let Enclosure { low, high } = Enclosure::exact(wide.abs()).through(Sqrt);
            assert!(float(low).pow(2) <= float(wide.abs()));
            assert!(float(wide.abs()) <= float(high).pow(2));
        }
    }

    #[test]
    fn an_unbounded_argument_gives_the_whole_image() {
        for function in Elementary::ALL {
            assert_eq!(Enclosure::ALL.through(function), image(function));
        }
    }
}
