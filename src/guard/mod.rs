//! Runs work under limits. Whatever the work does, the caller has a report within a second of one
//! being reached, and a panic is reported as `unknown`.
//!
//! The work runs on its own thread. The calling thread sleeps on a channel, so it wakes as soon as
//! the work ends, and looks at the clock, the memory and Ctrl-C in between.

mod memory;
mod progress;
pub(crate) mod signals;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use hydd_engine::{Interruption, Monitor};

pub(crate) use memory::default_limit_mib;
pub(crate) use progress::bar_style;

use crate::{Error, Report, report};

/// Enough for a recursion over the deepest expression that a reader accepts. Only the part that
/// is used takes memory.
const STACK_BYTES: usize = 256 << 20;

const POLL: Duration = Duration::from_millis(10);

/// How long interrupted work has to return what it found.
const GRACE: Duration = Duration::from_millis(600);

/// Bounds on an analysis. Reaching one gives [`Verdict::Unknown`](crate::Verdict::Unknown).
///
/// By default the analysis gives up after a fixed amount of work, or when the process holds three
/// quarters of the memory of the machine or of its control group.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub(crate) time: Option<Duration>,
    pub(crate) memory_mib: Option<u64>,
}

impl Limits {
    /// Goes on trying for this long, and no longer.
    #[must_use]
    pub fn timeout(mut self, time: Duration) -> Limits {
        self.time = Some(time);
        self
    }

    /// Bounds the resident memory of the whole process.
    #[must_use]
    pub fn memory_mib(mut self, mib: u64) -> Limits {
        self.memory_mib = Some(mib);
        self
    }
}

/// Who waits for the work.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Audience {
    /// A program, whose signals and terminal are left alone.
    Library,
    /// A user, who sees progress and may press Ctrl-C.
    CommandLine,
}

pub(crate) fn run(
    limits: &Limits,
    audience: Audience,
    work: impl FnOnce(&Monitor) -> Result<Report, Error> + Send + 'static,
) -> Report {
    let mut watch = Watch {
        limits: limits.clone(),
        monitor: Monitor::default(),
        start: Instant::now(),
        peak_bytes: 0,
    };
    if audience == Audience::CommandLine {
        let monitor = watch.monitor.clone();
        signals::on_interrupt(move || monitor.interrupt(Interruption::User));
    }
    let (sender, receiver) = mpsc::channel();
    let monitor = watch.monitor.clone();
    let work = move || {
        let report = catching_panics(|| work(&monitor).unwrap_or_else(Report::from));
        // Nobody listens any more if the work overran its grace.
        sender.send(report).ok();
    };
    let worker = match audience {
        Audience::CommandLine => signals::held(|| large_stack().spawn(work)),
        Audience::Library => large_stack().spawn(work),
    };
    let mut report = match worker {
        Ok(_) => watch.wait(&receiver, audience),
        Err(error) => no_thread(&error),
    };
    report.stats.elapsed = watch.start.elapsed();
    report.stats.peak_bytes = watch.peak_bytes.max(memory::peak());
    report
}

/// Runs `work` to its end, on a stack that no model overflows.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    thread::scope(|scope| {
        let worker = large_stack()
            .spawn_scoped(scope, work)
            .map_err(|error| no_thread(&error))?;
        Ok(worker.join().map_err(|panic| internal_error(&*panic))?)
    })
}

/// Frees `value` on a stack that no model overflows, and does not wait for that.
pub(crate) fn discard(value: impl Send + 'static) {
    // Without a thread the value has been dropped here, which is all that is left to do.
    signals::held(|| large_stack().spawn(move || drop(value))).ok();
}

pub(crate) fn catching_panics(work: impl FnOnce() -> Report) -> Report {
    let caught = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    caught.unwrap_or_else(|panic| internal_error(&*panic))
}

fn large_stack() -> thread::Builder {
    thread::Builder::new()
        .name("hydd".to_owned())
        .stack_size(STACK_BYTES)
}

fn no_thread(error: &std::io::Error) -> Report {
    Report::unknown(
        format!("the system refused to start a thread: {error}"),
        "raise the limit on processes or on virtual memory",
    )
}

fn internal_error(panic: &(dyn std::any::Any + Send)) -> Report {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or(panic.downcast_ref::<&str>().copied());
    Report::unknown(
        format!("internal error: {}", message.unwrap_or("a panic")),
        "report this fault of hydd, with the model and the command",
    )
}

struct Watch {
    limits: Limits,
    monitor: Monitor,
    start: Instant,
    peak_bytes: u64,
}

impl Watch {
    fn wait(&mut self, receiver: &Receiver<Report>, audience: Audience) -> Report {
        let mut display = (audience == Audience::CommandLine).then(progress::Display::default);
        let mut interrupted_at = None;
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(report) => return report,
                Err(RecvTimeoutError::Disconnected) => {
                    return internal_error(&"the worker vanished");
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let can_wait = self.enforce_limits();
            if let Some(interruption) = self.monitor.interruption() {
                let waited = interrupted_at.get_or_insert_with(Instant::now).elapsed();
                if waited >= GRACE || !can_wait {
                    return report::abandoned(interruption, &self.monitor.progress());
                }
            }
            if let Some(display) = &mut display {
                display.update(self.start.elapsed(), &self.monitor);
            }
        }
    }

    /// Interrupts the work if it is past a limit. Returns whether there is memory left to wait for
    /// it in: work that goes on allocating must not get the process killed.
    fn enforce_limits(&mut self) -> bool {
        if self
            .limits
            .time
            .is_some_and(|limit| self.start.elapsed() >= limit)
        {
            self.monitor.interrupt(Interruption::Timeout);
        }
        let mib = *self
            .limits
            .memory_mib
            .get_or_insert_with(memory::default_limit_mib);
        let (limit, resident) = (mib.saturating_mul(1 << 20), memory::resident());
        self.peak_bytes = self.peak_bytes.max(resident);
        if resident > limit {
            self.monitor.interrupt(Interruption::Memory);
        }
        resident <= limit.saturating_add(limit / 5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Verdict;

    #[test]
    fn a_panic_is_unknown() {
        let report = run(&Limits::default(), Audience::Library, |_| panic!("broken"));
        assert_eq!(
            (report.verdict(), report.reason()),
            (Verdict::Unknown, Some("internal error: broken"))
        );
    }

    #[test]
    fn work_that_obeys_an_interruption_gives_its_own_report() {
        let report = run(
            &Limits::default().timeout(POLL),
            Audience::Library,
            |monitor| {
                while monitor.interruption() != Some(Interruption::Timeout) {
                    thread::sleep(POLL);
                }
                Ok(Report::unknown("half done", "wait"))
            },
        );
        assert_eq!(report.reason(), Some("half done"));
    }

    #[test]
    fn work_that_ignores_a_limit_is_abandoned() {
        let cases = [
            (Limits::default().timeout(POLL), "time limit"),
            (Limits::default().memory_mib(1), "memory limit"),
        ];
        for (limits, cause) in cases {
            let (_release, blocked) = mpsc::channel::<()>();
            let report = run(&limits, Audience::Library, move |_| {
                blocked.recv().ok();
                Ok(Report::new(Verdict::Safe))
            });
            assert_eq!(report.verdict(), Verdict::Unknown);
            assert!(report.reason().unwrap().contains(cause));
        }
    }
}
