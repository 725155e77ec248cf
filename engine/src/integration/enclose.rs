//! Integration with a sure bound on every error.
//!
//! Within a step, a quantity is its Taylor polynomial at the start, plus the next term with its
//! coefficient taken at some state on the way. A box B holds all those states if the polynomials,
//! with that coefficient taken over all of B, stay inside the interior of B: at a first time on its
//! boundary, the formula would still hold and put the solution inside.
//!
//! The polynomials are computed in [`Enclosed`] numbers, so they hold those of the true start,
//! and the time of an event keeps its dependence on the errors of the state.

use std::cmp::Ordering::Less;

use rustc_hash::FxHashMap;

use super::scan::{Outline, Scan};
use super::{Curve, Event, Field, ORDER, Stride, beyond, is_progress};
use crate::enclosure::{Enclosed, Enclosure};
use crate::interpreter::{Halt, Num, Shape};

/// The remainder of one step, relative to the size of the quantity.
const TOLERANCE: f64 = 1e-14;
/// The size below which that is absolute.
const SMALLEST: f64 = 1e-200;
/// How much the box is wider than the polynomials and their tolerance, relative to their size.
/// The remainder of a stiff flow grows with the box, so this covers little more than rounding.
const PADDING: f64 = 2e-14;
/// A step is longer than the last by this factor for each in a row that was not cut down.
const GROWTH: f64 = 1.03;
/// No step starts or ends this close to the horizon, which may itself have an error.
const NEAR: f64 = 1e-9;
/// The most steps in one piece of flow.
const MOST_STEPS: usize = 4_000;
/// The cost of a step, in steps of the search.
const COST: usize = 16;

fn point(value: f64) -> Enclosed {
    Enclosure::exact(value).into()
}

/// One quantity within a step: its coefficients, of which the last may be the remainder's.
#[derive(Clone)]
struct Path(Vec<Enclosed>);

impl Path {
    fn at(&self, offset: &Enclosed) -> Enclosed {
        let terms = self.0.iter().rev().cloned();
        (terms.reduce(|sum, term| &(&sum * offset) + &term)).unwrap_or_else(|| point(0.0))
    }

    /// The first `zeros` coefficients are known to be zero.
    fn outline(&self, zeros: usize) -> Outline {
        Outline::new(self.0.iter().map(Enclosed::range), zeros)
    }

    /// The polynomial without its last term.
    fn head(&self) -> Path {
        Path(self.0.iter().take(ORDER).cloned().collect())
    }

    /// The remainder that is allowed after `length`. None smaller than rounding is asked for.
    fn tolerance(&self, length: f64) -> f64 {
        let sum = |sum: f64, term: &Enclosed| {
            sum * length + TOLERANCE * term.centre().abs() + term.slack()
        };
        (self.0.iter().take(ORDER).rev().fold(0.0, sum)).max(TOLERANCE * SMALLEST)
    }

    /// By how much `length` must shrink for a `last` coefficient of that size to be allowed.
    fn shrinkage(&self, last: f64, length: f64) -> f64 {
        let remainder = (0..ORDER).fold(last, |product, _| product * length);
        match self.tolerance(length) / remainder {
            ratio if ratio >= 1.0 => 1.0,
            ratio if ratio > 0.0 => (0.9 * ratio.powf(1.0 / ORDER as f64)).max(0.1),
            _ => 0.25,
        }
    }
}

pub struct Step {
    start: f64,
    /// For how long it may be used.
    length: f64,
    /// One per quantity. A curved one that is not followed is empty.
    paths: Vec<Path>,
}

fn expand(field: &dyn Field, values: &[Num]) -> Option<Vec<Path>> {
    let path = |series: Vec<Num>| Path(series.iter().map(Num::enclosed).collect());
    Some(field.expand(values, ORDER)?.into_iter().map(path).collect())
}

/// The variables at the start of a step, and what is followed from there.
struct Origin<'a> {
    field: &'a dyn Field,
    values: Vec<Num>,
    shapes: &'a [Shape],
    /// The moving variables and the curves.
    followed: Vec<usize>,
}

impl<'a> Origin<'a> {
    fn new(field: &'a dyn Field, values: Vec<Num>, shapes: &'a [Shape]) -> Self {
        let moves = |variable: &usize| shapes[*variable] != Shape::Constant;
        Origin {
            followed: (0..shapes.len()).filter(moves).collect(),
            field,
            values,
            shapes,
        }
    }

