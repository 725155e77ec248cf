//! Floating point that is sure to hold the exact result: intervals rounded outwards, matrices of
//! them, and numbers that keep track of where their errors come from.

mod enclosed;
mod functions;
mod matrix;

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg};

use hydd_domains::Fraction;

pub use enclosed::Enclosed;
pub use matrix::{Matrix, dot};

/// Holds the exact result of the operations that led to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
}

impl Enclosure {
    pub const ZERO: Enclosure = Enclosure::exact(0.0);
    pub const ALL: Enclosure = Enclosure {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub const fn exact(value: f64) -> Enclosure {
        Enclosure {
            low: value,
            high: value,
        }
    }

    /// From `-radius` to `radius`.
    pub fn ball(radius: f64) -> Enclosure {
        Enclosure {
            low: -radius,
            high: radius,
        }
    }

    fn rounded(low: f64, high: f64) -> Enclosure {
        if low.is_nan() || high.is_nan() {
            Enclosure::ALL
        } else {
            Enclosure {
                low: low.next_down(),
                high: high.next_up(),
            }
        }
    }

    /// Holds every number within four units in the last place of `value`.
    pub fn near(value: f64) -> Enclosure {
        let error = (value.abs() * 1e-15).max(f64::MIN_POSITIVE);
        Enclosure::rounded(value - error, value + error)
    }

    /// The conversion rounds three times, each by at most one part in 2^53.
    pub fn around(value: &Fraction) -> Enclosure {
        match value.sign().is_eq() {
            true => Enclosure::ZERO,
            false => Enclosure::near(value.to_f64()),
        }
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// A point inside, and a distance from it to both ends.
    pub fn centre_and_radius(self) -> (f64, f64) {
        let centre = self.low.midpoint(self.high);
        let radius = (self + Enclosure::exact(-centre)).magnitude();
        (centre, radius)
    }

    /// The sign of all its numbers, unless zero is one of them.
    pub fn side(self) -> Option<Ordering> {
        match (self.low > 0.0, self.high < 0.0) {
            (true, _) => Some(Ordering::Greater),
            (_, true) => Some(Ordering::Less),
            _ => None,
        }
    }

    pub fn reciprocal(self) -> Enclosure {
        match self.side() {
            Some(_) => Enclosure::rounded(self.high.recip(), self.low.recip()),
            None => Enclosure::ALL,
        }
    }

    /// What it shares with another enclosure of the same number.
    pub fn meet(self, other: Enclosure) -> Enclosure {
        Enclosure {
            low: self.low.max(other.low),
            high: self.high.min(other.high),
        }
    }

    pub fn hull(self, other: Enclosure) -> Enclosure {
        Enclosure {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn includes(self, other: Enclosure) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn reciprocal_of(count: u32) -> Enclosure {
        Enclosure::rounded(1.0 / f64::from(count), 1.0 / f64::from(count))
    }
}

impl Add for Enclosure {
    type Output = Enclosure;

    fn add(self, other: Enclosure) -> Enclosure {
        match (self == Enclosure::ZERO, other == Enclosure::ZERO) {
            (true, _) => other,
            (_, true) => self,
            _ => Enclosure::rounded(self.low + other.low, self.high + other.high),
        }
    }
}

impl Neg for Enclosure {
    type Output = Enclosure;

    fn neg(self) -> Enclosure {
        Enclosure {
            low: -self.high,
            high: -self.low,
        }
    }
}

impl Mul for Enclosure {
    type Output = Enclosure;

    fn mul(self, other: Enclosure) -> Enclosure {
        if self == Enclosure::ZERO || other == Enclosure::ZERO {
            return Enclosure::ZERO;
        }
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let ends = [self.low, self.high].map(|a| [other.low, other.high].map(|b| product(a, b)));
        let ends = ends.as_flattened().iter().copied();
        Enclosure::rounded(
            ends.clone().fold(f64::INFINITY, f64::min),
            ends.fold(f64::NEG_INFINITY, f64::max),
        )
    }
}
