//! The passing of time, one piece at a time.
//!
//! A piece ends where a watched form reaches zero, so every condition has one truth value
//! throughout its inside. What moves at a constant rate is solved for and stays exact, unless the
//! piece ends at a time that integration found.
//!
//! Estimates choose that end. With [`Accuracy::Proof`] it is then checked: every form that the flow
//! relies on must surely have kept its side, or have just reached zero.

use std::cmp::Ordering;

use hydd_model::VarId;

use super::halt::Halt;
use super::machine::Machine;
use super::number::Num;
use super::piece::Piece;
use super::series::{Series, Shape};
use super::tape::Slot;
use crate::integration::Accuracy;

/// The rate of each moving variable, or `None` for one that is not constant.
pub type Rates = Vec<(VarId, Option<Num>)>;

/// What came of trying to let time pass.
pub enum Flowed {
    /// It passed. The caller must find allowed inputs for the end before that counts as reached.
    Passed {
        rates: Rates,
        /// The duration, if the piece was cut short at a time that nothing in the model marks.
        cut: Option<Num>,
    },
    /// A step must come first.
    Forced,
    /// The assertion would fail at once. These are the slopes that the variables would have had.
    Barred(Vec<(VarId, Num)>),
}

/// Takes a duration off spans of time, so that equal ones stay equal though they are not exact.
struct Countdown(Vec<(Num, Num)>);

impl Countdown {
    fn new(duration: &Num) -> Countdown {
        Countdown(vec![(duration.clone(), Num::ZERO)])
    }

    fn of(&mut self, span: &Num) -> Num {
        if let Some((_, left)) = self.0.iter().find(|(known, _)| known == span) {
            return left.clone();
        }
        let left = (span - &self.0[0].0).named();
        self.0
            .extend((!left.is_exact()).then(|| (span.clone(), left.clone())));
        left
    }
}

