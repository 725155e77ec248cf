//! The passing of time, one piece at a time.
//!
//! A piece ends where a form of the mode reaches zero, so each invariant, flow and urgency condition
//! has one truth value throughout its inside, however non-convex it is. Checking the start, the
//! inside and the end therefore checks every point.

use std::cmp::Ordering;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::Form;
use super::mode::Compiled;
use super::motion::Motion;
use super::state::State;
use crate::integration::{Accuracy, Curve, Event, ORDER, duration_of, integrate};
use crate::interpreter::{Halt, Num, Shape};

pub struct Piece<'n> {
    pub end: State<'n>,
    pub duration: Num,
    /// Whether the model ends it, by a zero of a form or by the sample time.
    pub marked: bool,
    /// The limit that gives this piece again.
    pub limit: Num,
    /// The properties that are false inside it.
    pub spoiled: Vec<usize>,
}

pub enum Refusal {
    /// No time passes at these rates.
    Blocked,
    /// Time passes, but the end of the piece, after this duration, is not surely a state.
    OpenEnd(Num),
    Halt(Halt),
}

impl<'n> State<'n> {
    /// Flows to the next zero of a form, and for at most the positive `limit`. The derivatives
    /// that the flow does not define are `chosen`, in the order of the variables.
    pub fn flow(
        &self,
        compiled: &Compiled<'n>,
        chosen: &[Num],
        limit: &Num,
        accuracy: Accuracy,
    ) -> Result<Piece<'n>, Refusal> {
        let mode = &*self.mode;
        let bits: u64 = self.values.iter().map(Num::excess_bits).sum();
        compiled.charge(60 + 8 * compiled.count + (20 + bits as usize) * mode.forms.len());
        let delay = &compiled.sample_time - &self.held;
        let may_linger = delay.sign() == Some(Ordering::Greater);
        let ready =
            chosen.len() == mode.rates.free.len() && limit.sign() == Some(Ordering::Greater);
        if !ready || !(may_linger || self.satisfies(&mode.calm)) {
            return Err(Refusal::Blocked);
        }
        let motion = Motion::new(&self.values, &mode.rates, chosen);
        let mut motion = motion.ok_or(Refusal::Halt(Halt::DivisionByZero))?;
        let (headings, resting) = self.headings(&mut motion);
        let sides: FxHashMap<*const Form, Ordering> = (mode.forms.iter().zip(&headings))
            .filter_map(|(form, heading)| Some((Rc::as_ptr(form), heading.as_ref()?.0)))
            .collect();
        let inside = |form: &Rc<Form>| sides.get(&Rc::as_ptr(form)).copied();
        let calm = mode.calm.holds(&inside);
        if !(mode.invariant.holds(&inside)
            && mode.rates.rest.holds(&inside)
            && (calm || may_linger))
        {
            return Err(Refusal::Blocked);
        }

        let (mut events, curves) = self.approaches(&motion, &headings);
        if !calm {
            events.push(Event {
                form: SAMPLE,
                time: delay,
                sure: true,
            });
        }
        let (mut limit, mut stride) = (limit.clone(), None);
        if !curves.is_empty() || motion.shapes.contains(&Shape::Curved) {
            let times = events.iter().map(|event| event.time.float());
            let horizon = times.fold(limit.float(), f64::min);
            let field = motion.field(
                curves
                    .iter()
                    .map(|curve| &*mode.forms[curve.form])
                    .collect(),
            );
            let last = integrate(&field, &curves, horizon, accuracy);
            let last = stride.insert(last.map_err(Refusal::Halt)?);
            compiled.charge(8 * ORDER * last.effort * (2 * compiled.count + curves.len()));
            events.append(&mut last.events);
            limit = last.pause.clone().unwrap_or(limit);
        }
        // The limit is ours to choose, so it gives way to an event that it cannot be told from.
        let first = self.earliest(events, accuracy);
        let first = first.filter(|event| event.time.compare(&limit) != Some(Ordering::Greater));
        let duration = match &first {
            Some(event) => event.time.clone(),
            None => duration_of(limit.clone(), &self.time),
        };

