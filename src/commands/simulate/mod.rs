//! `hydd simulate`

mod deadline;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use hydd_engine::{Halt, Monitor, Progress, Simulated, Simulation};
use hydd_frontend::{Diagnostic, Sources};
use hydd_model::{Model as Source, Rational, Role, Type, VarId, integer};
use num_traits::{Signed, Zero};

use super::arguments::{LimitArguments, ModelArguments, svg_path};
use crate::listing::{Listing, depth};
use crate::sheet::inputs::{self, Signals};
use crate::sheet::trace::{self, Trace};
use crate::sheet::value;
use crate::{Error, Model, Report, Verdict, files, plot, report};

const DEFAULT_END: i64 = 10;
const DEFAULT_SAMPLES: i64 = 100;
/// The variables in the table and the plot, unless `--show` names them.
const MOST_SHOWN: usize = 12;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  hydd simulate examples/thermostat.nbac --until 30 --input outside=0 --plot run.svg
  hydd verify examples/late_brake.nbac --trace trace.csv
  hydd simulate examples/late_brake.nbac --replay trace.csv")]
pub(crate) struct Simulate {
    /// When to end; in steps if there is no flow or crossing [default: the end of `--inputs`, or 10]
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    until: Option<Rational>,

    /// The time between two samples [default: a hundredth of the run]
    #[arg(long, value_name = "TIME", value_parser = period, allow_negative_numbers = true)]
    every: Option<Rational>,

    /// Hold an input at a value; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    input: Vec<String>,

    /// Take inputs from a CSV file, with a column `time` and one per input
    #[arg(long, value_name = "FILE")]
    inputs: Option<PathBuf>,

    /// Draw the initial state and the other inputs at random [default: central values]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Repeat the run in a file that `verify --trace` or `--csv` wrote
    #[arg(long, value_name = "FILE", alias = "trace", conflicts_with_all = ["until", "input", "inputs", "seed"])]
    replay: Option<PathBuf>,

    /// A property to evaluate along the run, in place of the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    safe: Vec<String>,

    /// The variables in the table and the plot [default: the first 12]
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        help_heading = "Output"
    )]
    show: Vec<String>,

    /// Write the run as CSV, to FILE or else to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-", help_heading = "Output")]
    pub csv: Option<PathBuf>,

    /// Draw signals, modes and events as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path, help_heading = "Output")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    pub limits: LimitArguments,
}

fn time(text: &str) -> Result<Rational, &'static str> {
    let time = value::number(text).filter(|time| !time.is_negative());
    time.ok_or("expected a number from 0 on, such as 2.5 or 1/3")
}

fn period(text: &str) -> Result<Rational, &'static str> {
    (value::number(text).filter(Signed::is_positive)).ok_or("expected a positive number")
}

/// What the file of `--inputs` or `--replay` holds.
enum Plan {
    Inputs(Signals),
    Replay(Trace),
}

/// The texts and the warnings that reading that file adds to the model's.
struct Notes {
    sources: Sources,
    warnings: Vec<Diagnostic>,
}

impl Simulate {
    pub fn run(self, monitor: &Monitor) -> Result<Report, Error> {
        let start = Instant::now();
        let csv_file = self.csv.clone().filter(|path| !files::is_stdin(path));
        let outputs = [&csv_file, &self.plot];
        let paths = outputs.iter().filter_map(|path| path.as_deref());
        files::check_outputs(&Vec::from_iter(paths), self.file().as_slice())?;
        let model = self.model.load_for(&outputs, &self.safe, monitor)?;
        let mut notes = Notes {
            sources: model.sources().clone(),
            warnings: Vec::new(),
        };
        let mut report = self
            .simulated(&model, monitor, &mut notes)
            .and_then(|mut simulated| {
                if let Some(left) = self.time_left(start, monitor) {
                    let write =
                        |sample: &Simulated| drop(self.report(&model, sample, &mut Vec::new()));
                    deadline::shorten(&mut simulated, left, write);
                }
                self.report(&model, &simulated, &mut notes.warnings)
            })
            .unwrap_or_else(Report::from);
        report.sources = Arc::new(notes.sources);
        report.warnings.extend(notes.warnings);
        Ok(report)
    }

