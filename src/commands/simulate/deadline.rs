//! A long run takes about as long to write as to compute, and a limit leaves only a moment for it.
//! So a run is cut to the rows that can be written in time, and the first part is never lost.

use std::time::{Duration, Instant};

use hydd_engine::{Halt, Simulated};
use hydd_model::Run;

use crate::guard;

/// The part of the guard's grace that writing may take.
const OVERTIME: Duration = Duration::from_millis(300);
/// About so many values are written to see how long they take.
const SAMPLE_VALUES: usize = 2_000;

/// Cuts `simulated` to what `write` can finish, with room to spare, if a limit comes after `left`.
pub(super) fn shorten(simulated: &mut Simulated, left: Duration, write: impl FnOnce(&Simulated)) {
    let steps = &mut simulated.run.steps;
    let width = 4 + steps.first().map_or(0, |step| step.values.len());
    let stride = steps.len() / SAMPLE_VALUES.div_ceil(width);
    if stride < 2 {
        return;
    }
    // Later rows may have longer numbers, so the sample is spread over the run.
    let run = Run {
        kind: simulated.run.kind,
        steps: steps.iter().step_by(stride).cloned().collect(),
    };
    let (rows, start) = (run.steps.len(), Instant::now());
    write(&alone(run));
    let spare = (left.saturating_add(OVERTIME) / 2).div_duration_f64(start.elapsed());
    let most = ((rows as f64 * spare) as usize).max(rows);
    if most < steps.len() {
        guard::discard(steps.split_off(most));
        simulated.halt = Some((Halt::Interrupted, steps[most - 1].time.clone()));
    }
}

/// `run` with nothing to say about it.
fn alone(run: Run) -> Simulated {
    Simulated {
        run,
        halt: None,
        first_tie: None,
        violations: Default::default(),
        departure: None,
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::{RunKind, Step, StepKind, integer};

    use super::*;

    fn shortened(left: Duration, write: fn(&Simulated)) -> Simulated {
        let step = |time| Step {
            time: integer(time),
            by: StepKind::Flow,
            values: Vec::new(),
            fired: Vec::new(),
            taken: Vec::new(),
        };
        let steps = (0..10_000).map(step).collect();
        let mut simulated = alone(Run {
            kind: RunKind::Exact,
            steps,
        });
        shorten(&mut simulated, left, write);
        simulated
    }

    #[test]
    fn a_run_that_cannot_be_written_in_time_keeps_its_first_rows_and_says_where_it_ends() {
        let Simulated { run, halt, .. } =
            shortened(Duration::ZERO, |_| std::thread::sleep(OVERTIME));
        assert_eq!((run.steps.len(), &run.steps[1].time), (500, &integer(1)));
        assert_eq!(halt, Some((Halt::Interrupted, integer(499))));
    }

    #[test]
    fn a_run_with_time_to_spare_stays_whole() {
        let Simulated { run, halt, .. } = shortened(Duration::MAX, |_| {});
        assert_eq!((run.steps.len(), halt), (10_000, None));
    }
}