        let mut end = self.clone();
        for (variable, value) in end.values.iter_mut().enumerate() {
            *value = match (motion.shapes[variable], &stride) {
                (Shape::Constant, _) => continue,
                (Shape::Curved, Some(last)) => last.value(variable, &duration),
                _ => (&*value + &(motion.rate(variable) * &duration)).named(),
            };
        }
        end.time = (&self.time + &duration).named();
        end.held = if calm {
            Num::ZERO
        } else {
            (&self.held + &duration).named()
        };
        end.integrated |= stride.is_some();
        end.surfaces
            .retain(|form| motion.shape(form) == Shape::Constant);
        if !end.values.iter().all(Num::is_exact) {
            end.surfaces.extend(resting);
        }
        if !end.values.iter().chain([&end.time]).all(Num::is_manageable) {
            return Err(Refusal::Halt(Halt::Overflow));
        }
        match &first {
            Some(event) if !event.sure => return Err(Refusal::OpenEnd(duration)),
            Some(Event { form: SAMPLE, .. }) => end.held = compiled.sample_time.clone(),
            Some(event) => end.land_on(&mode.forms[event.form]),
            None => {}
        }
        let timely = (end.held.compare(&compiled.sample_time)).is_some_and(Ordering::is_le);
        if !timely || !end.is_decided(&motion, &headings) || !end.satisfies(&mode.invariant) {
            return Err(Refusal::OpenEnd(duration));
        }
        end.notice_break();
        Ok(Piece {
            end,
            duration,
            marked: first.is_some(),
            limit,
            spoiled: ((0..mode.bad.len()).filter(|at| mode.bad[*at].holds(&inside))).collect(),
        })
    }

    /// The first of `events`. Of several that enclosures cannot order, the flow can only go as far
    /// as one that it relies on.
    fn earliest(&self, mut events: Vec<Event>, accuracy: Accuracy) -> Option<Event> {
        events.sort_by(|one, other| one.time.order(&other.time));
        let is_vital = |event: &Event| event.form < self.mode.vital || event.form == SAMPLE;
        let is_tied = |event: &Event| event.time.compare(&events[0].time).is_none();
        let vital = (events.iter().find(|event| is_vital(event)))
            .filter(|event| accuracy == Accuracy::Proof && is_tied(event));
        vital.or(events.first()).cloned()
    }

    /// The heading of each form, and some forms that stay zero though their variables move.
    fn headings(&self, motion: &mut Motion) -> (Vec<Heading>, Vec<Rc<Form>>) {
        let mut resting = Vec::new();
        let heading = |form: &Rc<Form>| {
            let is_tied = self.mode.tied.iter().any(|tied| Rc::ptr_eq(tied, form));
            if is_tied && motion.shape(form) != Shape::Constant {
                resting.push(form.clone());
                return Some((Ordering::Equal, 0));
            }
            let heading = motion.heading(form, self);
            let is_open = heading.is_none_or(|(side, _)| side.is_eq());
            if is_open
                && motion.shape(form) != Shape::Constant
                && let Some(zeros) = motion.resting(form, self)
            {
                resting.extend(zeros);
                return Some((Ordering::Equal, 0));
            }
            heading
        };
        let headings = self.mode.forms.iter().map(heading).collect();
        (headings, resting)
    }

    /// When the straight forms reach zero, and the curved ones, which must be integrated.
    fn approaches(&self, motion: &Motion, headings: &[Heading]) -> (Vec<Event>, Vec<Curve>) {
        let (mut events, mut curves) = (Vec::new(), Vec::new());
        for (position, (form, heading)) in self.mode.forms.iter().zip(headings).enumerate() {
            match (motion.shape(form), *heading) {
                (Shape::Curved, Some((side, power))) if side.is_ne() => {
                    curves.push(Curve {
                        quantity: motion.shapes.len() + curves.len(),
                        form: position,
                        side,
                        zeros: power,
                        is_vital: position < self.mode.vital,
                    });
                }
                (Shape::Straight, Some((side, 0))) if side.is_ne() => {
                    let [value, slope] = [0, 1].map(|power| motion.coefficient(form, power));
                    let closing = slope.filter(|slope| slope.sign() == Some(side.reverse()));
                    let time = value
                        .zip(closing)
                        .and_then(|(value, slope)| (-&value).over(&slope));
                    events.extend(time.map(|time| Event {
                        form: position,
                        time,
                        sure: true,
                    }));
                }
                _ => {}
            }
        }
        (events, curves)
    }

    /// Whether each form that the piece relied on has surely kept its side, or just reached zero.
    fn is_decided(&self, motion: &Motion, headings: &[Heading]) -> bool {
        let mut vital = self.mode.forms.iter().zip(headings).take(self.mode.vital);
        let rates = (0..self.values.len()).map(|variable| motion.rate(variable).clone());
        let mut columns = self.values.clone();
        columns.extend(rates);
        for definition in &self.mode.rates.definitions {
            columns[definition.column] = Num::ZERO;
            let Some(value) = definition.form.value(&columns) else {
                return false;
            };
            columns[definition.column] = &value * &definition.scale;
        }
        vital.all(|(form, heading)| match heading {
            Some((side, _))
                if side.is_ne() && motion.shape(form) != Shape::Constant && !self.is_on(form) =>
            {
                let sign = form.value(&columns).and_then(|value| value.sign());
                sign.is_some_and(|sign| sign == *side || sign.is_eq())
            }
            _ => true,
        })
    }

    /// Records that `form` is exactly zero, where integration left it close to that. If only one
    /// of its variables is approximate, that one is thereby known exactly.
    fn land_on(&mut self, form: &Rc<Form>) {
        let count = self.values.len();
        if form.reads(&|column| column >= count) {
            // It depends on rates that the next piece may change, so nothing can be remembered.
            return;
        }
        let mut rough = (form.terms.iter()).filter(|(column, _)| !self.values[*column].is_exact());
        match (rough.next(), rough.next(), form.products.is_empty()) {
            (None, _, true) => {}
            (Some((column, factor)), None, true) => {
                self.values[*column] = Num::ZERO;
                let rest = form
                    .value(&self.values)
                    .expect("it is linear in the values");
                self.values[*column] = (-&rest).over(factor).expect("no factor is zero");
            }
            _ => self.surfaces.push(form.clone()),
        }
    }
}

/// The side that a form is on just after the start, and the power of time that shows it.
type Heading = Option<(Ordering, usize)>;

/// In place of a form: the urgency condition has held for the sample time.
const SAMPLE: usize = usize::MAX;
