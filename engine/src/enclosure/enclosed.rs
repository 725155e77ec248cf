//! Affine arithmetic: a real number as a centre, plus multiples of named errors, plus some slack.
//!
//! Each named error is one unknown number between -1 and 1, wherever it occurs. So errors that
//! cancel in the model cancel here, and those of a flow that turns or contracts do not pile up as
//! they would in intervals. Every operation adds a bound on its own rounding to the slack.

use std::ops::{Add, Mul, Neg};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hydd_model::Elementary;

use super::Enclosure;

/// A number with twice as many named errors keeps only this many, the largest. With a dozen, the
/// enclosure of an oscillator is useless after a hundred turns.
const KEPT_ERRORS: usize = 64;

/// Only the order of names matters, and that is the same in every run of a thread.
static NEXT_NAME: AtomicU64 = AtomicU64::new(0);

#[derive(Debug)]
struct Parts {
    centre: f64,
    /// Sorted by name.
    errors: Vec<(u64, f64)>,
    slack: f64,
    /// A bound on the errors and the slack together.
    radius: f64,
}

/// Two are equal only if they are surely the same real number.
#[derive(Clone, Debug)]
pub struct Enclosed(Arc<Parts>);

/// A bound on a sum of `count` products of magnitudes that came to `sum` in floating point.
fn upwards(sum: f64, count: usize) -> f64 {
    let count = (count + 4) as f64;
    let bound = sum * (1.0 + count * f64::EPSILON) + count * f64::MIN_POSITIVE;
    if bound.is_nan() { f64::INFINITY } else { bound }
}

fn total(errors: &[(u64, f64)]) -> f64 {
    errors.iter().map(|(_, size)| size.abs()).sum()
}

/// The errors of `left` and of `right`, each times its factor.
fn combined((left, a): (&Parts, f64), (right, b): (&Parts, f64)) -> Vec<(u64, f64)> {
    let mut sum = Vec::with_capacity(left.errors.len().max(right.errors.len()) + 2);
    let mut others = right
        .errors
        .iter()
        .map(|&(name, size)| (name, b * size))
        .peekable();
    for &(name, size) in &left.errors {
        sum.extend(std::iter::from_fn(|| {
            others.next_if(|other| other.0 < name)
        }));
        let shared = others.next_if(|other| other.0 == name);
        sum.push((name, a * size + shared.map_or(0.0, |other| other.1)));
    }
    sum.extend(others);
    sum
}

impl Enclosed {
    fn new(centre: f64, errors: Vec<(u64, f64)>, slack: f64) -> Enclosed {
        let radius = match centre.is_finite() {
            true if errors.is_empty() && !slack.is_nan() => slack,
            true => upwards(total(&errors) + slack, errors.len()),
            false => f64::INFINITY,
        };
        Enclosed(Arc::new(Parts {
            centre,
            errors,
            slack,
            radius,
        }))
    }

    /// The result of an operation whose centre and factors each took at most two roundings, of
    /// numbers whose magnitudes sum to `size`.
    fn rounded(centre: f64, errors: Vec<(u64, f64)>, slack: f64, size: f64) -> Enclosed {
        let slack = upwards(slack + f64::EPSILON * size, 4 + errors.len());
        Enclosed::new(centre, errors, slack)
    }

    pub fn centre(&self) -> f64 {
        self.0.centre
    }

    pub fn radius(&self) -> f64 {
        self.0.radius
    }

    /// The part of the radius that has no name.
    pub fn slack(&self) -> f64 {
        self.0.slack
    }

    pub fn range(&self) -> Enclosure {
        Enclosure::exact(self.centre()) + Enclosure::ball(self.radius())
    }

    fn size(&self) -> f64 {
        self.centre().abs() + self.radius()
    }

    /// The same number with a name for its slack, so that later uses of it share that error.
    pub fn named(self) -> Enclosed {
        if self.slack() == 0.0 {
            return self;
        }
        let mut errors = self.0.errors.clone();
        // Those that have faded add at most a quarter to the slack.
        let mut least = self.slack() / (4 * errors.len()) as f64;
        if errors.len() >= 2 * KEPT_ERRORS {
            let mut sizes: Vec<f64> = errors.iter().map(|(_, size)| size.abs()).collect();
            let (_, next, _) = sizes.select_nth_unstable_by(KEPT_ERRORS, |a, b| b.total_cmp(a));
            least = least.max(*next);
        }
        let dropped: Vec<_> = errors
            .extract_if(.., |(_, size)| size.abs() <= least)
            .collect();
        let slack = upwards(self.slack() + total(&dropped), dropped.len());
        errors.push((NEXT_NAME.fetch_add(1, Ordering::Relaxed), slack));
        Enclosed::new(self.centre(), errors, 0.0)
    }

    pub fn names(&self) -> impl Iterator<Item = u64> {
        self.0.errors.iter().map(|(name, _)| *name)
    }

    /// The same number, with the errors whose names are not `kept` in its slack.
    pub fn keeping(&self, kept: impl Fn(u64) -> bool) -> Enclosed {
        let (errors, dropped): (Vec<_>, Vec<_>) = self.0.errors.iter().partition(|own| kept(own.0));
        let slack = upwards(self.slack() + total(&dropped), dropped.len());
        Enclosed::new(self.centre(), errors, slack)
    }

