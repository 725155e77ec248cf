//! The states of a run, kept in full or with what tells nothing left out.

use hydd_model::{CrossingId, Run, RunKind, Step, StepKind, VarId};

use super::compiled::Compiled;
use super::flow::Rates;
use super::number::Num;

/// A [`Step`] in the interpreter's numbers.
#[derive(Clone, Debug)]
pub struct Row {
    pub time: Num,
    pub by: StepKind,
    pub values: Vec<Num>,
    pub fired: Vec<CrossingId>,
}

#[derive(Default)]
pub struct Recorder {
    pub rows: Vec<Row>,
    /// Whether to drop the steps that change nothing, and merge the flows that go on alike.
    brief: bool,
    free_inputs: Vec<VarId>,
    /// Those of the last row, if it is a flow.
    rates: Option<Rates>,
    /// A forced step that changed nothing. A replay takes it unasked, unless another step follows.
    withheld: Option<Row>,
}

impl Recorder {
    /// Keeps every step and every piece of flow.
    pub fn full() -> Recorder {
        Recorder::default()
    }

    /// Keeps every step that changes the state, and what a replay needs besides.
    pub fn brief(compiled: &Compiled) -> Recorder {
        let variables = compiled.program.variables.iter().map(|(id, _)| id);
        Recorder {
            brief: true,
            free_inputs: variables.filter(|&id| compiled.is_free(id)).collect(),
            ..Recorder::default()
        }
    }

    pub fn push(&mut self, row: Row) {
        self.rows.push(row);
        self.rates = None;
    }

    fn has_same_inputs(&self, row: &Row) -> bool {
        let same = |last: &Row| {
            (self.free_inputs.iter()).all(|id| last.values[id.index()] == row.values[id.index()])
        };
        self.rows.last().is_some_and(same)
    }

    /// Records a jump, which is `unasked` if it would have happened just so without being told.
    pub fn jump(&mut self, row: Row, changed: bool, unasked: bool) {
        let idle = self.brief && !changed;
        if idle && !unasked && row.fired.is_empty() {
            return;
        }
        if let Some(withheld) = self.withheld.take() {
            self.push(withheld);
        }
        if idle && unasked && self.has_same_inputs(&row) {
            self.withheld = Some(row);
        } else {
            self.push(row);
        }
    }

    pub fn flow(&mut self, row: Row, rates: Rates) {
        self.withheld = None;
        if self.brief && self.rates.as_ref() == Some(&rates) && self.has_same_inputs(&row) {
            self.rows.pop();
        }
        self.rows.push(row);
        self.rates = Some(rates);
    }
}

/// The run of `rows`, which is simulated if any flow was `integrated`.
pub fn run(compiled: &Compiled, rows: &[Row], integrated: bool) -> Run {
    run_while(compiled, rows, integrated, |_| true)
}

/// Likewise, up to the first row whose position is not wanted.
pub fn run_while(
    compiled: &Compiled,
    rows: &[Row],
    integrated: bool,
    is_wanted: impl Fn(usize) -> bool,
) -> Run {
    let variables = &compiled.program.variables;
    let mut steps: Vec<Step> = Vec::with_capacity(rows.len());
    for (index, row) in rows.iter().enumerate().take_while(|own| is_wanted(own.0)) {
        let before = index
            .checked_sub(1)
            .map(|index| (&rows[index], &steps[index]));
        let value = |(id, variable): (VarId, &hydd_model::Variable)| match before {
            Some((old, step)) if old.values[id.index()] == row.values[id.index()] => {
                step.values[id.index()].clone()
            }
            _ => row.values[id.index()].value(&variable.ty),
        };
        // Rounding must not make time run backwards, or pass in a jump.
        let time = match before {
            Some((_, step)) if row.by == StepKind::Jump => step.time.clone(),
            Some((_, step)) => row.time.rational().max(step.time.clone()),
            None => row.time.rational(),
        };
        let step = Step {
            time,
            by: row.by,
            values: variables.iter().map(value).collect(),
            fired: row.fired.clone(),
            taken: Vec::new(),
        };
        steps.push(step);
    }
    let kind = if integrated {
        RunKind::Simulated
    } else {
        RunKind::Exact
    };
    Run { kind, steps }
}
