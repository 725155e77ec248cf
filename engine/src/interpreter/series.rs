//! The moving numbers as power series in time, while no watched sign changes.
//!
//! The coefficients come from automatic differentiation along the tape. They are exact where the
//! state is, so they say truly which way a flow leaves a surface, even from rest.

use std::cmp::Ordering;

use super::compiled::Compiled;
use super::elementary;
use super::machine::Ramp;
use super::number::Num;
use super::tape::{Op, Slot};
use super::valuation::Valuation;
use super::watch::Watch;

/// How many derivatives are asked which way a form leaves zero.
const DEEPEST_HEADING: usize = 6;

/// How a number varies with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Constant,
    Straight,
    Curved,
}

/// The state that a flow starts from, with the case of each condition chosen.
#[derive(Clone, Copy)]
pub struct Mode<'a> {
    pub compiled: &'a Compiled<'a>,
    pub watch: &'a Watch,
    pub values: &'a Valuation,
    pub ramps: &'a [Option<Ramp>],
}

impl Mode<'_> {
    pub fn branch(&self, condition: Slot, then: Slot, otherwise: Slot) -> Option<Slot> {
        let holds = self.values.truth(condition)?;
        Some(if holds { then } else { otherwise })
    }
}

#[derive(Clone)]
pub struct Series {
    /// One per moving slot.
    pub shapes: Vec<Shape>,
    /// For each power of time from the first, one coefficient per moving slot.
    rows: Vec<Vec<Num>>,
    /// The values to expand around, if not those of the mode.
    origin: Option<Vec<Num>>,
    /// The curved forms that are known to stay zero.
    pub resting: Vec<Slot>,
}

