//! When crossings are active: the four rules, applied from one instant to the next.
//!
//! A flow is cut wherever a level changes sign, so each piece has three signs per level: at its
//! start, throughout its inside, and at its end. In a relaxed program, [`super::latch`] decides.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use hydd_model::{CrossingId, CrossingRule, Semantics};

use super::compiled::Compiled;
use super::halt::Halt;
use super::latch::Latch;
use super::number::Num;
use super::valuation::Valuation;

/// The signs of a level, and of the level against each threshold that matters.
#[derive(Clone, Copy)]
pub struct Reading {
    pub sign: Ordering,
    /// Against epsilon.
    pub excess: Ordering,
    /// Against the negated sensor error.
    pub near: Ordering,
    /// Against the sensor error.
    pub past: Ordering,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    /// Armed, and within the slack: it may fire.
    Pending,
    Active,
    /// Under `at-zero`, fired for leaving zero upwards: though still zero, it counts as positive.
    Leaving,
}

/// How quickly the firings of one crossing follow each other.
#[derive(Clone, Default)]
struct Pace {
    last: Option<Num>,
    shortest: f64,
    halvings: u32,
}

#[derive(Clone)]
pub struct Crossings {
    rule: CrossingRule,
    signs: Vec<Ordering>,
    phases: Vec<Phase>,
    paces: Vec<Pace>,
    /// One per crossing if the program is relaxed, and else none.
    latches: Vec<Latch>,
    sample_time: Num,
    /// The crossings that the next step must fire, in order.
    pub active: Vec<CrossingId>,
}

fn id(index: usize) -> CrossingId {
    CrossingId(index as u32)
}

/// Reads every level, or names one whose sign is unknown.
pub fn read(compiled: &Compiled, values: &Valuation) -> Result<Vec<Reading>, CrossingId> {
    let mut readings = Vec::with_capacity(compiled.levels.len());
    for (index, level) in compiled.levels.iter().enumerate() {
        let excess = level.excess.map_or(Some(Less), |gauge| values.sign(gauge));
        let (sign, excess) = values.sign(level.gauge).zip(excess).ok_or(id(index))?;
        let edge = |edge: usize| {
            level
                .band
                .map_or(Some(sign), |band| values.sign(band[edge]))
        };
        let (near, past) = edge(0).zip(edge(1)).ok_or(id(index))?;
        readings.push(Reading {
            sign,
            excess,
            near,
            past,
        });
    }
    Ok(readings)
}

impl Crossings {
    pub fn new(semantics: &Semantics, start: &[Reading]) -> Crossings {
        let relaxed = !semantics.relaxation.is_ideal();
        let mut crossings = Crossings {
            rule: semantics.rule,
            latches: vec![Latch::default(); if relaxed { start.len() } else { 0 }],
            sample_time: semantics.relaxation.sample_time.clone().into(),
            signs: start.iter().map(|reading| reading.sign).collect(),
            phases: vec![Phase::Idle; start.len()],
            paces: vec![Pace::default(); start.len()],
            active: Vec::new(),
        };
        crossings.relatch(start, true);
        crossings
    }

    fn is_relaxed(&self) -> bool {
        !self.latches.is_empty()
    }

    /// Moves the latches on. A rise that nobody is `watching` disarms, as in an ideal program.
    fn relatch(&mut self, readings: &[Reading], watching: bool) {
        self.active.clear();
        for (index, reading) in readings.iter().enumerate().take(self.latches.len()) {
            if !watching && self.rises(self.signs[index], reading.sign) {
                self.latches[index] = Latch::default();
            }
            let latch = &mut self.latches[index];
            latch.observe(self.rule, reading);
            let overdue = |held: &Num| held.compare(&self.sample_time) != Some(Less);
            self.signs[index] = reading.sign;
            self.phases[index] = if latch.held.as_ref().is_some_and(overdue) {
                self.active.push(id(index));
                Phase::Active
            } else if latch.may_fire(self.rule, reading) {
                Phase::Pending
            } else {
                Phase::Idle
            };
        }
    }

    /// How long time may pass before the sample time forces each waiting crossing to fire.
    pub fn deadlines(&self) -> Vec<Num> {
        let waiting = self.latches.iter().filter_map(|latch| latch.held.as_ref());
        waiting.map(|held| &self.sample_time - held).collect()
    }

    /// Counts the duration of a piece of flow towards the sample time.
    pub fn elapse(&mut self, duration: &Num) {
        for held in self.latches.iter_mut().flat_map(|latch| &mut latch.held) {
            *held = (&*held + duration).named();
        }
    }

