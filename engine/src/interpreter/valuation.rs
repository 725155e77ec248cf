//! The values on a tape, recomputed only where an operand has changed.
//!
//! A value is unknown after a division by zero, where a sign cannot be told, where it is too long,
//! and where a variable has no value yet.
//! The logic is Kleene's, so an unknown that does not matter does no harm.

use std::cmp::Ordering;

use super::elementary;
use super::number::{MOST_BITS, Num};
use super::tape::{Cone, Gauge, Op, Slot, Tape};
use crate::integration::Accuracy;

/// The most bits of a term. It may well be a product of a few variables, or a large constant.
const LONGEST_TERM: u64 = 16 * MOST_BITS;

#[derive(Clone)]
pub struct Valuation {
    cells: Vec<Option<Num>>,
    stale: Vec<u64>,
    /// The sign that a form has while it is zero: in a flow, the side that it is heading for.
    leanings: Vec<Option<Ordering>>,
    /// The operations done so far: a clock that is the same on every machine.
    pub work: u64,
    /// Decides whether an irrational value is estimated or enclosed.
    pub accuracy: Accuracy,
    /// Whether a value was left unknown for its length.
    pub has_overflowed: bool,
}

impl Valuation {
    pub fn new(tape: &Tape) -> Valuation {
        let length = tape.ops.len();
        Valuation {
            cells: vec![None; length],
            stale: vec![u64::MAX; length.div_ceil(64)],
            leanings: vec![Some(Ordering::Equal); length],
            work: length as u64,
            accuracy: Accuracy::Search,
            has_overflowed: false,
        }
    }

    pub fn get(&self, slot: Slot) -> Option<&Num> {
        self.cells[slot].as_ref()
    }

    pub fn truth(&self, slot: Slot) -> Option<bool> {
        self.get(slot).map(|value| !value.is_zero())
    }

    pub fn sign(&self, gauge: Gauge) -> Option<Ordering> {
        let sign = self.get(gauge.sign)?.sign()?;
        Some(if gauge.reversed { sign.reverse() } else { sign })
    }

    /// Sets a variable, or overrides a computed value until one of its operands changes.
    pub fn set(&mut self, tape: &Tape, slot: Slot, value: Option<Num>) {
        self.work += 1 + 4 * value.as_ref().map_or(0, Num::excess_bits);
        if self.cells[slot] != value {
            self.cells[slot] = value;
            for &user in &tape.users[slot] {
                self.touch(user);
            }
        }
    }

    /// Has `slot` computed again.
    pub fn touch(&mut self, slot: Slot) {
        self.stale[slot / 64] |= 1 << (slot % 64);
    }

    pub fn leaning(&self, sign: Slot) -> Option<Ordering> {
        self.leanings[sign]
    }

    pub fn lean(&mut self, sign: Slot, side: Option<Ordering>) {
        if self.leanings[sign] != side {
            self.leanings[sign] = side;
            self.touch(sign);
        }
    }

    /// Brings the values in `cone` up to date.
    pub fn settle(&mut self, tape: &Tape, cone: &Cone) {
        self.work += 1 + cone.0.len() as u64 / 16;
        for (word, wanted) in cone.0.iter().enumerate() {
            while self.stale[word] & wanted != 0 {
                let bit = (self.stale[word] & wanted).trailing_zeros() as usize;
                self.stale[word] &= !(1 << bit);
                let slot = word * 64 + bit;
                self.work += tape.operands[slot].len() as u64 / 4;
                let mut value = self.evaluate(slot, &tape.ops[slot]).map(Num::named);
                let too_long = value.take_if(|value| value.excess_bits() > LONGEST_TERM);
                self.has_overflowed |= too_long.is_some();
                self.set(tape, slot, value);
            }
        }
    }

    fn evaluate(&self, slot: Slot, op: &Op) -> Option<Num> {
        Some(match *op {
            Op::Given => self.get(slot)?.clone(),
            Op::Not(operand) => Num::truth(!self.truth(operand)?),
            Op::Junction(neutral, ref parts) => Num::truth(self.junction(neutral, parts)?),
            Op::Iff(left, right) => Num::truth(self.truth(left)? == self.truth(right)?),
            Op::Ite(condition, then, otherwise) => match self.truth(condition) {
                Some(true) => self.get(then)?.clone(),
                Some(false) => self.get(otherwise)?.clone(),
                None => (self.get(then))
                    .filter(|&value| value.is_exact() && Some(value) == self.get(otherwise))?
                    .clone(),
            },
            Op::Sign { form, .. } => match self.get(form)?.sign()? {
                Ordering::Equal => Num::Small(self.leanings[slot]? as i64, 1),
                side => Num::Small(side as i64, 1),
            },
            Op::Test(sign, signs) => Num::truth(signs.contains(self.get(sign)?.sign()?)),
            Op::Sum(ref constant, ref terms) => {
                let mut sum = constant.clone();
                for (factor, term) in terms {
                    sum = &sum + &(factor * self.get(*term)?);
                }
                sum
            }
            Op::Multiply(left, right) => self.get(left)? * self.get(right)?,
            Op::Divide(left, right) => self.get(left)?.over(self.get(right)?)?,
            Op::Floor(operand) => elementary::floor(self.get(operand)?)?,
            Op::Elementary(function, operand) => {
                elementary::value(function, self.get(operand)?, self.accuracy)?
            }
            Op::Wrap(word, operand) => {
                let value = self.get(operand).filter(|value| value.is_exact())?;
                word.wrap(&value.rational()).into()
            }
        })
    }

    fn junction(&self, neutral: bool, parts: &[Slot]) -> Option<bool> {
        let mut result = Some(neutral);
        for &part in parts {
            match self.truth(part) {
                Some(value) if value != neutral => return Some(value),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
