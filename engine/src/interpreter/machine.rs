//! The state of a run, and its discrete steps. Flows are in [`super::flow`].
//!
//! The machine makes no choice of its own and checks every choice that it is given, so whatever
//! drives it, it passes only through states of the model. After a [`Halt`] it must be dropped.

use hydd_model::{CrossingId, Role, VarId};

use super::compiled::Compiled;
use super::crossings::{self, Crossings, Reading};
use super::halt::Halt;
use super::number::Num;
use super::tape::{Op, Slot};
use super::valuation::Valuation;
use super::watch::Watch;
use crate::integration::Accuracy;

/// A cascade longer than this, and than a few steps per crossing, is taken to be endless.
const LONGEST_CASCADE: usize = 10_000;
/// How often the time between firings must halve to be called Zeno behaviour.
const ZENO_HALVINGS: u32 = 64;
/// The same, for a run that has run out of precision.
const LIKELY_ZENO_HALVINGS: u32 = 6;

/// An input under `up` on its way to a new value.
#[derive(Clone, Debug)]
pub struct Ramp {
    pub slope: Num,
    pub target: Num,
    /// The time until it is there.
    pub left: Num,
}

/// A step that was taken.
pub struct Jump {
    pub fired: Vec<CrossingId>,
    pub changed: bool,
}

#[derive(Clone)]
pub struct Machine<'a> {
    pub compiled: &'a Compiled<'a>,
    pub watch: &'a Watch,
    pub values: Valuation,
    pub crossings: Crossings,
    pub time: Num,
    /// One per variable.
    pub ramps: Vec<Option<Ramp>>,
    pub accuracy: Accuracy,
    /// Whether events that cannot be ordered happen together, rather than ending the run.
    pub joins_ties: bool,
    /// When that first happened.
    pub first_tie: Option<Num>,
    /// Whether any flow was integrated numerically, or any function may have been evaluated so.
    pub integrated: bool,
    /// The forced steps since time last passed.
    pub(super) cascade: usize,
    /// Whether the urgency condition holds just after this instant.
    pub(super) about_to_be_urgent: bool,
    /// What the onset changes, if it is known to be the next step.
    pub(super) onset: Vec<(VarId, Num)>,
    /// A state of the present cascade, which is endless if it comes back to it.
    landmark: Vec<Num>,
}

impl<'a> Machine<'a> {
    /// Starts with one value per variable.
    pub fn new(
        compiled: &'a Compiled,
        watch: &'a Watch,
        start: &[Num],
        accuracy: Accuracy,
    ) -> Result<Self, Halt> {
        let tape = &compiled.tape;
        let mut values = Valuation::new(tape);
        values.accuracy = accuracy;
        for ((id, _), value) in compiled.program.variables.iter().zip(start) {
            if !compiled.fits(id, value) {
                return Err(Halt::OutOfType(id));
            }
            values.set(tape, id.index(), Some(value.chosen(accuracy)));
        }
        for index in 0..compiled.levels.len() as u32 {
            values.set(tape, tape.up(CrossingId(index)), Some(Num::ZERO));
        }
        for &(id, slot) in &compiled.presets {
            values.settle(tape, &tape.cone([slot]));
            let value = values.get(slot).ok_or(Halt::NoStart)?.clone();
            values.set(tape, id.index(), Some(value));
        }
        values.settle(tape, &watch.cone);
        values.settle(tape, &tape.cone([compiled.initial]));
        let holds = |slot| values.truth(slot) == Some(true);
        if !holds(compiled.initial) || !holds(compiled.assertion) {
            return Err(Halt::NoStart);
        }
        let readings =
            crossings::read(compiled, &values).map_err(|id| cause(compiled, &values, Some(id)))?;
        Ok(Machine {
            compiled,
            watch,
            values,
            crossings: Crossings::new(&compiled.program.semantics, &readings),
            time: Num::ZERO,
            ramps: vec![None; start.len()],
            accuracy,
            joins_ties: false,
            first_tie: None,
            integrated: (compiled.tape.ops.iter()).any(|op| matches!(op, Op::Elementary(..))),
            cascade: 0,
            about_to_be_urgent: false,
            onset: Vec::new(),
            landmark: Vec::new(),
        })
    }

