//! The two entry points. `verify` runs the proof and the search for a counterexample side by side.
//!
//! Neither side looks at what the other has found, except to stop once every property is settled.
//! Each is deterministic, and no property is both safe and unsafe, so the outcome does not depend
//! on which finishes first.

mod proof;
mod refutation;
mod summary;
pub(crate) mod tables;
mod vacuity;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Instant;

use hydd_domains::budget;
use hydd_model::{Model, VarId};

use crate::analysis::{self, Analysis, Prover};
use crate::translate::{Translation, translate};
use crate::{Answer, Monitor, Outcome, Reach, Settings, Statistics, Witness};

/// Formulas are compiled recursively, and a model may nest them deeply. This is address space only.
const STACK_BYTES: usize = 128 << 20;

/// What both sides share.
struct Job {
    model: Model,
    translation: Translation,
    settings: Settings,
    monitor: Monitor,
    /// For each property, whether it is proved or refuted.
    settled: Vec<AtomicBool>,
}

impl Job {
    fn settle(&self, property: usize) {
        self.settled[property].store(true, Ordering::Relaxed);
    }

    fn is_over(&self) -> bool {
        self.monitor.interruption().is_some()
            || self
                .settled
                .iter()
                .all(|settled| settled.load(Ordering::Relaxed))
    }
}

thread_local! {
    /// The threads of this one's last call, which may still be freeing their tables.
    static LINGERING: RefCell<Vec<thread::JoinHandle<()>>> = const { RefCell::new(Vec::new()) };
}

/// Waits for those threads, so that a series of calls does not pile up their stacks and tables.
fn await_last_call() {
    for thread in LINGERING.take() {
        _ = thread.join();
    }
}

/// Runs `work` on a thread of its own. It sends its result, or its panic, before it frees its
/// tables, which can take seconds that nobody needs to wait for.
fn detached<T: Send + 'static>(
    sender: &mpsc::Sender<thread::Result<T>>,
    work: impl FnOnce(&dyn Fn(T)) + Send + 'static,
) -> thread::JoinHandle<()> {
    let sender = sender.clone();
    let run = move || {
        let work = || work(&|result| _ = sender.send(Ok(result)));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
            _ = sender.send(Err(panic));
        }
    };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    thread.unwrap_or_else(|error| panic!("cannot start a thread: {error}"))
}

fn received<T>(receiver: &mpsc::Receiver<thread::Result<T>>) -> T {
    let result = receiver.recv().expect("the caller holds a sender");
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// What one side has found.
enum Side {
    Proof(Outcome),
    Refutation(Vec<Option<Witness>>),
}

/// The results of both sides. One that settles every property does not wait for the other.
fn race(job: &Arc<Job>) -> (Outcome, Vec<Option<Witness>>) {
    await_last_call();
    let (sender, receiver) = mpsc::channel();
    let (prover, refuter) = (job.clone(), job.clone());
    let proving = detached(&sender, move |send| {
        proof::prove(&prover, &|outcome| send(Side::Proof(outcome)))
    });
    let refuting = detached(&sender, move |send| {
        refutation::refute(&refuter, &|found| send(Side::Refutation(found)))
    });
    let results = first_results(job, &receiver);
    LINGERING.set(vec![proving, refuting]);
    results
}

fn first_results(
    job: &Job,
    receiver: &mpsc::Receiver<thread::Result<Side>>,
) -> (Outcome, Vec<Option<Witness>>) {
    let is_safe = |answer: &Answer| matches!(answer, Answer::Safe);
    let (mut outcome, mut witnesses) = (None, None);
    loop {
        match received(receiver) {
            Side::Proof(own) => outcome = Some(own),
            Side::Refutation(own) => witnesses = Some(own),
        }
        match (outcome, witnesses) {
            (Some(outcome), Some(witnesses)) => return (outcome, witnesses),
            (Some(outcome), None) if outcome.answers.iter().all(is_safe) => {
                return (outcome, Vec::new());
            }
            (None, Some(witnesses))
                if witnesses.iter().all(Option::is_some) && !witnesses.is_empty() =>
            {
                return (proof::unattempted(job), witnesses);
            }
            waiting => (outcome, witnesses) = waiting,
        }
    }
}

/// Proves or refutes each property of `model`.
pub fn verify(model: &Model, settings: &Settings, monitor: &Monitor) -> Outcome {
    let mut outcome = decide(model, settings, monitor);
    let is_safe = |answer: &Answer| matches!(answer, Answer::Safe);
    if let Model::Program(program) = model
        && outcome.answers.iter().any(is_safe)
    {
        vacuity::warn(program, settings, monitor, &mut outcome.warnings);
    }
    outcome
}

fn decide(model: &Model, settings: &Settings, monitor: &Monitor) -> Outcome {
    tables::proved(model, settings, monitor)
        .unwrap_or_else(|| verify_as_given(model, settings, monitor))
}

fn verify_as_given(model: &Model, settings: &Settings, monitor: &Monitor) -> Outcome {
    let start = Instant::now();
    let job = Arc::new(Job {
        model: model.clone(),
        translation: translate(model),
        settings: settings.clone(),
        monitor: monitor.clone(),
        settled: model
            .properties()
            .iter()
            .map(|_| AtomicBool::new(false))
            .collect(),
    });
    let translating = start.elapsed();
    let (mut outcome, witnesses) = race(&job);
    for (answer, witness) in outcome.answers.iter_mut().zip(witnesses) {
        if let Some(witness) = witness {
            assert!(
                !matches!(answer, Answer::Safe),
                "a property was both proved and refuted"
            );
            *answer = Answer::Unsafe(witness);
        }
    }
    for answer in &mut outcome.answers {
        if let (Answer::Unknown { reason, .. }, Some(interruption)) =
            (answer, monitor.interruption())
        {
            *reason = proof::interrupted(interruption).to_owned();
            outcome.interruption = Some(interruption);
        }
    }
    outcome
        .statistics
        .phases
        .insert(0, ("translation", translating));
    outcome
        .statistics
        .phases
        .push(("search", start.elapsed() - translating));
    outcome
}

/// Finds what holds in every reachable state, of the variables in `show` or else of all.
pub fn reach(model: &Model, show: &[VarId], monitor: &Monitor) -> Reach {
    let (model, show, monitor) = (model.clone(), show.to_vec(), monitor.clone());
    let (sender, receiver) = mpsc::channel();
    detached(&sender, move |send| {
        let start = Instant::now();
        let translation = translate(&model);
        let analysis = Analysis::new(translation.automaton.clone());
        let (mut prover, mut best) = (Prover::new(&analysis), Vec::new());
        let watcher = monitor.clone();
        let result = budget::interruptible(
            move || watcher.interruption().is_some(),
            || analysis::reach(&mut prover, &show, &mut best),
        );
        let summary = summary::Summary {
            model: &model,
            prover: &prover,
            shown: &show,
        };
        send(Reach {
            bounds: summary.bounds(),
            invariants: summary.invariants(&best),
            warnings: summary::warnings(&model, &translation, &analysis),
            interruption: result.err().and(monitor.interruption()),
            statistics: Statistics {
                phases: vec![("fixpoint", start.elapsed())],
                ..summary.statistics(&best)
            },
        });
    });
    received(&receiver)
}