    fn file(&self) -> Option<&Path> {
        self.replay.as_deref().or(self.inputs.as_deref())
    }

    /// The time until a limit is reached, if that is known.
    fn time_left(&self, start: Instant, monitor: &Monitor) -> Option<Duration> {
        match monitor.interruption() {
            Some(_) => Some(Duration::ZERO),
            None => Some(self.limits.limits().time?.saturating_sub(start.elapsed())),
        }
    }

    fn simulated(
        &self,
        model: &Model,
        monitor: &Monitor,
        notes: &mut Notes,
    ) -> Result<Simulated, Error> {
        let source = model.source();
        let plan = self
            .plan(source, notes)
            .map_err(|error| model.error(error))?;
        monitor.report(Progress {
            stage: "simulating".to_owned(),
            ..Progress::default()
        });
        let stop = || monitor.interruption().is_some();
        let mut simulated = match plan {
            Plan::Replay(trace) => self
                .retrace(source, &trace, &stop)
                .map_err(|error| model.error(error))?,
            Plan::Inputs(signals) => {
                let simulation = self.simulation(model, signals)?;
                hydd_engine::simulate(source, &simulation, &stop)
                    .map_err(|halt| no_start(model, &simulation, halt))?
            }
        };
        if let Some(sampling) = model.sampling() {
            simulated.run = sampling.without_restarts(&simulated.run);
            (simulated.run.steps).retain(|step| sampling.observes(&step.values));
        }
        Ok(simulated)
    }