    pub fn value(&self, id: VarId) -> &Num {
        (self.values.get(id.index())).expect("every variable has a value")
    }

    /// One value per variable.
    pub fn state(&self) -> Vec<Num> {
        let variables = self.compiled.program.variables.iter();
        variables.map(|(id, _)| self.value(id).clone()).collect()
    }

    /// Whether the assertion surely holds.
    pub fn is_allowed(&self) -> bool {
        self.values.truth(self.compiled.assertion) == Some(true)
    }

    /// Whether a step must happen before time passes.
    pub fn is_forced(&self) -> bool {
        !self.crossings.active.is_empty()
            || self.about_to_be_urgent
            || !self.onset.is_empty()
            || self.values.truth(self.compiled.urgent) == Some(true)
    }

    /// Whether a watched property is surely false, with inputs that are allowed.
    pub fn violates(&self, property: usize) -> bool {
        self.is_allowed() && self.values.truth(self.compiled.claims[property].holds) == Some(false)
    }

    /// Sets the free inputs among `inputs`, and sends the ramped ones to their values in
    /// `duration`, if there is one. Anything else in the list is left as it is.
    pub fn steer(&mut self, inputs: &[(VarId, Num)], duration: Option<&Num>) {
        let compiled = self.compiled;
        self.onset.clear();
        for (id, target) in inputs
            .iter()
            .filter(|(id, value)| compiled.fits(*id, value))
        {
            let target = target.chosen(self.accuracy);
            if compiled.is_free(*id) {
                (self.values).set(&compiled.tape, id.index(), Some(target));
            } else if let Some(duration) = duration.filter(|_| compiled.is_ramped(*id)) {
                let left = duration.chosen(self.accuracy);
                let slope = (&target - self.value(*id)).over(&left).map(Num::named);
                let slope = slope.filter(|slope| slope.sign().is_some_and(|sign| sign.is_ne()));
                self.ramps[id.index()] = slope.map(|slope| Ramp {
                    slope,
                    target,
                    left,
                });
            }
        }
        self.settle();
    }

    /// Takes a step with the active crossings and the pending ones among `fire`. The caller must
    /// find inputs that the assertion allows in the new state before it counts as reached.
    pub fn step(&mut self, fire: &[CrossingId]) -> Result<Jump, Halt> {
        if !self.is_allowed() {
            return Err(Halt::Assertion);
        }
        self.cascade += usize::from(self.is_forced());
        if self.cascade > LONGEST_CASCADE + 4 * self.compiled.levels.len() {
            return Err(Halt::Cascade(self.crossings.active.first().copied()));
        }
        self.check_progress()?;
        let mut fired = self.crossings.active.clone();
        fired.extend(fire.iter().filter(|&&id| self.crossings.is_pending(id)));
        let (changed, readings) = loop {
            fired.sort_unstable();
            fired.dedup();
            let mut changes = match self.onset.is_empty() {
                true => self.changes(&fired)?,
                false => std::mem::take(&mut self.onset),
            };
            self.exchange(&mut changes);
            let readings = self.read()?;
            // A crossing must fire before its level exceeds the slack, so with this very step.
            let late = self.crossings.overshot(&readings);
            let late: Vec<CrossingId> = late.filter(|id| !fired.contains(id)).collect();
            if late.is_empty() {
                break (!changes.is_empty(), readings);
            }
            self.exchange(&mut changes);
            fired.extend(late);
        };
        for &id in &fired {
            self.crossings.fire(id, &self.time);
            if self.crossings.accelerates(id, ZENO_HALVINGS) {
                return Err(Halt::Zeno(id));
            }
        }
        let watching = self.compiled.program.semantics.discrete_crossings;
        self.crossings.arrive(&readings, watching);
        self.about_to_be_urgent = false;
        Ok(Jump { fired, changed })
    }

