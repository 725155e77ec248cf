//! From a run that ends in a violation to a short, confirmed witness.

use super::runner::{Act, Runner};
use crate::Witness;
use crate::integration::{Accuracy, OVERRUN};
use crate::interpreter::Num;

/// The operations that may go into shortening.
const SHORTENING_BUDGET: u64 = 500_000;

/// Performs `acts` from the start of `like` up to the first violation, if there is one.
fn repeat<'c, 'n>(
    like: &Runner<'c, 'n>,
    acts: &[Act<'n>],
    property: usize,
    accuracy: Accuracy,
    stop: &dyn Fn() -> bool,
) -> Option<Runner<'c, 'n>> {
    let mut runner = Runner::new(like.compiled, like.start.clone(), &[property]);
    runner.accuracy = accuracy;
    let mut acts = acts.iter();
    while runner.violated().is_none() {
        runner.perform(acts.next().filter(|_| !stop())?)?;
    }
    Some(runner)
}

/// The run without the stretches that it can do without, as far as a fixed effort finds them.
pub fn shortened<'c, 'n>(
    runner: &Runner<'c, 'n>,
    property: usize,
    stop: &dyn Fn() -> bool,
) -> Option<Runner<'c, 'n>> {
    let limit = runner.compiled.work() + SHORTENING_BUDGET;
    let (mut best, mut acts) = (None, runner.acts());
    let mut width = acts.len().div_ceil(2);
    while width > 0 {
        let mut from = 0;
        while from < acts.len() && runner.compiled.work() < limit {
            let candidate = [&acts[..from], &acts[acts.len().min(from + width)..]].concat();
            runner.compiled.charge(candidate.len());
            match repeat(runner, &candidate, property, Accuracy::Search, stop) {
                Some(shorter) => acts = best.insert(shorter).acts(),
                None => from += if width <= 8 { 1 } else { width },
            }
        }
        width = if width <= 8 { width - 1 } else { width / 2 };
    }
    best
}

/// The witness of a run whose last state violates `property`. One that was integrated numerically
/// must do the same with enclosures.
pub fn confirmed(runner: &Runner, property: usize, stop: &dyn Fn() -> bool) -> Option<Witness> {
    let mut enclosed = None;
    if runner.state.integrated {
        runner
            .start
            .values
            .iter()
            .all(Num::is_exact)
            .then_some(())?;
        let acts: Vec<Act> = runner.rows.iter().map(|row| row.act.exact()).collect();
        let again = repeat(runner, &acts, property, Accuracy::Proof, stop)?;
        overrun(enclosed.insert(again), property);
    }
    let runner = enclosed.as_ref().unwrap_or(runner);
    let (compiled, state) = (runner.compiled, &runner.state);
    let holds = &compiled.network.properties[property].holds;
    let fails = |part: &_| state.satisfies(&compiled.located(part, false, &state.mode.locations));
    Some(Witness {
        violated: holds.conjuncts().into_iter().find(fails)?,
        run: runner.run(true),
    })
}

/// Adds a little more of the last flow, if the run ends on a boundary of the property and is then
/// still violating.
fn overrun(runner: &mut Runner, property: usize) {
    let (state, mut borderline) = (runner.state.clone(), false);
    state.mode.bad[property].each_atom(&mut |form, _| {
        borderline |= state.sign(form).is_some_and(|sign| sign.is_eq());
    });
    let last = runner.rows.last().filter(|_| borderline);
    let Some(Act::Flow(rates, _)) = last.map(|row| &row.act) else {
        return;
    };
    let more = Act::Flow(rates.clone(), OVERRUN);
    if runner.perform(&more).is_some() && runner.violated().is_none() {
        runner.rows.pop();
        runner.state = state;
    }
}