    /// The crossings that may fire now and need not.
    pub fn pending(&self) -> impl Iterator<Item = CrossingId> {
        (0..self.phases.len())
            .map(id)
            .filter(|&id| self.is_pending(id))
    }

    pub fn is_pending(&self, id: CrossingId) -> bool {
        self.phases.get(id.index()) == Some(&Phase::Pending)
    }

    /// Whether a level that goes from one sign to another makes its crossing active.
    fn rises(&self, before: Ordering, after: Ordering) -> bool {
        let contact = before == Less && after != Less;
        let crossing = before != Greater && after == Greater;
        match self.rule {
            CrossingRule::Contact => contact,
            CrossingRule::Crossing => crossing,
            CrossingRule::AtZero | CrossingRule::Either => contact || crossing,
        }
    }

    /// Under `at-zero`, activates the levels that are zero and do not fall as a flow begins. There
    /// is no first instant after the start, and this rule has no slack, so they fire at the start.
    pub fn activate_at_zero(&mut self, inside: &[Reading]) {
        if self.rule != CrossingRule::AtZero || self.is_relaxed() {
            return;
        }
        for (index, reading) in inside.iter().enumerate() {
            let resting = self.signs[index] == Equal && self.phases[index] == Phase::Idle;
            if resting && reading.sign != Less {
                let leaves = reading.sign == Greater;
                self.phases[index] = if leaves {
                    Phase::Leaving
                } else {
                    Phase::Active
                };
                self.active.push(id(index));
            }
        }
    }

    /// Goes from the start of a piece of flow to its inside.
    pub fn enter(&mut self, inside: &[Reading]) -> Result<(), Halt> {
        if self.is_relaxed() {
            self.relatch(inside, true);
            return self
                .active
                .first()
                .map_or(Ok(()), |id| Err(Halt::Leap(*id)));
        }
        for (index, reading) in inside.iter().enumerate() {
            let (before, phase) = (self.signs[index], self.phases[index]);
            let rises = phase != Phase::Leaving && self.rises(before, reading.sign);
            let pending = reading.sign == Greater && (rises || phase == Phase::Pending);
            if (rises && before == Less) || (pending && reading.excess == Greater) {
                return Err(Halt::Leap(id(index)));
            }
            self.signs[index] = reading.sign;
            self.phases[index] = match phase {
                Phase::Leaving if reading.sign == Equal => Phase::Leaving,
                _ if pending => Phase::Pending,
                _ => Phase::Idle,
            };
        }
        Ok(())
    }

    /// Goes to the end of a piece of flow, or across a step. A rise counts only if `watching`.
    pub fn arrive(&mut self, readings: &[Reading], watching: bool) {
        if self.is_relaxed() {
            return self.relatch(readings, watching);
        }
        self.active.clear();
        for (index, reading) in readings.iter().enumerate() {
            let rises = watching && self.rises(self.signs[index], reading.sign);
            self.signs[index] = reading.sign;
            self.phases[index] = match self.phases[index] {
                Phase::Leaving if reading.sign == Equal => Phase::Leaving,
                Phase::Leaving => Phase::Idle,
                Phase::Pending if reading.excess != Less => Phase::Active,
                Phase::Pending if reading.sign == Greater => Phase::Pending,
                _ if rises => Phase::Active,
                _ => Phase::Idle,
            };
            if self.phases[index] == Phase::Active {
                self.active.push(id(index));
            }
        }
    }

    /// The pending crossings that a step to `target` would carry beyond their slack.
    pub fn overshot(&self, target: &[Reading]) -> impl Iterator<Item = CrossingId> {
        self.pending()
            .filter(|id| !self.is_relaxed() && target[id.index()].excess == Greater)
    }

    /// Disarms a crossing that has fired at `time`.
    pub fn fire(&mut self, id: CrossingId, time: &Num) {
        if self.phases[id.index()] != Phase::Leaving {
            self.phases[id.index()] = Phase::Idle;
        }
        if let Some(latch) = self.latches.get_mut(id.index()) {
            latch.fire(self.rule, self.signs[id.index()]);
        }
        let pace = &mut self.paces[id.index()];
        let last = pace.last.replace(time.clone());
        let gap = last.map_or(0.0, |last| (time - &last).float());
        if gap > 1024.0 * pace.shortest {
            (pace.shortest, pace.halvings) = (gap, 0);
        } else if gap > 0.0 && gap <= pace.shortest / 2.0 {
            (pace.shortest, pace.halvings) = (gap, pace.halvings + 1);
        }
    }

    /// Whether the time between the firings of a crossing has kept shrinking, by `halvings`.
    pub fn accelerates(&self, id: CrossingId, halvings: u32) -> bool {
        self.paces[id.index()].halvings >= halvings
    }
}