    /// Fails if forced steps have come back to a state, in a program where that state decides all.
    fn check_progress(&mut self) -> Result<(), Halt> {
        const FIRST_LANDMARK: usize = 8;
        let mut inputs = self.compiled.program.variables.with_role(Role::Input);
        if self.cascade < FIRST_LANDMARK
            || !self.is_forced()
            || !self.compiled.levels.is_empty()
            || inputs.next().is_some()
        {
            return Ok(());
        }
        let state = self.state();
        if self.cascade.is_power_of_two() {
            self.landmark = state;
        } else if state == self.landmark {
            return Err(Halt::Cascade(None));
        }
        Ok(())
    }

    /// The variables that a step with `fired` changes, with their new values.
    fn changes(&mut self, fired: &[CrossingId]) -> Result<Vec<(VarId, Num)>, Halt> {
        let (compiled, tape) = (self.compiled, &self.compiled.tape);
        for &id in fired {
            self.values.set(tape, tape.up(id), Some(Num::ONE));
        }
        self.values.settle(tape, &compiled.update_cone);
        let changes = self.changed_by(&compiled.updates)?;
        for &id in fired {
            self.values.set(tape, tape.up(id), Some(Num::ZERO));
        }
        Ok(changes)
    }

    /// Those of the settled `updates` that change their variables.
    pub(super) fn changed_by(
        &mut self,
        updates: &[(VarId, Slot)],
    ) -> Result<Vec<(VarId, Num)>, Halt> {
        self.values.work += 20 + updates.len() as u64 / 4;
        let mut changes = Vec::new();
        for &(id, slot) in updates {
            let value = self.values.get(slot).ok_or_else(|| self.unknown(None))?;
            if value != self.value(id) {
                self.check_size(value)?;
                if !self.compiled.fits(id, value) {
                    return Err(Halt::OutOfType(id));
                }
                changes.push((id, value.clone()));
            }
        }
        Ok(changes)
    }

    /// Gives the variables the values in `changes`, and leaves their old ones there.
    fn exchange(&mut self, changes: &mut [(VarId, Num)]) {
        for (id, value) in changes {
            let new = std::mem::replace(value, self.value(*id).clone());
            self.values.set(&self.compiled.tape, id.index(), Some(new));
        }
        self.settle();
    }

    pub(super) fn settle(&mut self) {
        self.values.settle(&self.compiled.tape, &self.watch.cone);
    }

    pub(super) fn read(&mut self) -> Result<Vec<Reading>, Halt> {
        self.values.work += 5 + self.compiled.levels.len() as u64 / 2;
        crossings::read(self.compiled, &self.values).map_err(|id| self.unknown(Some(id)))
    }

    pub(super) fn check_size(&self, value: &Num) -> Result<(), Halt> {
        if value.is_manageable() {
            Ok(())
        } else {
            Err(self.zeno_or(Halt::Overflow))
        }
    }

    /// Why a value that is needed is unknown.
    pub(super) fn unknown(&self, level: Option<CrossingId>) -> Halt {
        if self.integrated && !self.values.has_overflowed {
            self.zeno_or(Halt::Uncertain(level))
        } else {
            cause(self.compiled, &self.values, level)
        }
    }

    fn zeno_or(&self, other: Halt) -> Halt {
        let mut all = (0..self.compiled.levels.len() as u32).map(CrossingId);
        let quickening = all.find(|&id| self.crossings.accelerates(id, LIKELY_ZENO_HALVINGS));
        quickening.map_or(other, Halt::Zeno)
    }
}

/// Why a value is unknown in a run that has not yet been integrated.
fn cause(compiled: &Compiled, values: &Valuation, level: Option<CrossingId>) -> Halt {
    let by_zero =
        |op: &Op| matches!(op, Op::Divide(_, by) if values.get(*by).is_some_and(Num::is_zero));
    if compiled.tape.ops.iter().any(by_zero) {
        Halt::DivisionByZero
    } else if values.has_overflowed {
        Halt::Overflow
    } else {
        Halt::Uncertain(level)
    }
}
