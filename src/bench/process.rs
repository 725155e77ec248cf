//! One run, in a process of its own, so that its memory is its own and a crash costs one row.

use std::fs::File;
use std::io::{self, BufReader, Seek, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Series;
use super::plan::Input;
use super::row::{Answer, Measures};
use crate::Verdict;

const POLL: Duration = Duration::from_millis(5);

/// A run keeps its own time limit. One that is this many seconds past it has hung.
const OVERRUN: f64 = 5.0;

/// Verifies `model`. Gives nothing if the user interrupted the run, which then measures nothing.
pub(super) fn verify(
    series: &Series,
    model: &Input,
    memory_mib: u64,
    stop: &AtomicBool,
) -> io::Result<Option<Answer>> {
    // A file and not a pipe, which a long counterexample would fill.
    let mut output = tempfile::tempfile()?;
    let mut command = command(series, model, memory_mib, output.try_clone()?)?;
    let start = Instant::now();
    let mut child = command.spawn()?;
    let mut hung = false;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        hung = start.elapsed().as_secs_f64() > series.timeout_seconds() + OVERRUN;
        if hung || stop.load(Ordering::Relaxed) {
            child.kill()?;
        }
        std::thread::sleep(POLL);
    };
    let seconds = start.elapsed().as_secs_f64();
    output.rewind()?;
    if let Ok(answer) = serde_json::from_reader::<_, Answer>(BufReader::new(output)) {
        return Ok(Some(answer).filter(|answer| answer.stopped_by.as_deref() != Some("user")));
    }
    // Ctrl-C reaches both processes, and may end the child before our own handler has run.
    std::thread::sleep(10 * POLL);
    Ok((!stop.load(Ordering::Relaxed)).then(|| Answer {
        verdict: Verdict::Unknown,
        reason: Some(format!("the process gave no answer ({status})")),
        stopped_by: Some(if hung { "timeout" } else { "crash" }.to_owned()),
        stats: Measures {
            seconds,
            ..Measures::default()
        },
    }))
}

fn command(series: &Series, model: &Input, memory_mib: u64, output: File) -> io::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args([
            "verify",
            "--json",
            "--engine",
            &series.engine,
            "--semantics",
            &series.semantics,
        ])
        .arg(format!("--timeout={}", series.timeout_seconds()))
        .arg(format!("--memory={memory_mib}"))
        .args(
            series
                .safe
                .iter()
                .map(|property| format!("--safe={property}")),
        )
        .stdout(output)
        .stderr(Stdio::null());
    match model {
        Input::File(path) => command.arg("--").arg(path).stdin(Stdio::null()),
        Input::Generated(text) => {
            // A file without a name, which nothing can leave behind.
            let mut file = tempfile::tempfile()?;
            file.write_all(text.as_bytes())?;
            file.rewind()?;
            command.args(["--format", "nbac", "-"]).stdin(file)
        }
    };
    Ok(command)
}
