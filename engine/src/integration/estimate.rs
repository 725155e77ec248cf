//! Integration in plain floating point.
//!
//! Each step gives every watched form as a polynomial, whose monotonic pieces are searched in
//! turn. A form that dips through zero and back within one step is therefore not missed, and one
//! that only comes close is reported as grazing.

use super::polynomial::Polynomial;
use super::{Curve, Event, Field, ORDER, Stride, beyond, enclose, is_progress};
use crate::interpreter::{Halt, Num, Shape};

/// The error of one step, relative to the size of the number.
const TOLERANCE: f64 = 1e-12;
/// The room of an integrated number, relative to its size.
const MARGIN: f64 = 1e-8;
/// The size below which errors are absolute.
const SMALLEST: f64 = 1e-9;
const LARGEST: f64 = 1e100;
/// The most steps in one piece of flow, for a search and for a simulation.
const MOST_STEPS: [usize; 2] = [32, 256];

fn widened(value: f64, room: f64, size: f64) -> Num {
    let room = room.max(MARGIN * size.max(SMALLEST));
    Num::Approximate { value, room }
}

/// The duration of a piece that starts at the time `now` and ends at its `limit`.
///
/// The state is on its path whatever the limit, so it need not take up all the room of that. Else
/// the rooms of times and of states would feed each other, and grow with every event.
pub fn duration_of(limit: Num, now: &Num) -> Num {
    match limit {
        Num::Approximate { value, room } => {
            let room = room.min(MARGIN * (now.float() + value));
            Num::Approximate { value, room }
        }
        sure => sure,
    }
}

/// One quantity within a step.
struct Path {
    polynomial: Polynomial,
    /// That of its first value.
    room: f64,
}

impl Path {
    /// The longest step up to `length` in which the last terms keep the tolerance.
    fn longest_step(&self, mut length: f64) -> Result<f64, Halt> {
        if self.polynomial.size(1.0).is_nan() || self.polynomial.at(0.0).abs() > LARGEST {
            return Err(Halt::Overflow);
        }
        let size = (self.room / MARGIN).max(SMALLEST);
        for power in [ORDER - 1, ORDER] {
            let allowed = TOLERANCE * size / self.polynomial.0[power].abs();
            if length.powi(power as i32) > allowed {
                length = allowed.powf(1.0 / power as f64);
            }
        }
        Ok(length)
    }

    fn after(&self, offset: f64) -> Num {
        widened(
            self.polynomial.at(offset),
            self.room,
            self.polynomial.size(offset),
        )
    }

    /// Whether its value after `offset` is `value`, well within the room of that.
    fn gives(&self, value: &Num, offset: f64) -> bool {
        let rounding = f64::EPSILON * value.float().abs();
        let allowed = 0.01 * value.room().max(MARGIN * SMALLEST);
        (value.float() - self.polynomial.at(offset)).abs() <= allowed.max(rounding)
    }
}

pub struct Step {
    start: f64,
    /// One per quantity.
    paths: Vec<Path>,
}

/// If `careful`, no step is longer than one whose remainder can be bounded.
pub fn integrate(
    field: &dyn Field,
    curves: &[Curve],
    horizon: f64,
    careful: bool,
) -> Result<Stride, Halt> {
    let rough = |(value, shape): (Num, Shape)| match shape {
        Shape::Constant => (value, shape),
        _ => (
            widened(value.float(), value.room(), value.float().abs()),
            shape,
        ),
    };
    let (mut values, shapes): (Vec<Num>, Vec<Shape>) = field.start().into_iter().map(rough).unzip();
    let (mut start, mut count) = (0.0, 0);
    loop {
        count += 1;
        let step = Step::new(field, &values, start)?;
        let mut length = step.longest(beyond(horizon) - start)?;
        if careful {
            length = enclose::sure_length(field, &values, &shapes, start, length).unwrap_or(length);
        }
        (length, values) = step.checked(field, &values, &shapes, length)?;
        let event = |curve| step.first_event(curve, count == 1, length);
        let events: Vec<Event> = curves.iter().filter_map(event).collect();
        let is_done = !events.is_empty() || start + length >= horizon;
        if is_done || count == MOST_STEPS[usize::from(careful)] {
            return Ok(Stride {
                step: super::Step::Estimated(step),
                events,
                pause: (!is_done).then(|| Num::near(start + length / 2.0, length / 2.0)),
                effort: count,
            });
        }
        start += length;
    }
}

