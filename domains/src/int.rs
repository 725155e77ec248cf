//! Integers that are machine words until they outgrow one.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, Gcd};
use num_bigint::BigInt;

use crate::budget;

/// An integer of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Small` is used whenever the value and its negation both fit, so equal values are equal here.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<IBig>),
}

/// The greatest common divisor, by the binary method.
pub(crate) fn word_gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Int {
    /// Zero.
    pub const ZERO: Int = Int(Repr::Small(0));
    /// One.
    pub const ONE: Int = Int(Repr::Small(1));

    /// The value as a machine word other than `i64::MIN`, if it is one.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    fn big(&self) -> IBig {
        match &self.0 {
            Repr::Small(value) => IBig::from(*value),
            Repr::Big(value) => (**value).clone(),
        }
    }

    fn from_big(value: IBig) -> Int {
        let words = 1 + value.bit_len() / 64;
        budget::charge(16 + words * words);
        match i64::try_from(&value) {
            Ok(small) if small != i64::MIN => Int(Repr::Small(small)),
            _ => Int(Repr::Big(Box::new(value))),
        }
    }

    /// How the value compares with zero.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(value) => value.cmp(&0),
            Repr::Big(value) => (**value).cmp(&IBig::ZERO),
        }
    }

    /// Whether the value is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Int {
        if self.sign().is_lt() {
            -self
        } else {
            self.clone()
        }
    }

    /// The greatest common divisor, which is never negative.
    #[must_use]
    pub fn gcd(&self, other: &Int) -> Int {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => Int::from(word_gcd(a.unsigned_abs(), b.unsigned_abs()) as i64),
            _ => Int::from_big(self.big().gcd(other.big()).into()),
        }
    }

    /// The quotient by a positive `divisor`, rounded down.
    #[must_use]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        match (self.small(), divisor.small()) {
            (Some(a), Some(b)) => Int::from(a.div_euclid(b)),
            _ => Int::from_big(self.big().div_euclid(divisor.big())),
        }
    }

    /// How the product of one pair compares with that of another.
    #[inline]
    pub(crate) fn compare_products(left: (&Int, &Int), right: (&Int, &Int)) -> Ordering {
        let wide = |(a, b): (&Int, &Int)| Some(i128::from(a.small()?) * i128::from(b.small()?));
        match (wide(left), wide(right)) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => (left.0 * left.1).cmp(&(right.0 * right.1)),
        }
    }

    /// The length of its magnitude in binary.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(value) => u64::from(i64::BITS - value.unsigned_abs().leading_zeros()),
            Repr::Big(value) => value.bit_len() as u64,
        }
    }

    /// The nearest float, which is infinite for a huge value.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(value) => *value as f64,
            Repr::Big(value) => value.to_f64().value(),
        }
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Int {
        match i64::try_from(value) {
            Ok(small) if small != i64::MIN => Int(Repr::Small(small)),
            _ => Int::from_big(value.into()),
        }
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Int {
        Int::from(i128::from(value))
    }
}

impl From<i32> for Int {
    fn from(value: i32) -> Int {
        Int(Repr::Small(value.into()))
    }
}

impl From<&BigInt> for Int {
    fn from(value: &BigInt) -> Int {
        match i64::try_from(value) {
            Ok(small) => small.into(),
            Err(_) => Int::from_big(IBig::from_le_bytes(&value.to_signed_bytes_le())),
        }
    }
}

impl From<&Int> for BigInt {
    fn from(value: &Int) -> BigInt {
        match &value.0 {
            Repr::Small(small) => BigInt::from(*small),
            Repr::Big(big) => BigInt::from_signed_bytes_le(&big.to_le_bytes()),
        }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                match (self.small(), other.small()) {
                    (Some(a), Some(b)) => Int::from(i128::from(a).$method(i128::from(b))),
                    _ => Int::from_big(self.big().$method(other.big())),
                }
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl Div for &Int {
    type Output = Int;

    /// Rounds towards zero.
    fn div(self, other: &Int) -> Int {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => Int(Repr::Small(a / b)),
            _ => Int::from_big(self.big() / other.big()),
        }
    }
}

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Int) -> Ordering {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Int {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}", self.big())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_integers_around_the_word_size() {
        let edges = [
            0,
            1,
            3,
            1 << 62,
            (1 << 63) - 1,
            1 << 63,
            1 << 64,
            1 << 71,
            i128::MAX,
        ];
        let values: Vec<BigInt> = edges
            .iter()
            .flat_map(|&v| [v, -v])
            .map(BigInt::from)
            .collect();
        for (a, b) in values
            .iter()
            .flat_map(|a| values.iter().map(move |b| (a, b)))
        {
            let (x, y) = (Int::from(a), Int::from(b));
            assert_eq!(BigInt::from(&(&x + &y)), a + b);
            assert_eq!(BigInt::from(&(&x * &y)), a * b);
            assert_eq!(&x - &y, Int::from(&(a - b)));
            assert_eq!(x.cmp(&y), a.cmp(b));
        }
    }
}
