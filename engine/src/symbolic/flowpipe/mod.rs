//! Flowpipes with rigorous error bounds, for affine flows that derivative bounds cannot follow.
//!
//! A pipe covers all of time once it leaves the piece or returns into the box that it started in.
//! One that does neither starts again from a box around its last part, and in the end hands over to
//! the derivative bounds.

mod dynamics;

use hydd_domains::Polyhedron;

use super::elapse::{cell, rates};
use super::{Elapse, affine, held};
use crate::enclosure::Enclosure;
use dynamics::{Dynamics, Section, enclosure_of};

const MOST_RESTARTS: usize = 4;

fn hull(sections: &[Section]) -> Section {
    let widest = |index: usize| {
        sections
            .iter()
            .map(|section| section[index])
            .reduce(Enclosure::hull)
    };
    (0..sections[0].len()).filter_map(widest).collect()
}

/// A box around the last half of a pipe. A side that is still moving outwards is dropped.
fn restart(segments: &[Section], count: usize) -> Vec<Enclosure> {
    let (earlier, later) = segments[segments.len() / 2..].split_at(segments.len() / 4);
    let side = |(old, new): (Enclosure, Enclosure)| {
        let both = old.hull(new);
        let room = (old.high - old.low) / 4.0 + 1e-5;
        let low = if new.low < old.low - room {
            f64::NEG_INFINITY
        } else {
            both.low - room / 8.0
        };
        Enclosure {
            low,
            high: if new.high > old.high + room {
                f64::INFINITY
            } else {
                both.high + room / 8.0
            },
        }
    };
    hull(earlier)
        .into_iter()
        .zip(hull(later))
        .take(count)
        .map(side)
        .collect()
}

/// `piece` is closed, and `start` lies in the closure of its cell `within`.
pub fn elapse(
    settings: &Elapse,
    start: &Polyhedron,
    within: &Polyhedron,
    piece: &Polyhedron,
) -> Vec<Polyhedron> {
    // Nothing starts a new pipe inside a piece, so the coarse bound must cover the piece whole.
    let settings = &Elapse {
        splits: false,
        ..settings.clone()
    };
    let Some(coarse) = affine::elapse(settings, start, within, piece)
        .into_iter()
        .reduce(|all, part| all.hull(&part))
    else {
        return Vec::new();
    };
    if let Some(segments) = held::elapse(settings, start, piece) {
        return Vec::from_iter(segments.meet(&coarse));
    }
    let Some(dynamics) = Dynamics::new(settings, start, piece) else {
        return vec![coarse];
    };
    let outer = coarse.hull(start);
    let limits: Section = dynamics
        .directions
        .iter()
        .map(|(form, _)| enclosure_of(&outer.bounds(form)))
        .collect();
    let has_left = |instant: &Section| {
        instant
            .iter()
            .zip(&limits)
            .any(|(own, limit)| own.high < limit.low || limit.high < own.low)
    };
    let mut from: Vec<Enclosure> = dynamics
        .dims
        .iter()
        .map(|dim| enclosure_of(&start.range(*dim)))
        .collect();
    let mut pieces = Vec::new();
    for round in 0..=MOST_RESTARTS {
        let has_returned = |instant: &Section| {
            (0..from.len())
                .all(|index| dynamics.rests(index) || from[index].includes(instant[index]))
        };
        let (mut segments, last) =
            dynamics.follow(&from, |instant| has_left(instant) || has_returned(instant));
        let again =
            (!has_left(&last) && !has_returned(&last)).then(|| restart(&segments, from.len()));
        if round == 0 {
            // The first segment says whether the flow enters the cell at all.
            let first = dynamics
                .polyhedron(&segments[0])
                .and_then(|first| piece.meet(&first));
            let Some(first) = first.and_then(|region| {
                settings.straight(
                    start,
                    &within.meet(&cell(&region))?,
                    &rates(&region).closure(),
                )
            }) else {
                return Vec::new();
            };
            pieces.push(first);
            // A pipe that returns passes through its first segment again, from anywhere in the box.
            segments.drain(..usize::from(!has_returned(&last)));
        }
        pieces.extend(
            segments
                .chunks(1 + segments.len() / 48)
                .filter_map(|group| dynamics.polyhedron(&hull(group))?.meet(&coarse)),
        );
        match again {
            Some(again) => from = again,
            None => return pieces,
        }
    }
    let rest = dynamics
        .polyhedron(&from)
        .and_then(|rest| rest.meet(&outer)?.meet(&within.closure()));
    pieces.extend(
        rest.iter()
            .flat_map(|rest| affine::elapse(settings, rest, within, piece))
            .filter_map(|part| part.meet(&coarse)),
    );
    pieces
}

#[cfg(test)]
mod tests;
