//! An affine flow, followed one short segment of time after another.
//!
//! The piece is written as x' = A x + u with u in a box. Any A is sound, since the box is computed
//! exactly from the piece. Time is cut into short segments, and each is bounded in fixed directions
//! by support functions of the start, so errors do not pile up from one segment to the next. All
//! floating-point arithmetic rounds outwards.

use std::collections::BTreeSet;

use hydd_domains::{Bound, Constraint, Dim, Fraction, Int, Linear, Polyhedron, budget};

use crate::enclosure::{Enclosure, Matrix, dot};
use crate::symbolic::elapse::{cell, is_derivative};
use crate::symbolic::{Elapse, Symbol};

const MOST_DIMS: usize = 12;

/// Up to this many dimensions, sums and differences of two are directions too.
const MOST_OCTAGON_DIMS: usize = 4;

/// The norm of A times the duration of a segment is at most this.
const STEP_NORM: f64 = 1.0 / 64.0;

const MOST_SEGMENTS: usize = 4096;

/// Bounds become multiples of 2^-20.
const GRID_BITS: u32 = 20;

/// An interval for each direction. The first directions are the dimensions.
pub type Section = Vec<Enclosure>;

/// x' = A x + u over one segment.
pub struct Dynamics {
    pub dims: Vec<Dim>,
    /// A, scaled by the duration of a segment.
    scaled: Matrix,
    /// The exponential of that.
    transition: Matrix,
    /// u, scaled likewise.
    drive: Vec<Enclosure>,
    /// The integral of the exponential over a segment, applied to the drive, lies in this box.
    push: Vec<Enclosure>,
    /// Bounds the absolute values of the exponential at every time of a segment.
    growth: Matrix,
    pub directions: Vec<(Linear, Vec<Enclosure>)>,
}

pub fn enclosure_of(range: &hydd_domains::Interval) -> Enclosure {
    let end = |end: &Option<Bound>| {
        end.as_ref()
            .map_or(Enclosure::ALL, |end| Enclosure::around(&end.value))
    };
    Enclosure {
        low: end(&range.lower).low,
        high: end(&range.upper).high,
    }
}

fn factor(form: &Linear, dim: Dim) -> Int {
    form.terms()
        .iter()
        .find(|(own, _)| *own == dim)
        .map_or(Int::ZERO, |(_, factor)| factor.clone())
}

/// The row of A and the range of u for one moving dimension.
fn equation(piece: &Polyhedron, dims: &[Dim], dim: Dim) -> (Vec<Enclosure>, Enclosure) {
    let rate = Symbol::derivative(Symbol::of_dim(dim).variable).dim();
    let own = piece.forget(|other| is_derivative(other) && other != rate);
    let residue = |form: Linear| {
        let scale = factor(&form, rate);
        let per_scale = |value: &Fraction| value * &Fraction::new(Int::ONE, scale.clone());
        let row = dims
            .iter()
            .map(|dim| Enclosure::around(&per_scale(&(-&factor(&form, *dim)).into())))
            .collect();
        let form = Linear::new(form.terms().iter().cloned(), Int::ZERO);
        (
            row,
            enclosure_of(&own.bounds(&form)) * Enclosure::around(&per_scale(&Int::ONE.into())),
        )
    };
    let forms = own
        .constraints()
        .map(|constraint| constraint.linear)
        .filter(|form| !factor(form, rate).is_zero());
    let width = |(_, input): &(Vec<Enclosure>, Enclosure)| input.high - input.low;
    forms
        .map(residue)
        .min_by(|a, b| width(a).total_cmp(&width(b)))
        .unwrap_or_else(|| residue(Linear::of(rate)))
}

impl Dynamics {
    pub fn new(settings: &Elapse, start: &Polyhedron, piece: &Polyhedron) -> Option<Dynamics> {
        let variables = piece
            .dims()
            .chain(start.dims())
            .map(|dim| Symbol::of_dim(dim).variable);
        let dims: Vec<Dim> = variables
            .map(|id| Symbol::current(id).dim())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        if dims.len() > MOST_DIMS {
            return None;
        }
        let resting = (vec![Enclosure::ZERO; dims.len()], Enclosure::ZERO);
        let (rows, inputs): (Vec<_>, Vec<_>) = dims
            .iter()
            .map(|dim| {
                if settings.is_moving(*dim) {
                    equation(piece, &dims, *dim)
                } else {
                    resting.clone()
                }
            })
            .unzip();
        let matrix = Matrix(rows);
        let duration = (STEP_NORM / matrix.norm()).log2().floor().exp2();
        if !duration.is_normal() {
            return None;
        }
        let scaled = matrix.map(|entry| entry * Enclosure::exact(duration));
        let drive: Vec<Enclosure> = inputs
            .into_iter()
            .map(|input| input * Enclosure::exact(duration))
            .collect();
        Some(
            Dynamics {
                transition: scaled.exponential(),
                growth: scaled
                    .map(|entry| Enclosure::exact(entry.magnitude()))
                    .exponential(),
                push: Vec::new(),
                directions: directions(settings, &dims, piece),
                dims,
                scaled,
                drive,
            }
            .with_push(),
        )
    }

    /// The integral is the drive, plus A/2 times it, plus a rest that is at most |A|^2/6 e^|A| times it.
    fn with_push(mut self) -> Dynamics {
        let half = self
            .scaled
            .map(|entry| entry * Enclosure::exact(0.5))
            .apply(&self.drive);
        let rest = self.spread(&self.scaled.apply(&self.scaled.apply(&self.drive)), 6);
        self.push = (0..self.dims.len())
            .map(|index| self.drive[index] + half[index] + rest[index])
            .collect();
        self
    }

