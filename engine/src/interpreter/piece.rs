//! Where a piece of flow ends: at the first zero of a watched form, or at a limit.

use std::cmp::Ordering;

use super::halt::Halt;
use super::machine::Machine;
use super::number::Num;
use super::series::{Mode, Series, Shape};
use super::tape::Slot;
use crate::integration::{Accuracy, Curve, Event, Field, ORDER, Stride, duration_of, integrate};

pub struct Piece {
    pub duration: Num,
    /// The forms that are zero at the end.
    pub events: Vec<Event>,
    pub stride: Option<Stride>,
    /// Whether it ends at a time that nothing in the model marks, short of its limit.
    pub cut: bool,
}

impl Piece {
    /// The value at the end of a number that moves.
    pub fn end(&self, mode: Mode, series: &Series, slot: Slot) -> Num {
        match (
            series.shape(mode.watch, slot),
            &self.stride,
            mode.watch.places[slot],
        ) {
            (Shape::Curved, Some(last), Some(place)) => last.value(place, &self.duration),
            _ => (series.at(mode, slot, 0) + &(series.at(mode, slot, 1) * &self.duration)).named(),
        }
    }
}

/// The flow of a mode. Its quantities are the moving slots.
struct Flow<'a> {
    mode: Mode<'a>,
    series: &'a Series,
}

impl Field for Flow<'_> {
    fn start(&self) -> Vec<(Num, Shape)> {
        let (tape, slots) = (&self.mode.compiled.tape, self.mode.watch.moving.iter());
        let variables = slots.take_while(|slot| tape.variable(**slot).is_some());
        let values = variables.map(|&slot| self.series.at(self.mode, slot, 0).clone());
        values.zip(self.series.shapes.iter().copied()).collect()
    }

    fn expand(&self, values: &[Num], order: usize) -> Option<Vec<Vec<Num>>> {
        let mut moved = self.series.moved(self.mode, values);
        moved.extend(self.mode, order);
        let terms = |(&slot, &shape): (&Slot, &Shape)| {
            let degree = if shape == Shape::Curved {
                order
            } else {
                order.min(1)
            };
            Vec::from_iter((0..=degree).map(|power| moved.at(self.mode, slot, power).clone()))
        };
        Some((self.mode.watch.moving.iter().zip(&moved.shapes).map(terms)).collect())
    }
}

impl Machine<'_> {
    pub(super) fn piece(&mut self, series: &mut Series, limit: Num) -> Result<Piece, Halt> {
        let ramps = self.ramps.iter().flatten().map(|ramp| ramp.left.clone());
        let arrival = ramps.reduce(Num::least);
        let mut limit = match &arrival {
            Some(left) if limit.compare(left) != Some(Ordering::Less) => left.clone(),
            _ => limit,
        };
        let mut events = self.straight_events(series, &limit);
        let (mut stride, mut cut) = (None, false);
        if series.shapes.contains(&Shape::Curved) {
            let times = events.iter().map(|event| event.time.float());
            let last = stride.insert(self.integrate(series, times.fold(limit.float(), f64::min))?);
            events.append(&mut last.events);
            if let Some(pause) = last.pause.take() {
                (limit, cut) = (pause, true);
            }
        }
        // A ramp is exactly at its target only after just the time that it had left.
        if self.accuracy == Accuracy::Proof && arrival.as_ref() == Some(&limit) {
            events.retain(|event| event.time.compare(&limit).is_some());
        }
        let events = self.earliest(events, &limit);
        Ok(Piece {
            cut: cut && events.is_empty(),
            duration: match events.first() {
                Some(event) => event.time.clone(),
                None => duration_of(limit, &self.time),
            },
            events,
            stride,
        })
    }

    fn integrate(&mut self, series: &mut Series, horizon: f64) -> Result<Stride, Halt> {
        let mode = self.mode();
        let curve = |&form: &Slot| {
            (series.shape(mode.watch, form) == Shape::Curved).then_some(())?;
            let (side, zeros) = series.heading(mode, form)?;
            Some(Curve {
                quantity: mode.watch.places[form]?,
                is_vital: self.accuracy != Accuracy::Proof || mode.watch.is_vital(form),
                form,
                side,
                zeros,
            })
        };
        let curves: Vec<Curve> = mode.watch.forms.iter().filter_map(curve).collect();
        let stride = integrate(&Flow { mode, series }, &curves, horizon, self.accuracy);
        self.integrated = true;
        let stride = stride.map_err(|halt| match halt {
            Halt::Uncertain(level) => self.unknown(level),
            other => other,
        })?;
        let terms = |shape: &Shape| {
            if *shape == Shape::Curved {
                ORDER + 1
            } else {
                2
            }
        };
        let step = 100 + 2 * series.shapes.iter().map(terms).sum::<usize>();
        self.values.work += (step * stride.effort) as u64;
        Ok(stride)
    }

    /// The first of `events` if it comes within `limit`, and any that are taken to happen with it.
    fn earliest(&self, mut events: Vec<Event>, limit: &Num) -> Vec<Event> {
        events.sort_by(|left, right| left.time.order(&right.time));
        // The limit is ours to choose, so it gives way to an event that it cannot be told from.
        let first = (events.first().map(|event| event.time.clone())).filter(|time| {
            time.compare(limit) != Some(Ordering::Greater)
                && (time.is_exact() && limit.is_exact() || time.float() <= limit.float() * 1.001)
        });
        let Some(first) = first else {
            return Vec::new();
        };
        let later = events.split_off(1).into_iter();
        events.extend(later.filter(|event| event.time.compare(&first).is_none()));
        if self.accuracy == Accuracy::Proof {
            events.sort_by_key(|event| !self.watch.is_vital(event.form));
        }
        if !self.joins_ties {
            events.truncate(1);
        }
        events
    }

    /// The earliest events among the forms that move at a constant rate, and perhaps a few more.
    fn straight_events(&self, series: &Series, limit: &Num) -> Vec<Event> {
        let mode = self.mode();
        let mut approaching = Vec::new();
        let mut soonest = f64::INFINITY;
        let is_small = |number: &Num| number.excess_bits() == 0;
        if is_small(limit) {
            soonest = limit.float();
        }
        for &form in &self.watch.forms {
            let (value, slope) = (series.at(mode, form, 0), series.at(mode, form, 1));
            let closing = value
                .sign()
                .is_some_and(|side| side.is_ne() && slope.order(&Num::ZERO) == side.reverse());
            if closing && series.shape(self.watch, form) == Shape::Straight {
                // Most forms are ruled out in floating point, which is safe for machine words.
                let rough =
                    (is_small(value) && is_small(slope)).then(|| -value.float() / slope.float());
                soonest = rough.map_or(soonest, |rough| soonest.min(rough));
                approaching.push((form, value, slope, rough));
            }
        }
        approaching.retain(|(.., rough)| rough.is_none_or(|rough| rough <= soonest * 1.001));
        let event = |(form, value, slope, rough): (Slot, &Num, &Num, Option<f64>)| {
            let time = (-value).over(slope);
            let sure = time.is_some();
            let value = rough.unwrap_or(f64::MAX);
            let time = time.unwrap_or(Num::Approximate {
                value,
                room: value * 1e-8,
            });
            Event { form, time, sure }
        };
        approaching.into_iter().map(event).collect()
    }
}