    /// The values of the variables, with `moved` for those that move.
    fn with(&self, moved: impl Fn(usize) -> Enclosed) -> Vec<Num> {
        let value = |variable: usize| match self.shapes[variable] {
            Shape::Constant => self.values[variable].clone(),
            _ => Num::Enclosed(moved(variable)),
        };
        (0..self.shapes.len()).map(value).collect()
    }

    /// Moves on to `offset` within `step`. The errors that only one variable has become one, which
    /// loses nothing and saves the work on each.
    fn advance(&mut self, step: &Step, offset: &Enclosed) {
        let ends = self.with(|variable| step.paths[variable].at(offset));
        let mut holders: FxHashMap<u64, usize> = FxHashMap::default();
        for end in &ends {
            if let Num::Enclosed(end) = end {
                end.names()
                    .for_each(|name| *holders.entry(name).or_default() += 1);
            }
        }
        let is_shared = |name: u64| holders[&name] > 1;
        self.values = self.with(|variable| ends[variable].enclosed().keeping(is_shared).named());
    }

    /// A step of at most `length` from the time `start`.
    fn step(&self, start: f64, mut length: f64) -> Option<Step> {
        let here = expand(self.field, &self.with(|at| self.values[at].enclosed()))?;
        while is_progress(length, start) {
            // The last coefficients at the start rule out most lengths at no cost.
            let mut shrinkage = self.shrinkage(&here, &here, length);
            if shrinkage == 1.0 {
                let around = self.around(&here, length);
                shrinkage = (around.as_ref()).map_or(0.5, |all| self.shrinkage(&here, all, length));
                if let Some(around) = around.filter(|_| shrinkage == 1.0) {
                    let paths = self.joined(here, &around);
                    return Some(Step {
                        start,
                        length,
                        paths,
                    });
                }
            }
            length *= shrinkage;
        }
        None
    }

    fn shrinkage(&self, here: &[Path], around: &[Path], length: f64) -> f64 {
        let of = |&quantity: &usize| {
            let last = around[quantity].0.get(ORDER)?.range().magnitude();
            Some(here[quantity].shrinkage(last, length))
        };
        self.followed.iter().filter_map(of).fold(1.0, f64::min)
    }

    /// The series on a box that is shown to hold the solution for `length`.
    fn around(&self, here: &[Path], length: f64) -> Option<Vec<Path>> {
        let times = Enclosure::ZERO.hull(Enclosure::exact(length));
        let side = |variable: usize| {
            let range = here[variable].head().outline(0).over(times);
            let padding = PADDING * range.magnitude() + 4.0 * here[variable].tolerance(length);
            range + Enclosure::ball(padding)
        };
        let sides: Vec<Enclosure> = (0..self.shapes.len()).map(side).collect();
        let around = expand(self.field, &self.with(|at| sides[at].into()))?;
        let stays_inside = |&variable: &usize| {
            let range = whole(&here[variable], &around[variable])
                .outline(0)
                .over(times);
            sides[variable].low < range.low && range.high < sides[variable].high
        };
        let mut variables = self.followed.iter().filter(|at| **at < sides.len());
        variables.all(stays_inside).then_some(around)
    }

    fn joined(&self, here: Vec<Path>, around: &[Path]) -> Vec<Path> {
        let mut paths = vec![Path(Vec::new()); here.len()];
        for &quantity in &self.followed {
            paths[quantity] = whole(&here[quantity], &around[quantity]);
        }
        paths
    }
}

/// The polynomial `here`, with the last coefficient from the box `around` it.
fn whole(here: &Path, around: &Path) -> Path {
    let mut path = here.head();
    path.0
        .extend(around.0.get(ORDER).map(|last| last.range().into()));
    path
}

/// A length up to `length` within which the series at the centres of `values` are surely good.
pub fn sure_length(
    field: &dyn Field,
    values: &[Num],
    shapes: &[Shape],
    start: f64,
    length: f64,
) -> Option<f64> {
    let centre = |value: &Num| Num::Enclosed(point(value.float()));
    let origin = Origin::new(field, values.iter().map(centre).collect(), shapes);
    Some(origin.step(start, length)?.length)
}