    /// Whether the dimension at `index` never changes.
    pub fn rests(&self, index: usize) -> bool {
        self.scaled.0[index]
            .iter()
            .chain([&self.drive[index]])
            .all(|entry| *entry == Enclosure::ZERO)
    }

    /// A box that holds the exponential at any time of a segment times `vector`, over `divisor`.
    fn spread(&self, vector: &[Enclosure], divisor: u32) -> Vec<Enclosure> {
        let sizes: Vec<Enclosure> = vector
            .iter()
            .map(|entry| Enclosure::ball(entry.magnitude()))
            .collect();
        self.growth
            .apply(&sizes)
            .into_iter()
            .map(|entry| entry * Enclosure::reciprocal_of(divisor))
            .collect()
    }

    /// A box around how far a trajectory from `start` strays, during the first segment, from the
    /// chord between its start and some end: the curvature over 8, and the part of the drive that is
    /// not yet straight.
    fn bulge(&self, start: &[Enclosure]) -> Vec<Enclosure> {
        let curvature = self.spread(&self.scaled.apply(&self.scaled.apply(start)), 8);
        let bend = self.spread(&self.scaled.apply(&self.drive), 1);
        curvature
            .into_iter()
            .zip(bend)
            .map(|(a, b)| a + b)
            .collect()
    }

    pub fn polyhedron(&self, section: &Section) -> Option<Polyhedron> {
        let scale = f64::from(1u32 << GRID_BITS);
        let bound = |value: f64| {
            (value.abs() < 1e30).then(|| {
                Bound::closed(Fraction::new(
                    (value as i128).into(),
                    (1i64 << GRID_BITS).into(),
                ))
            })
        };
        let sides = self
            .directions
            .iter()
            .zip(section)
            .flat_map(|((form, _), range)| {
                let lower = bound((range.low * scale).floor()).map(|end| form.at_least(&end));
                lower
                    .into_iter()
                    .chain(bound((range.high * scale).ceil()).map(|end| form.at_most(&end)))
            });
        Polyhedron::new(&sides.collect::<Vec<Constraint>>())
    }

    /// Follows the box `start` until `ends` accepts the section at the end of a segment. Gives the
    /// section of each segment, and that of the last instant.
    pub fn follow(
        &self,
        start: &[Enclosure],
        ends: impl Fn(&Section) -> bool,
    ) -> (Vec<Section>, Section) {
        let bulge = self.bulge(start);
        let mut powers = vec![Matrix::identity(self.dims.len()), self.transition.clone()];
        let mut rows: Vec<Vec<Enclosure>> =
            self.directions.iter().map(|(_, row)| row.clone()).collect();
        let mut pushed = vec![Enclosure::ZERO; rows.len()];
        let mut instant: Section = rows.iter().map(|row| dot(row, start)).collect();
        let mut segments = Vec::new();
        for step in 1..=MOST_SEGMENTS {
            budget::charge(8 * self.dims.len().pow(2) * (self.dims.len() + rows.len()));
            if step > 1 {
                // Products of few factors keep the intervals of a rotation narrow.
                let part = if step.is_power_of_two() {
                    step / 2
                } else {
                    1 << step.trailing_zeros()
                };
                powers.push(powers[step - part].times(&powers[part]));
            }
            let mut segment = Section::new();
            for (index, (_, direction)) in self.directions.iter().enumerate() {
                let stray = dot(&rows[index], &bulge);
                pushed[index] = pushed[index] + dot(&rows[index], &self.push);
                rows[index] = powers[step].pull(direction);
                let next = dot(&rows[index], start) + pushed[index];
                segment.push(std::mem::replace(&mut instant[index], next).hull(next) + stray);
            }
            segments.push(segment);
            if ends(&instant) {
                break;
            }
        }
        (segments, instant)
    }
}

/// The dimensions, then pairs of them, and the normals of the piece and of the barriers.
fn directions(
    settings: &Elapse,
    dims: &[Dim],
    piece: &Polyhedron,
) -> Vec<(Linear, Vec<Enclosure>)> {
    let mut forms: indexmap::IndexSet<Linear> = dims.iter().map(|dim| Linear::of(*dim)).collect();
    let pairs = dims.iter().flat_map(|a| {
        dims.iter()
            .filter(move |b| a < *b)
            .map(move |b| (Linear::of(*a), Linear::of(*b)))
    });
    let pairs = pairs
        .filter(|_| dims.len() <= MOST_OCTAGON_DIMS)
        .flat_map(|(a, b)| [a.plus(&b), a.plus(&b.negated())]);
    let normals = cell(piece)
        .constraints()
        .chain(settings.barriers.iter().cloned())
        .map(|side| side.linear.direction())
        .collect::<Vec<_>>();
    let usable = pairs
        .chain(normals)
        .filter(|form| form.terms().len() > 1 && form.dims().all(|dim| dims.contains(&dim)));
    forms.extend(usable.map(|form| form.negated().max(form)));
    let row = |form: &Linear| {
        dims.iter()
            .map(|dim| Enclosure::around(&factor(form, *dim).into()))
            .collect()
    };
    forms
        .into_iter()
        .map(|form| (form.clone(), row(&form)))
        .collect()
}
