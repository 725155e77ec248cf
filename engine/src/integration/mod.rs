//! Taylor's method for the curved flows of both interpreters, up to the first event.
//!
//! [`estimate`] is quick and may be wrong, so it only guides the search. [`enclose`] bounds every
//! error, and is the judge of each run that refutes a property.

mod enclose;
mod estimate;
mod polynomial;
mod scan;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use crate::interpreter::{Halt, Num, Shape};

pub use estimate::duration_of;

/// The highest power of time in a step.
pub const ORDER: usize = 14;

/// How long a simulated witness goes on past the boundary of its property, at most.
pub const OVERRUN: Num = Num::Small(1, 10);

/// What a run is for, which decides how it treats numbers that are not rational.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accuracy {
    /// To find a run: estimates, with steps that the series at their starts suggest.
    Search,
    /// To show a run: estimates, with steps so short that the rest of each series is surely small.
    Simulation,
    /// To refute a property: enclosures.
    Proof,
}

/// A differential equation, with its cases chosen.
///
/// Its *quantities* are the variables, and after them some functions of the variables.
pub trait Field {
    /// The value of each variable at the start, and how it moves.
    fn start(&self) -> Vec<(Num, Shape)>;

    /// For each quantity, its Taylor coefficients up to `order` on the solution through `values`.
    /// Those that are left off at the end are zero.
    fn expand(&self, values: &[Num], order: usize) -> Option<Vec<Vec<Num>>>;
}

/// A quantity whose first zero is an event.
#[derive(Clone, Copy)]
pub struct Curve {
    pub quantity: usize,
    /// The caller's number for it.
    pub form: usize,
    /// Its sign just after the start.
    pub side: Ordering,
    /// How many of its first coefficients are known to be zero at the start.
    pub zeros: usize,
    /// Whether the flow relies on its sign. Any other is let go where it only grazes zero.
    pub is_vital: bool,
}

/// A form reaching zero.
#[derive(Clone, Debug)]
pub struct Event {
    pub form: usize,
    /// From the start of the piece of flow.
    pub time: Num,
    /// Whether it surely does, rather than coming too close to tell.
    pub sure: bool,
}

enum Step {
    Estimated(estimate::Step),
    Enclosed(enclose::Step),
}

/// The last step of an integration.
pub struct Stride {
    step: Step,
    pub events: Vec<Event>,
    /// An exact time within the step, if the steps ran out before any event.
    pub pause: Option<Num>,
    /// How many steps were taken, each weighted by its cost against a step of the search.
    pub effort: usize,
}

impl Stride {
    /// The value of a quantity at a `time` within the step.
    ///
    /// An enclosed one is undefined unless each vital curve has at most one zero until then, at
    /// which it changes sign. So such a curve that has its first sign at `time` has had it always.
    pub fn value(&self, quantity: usize, time: &Num) -> Num {
        match &self.step {
            Step::Estimated(step) => step.value(quantity, time),
            Step::Enclosed(step) => step.value(quantity, time),
        }
    }
}

/// Integrates until the step that holds an event or `horizon`.
pub fn integrate(
    field: &dyn Field,
    curves: &[Curve],
    horizon: f64,
    accuracy: Accuracy,
) -> Result<Stride, Halt> {
    match accuracy {
        Accuracy::Proof => enclose::integrate(field, curves, horizon),
        _ => estimate::integrate(field, curves, horizon, accuracy == Accuracy::Simulation),
    }
}

/// How far to integrate, since an event just beyond the `horizon` may not be told from it.
fn beyond(horizon: f64) -> f64 {
    horizon * 1.001
}

/// Whether a step of that `length` from the time `start` makes any progress.
fn is_progress(length: f64, start: f64) -> bool {
    length > 1e-12 * start && length > f64::MIN_POSITIVE && length.is_finite()
}
