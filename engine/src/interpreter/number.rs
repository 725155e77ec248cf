//! The interpreter's numbers: exact rationals, and what numerical integration leaves behind.
//!
//! A result is exact whenever its operands are. An approximate number carries its *room*, a band
//! far wider than its expected error, and has no sign while zero lies within that band. That is
//! good enough to search with. A run that refutes a property has enclosed numbers in their place,
//! whose bands are sure.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use hydd_model::{Rational, Type, Value, integer};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::enclosure::{Enclosed, Enclosure};
use crate::integration::Accuracy;

/// The room that one floating-point operation adds, relative to its operands.
pub const ROUNDING: f64 = 1e-12;

/// The relative precision with which an enclosed number is written.
const SHOWN: f64 = 1e-9;
/// Exact numbers longer than this make every operation slow.
pub const MOST_BITS: u64 = 4096;

/// A number, a truth value (0 or 1) or a sign (-1, 0 or 1).
#[derive(Clone, Debug, PartialEq)]
pub enum Num {
    /// In lowest terms, with a positive denominator and a numerator that can be negated.
    Small(i64, i64),
    /// A rational that is not `Small`.
    Big(Arc<Rational>),
    /// An estimate.
    Approximate { value: f64, room: f64 },
    /// A number that is not known exactly, with a sure bound on the error.
    Enclosed(Enclosed),
}

impl Num {
    pub const ZERO: Num = Num::Small(0, 1);
    pub const ONE: Num = Num::Small(1, 1);
    /// What has no sign, and passes that on.
    pub const UNDEFINED: Num = Num::Approximate {
        value: f64::NAN,
        room: f64::INFINITY,
    };

    pub fn whole(value: i64) -> Num {
        Num::coprime(value.into(), 1)
    }

    /// A fraction with a positive denominator.
    pub fn ratio(numerator: i64, denominator: i64) -> Num {
        Num::reduced(numerator.into(), denominator.into())
    }

    pub fn truth(value: bool) -> Num {
        Num::Small(value.into(), 1)
    }

    fn reduced(numerator: i128, denominator: i128) -> Num {
        if denominator == 1 {
            return Num::coprime(numerator, 1);
        }
        if let (Ok(top), Ok(bottom)) = (i64::try_from(numerator), i64::try_from(denominator)) {
            let common = (top % bottom).gcd(&bottom);
            return Num::coprime((top / common).into(), (bottom / common).into());
        }
        let common = (numerator % denominator).gcd(&denominator);
        Num::coprime(numerator / common, denominator / common)
    }