impl Machine<'_> {
    /// Flows to the next change of a watched sign, or for `share` of the way there, and for at
    /// most the positive `limit`. It stops inside a piece in which a watched property is false.
    pub fn flow(&mut self, limit: &Num, share: Option<&Num>) -> Result<Flowed, Halt> {
        let Some(mut series) = self.begin()? else {
            return Ok(Flowed::Forced);
        };
        if self.values.truth(self.compiled.ended) != Some(false) {
            self.straighten();
            return Err(Halt::Horizon);
        } else if !self.is_allowed() {
            let slope = |id: VarId| (id, series.at(self.mode(), id.index(), 1).clone());
            let slopes = self.flowing().map(slope).collect();
            self.straighten();
            return Ok(Flowed::Barred(slopes));
        }
        let inside = self.read()?;
        self.crossings.enter(&inside)?;
        let bad = (self.watch.properties.iter()).any(|&property| self.violates(property));
        let limit = if bad {
            &Num::ONE.least(limit.clone())
        } else {
            limit
        };
        let deadlines = self.crossings.deadlines();
        let limit = deadlines.iter().cloned().fold(limit.clone(), Num::least);
        let mut piece = self.piece(&mut series, limit)?;
        let half = Num::ratio(1, 2);
        if let Some(share) = share.or((bad && !piece.events.is_empty()).then_some(&half)) {
            let mut part = &piece.duration * share;
            if !part.is_exact() {
                part = Num::near(part.float(), part.float() / 100.0);
            }
            piece = self.piece(&mut series, part)?;
            piece.cut = piece.events.is_empty();
        }
        let is_timely = |due: &Num| piece.duration.compare(due).is_some_and(Ordering::is_le);
        if self.accuracy == Accuracy::Proof && !deadlines.iter().all(is_timely) {
            return Err(self.unknown(None));
        }
        let rates = self.advance(&mut series, &piece)?;
        let cut = (piece.cut || (bad && piece.events.is_empty())).then_some(piece.duration);
        Ok(Flowed::Passed { rates, cut })
    }

    /// Finds out whether a step must happen because of where a flow would go from here.
    pub fn look_ahead(&mut self) -> Result<(), Halt> {
        let begun = self.begin();
        self.straighten();
        begun.map(drop)
    }

    /// Leans into the flow, unless a step must come first.
    fn begin(&mut self) -> Result<Option<Series>, Halt> {
        if self.is_forced() {
            return Ok(None);
        }
        let urgent = self.compiled.urgent;
        self.values
            .truth(urgent)
            .ok_or_else(|| self.unknown(None))?;
        self.check_staying()?;
        let series = match self.lean() {
            Err(Halt::Sliding) if self.has_onset_before_sliding()? => return Ok(None),
            leaning => leaning?,
        };
        if self.is_allowed() {
            self.prepare_onset()?;
            let inside = self.read()?;
            self.about_to_be_urgent =
                (self.values.truth(urgent)).ok_or_else(|| self.unknown(None))?;
            self.crossings.activate_at_zero(&inside);
        }
        if self.is_forced() {
            self.straighten();
            return Ok(None);
        }
        Ok(Some(series))
    }

    fn flowing(&self) -> impl Iterator<Item = VarId> {
        (self.watch.moving.iter()).map_while(|&slot| self.compiled.tape.variable(slot))
    }

    fn advance(&mut self, series: &mut Series, piece: &Piece) -> Result<Rates, Halt> {
        let doubts = match self.accuracy {
            Accuracy::Simulation if self.integrated => self.doubts(series, piece),
            Accuracy::Proof => self.doubts(series, piece),
            _ => Vec::new(),
        };
        let zeros = self.zeros(series, piece);
        let rates = self.move_variables(series, piece)?;
        for &form in &self.watch.forms {
            if series.shape(self.watch, form) != Shape::Constant {
                self.values.touch(form);
            }
        }
        self.time = (&self.time + &piece.duration).named();
        self.check_size(&self.time)?;
        self.cascade = 0;
        self.land_on(&piece.events, zeros);
        self.straighten();
        if self.accuracy == Accuracy::Proof {
            let is_sure = piece.events.iter().all(|event| event.sure);
            if !is_sure || !doubts.iter().all(|(form, _)| self.has_landed(*form)) {
                return Err(self.unknown(None));
            }
        } else if piece.events.is_empty() {
            (doubts.into_iter()).for_each(|(form, side)| self.keep_on(form, side));
        }
        self.check_staying()?;
        let end = self.read()?;
        self.crossings.elapse(&piece.duration);
        self.crossings.arrive(&end, true);
        Ok(rates)
    }

    fn move_variables(&mut self, series: &Series, piece: &Piece) -> Result<Rates, Halt> {
        let (mode, mut rates, mut moved) = (self.mode(), Vec::new(), Vec::new());
        for id in self.flowing() {
            let rate = match series.shape(self.watch, id.index()) {
                Shape::Constant => continue,
                Shape::Straight => Some(series.at(mode, id.index(), 1).clone()),
                Shape::Curved => None,
            };
            let value = piece.end(mode, series, id.index());
            self.check_size(&value)?;
            rates.push((id, rate));
            moved.push((id.index(), value));
        }
        self.values.work += 30 + 4 * moved.len() as u64 + self.watch.forms.len() as u64;
        let mut countdown = Countdown::new(&piece.duration);
        for (slot, value) in moved {
            let value = self.ramp_on(slot, &mut countdown).unwrap_or(value);
            self.values.set(&self.compiled.tape, slot, Some(value));
        }
        Ok(rates)
    }

    /// Counts down the ramp of a variable, if it has one. Gives its target once it is there.
    fn ramp_on(&mut self, slot: Slot, countdown: &mut Countdown) -> Option<Num> {
        let mut ramp = self.ramps[slot].take()?;
        ramp.left = countdown.of(&ramp.left);
        if ramp.left.sign() == Some(Ordering::Greater) {
            self.ramps[slot] = Some(ramp);
            return None;
        }
        // An input may stop anywhere, but may not leap.
        (ramp.left.is_zero() || self.accuracy != Accuracy::Proof).then_some(ramp.target)
    }
}