impl Step {
    fn new(field: &dyn Field, values: &[Num], start: f64) -> Result<Step, Halt> {
        let path = |series: &Vec<Num>| Path {
            polynomial: Polynomial(series.iter().map(Num::float).collect()),
            room: series[0].room(),
        };
        let all = field.expand(values, ORDER).ok_or(Halt::DivisionByZero)?;
        let paths = all.iter().map(path).collect();
        Ok(Step { start, paths })
    }

    fn curved(&self) -> impl Iterator<Item = (usize, &Path)> {
        (self.paths.iter().enumerate()).filter(|(_, path)| path.polynomial.0.len() > ORDER)
    }

    fn longest(&self, length: f64) -> Result<f64, Halt> {
        (self.curved()).try_fold(length, |length, (_, path)| path.longest_step(length))
    }

    /// A length up to `length` after which the series fit the equation, and the values there. The
    /// last terms of a series may vanish though later ones do not.
    fn checked(
        &self,
        field: &dyn Field,
        values: &[Num],
        shapes: &[Shape],
        mut length: f64,
    ) -> Result<(f64, Vec<Num>), Halt> {
        while is_progress(length, self.start) {
            let value = |variable: usize| match shapes[variable] {
                Shape::Constant => values[variable].clone(),
                _ => self.paths[variable].after(length),
            };
            let end: Vec<Num> = (0..values.len()).map(value).collect();
            let fits = |there: Vec<Vec<Num>>| {
                (self.curved()).all(|(quantity, path)| path.gives(&there[quantity][0], length))
            };
            if field.expand(&end, 0).is_some_and(fits) {
                return Ok((length, end));
            }
            length /= 2.0;
        }
        Err(Halt::Overflow)
    }

    pub fn value(&self, quantity: usize, time: &Num) -> Num {
        let (path, offset) = (&self.paths[quantity], time.float() - self.start);
        let slope = path.polynomial.derivative().at(offset);
        let value = path.after(offset);
        widened(
            value.float(),
            value.room().max(slope.abs() * time.room()),
            0.0,
        )
    }

    fn first_event(&self, curve: &Curve, is_first: bool, length: f64) -> Option<Event> {
        let Path { polynomial, room } = &self.paths[curve.quantity];
        // What is known to be zero at the start must not be lost to rounding.
        let zeros = if is_first { curve.zeros } else { 0 };
        let (form, side) = (curve.form, f64::from(curve.side as i8));
        let (time, sure) = contact(polynomial, *room, side, zeros, self.start, length)?;
        // A form that does not matter may have slipped through zero while it grazed.
        let has_slipped = zeros == 0 && side * polynomial.at(0.0) <= *room;
        (curve.is_vital || (sure && !has_slipped)).then_some(Event { form, time, sure })
    }
}

/// When a `polynomial`, in a step of `length` from the time `origin`, first leaves `side`, and
/// whether it surely does. Its first `zeros` coefficients are known to vanish.
fn contact(
    polynomial: &Polynomial,
    least_room: f64,
    side: f64,
    zeros: usize,
    origin: f64,
    length: f64,
) -> Option<(Num, bool)> {
    let room = |time: f64| least_room.max(MARGIN * polynomial.size(time));
    if zeros == 0 && polynomial.clearance(length) > room(length) {
        return None;
    }
    let mut polynomial = polynomial.clone();
    polynomial.0[..zeros].fill(0.0);
    let slope = polynomial.derivative();
    let bend = slope.derivative();
    // A form crosses if it passes through its room before its curvature can turn it back.
    let crosses = |time: f64| slope.at(time).powi(2) > 100.0 * room(time) * bend.at(time).abs();
    let event = |time: f64| {
        let (sure, value) = (crosses(time), origin + time);
        let spread = if sure {
            room(time) / slope.at(time).abs()
        } else {
            0.0
        };
        Some((widened(value, spread, value), sure))
    };
    let mut start = 0.0;
    for stop in polynomial.turns(length).into_iter().chain([length]) {
        let value = side * polynomial.at(stop);
        if value.abs() <= room(stop) && !crosses(stop) {
            return event(stop);
        } else if value <= 0.0 {
            return event(polynomial.root(side, start, stop));
        }
        start = stop;
    }
    None
}