    fn coprime(numerator: i128, denominator: i128) -> Num {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(top), Ok(bottom)) if top != i64::MIN => Num::Small(top, bottom),
            _ => Num::Big(Rational::new_raw(numerator.into(), denominator.into()).into()),
        }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Num::Small(..) | Num::Big(_))
    }

    /// The number with a sure bound on its error, which is infinite for an estimate.
    pub fn enclosed(&self) -> Enclosed {
        match self {
            Num::Enclosed(own) => own.clone(),
            Num::Approximate { .. } => Enclosure::ALL.into(),
            &Num::Small(whole, 1) if whole.abs() < 1 << 53 => Enclosure::exact(whole as f64).into(),
            _ => Enclosure::near(self.float()).into(),
        }
    }

    /// The same number, as one that is kept and used again. See [`Enclosed::named`].
    pub fn named(self) -> Num {
        match self {
            Num::Enclosed(own) => Num::Enclosed(own.named()),
            other => other,
        }
    }

    /// Whether it is short and small enough to go on with.
    pub fn is_manageable(&self) -> bool {
        self.excess_bits() <= MOST_BITS
            && (self.is_exact() || (self.float() + self.room()).is_finite())
    }

    /// Whether this is exactly zero.
    pub fn is_zero(&self) -> bool {
        matches!(self, Num::Small(0, _))
    }

    pub fn is_whole(&self) -> bool {
        match self {
            Num::Small(_, denominator) => *denominator == 1,
            Num::Big(value) => value.is_integer(),
            _ => false,
        }
    }

    /// The length of a number that has outgrown the machine word, and else zero.
    pub fn excess_bits(&self) -> u64 {
        match self {
            Num::Big(value) => value.numer().bits().max(value.denom().bits()),
            _ => 0,
        }
    }

    pub fn float(&self) -> f64 {
        match self {
            Num::Small(numerator, denominator) => *numerator as f64 / *denominator as f64,
            Num::Big(value) => value.to_f64().unwrap_or(f64::NAN),
            Num::Approximate { value, .. } => *value,
            Num::Enclosed(own) => own.centre(),
        }
    }

    pub fn room(&self) -> f64 {
        match self {
            Num::Approximate { room, .. } => *room,
            Num::Enclosed(own) => own.radius(),
            _ => 0.0,
        }
    }

    /// How this compares with zero, if that can be told.
    pub fn sign(&self) -> Option<Ordering> {
        match self {
            Num::Small(numerator, _) => Some(numerator.cmp(&0)),
            Num::Big(value) if value.is_negative() => Some(Ordering::Less),
            Num::Big(_) => Some(Ordering::Greater),
            _ => (self.float().abs() > self.room()).then(|| self.float().total_cmp(&0.0)),
        }
    }

    /// How this compares with `other`, if that can be told.
    pub fn compare(&self, other: &Num) -> Option<Ordering> {
        match (self, other) {
            (&Num::Small(a, b), &Num::Small(c, d)) => Some(wide(a, d).cmp(&wide(c, b))),
            (Num::Enclosed(left), Num::Enclosed(right)) if left == right => Some(Ordering::Equal),
            _ => (self - other).sign(),
        }
    }

    /// The order of the best estimates, which is the true order of exact numbers.
    pub fn order(&self, other: &Num) -> Ordering {
        self.compare(other)
            .unwrap_or_else(|| self.float().total_cmp(&other.float()))
    }

    /// The smaller by [`Num::order`].
    pub fn least(self, other: Num) -> Num {
        std::cmp::min_by(self, other, Num::order)
    }

    /// The quotient, unless the divisor may be zero.
    pub fn over(&self, divisor: &Num) -> Option<Num> {
        divisor.sign().filter(|sign| sign.is_ne())?;
        let inverse = match *divisor {
            Num::Small(top, bottom) => Num::Small(bottom * top.signum(), top.abs()),
            Num::Big(ref value) => value.recip().into(),
            Num::Approximate { value, room } => Num::Approximate {
                value: value.recip(),
                room: room / value / value,
            },
            Num::Enclosed(ref own) => Num::Enclosed(own.reciprocal()),
        };
        Some(self * &inverse)
    }

    pub fn floor(&self) -> Num {
        match self {
            Num::Small(top, bottom) => Num::whole(top.div_euclid(*bottom)),
            _ => self.rational().floor().into(),
        }
    }

    /// The number itself if it is exact, and else a decimal with the digits that can be trusted.
    pub fn rational(&self) -> Rational {
        match self {
            Num::Small(top, bottom) => Rational::new_raw((*top).into(), (*bottom).into()),
            Num::Big(value) => Rational::clone(value),
            Num::Approximate { value, room } => decimal(*value, room / 10.0),
            Num::Enclosed(own) => {
                let noise = (100.0 * own.radius()).min(SHOWN);
                decimal(own.centre(), noise.max(SHOWN * own.centre().abs()))
            }
        }
    }

    /// An exact number that stands for this one.
    pub fn exact(&self) -> Num {
        match self.is_exact() {
            true => self.clone(),
            false => self.rational().into(),
        }
    }

    /// A free choice as a run of that `accuracy` takes it. A proof can use no estimate.
    pub fn chosen(&self, accuracy: Accuracy) -> Num {
        match self {
            Num::Approximate { .. } if accuracy == Accuracy::Proof => self.exact(),
            _ => self.clone().named(),
        }
    }

    /// An exact limit for a flow, which takes in every event that this one cannot be told from.
    pub fn exact_limit(&self) -> Num {
        match self.is_exact() {
            true => self.clone(),
            false => Num::near(self.float() + 2.0 * self.room(), self.room()),
        }
    }

    /// A short decimal within `precision` of `value`.
    pub fn near(value: f64, precision: f64) -> Num {
        decimal(value, precision).into()
    }

    pub fn value(&self, ty: &Type) -> Value {
        match ty {
            Type::Bool => Value::Bool(!self.is_zero()),
            _ => Value::Number(self.rational()),
        }
    }
}

fn wide(left: i64, right: i64) -> i128 {
    i128::from(left) * i128::from(right)
}

fn decimal(value: f64, precision: f64) -> Rational {
    let exponent = precision.log10().floor().clamp(-300.0, 300.0) as i32;
    let unit = integer(10).pow(exponent);
    (Rational::from_float(value).unwrap_or_default() / &unit).round() * unit
}

impl From<Rational> for Num {
    fn from(value: Rational) -> Num {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(top), Some(bottom)) if top != i64::MIN => Num::Small(top, bottom),
            _ => Num::Big(value.into()),
        }
    }
}

