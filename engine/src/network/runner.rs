//! A run in the making: its present state, and the acts that led there.

use std::rc::Rc;

use hydd_model::{Run, RunKind, Step, StepKind, Value};

use super::choose::Leap;
use super::flow::{Piece, Refusal};
use super::mode::{Compiled, Edge};
use super::state::State;
use crate::integration::Accuracy;
use crate::interpreter::{Halt, Num};

/// The most values that a run keeps, which bounds its memory.
const MOST_VALUES: usize = 2_000_000;

/// One choice. With the first state, the acts repeat a run.
#[derive(Clone)]
pub enum Act<'n> {
    /// The rates that the flow leaves open, and the longest that its piece may take.
    Flow(Vec<Num>, Num),
    /// The edges, and the next values that they leave open.
    Jump(Vec<Rc<Edge<'n>>>, Vec<Num>),
}

impl Act<'_> {
    /// The same with no estimate in it.
    pub fn exact(&self) -> Self {
        let exact = |numbers: &[Num]| numbers.iter().map(Num::exact).collect();
        match self {
            Act::Flow(rates, limit) => Act::Flow(exact(rates), limit.exact_limit()),
            Act::Jump(edges, chosen) => Act::Jump(edges.clone(), exact(chosen)),
        }
    }
}

/// An act, with the time and the values after it.
pub struct Row<'n> {
    pub act: Act<'n>,
    pub time: Num,
    pub values: Vec<Num>,
}

/// How a piece of flow ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passed {
    /// At the limit that was given.
    Limit,
    /// Where something changes in the model.
    Mark,
    /// Shortly before a point that is no state, such as the end of a strict invariant.
    Brink,
    /// No time passed.
    Not,
}

pub struct Runner<'c, 'n> {
    pub compiled: &'c Compiled<'n>,
    pub start: State<'n>,
    pub state: State<'n>,
    pub rows: Vec<Row<'n>>,
    /// The properties whose violation inside a piece ends the piece there.
    pub watched: Vec<usize>,
    pub accuracy: Accuracy,
}

impl<'c, 'n> Runner<'c, 'n> {
    pub fn new(compiled: &'c Compiled<'n>, start: State<'n>, watched: &[usize]) -> Self {
        Runner {
            compiled,
            state: start.clone(),
            start,
            rows: Vec::new(),
            watched: watched.to_vec(),
            accuracy: Accuracy::Search,
        }
    }

    /// A watched property that is false in the present state.
    pub fn violated(&self) -> Option<usize> {
        let mut watched = self.watched.iter().copied();
        watched.find(|property| self.state.violates(*property))
    }

    pub fn acts(&self) -> Vec<Act<'n>> {
        self.rows.iter().map(|row| row.act.clone()).collect()
    }

    fn enter(&mut self, act: Act<'n>, state: State<'n>) -> Result<(), Halt> {
        if self.rows.len() * (self.compiled.count + 8) > MOST_VALUES {
            return Err(Halt::TooLong);
        }
        self.rows.push(Row {
            act,
            time: state.time.clone(),
            values: state.values.clone(),
        });
        self.state = state;
        Ok(())
    }

    /// Repeats an act, if it is possible here.
    pub fn perform(&mut self, act: &Act<'n>) -> Option<()> {
        let next = match act {
            Act::Flow(rates, limit) => {
                self.state
                    .flow(self.compiled, rates, limit, self.accuracy)
                    .ok()?
                    .end
            }
            Act::Jump(edges, chosen) => self.state.jump(self.compiled, edges, chosen)?,
        };
        self.enter(act.clone(), next).ok()
    }

    pub fn jump(&mut self, leap: Leap<'n>) -> Result<(), Halt> {
        self.enter(Act::Jump(leap.edges, leap.chosen), leap.end)
    }

    /// The piece that `limit` gives. A sample that is too close to a zero to tell is put off a little.
    fn whole_piece(&self, rates: &[Num], limit: &Num) -> Result<Piece<'n>, Refusal> {
        let piece = |limit: &Num| (self.state).flow(self.compiled, rates, limit, self.accuracy);
        match piece(limit) {
            Err(Refusal::OpenEnd(duration))
                if self.accuracy == Accuracy::Simulation
                    && self.state.integrated
                    && duration.float() == limit.float() =>
            {
                let delay = &(&self.state.time + limit) * &Num::ratio(1, 100_000);
                piece(&(limit + &delay)).or(Err(Refusal::OpenEnd(duration)))
            }
            other => other,
        }
    }

    /// Flows for one piece of at most `limit`, or for `share` of it.
    pub fn flow(&mut self, rates: &[Num], limit: &Num, share: Option<Num>) -> Result<Passed, Halt> {
        let piece = |limit: &Num| (self.state).flow(self.compiled, rates, limit, self.accuracy);
        let spoils = |piece: &Piece| {
            let hidden = |at: &usize| self.watched.contains(at) && !piece.end.violates(*at);
            piece.spoiled.iter().any(hidden)
        };
        let part = |duration: &Num, share: &Num| match duration * share {
            part if part.is_exact() => part,
            part => Num::near(part.float(), part.float() / 100.0),
        };
        let (found, passed) = match (self.whole_piece(rates, limit), share) {
            (Ok(whole), _) if spoils(&whole) => (
                piece(&part(&whole.duration, &Num::ratio(1, 2))),
                Passed::Limit,
            ),
            (Ok(whole), Some(share)) => (piece(&part(&whole.duration, &share)), Passed::Limit),
            (Ok(whole), None) if whole.marked => (Ok(whole), Passed::Mark),
            (Err(Refusal::OpenEnd(duration)), share) => {
                let share = share.unwrap_or(Num::ratio(9, 10));
                (piece(&part(&duration, &share)), Passed::Brink)
            }
            (other, _) => (other, Passed::Limit),
        };
        match found {
            Ok(piece) => {
                (self.enter(Act::Flow(rates.to_vec(), piece.limit), piece.end)).map(|()| passed)
            }
            Err(Refusal::Halt(halt)) => Err(halt),
            Err(_) => Ok(Passed::Not),
        }
    }

    /// The run so far. If `brief`, pieces of flow at the same rates are one step.
    pub fn run(&self, brief: bool) -> Run {
        let step = |by, time: &Num, values: &[Num], edges: &[Rc<Edge>]| Step {
            time: time.rational(),
            by,
            values: (values.iter().map(|value| Value::Number(value.rational()))).collect(),
            fired: Vec::new(),
            taken: edges
                .iter()
                .map(|edge| (edge.component, edge.index))
                .collect(),
        };
        let mut steps = vec![step(StepKind::Init, &Num::ZERO, &self.start.values, &[])];
        for (position, row) in self.rows.iter().enumerate() {
            let mut next = match (&row.act, self.rows.get(position + 1).map(|row| &row.act)) {
                (Act::Flow(rates, _), Some(Act::Flow(same, _))) if brief && rates == same => {
                    continue;
                }
                (Act::Flow(..), _) => step(StepKind::Flow, &row.time, &row.values, &[]),
                (Act::Jump(edges, _), _) => step(StepKind::Jump, &row.time, &row.values, edges),
            };
            // Rounding must not turn time back.
            next.time = next.time.max(steps[steps.len() - 1].time.clone());
            steps.push(next);
        }
        let kind = match self.state.integrated {
            true => RunKind::Simulated,
            false => RunKind::Exact,
        };
        Run { kind, steps }
    }
}