    /// Whether the sum of the two is surely zero.
    pub fn cancels(&self, other: &Enclosed) -> bool {
        self.centre() == -other.centre() && *self == -other
    }

    /// A function of the number, by the mean value theorem. `values` gives its enclosure on an
    /// interval, and `slopes` holds its derivative throughout the number's range.
    fn map(&self, values: impl Fn(Enclosure) -> Enclosure, slopes: Enclosure) -> Enclosed {
        if self.0.errors.is_empty() {
            return values(self.range()).into();
        }
        let offset = Enclosed::new(0.0, self.0.errors.clone(), self.slack());
        &Enclosed::from(values(Enclosure::exact(self.centre()))) + &(&offset * &slopes.into())
    }

    pub fn reciprocal(&self) -> Enclosed {
        let inverse = self.range().reciprocal();
        self.map(Enclosure::reciprocal, -(inverse * inverse))
    }

    /// The value of `function`, if that is smooth wherever the number may be.
    pub fn through(&self, function: Elementary) -> Option<Enclosed> {
        let slopes = self.range().slopes_of(function)?;
        Some(self.map(|range| range.through(function), slopes))
    }
}

/// Some number in the interval.
impl From<Enclosure> for Enclosed {
    fn from(range: Enclosure) -> Enclosed {
        let (centre, radius) = match range.low == range.high {
            true => (range.low, 0.0),
            false => range.centre_and_radius(),
        };
        Enclosed::new(centre, Vec::new(), radius)
    }
}

impl PartialEq for Enclosed {
    fn eq(&self, other: &Enclosed) -> bool {
        let is_named = |own: &Enclosed| own.slack() == 0.0 && own.radius().is_finite();
        let is_alike = || self.centre() == other.centre() && self.0.errors == other.0.errors;
        Arc::ptr_eq(&self.0, &other.0) || (is_named(self) && is_named(other) && is_alike())
    }
}

impl Add for &Enclosed {
    type Output = Enclosed;

    fn add(self, other: &Enclosed) -> Enclosed {
        let errors = combined((&self.0, 1.0), (&other.0, 1.0));
        let centre = self.centre() + other.centre();
        let size = centre.abs() + total(&errors);
        Enclosed::rounded(centre, errors, self.slack() + other.slack(), size)
    }
}

impl Mul for &Enclosed {
    type Output = Enclosed;

    fn mul(self, other: &Enclosed) -> Enclosed {
        let (left, right) = (self.centre(), other.centre());
        let errors = combined((&self.0, right), (&other.0, left));
        let slack = left.abs() * other.slack() + right.abs() * self.slack();
        let slack = slack + self.radius() * other.radius();
        Enclosed::rounded(left * right, errors, slack, self.size() * other.size())
    }
}

impl Neg for &Enclosed {
    type Output = Enclosed;

    fn neg(self) -> Enclosed {
        let errors = self.0.errors.iter().map(|&(name, size)| (name, -size));
        Enclosed::new(-self.centre(), errors.collect(), self.slack())
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::{Rational, ratio};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::interpreter::Num;

    fn holds(number: &Enclosed, exact: &Rational) -> bool {
        let Enclosure { low, high } = number.range();
        Rational::from_float(low).is_none_or(|low| low <= *exact)
            && Rational::from_float(high).is_none_or(|high| *exact <= high)
    }

    #[test]
    fn random_arithmetic_holds_the_exact_result() {
        for seed in 0..200 {
            let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
            let mut pool: Vec<(Enclosed, Rational)> = (0..4)
                .map(|_| ratio(random.random_range(1..99), random.random_range(1..99)))
                .map(|value| (Num::from(value.clone()).enclosed().named(), value))
                .collect();
            for _ in 0..14 {
                let [(a, x), (b, y)] = [(); 2].map(|()| &pool[random.random_range(0..pool.len())]);
                let (number, exact) = match random.random_range(0..4) {
                    0 => (a + b, x + y),
                    1 => (a + &-b, x - y),
                    2 if b.range().side().is_some() => (a * &b.reciprocal(), x / y),
                    _ => (a * b, x * y),
                };
                assert!(holds(&number, &exact), "seed {seed}");
                pool.push((
                    if seed % 2 == 0 {
                        number.named()
                    } else {
                        number
                    },
                    exact,
                ));
            }
        }
    }

    /// Intervals would grow by 1.4 at each turn.
    #[test]
    fn the_errors_of_a_rotation_stay_small() {
        let [cosine, sine] = [3, 4].map(|side| Num::ratio(side, 5));
        let turn = |(x, y): (Num, Num)| {
            let turned = (
                &(&cosine * &x) - &(&sine * &y),
                &(&sine * &x) + &(&cosine * &y),
            );
            (turned.0.named(), turned.1.named())
        };
        let mut exact = (Num::ONE, Num::ZERO);
        let mut enclosed = (Num::Enclosed(Num::ONE.enclosed()), Num::ZERO);
        for _ in 0..500 {
            (exact, enclosed) = (turn(exact), turn(enclosed));
        }
        assert!(holds(&enclosed.0.enclosed(), &exact.0.rational()));
        assert!(enclosed.0.room() < 1e-10);
    }
}