impl From<&Value> for Num {
    fn from(value: &Value) -> Num {
        match value {
            Value::Bool(value) => Num::truth(*value),
            Value::Number(value) => value.clone().into(),
        }
    }
}

impl Add for &Num {
    type Output = Num;

    fn add(self, other: &Num) -> Num {
        match (self, other) {
            (Num::Small(0, _), only) | (only, Num::Small(0, _)) => only.clone(),
            (&Num::Small(a, b), &Num::Small(c, 1)) | (&Num::Small(c, 1), &Num::Small(a, b)) => {
                Num::coprime(i128::from(a) + wide(c, b), b.into())
            }
            (&Num::Small(a, b), &Num::Small(c, d)) => {
                Num::reduced(wide(a, d) + wide(c, b), wide(b, d))
            }
            _ if self.is_exact() && other.is_exact() => (self.rational() + other.rational()).into(),
            (Num::Enclosed(left), Num::Enclosed(right)) if left.cancels(right) => Num::ZERO,
            (Num::Enclosed(_), _) | (_, Num::Enclosed(_)) => {
                Num::Enclosed(&self.enclosed() + &other.enclosed())
            }
            _ => {
                // Rooms that added up would double at each event, though the errors mostly cancel.
                let (left, right) = (self.float(), other.float());
                let rounding = ROUNDING * left.abs().max(right.abs());
                Num::Approximate {
                    value: left + right,
                    room: self.room().max(other.room()).max(rounding),
                }
            }
        }
    }
}

impl Mul for &Num {
    type Output = Num;

    fn mul(self, other: &Num) -> Num {
        match (self, other) {
            (Num::Small(0, _), _) | (_, Num::Small(0, _)) => Num::ZERO,
            (Num::Small(1, 1), only) | (only, Num::Small(1, 1)) => only.clone(),
            (Num::Small(-1, 1), only) | (only, Num::Small(-1, 1)) => -only,
            (&Num::Small(a, b), &Num::Small(c, d)) => Num::reduced(wide(a, c), wide(b, d)),
            _ if self.is_exact() && other.is_exact() => (self.rational() * other.rational()).into(),
            (Num::Enclosed(_), _) | (_, Num::Enclosed(_)) => {
                Num::Enclosed(&self.enclosed() * &other.enclosed())
            }
            _ => {
                let (left, right) = (self.float(), other.float());
                let (left_room, right_room) = (self.room(), other.room());
                Num::Approximate {
                    value: left * right,
                    room: (left.abs() * right_room)
                        .max(right.abs().max(right_room) * left_room)
                        .max(f64::MIN_POSITIVE),
                }
            }
        }
    }
}

impl Neg for &Num {
    type Output = Num;

    fn neg(self) -> Num {
        match *self {
            Num::Small(top, bottom) => Num::Small(-top, bottom),
            Num::Big(ref value) => (-&**value).into(),
            Num::Approximate { value, room } => Num::Approximate {
                value: -value,
                room,
            },
            Num::Enclosed(ref own) => Num::Enclosed(-own),
        }
    }
}

impl Sub for &Num {
    type Output = Num;

    fn sub(self, other: &Num) -> Num {
        self + &-other
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::ratio;
    use num_traits::Zero;

    use super::*;

    #[test]
    fn machine_words_agree_with_big_rationals() {
        let tops = [0, 1, -1, 6, -35, 1 << 40, i64::MAX, i64::MIN, -i64::MAX];
        let numbers: Vec<Rational> = (tops.iter())
            .flat_map(|&top| [1, 2, 21, i64::MAX].map(|bottom| ratio(top, bottom)))
            .collect();
        for left in &numbers {
            for right in &numbers {
                let (a, b) = (Num::from(left.clone()), Num::from(right.clone()));
                assert_eq!(&a + &b, (left + right).into());
                assert_eq!(&a - &b, (left - right).into());
                assert_eq!(&a * &b, (left * right).into());
                assert_eq!(a.compare(&b), Some(left.cmp(right)));
                let quotient = (!right.is_zero()).then(|| (left / right).into());
                assert_eq!(a.over(&b), quotient);
            }
        }
    }

    #[test]
    fn a_number_within_its_room_of_zero_has_no_sign() {
        let almost_one = Num::Approximate {
            value: 1.0 + 1e-11,
            room: 1e-8,
        };
        assert_eq!(almost_one.compare(&Num::ONE), None);
        assert_eq!(almost_one.sign(), Some(Ordering::Greater));
        assert_eq!(almost_one.rational(), integer(1));
    }
}
