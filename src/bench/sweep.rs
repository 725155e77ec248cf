//! Does the runs that are not in the journal yet. Each job takes one curve at a time, and goes up
//! its sizes until a run reaches a limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use hydd_frontend::Diagnostic;
use indicatif::{ProgressBar, ProgressFinish};

use super::plan::Input;
use super::row::Row;
use super::{Curve, Journal, digest, process};
use crate::guard;

pub(crate) struct Sweep {
    pub journal: Journal,
    /// The earlier runs, sorted by their keys.
    pub done: Vec<Row>,
    pub repeats: usize,
    pub jobs: usize,
}

/// What the jobs share.
struct Control {
    stop: Arc<AtomicBool>,
    next_curve: AtomicUsize,
    bar: ProgressBar,
}

impl Sweep {
    /// Returns whether it got to the end without being interrupted.
    pub fn run(&self, curves: &[Curve]) -> Result<bool, Diagnostic> {
        let runs: usize = curves
            .iter()
            .map(|curve| curve.sizes.len() * self.repeats)
            .sum();
        let control = Control {
            stop: guard::signals::stop_flag(),
            next_curve: AtomicUsize::new(0),
            bar: ProgressBar::new(runs as u64)
                .with_style(guard::bar_style("{pos}/{len} runs, {wide_msg}"))
                .with_finish(ProgressFinish::AndClear),
        };
        control.bar.enable_steady_tick(Duration::from_millis(250));
        std::thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs.min(curves.len()))
                .map(|_| scope.spawn(|| self.job(curves, &control)))
                .collect();
            jobs.into_iter().try_for_each(|job| {
                job.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })?;
        Ok(!control.stop.load(Ordering::Relaxed))
    }

    fn job(&self, curves: &[Curve], control: &Control) -> Result<(), Diagnostic> {
        while !control.stop.load(Ordering::Relaxed)
            && let Some(curve) = curves.get(control.next_curve.fetch_add(1, Ordering::Relaxed))
        {
            self.climb(curve, control)
                .inspect_err(|_| control.stop.store(true, Ordering::Relaxed))?;
        }
        Ok(())
    }

    fn climb(&self, curve: &Curve, control: &Control) -> Result<(), Diagnostic> {
        let mut runs = curve
            .sizes
            .iter()
            .flat_map(|size| (1..=self.repeats).map(move |repeat| (*size, repeat)));
        for (size, repeat) in runs.by_ref() {
            let row = match self
                .done
                .binary_search_by(|row| row.key().cmp(&(&curve.series, size, repeat)))
            {
                Ok(position) => Some(self.done[position].clone()),
                Err(_) => self.measure(curve, size, repeat, control)?,
            };
            control.bar.inc(1);
            if row.is_none_or(|row| row.answer.stopped_by.is_some()) {
                break;
            }
        }
        control.bar.inc(runs.count() as u64);
        Ok(())
    }

    /// Does one run and records it, unless it is interrupted.
    fn measure(
        &self,
        curve: &Curve,
        size: Option<usize>,
        repeat: usize,
        control: &Control,
    ) -> Result<Option<Row>, Diagnostic> {
        let series = &curve.series;
        let at_size = size.map(|size| format!(" {size}")).unwrap_or_default();
        control
            .bar
            .set_message(format!("{}{at_size}, {}", series.model, series.engine));
        let cannot_run = |error| {
            Diagnostic::error(
                None,
                format!("cannot run {}{at_size}: {error}", series.model),
            )
        };
        let model = curve.model(size)?;
        let digest = match &model {
            Input::File(path) => Some(digest::of_model(path)?),
            Input::Generated(_) => None,
        };
        let memory_mib = series
            .memory_mib
            .unwrap_or_else(|| (guard::default_limit_mib() / self.jobs as u64).max(1));
        let Some(answer) =
            process::verify(series, &model, memory_mib, &control.stop).map_err(cannot_run)?
        else {
            control.stop.store(true, Ordering::Relaxed);
            return Ok(None);
        };
        // No measurement, and once recorded it would outlive the repair of the file.
        if answer.verdict == crate::Verdict::Invalid {
            return Err(cannot_run(std::io::Error::other(
                answer.reason.unwrap_or_default(),
            )));
        }
        let row = Row {
            series: series.clone(),
            size,
            repeat,
            digest,
            answer,
        };
        self.journal.append(&row)?;
        Ok(Some(row))
    }
}
