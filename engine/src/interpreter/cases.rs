//! Which case of each condition holds just after the present instant.
//!
//! A form that is zero now takes the sign that it is heading for. That may select other rates,
//! and so other headings, and the choice stands only once it confirms itself.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::halt::Halt;
use super::machine::Machine;
use super::number::Num;
use super::series::{Mode, Series, Shape};
use super::tape::{Op, Slot};

/// Headings that have not settled after this many revisions are taken to oppose each other.
const MOST_REVISIONS: usize = 32;

impl Machine<'_> {
    pub(super) fn mode(&self) -> Mode<'_> {
        Mode {
            compiled: self.compiled,
            watch: self.watch,
            values: &self.values,
            ramps: &self.ramps,
        }
    }

    /// Makes the values those of just after this instant, until [`Machine::straighten`].
    pub(super) fn lean(&mut self) -> Result<Series, Halt> {
        let (tape, watch) = (&self.compiled.tape, self.watch);
        for _ in 0..MOST_REVISIONS {
            let mut series = self.series()?;
            let (mut revised, mut sliding) = (false, Vec::new());
            let mut headings = Vec::new();
            for &sign in &watch.signs {
                if self.values.get(tape.form(sign)).is_some_and(Num::is_zero) {
                    let heading = series.heading(self.mode(), tape.form(sign));
                    let mut heading = heading.map(|(side, _)| side);
                    if heading.is_none()
                        && self.values.leaning(sign) == Some(Ordering::Equal)
                        && series.rests(self.mode(), tape.form(sign))
                    {
                        series.resting.push(tape.form(sign));
                        heading = Some(Ordering::Equal);
                    }
                    headings.push((sign, heading));
                }
            }
            for (sign, heading) in headings {
                let steers = matches!(tape.ops[sign], Op::Sign { steers: true, .. });
                if heading == self.values.leaning(sign) {
                    continue;
                } else if steers && heading == Some(Ordering::Equal) {
                    sliding.push(sign);
                } else {
                    self.values.lean(sign, heading);
                    revised = true;
                }
            }
            self.settle();
            if !(revised && watch.switches) && self.all_pushed(&sliding, &series)? {
                return Ok(series);
            }
        }
        Err(Halt::Sliding)
    }

    /// Gives each form that is zero the sign that the rates of this very instant move it to.
    pub(super) fn lean_once(&mut self) -> Result<(), Halt> {
        let (tape, mut series) = (&self.compiled.tape, self.series()?);
        let mut headings = Vec::new();
        for &sign in &self.watch.signs {
            if self.values.get(tape.form(sign)).is_some_and(Num::is_zero) {
                headings.push((sign, series.heading(self.mode(), tape.form(sign))));
            }
        }
        for (sign, heading) in headings {
            self.values.lean(sign, heading.map(|(side, _)| side));
        }
        self.settle();
        Ok(())
    }

    /// Makes the values those of this very instant again.
    pub(super) fn straighten(&mut self) {
        for &sign in &self.watch.signs {
            self.values.lean(sign, Some(Ordering::Equal));
        }
        self.settle();
    }

    fn series(&mut self) -> Result<Series, Halt> {
        self.values.work += 30 + 3 * self.watch.moving.len() as u64;
        let mut rates = self.compiled.rates.iter().flatten();
        if rates.any(|&rate| self.values.get(rate).is_none()) {
            return Err(self.unknown(None));
        }
        let series = Series::new(self.mode());
        if series.is_ambiguous(self.mode()) {
            return Err(self.unknown(None));
        }
        Ok(series)
    }

    /// Whether on each of these surfaces, along which the flow runs with the case beyond it, the
    /// surface's own case does push across. The first where it does not gets its own case back.
    ///
    /// Two forms may be one surface, and then neither own case pushes without the other.
    fn all_pushed(&mut self, sliding: &[Slot], along: &Series) -> Result<bool, Halt> {
        for &sign in sliding {
            let is_pushed = self.is_pushed(sign, &[sign], along)?
                || (sliding.len() > 1 && self.is_pushed(sign, sliding, along)?);
            if !is_pushed {
                self.values.lean(sign, Some(Ordering::Equal));
                self.settle();
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the form of `sign` heads for the side that it leans to, if the surfaces in `own`
    /// have their own cases.
    fn is_pushed(&mut self, sign: Slot, own: &[Slot], along: &Series) -> Result<bool, Halt> {
        let (form, beyond) = (self.compiled.tape.form(sign), self.values.leaning(sign));
        let leanings: Vec<_> = own.iter().map(|&own| self.values.leaning(own)).collect();
        for &own in own {
            self.values.lean(own, Some(Ordering::Equal));
        }
        self.settle();
        let heading = self.series()?.heading(self.mode(), form);
        let is_pushed = heading.map(|(side, _)| side) == beyond;
        let is_indirect = heading.is_some_and(|(_, order)| order > 1);
        if is_pushed && !self.pushes_steadily(form, along, is_indirect) {
            return Err(Halt::Sliding);
        }
        for (&own, leaning) in own.iter().zip(leanings) {
            self.values.lean(own, leaning);
        }
        self.settle();
        Ok(is_pushed)
    }

    /// Whether the rates that now move `form` stay as they are during the flow `along` it. Where the
    /// push is `indirect`, through a higher derivative, so must the rates of what those read.
    fn pushes_steadily(&self, form: Slot, along: &Series, indirect: bool) -> bool {
        let (tape, rates) = (&self.compiled.tape, &self.compiled.rates);
        let varies = |slot: Slot| along.shape(self.watch, slot) != Shape::Constant;
        let (mut stack, mut seen) = (vec![form], FxHashSet::default());
        while let Some(slot) = stack.pop() {
            let rate = rates.get(slot).copied().flatten();
            let is_steady = match tape.ops[slot] {
                Op::Multiply(left, right) | Op::Divide(left, right) => {
                    !varies(left) && !varies(right)
                }
                Op::Elementary(_, operand) => !varies(operand),
                _ => rate.is_none_or(|rate| !tape.cone([rate]).slots().any(varies)),
            };
            if !is_steady {
                return false;
            }
            let next = tape.operands[slot]
                .iter()
                .copied()
                .chain(rate.filter(|_| indirect));
            stack.extend(next.filter(|&slot| seen.insert(slot)));
        }
        true
    }
}