impl Series {
    /// The shapes and the slopes. Every rate must have a value.
    pub fn new(mode: Mode) -> Series {
        let mut series = Series {
            shapes: vec![Shape::Constant; mode.watch.moving.len()],
            rows: Vec::new(),
            origin: None,
            resting: Vec::new(),
        };
        // The least fixpoint is right because solutions are unique: what nothing moves, stays.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (place, &slot) in mode.watch.moving.iter().enumerate() {
                let shape = series.derive_shape(mode, slot);
                changed |= std::mem::replace(&mut series.shapes[place], shape) != shape;
            }
        }
        series.extend(mode, 1);
        series
    }

    pub fn shape(&self, watch: &Watch, slot: Slot) -> Shape {
        watch.places[slot].map_or(Shape::Constant, |place| self.shapes[place])
    }

    fn derive_shape(&self, mode: Mode, slot: Slot) -> Shape {
        let shape = |slot: Slot| self.shape(mode.watch, slot);
        let constant = |slot: Slot| shape(slot) == Shape::Constant;
        let zero = |slot: Slot| constant(slot) && mode.values.get(slot).is_some_and(Num::is_zero);
        match mode.compiled.tape.ops[slot] {
            _ if mode.values.get(slot).is_none() => Shape::Constant,
            Op::Given => match mode.compiled.rates[slot] {
                Some(rate) if zero(rate) => Shape::Constant,
                Some(rate) if !constant(rate) => Shape::Curved,
                None if mode.ramps[slot].is_none() => Shape::Constant,
                _ => Shape::Straight,
            },
            Op::Sum(_, ref terms) => {
                (terms.iter().map(|term| shape(term.1))).fold(Shape::Constant, Shape::max)
            }
            Op::Ite(condition, then, otherwise) => (mode.branch(condition, then, otherwise))
                .map_or_else(|| shape(then).max(shape(otherwise)), shape),
            Op::Multiply(left, right) if zero(left) || zero(right) => Shape::Constant,
            Op::Multiply(left, right) if constant(left) => shape(right),
            Op::Multiply(left, right) | Op::Divide(left, right) if constant(right) => shape(left),
            Op::Multiply(..) | Op::Divide(..) => Shape::Curved,
            Op::Elementary(_, operand) if !constant(operand) => Shape::Curved,
            _ => Shape::Constant,
        }
    }

    /// Whether a number that moves lies under a condition that is unknown.
    pub fn is_ambiguous(&self, mode: Mode) -> bool {
        (mode.watch.moving.iter().zip(&self.shapes)).any(|(&slot, &shape)| {
            let unknown = |condition: Slot| mode.values.get(condition).is_none();
            shape != Shape::Constant
                && matches!(mode.compiled.tape.ops[slot], Op::Ite(test, ..) if unknown(test))
        })
    }

    /// The coefficient of time to the `power` in `slot`.
    pub fn at<'a>(&'a self, mode: Mode<'a>, slot: Slot, power: usize) -> &'a Num {
        match (mode.watch.places[slot], power, &self.origin) {
            (Some(place), 0, Some(origin)) => &origin[place],
            (_, 0, _) => mode.values.get(slot).unwrap_or(&Num::ZERO),
            (Some(place), ..) => &self.rows[power - 1][place],
            (None, ..) => &Num::ZERO,
        }
    }

    /// Computes the coefficients up to `power`.
    pub fn extend(&mut self, mode: Mode, power: usize) {
        for power in self.rows.len() + 1..=power {
            self.rows.push(vec![Num::ZERO; self.shapes.len()]);
            let least = if power == 1 {
                Shape::Straight
            } else {
                Shape::Curved
            };
            for (place, &slot) in mode.watch.moving.iter().enumerate() {
                if self.shapes[place] >= least {
                    self.rows[power - 1][place] = self.coefficient(mode, slot, power);
                }
            }
        }
    }

    /// The same flow, to be expanded around the point where the moving variables have `values`.
    pub fn moved(&self, mode: Mode, values: &[Num]) -> Series {
        let mut moved = Series {
            shapes: self.shapes.clone(),
            rows: Vec::new(),
            origin: Some(Vec::with_capacity(self.shapes.len())),
            resting: Vec::new(),
        };
        for (place, &slot) in mode.watch.moving.iter().enumerate() {
            let value = match mode.compiled.tape.ops[slot] {
                _ if self.shapes[place] == Shape::Constant => self.at(mode, slot, 0).clone(),
                Op::Given => values[place].clone(),
                _ => moved.coefficient(mode, slot, 0),
            };
            moved.origin.get_or_insert_default().push(value);
        }
        moved
    }

    fn coefficient(&self, mode: Mode, slot: Slot, power: usize) -> Num {
        let at = |slot: Slot, power: usize| self.at(mode, slot, power);
        let convolve = |left: Slot, right: Slot, count: usize| {
            (0..count).fold(Num::ZERO, |sum, i| {
                &sum + &(at(left, i) * at(right, power - i))
            })
        };
        match mode.compiled.tape.ops[slot] {
            Op::Given => match (mode.compiled.rates[slot], &mode.ramps[slot]) {
                (Some(rate), _) => at(rate, power - 1) * &Num::Small(1, power as i64),
                (None, Some(ramp)) => ramp.slope.clone(),
                (None, None) => Num::ZERO,
            },
            Op::Sum(ref constant, ref terms) => {
                let start = if power == 0 { constant } else { &Num::ZERO };
                (terms.iter()).fold(start.clone(), |sum, (factor, term)| {
                    &sum + &(factor * at(*term, power))
                })
            }
            Op::Ite(condition, then, otherwise) => at(
                mode.branch(condition, then, otherwise).unwrap_or(then),
                power,
            )
            .clone(),
            Op::Multiply(left, right) => convolve(left, right, power + 1),
            Op::Divide(left, right) => (at(left, power) - &convolve(slot, right, power))
                .over(at(right, 0))
                .unwrap_or(Num::UNDEFINED),
            Op::Elementary(function, operand) => {
                let inner: Vec<Num> = (0..=power)
                    .map(|power| at(operand, power).clone())
                    .collect();
                elementary::last_coefficient(function, &inner, mode.values.accuracy)
                    .unwrap_or(Num::UNDEFINED)
            }
            _ => Num::ZERO,
        }
    }

    /// The sign of `form` just after the start, if it can be told, and the power that decides it.
    pub fn heading(&mut self, mode: Mode, form: Slot) -> Option<(Ordering, usize)> {
        let curved = self.shape(mode.watch, form) == Shape::Curved;
        for power in 0..=if curved { DEEPEST_HEADING } else { 1 } {
            self.extend(mode, power);
            let sign = self.at(mode, form, power).sign()?;
            if sign.is_ne() {
                return Some((sign, power));
            }
        }
        (!curved).then_some((Ordering::Equal, 0))
    }
}