pub fn integrate(field: &dyn Field, curves: &[Curve], horizon: f64) -> Result<Stride, Halt> {
    let (values, shapes): (Vec<Num>, Vec<Shape>) = field.start().into_iter().unzip();
    let mut origin = Origin::new(field, values, &shapes);
    origin
        .followed
        .extend(curves.iter().map(|curve| curve.quantity));
    let (mut curves, mut start, mut longest) = (curves.to_vec(), 0.0, f64::INFINITY);
    let mut growth = GROWTH;
    for count in 1..=MOST_STEPS {
        let step = origin.step(start, longest.min(beyond(horizon) - start));
        let mut step = step.ok_or(Halt::Overflow)?;
        growth = if step.length < longest {
            GROWTH
        } else {
            (growth * GROWTH).min(2.0)
        };
        longest = growth * step.length;
        let (events, clear) = step.scan(&mut curves)?;
        if !events.is_empty() || start + step.length > horizon * (1.0 + NEAR) {
            return Ok(Stride {
                step: super::Step::Enclosed(step),
                events,
                pause: None,
                effort: COST * count,
            });
        }
        let ends_near = start + clear > horizon * (1.0 - NEAR);
        // Rounding must not carry the end past what is clear.
        let end = (start + if ends_near { clear / 2.0 } else { clear }).next_down();
        let offset = &point(end) + &point(-start);
        origin.advance(&step, &offset);
        curves.iter_mut().for_each(|curve| curve.zeros = 0);
        start = end;
    }
    Err(Halt::TooLong)
}

impl Step {
    /// Cuts the step down to what is known of `curves`, and lets go of those that need not be known.
    /// Returns the events within it, and for how long every curve surely keeps its side.
    fn scan(&mut self, curves: &mut Vec<Curve>) -> Result<(Vec<Event>, f64), Halt> {
        let (mut roots, mut clear, mut kept) = (Vec::new(), self.length, Vec::new());
        let whole = self.length;
        for curve in curves.iter() {
            let outline = self.paths[curve.quantity].outline(curve.zeros);
            let (until, known) = match outline.scan(curve.side, whole) {
                Scan::Clear(until) if is_progress(until, self.start.max(whole)) => (until, until),
                Scan::Clear(_) if curve.is_vital => return Err(Halt::Uncertain(None)),
                Scan::Clear(_) => continue,
                Scan::Root(bracket) => {
                    roots.push((curve.form, self.root(curve, &outline, bracket)));
                    (bracket.low, bracket.high)
                }
            };
            (clear, self.length) = (clear.min(until), self.length.min(known));
            kept.push(*curve);
        }
        *curves = kept;
        let event = |(form, offset): (usize, Enclosed)| {
            let time = Num::Enclosed((&point(self.start) + &offset).named());
            self.offset(&time).map(|_| Event {
                form,
                time,
                sure: true,
            })
        };
        let events: Vec<Event> = roots.into_iter().filter_map(event).collect();
        match events.is_empty() && !is_progress(clear, self.start) {
            true => Err(Halt::Uncertain(None)),
            false => Ok((events, clear)),
        }
    }

    /// The one zero of a curve that is monotonic in `bracket`, by Newton's method on intervals.
    fn root(&self, curve: &Curve, outline: &Outline, mut bracket: Enclosure) -> Enclosed {
        let mut path = self.paths[curve.quantity].clone();
        path.0[..curve.zeros].fill(point(0.0));
        loop {
            let (guess, radius) = bracket.centre_and_radius();
            let per_value = (-outline.slopes(bracket).reciprocal()).into();
            let root = &point(guess) + &(&path.at(&point(guess)) * &per_value);
            bracket = bracket.meet(root.range());
            if bracket.centre_and_radius().1.partial_cmp(&(0.75 * radius)) != Some(Less) {
                return root;
            }
        }
    }

    /// How far `time` is into the step, if it surely lies within it. No time is negative.
    fn offset(&self, time: &Num) -> Option<Enclosed> {
        let offset = &time.enclosed() + &point(-self.start);
        let Enclosure { low, high } = offset.range();
        ((low >= 0.0 || self.start == 0.0) && high <= self.length).then_some(offset)
    }

    pub fn value(&self, quantity: usize, time: &Num) -> Num {
        let path = &self.paths[quantity];
        let offset = self.offset(time).filter(|_| !path.0.is_empty());
        offset.map_or(Num::UNDEFINED, |offset| {
            Num::Enclosed(path.at(&offset).named())
        })
    }
}