    fn report(
        &self,
        model: &Model,
        simulated: &Simulated,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Report, Error> {
        let (source, tabled) = (model.source(), self.csv.is_none() && self.plot.is_none());
        let wanted: Vec<&str> = self.show.iter().map(|name| name.trim()).collect();
        let listing = Listing::new(model, &simulated.run, &wanted);
        let shown = self.shown(model, &listing, tabled || self.plot.is_some(), warnings)?;
        let mut report = report::simulation(model, simulated, &listing, tabled.then_some(&shown));
        if let Some(path) = &self.plot {
            let svg = plot::svg(source, &listing.readable(), &shown);
            let svg = svg.map_err(|error| files::cannot_write(path, error))?;
            report.files.push((path.clone(), svg.into_bytes()));
        }
        match (self.csv.as_ref()).map(|path| (path, trace::write(source, &listing))) {
            Some((path, csv)) if files::is_stdin(path) => report.text = csv,
            Some((path, csv)) => report.files.push((path.clone(), csv.into_bytes())),
            None => {}
        }
        Ok(report)
    }

    /// The columns that `--show` names, or else the outermost few.
    fn shown(
        &self,
        model: &Model,
        listing: &Listing,
        seen: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<VarId>, Error> {
        if !self.show.is_empty() {
            return (self
                .show
                .iter()
                .map(|name| listing.column(model, name.trim())))
            .collect();
        }
        let mut all = listing.visible();
        if seen && all.len() > MOST_SHOWN {
            let message = format!("only {MOST_SHOWN} of {} variables are shown", all.len());
            let help = "choose them with `--show`; `--csv` and `--json` have them all";
            warnings.push(Diagnostic::warning(None, message).with_help(help));
        }
        all.sort_by_key(|id| depth(&listing.variables[*id].name));
        all.truncate(MOST_SHOWN);
        all.sort_unstable();
        Ok(all)
    }

    fn plan(&self, model: &Source, notes: &mut Notes) -> Result<Plan, Diagnostic> {
        let Some(path) = self.file() else {
            return Ok(Plan::Inputs(Signals::new()));
        };
        let name = files::display_name(path);
        let source = notes.sources.add(&name, &files::read(path)?)?;
        let text = notes.sources.text(source);
        let steered = self.until.is_some() || self.seed.is_some() || !self.input.is_empty();
        let refusal = |what: &str, help: &str| {
            Diagnostic::error(None, format!("{name} is {what}")).with_help(help)
        };
        match trace::read(text, source, model) {
            Some(_) if steered => Err(refusal(
                "a trace, which decides the whole run",
                "use `--replay` alone",
            )),
            Some(trace) => Ok(Plan::Replay(trace?)),
            None if self.replay.is_some() => Err(refusal(
                "not a trace",
                "give a table of inputs to `--inputs`",
            )),
            None => match model {
                Source::Program(program) => {
                    inputs::read(text, source, program, &mut notes.warnings).map(Plan::Inputs)
                }
                Source::Network(_) => Err(refusal(
                    "not a trace, and a network has no inputs",
                    "vary its choices with `--seed`",
                )),
            },
        }
    }

    fn period(&self, until: &Rational) -> Rational {
        let default = if until.is_zero() {
            integer(1)
        } else {
            until / integer(DEFAULT_SAMPLES)
        };
        self.every.clone().unwrap_or(default)
    }

    fn simulation(&self, model: &Model, mut signals: Signals) -> Result<Simulation, Error> {
        let source = model.source();
        // The last row of a synchronous program's inputs is read by one more step.
        let discrete = matches!(source, Source::Program(program) if program.is_discrete());
        let times = signals.values().filter_map(|values| values.last());
        let last = times.map(|(time, _)| time + integer(discrete.into())).max();
        let until = self.until.clone().or(last.filter(Signed::is_positive));
        let until = until
            .or(model.horizon().cloned())
            .unwrap_or(integer(DEFAULT_END));
        let until = model
            .horizon()
            .cloned()
            .into_iter()
            .fold(until, Rational::min);
        let fail = |message: String| model.error(Diagnostic::error(None, message));
        for assignment in &self.input {
            let (name, text) = (assignment.split_once('=')).ok_or_else(|| {
                fail(format!(
                    "expected NAME=VALUE after `--input`, found `{assignment}`"
                ))
            })?;
            let id = model.variable(name.trim(), Role::Input)?;
            let value = value::of(&model.variables()[id], text.trim()).map_err(fail)?;
            if signals.insert(id, vec![(integer(0), value)]).is_some() {
                return Err(fail(format!("the input `{}` is given twice", name.trim())));
            }
        }
        for id in model
            .crossings()
            .iter()
            .flat_map(|crossing| crossing.level.variables())
        {
            let variable = &model.variables()[id];
            let values = signals.get(&id).filter(|_| variable.ty != Type::Real);
            if values.is_some_and(|values| values.iter().any(|(_, value)| *value != values[0].1)) {
                let name = &variable.name;
                return Err(fail(format!(
                    "`{name}` occurs under `up` and is not real, so it cannot change"
                )));
            }
        }
        Ok(Simulation {
            period: self.period(&until),
            until,
            inputs: signals,
            seed: self.seed,
        })
    }

    fn retrace(
        &self,
        model: &Source,
        trace: &Trace,
        stop: &dyn Fn() -> bool,
    ) -> Result<Simulated, Diagnostic> {
        let help = "replay it on the model that wrote it, with the same `--semantics`, `--epsilon`, `--discrete-crossings`, `--assume`, `--sample-time`, `--sensor-error`, `--horizon` and `--observe-every`";
        let departs = |step: usize, message: &str| {
            Diagnostic::error(trace.spans[step], message).with_help(help)
        };
        let end = trace
            .run
            .steps
            .last()
            .map(|step| step.time.clone())
            .unwrap_or_default();
        let simulated = hydd_engine::retrace(model, &trace.run, &self.period(&end), stop)
            .map_err(|_| departs(0, "this is not an initial state of the model"))?;
        match simulated.departure {
            Some(step) => Err(departs(
                step,
                "the model does not reach this state of the trace",
            )),
            None => Ok(simulated),
        }
    }
}

fn no_start(model: &Model, simulation: &Simulation, halt: Halt) -> Error {
    let reason = halt.describe(model.source());
    if !simulation.inputs.is_empty() {
        let help = "check that the assertion allows the inputs that were given";
        return model.error(Diagnostic::error(None, reason).with_help(help));
    }
    let unknown = Report::unknown(
        reason,
        "check the initial states and what restricts them, or give another `--seed`",
    );
    let mut report = model.report(Verdict::Unknown);
    (report.text, report.reason, report.advice) = (unknown.text, unknown.reason, unknown.advice);
    report.into()
}
