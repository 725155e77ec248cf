//! The signals that ask the process to end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Runs `work` with those signals held back, so that one takes effect only afterwards. A thread
/// that `work` starts never receives one, which leaves them to the thread that writes the files.
#[cfg(unix)]
pub(crate) fn held<T>(work: impl FnOnce() -> T) -> T {
    use nix::sys::signal::{SigSet, SigmaskHow, Signal};

    let ending = SigSet::from_iter([Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM]);
    let before = ending.thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    // Neither call fails on a set of real signals.
    before.and_then(|mask| mask.thread_set_mask()).ok();
    result
}

#[cfg(not(unix))]
pub(crate) fn held<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Calls `react` on Ctrl-C. If that cannot be arranged, Ctrl-C ends the process, which is no reason
/// to refuse the work.
pub(crate) fn on_interrupt(react: impl FnMut() + Send + 'static) {
    held(|| ctrlc::set_handler(react)).ok();
}

/// A flag that Ctrl-C sets, and so does a request to terminate. It is for a process that has
/// children to end.
pub(crate) fn stop_flag() -> Arc<AtomicBool> {
    let stop = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGTERM, Arc::clone(&stop)).ok();
    let interrupted = Arc::clone(&stop);
    on_interrupt(move || interrupted.store(true, Ordering::Relaxed));
    stop
}
