//! The arguments that several commands have.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hydd_engine::{Engine, Monitor, Progress};
use hydd_frontend::Format;

use crate::guard::{self, Audience};
use crate::{Error, Limits, Model, Options, Report, Semantics, files};

// Which model to read, and what it means.
#[derive(clap::Args)]
pub(crate) struct ModelArguments {
    /// The model, or `-` for standard input
    #[arg(value_name = "MODEL")]
    path: PathBuf,

    /// The configuration of a SpaceEx or PHAVer model [default: the .cfg of the same stem]
    #[arg(value_name = "CFG")]
    configuration: Option<PathBuf>,

    /// The format, where the extension does not say
    #[arg(long, ignore_case = true, value_parser = format_parser(), help_heading = "Model")]
    format: Option<Format>,

    /// The node of a Zélus file [default: main, or else the last]
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    node: Option<String>,

    /// A further assertion on the inputs; may be repeated
    #[arg(
        long,
        value_name = "EXPR",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    assume: Vec<String>,

    #[command(flatten)]
    crossings: CrossingArguments,

    /// The controller may react this much later than its guards say [default: 0]
    #[arg(
        long,
        value_name = "D",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    sample_time: Option<String>,

    /// The controller may misread each variable by this much [default: 0]
    #[arg(
        long,
        value_name = "E",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    sensor_error: Option<String>,

    /// Consider only the runs up to this time [default: unbounded]
    #[arg(
        long,
        value_name = "T",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    horizon: Option<String>,

    /// Look at the model only at the times 0, D, 2D, ... [default: at all times]
    #[arg(
        long,
        value_name = "D",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    observe_every: Option<String>,
}

// What the crossings of a program mean.
#[derive(clap::Args)]
pub(crate) struct CrossingArguments {
    /// When the crossing `up(z)` is active [default: contact]
    #[arg(long, help_heading = "Model")]
    semantics: Option<Semantics>,

    /// How far z may pass zero under `crossing` and `either` [default: 0.001]
    #[arg(
        long,
        value_name = "NUMBER",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    epsilon: Option<String>,

    /// Whether a discrete step can activate a crossing [default: on, but off for .zls]
    #[arg(long, value_name = "SWITCH", help_heading = "Model")]
    #[arg(value_parser = PossibleValuesParser::new(["on", "off"]).map(|word| word == "on"))]
    discrete_crossings: Option<bool>,
}

impl CrossingArguments {
    pub fn apply(&self, options: &mut Options) {
        options.semantics = self.semantics;
        options.epsilon.clone_from(&self.epsilon);
        options.discrete_crossings = self.discrete_crossings;
    }
}

impl ModelArguments {
    /// Reads the model. Any properties in `safe` replace its own.
    pub fn load(&self, safe: &[String], monitor: &Monitor) -> Result<Model, Error> {
        let mut options = Options {
            safe: safe.to_vec(),
            assume: self.assume.clone(),
            node: self.node.clone(),
            configuration: self.configuration.clone(),
            sample_time: self.sample_time.clone(),
            sensor_error: self.sensor_error.clone(),
            horizon: self.horizon.clone(),
            observe_every: self.observe_every.clone(),
            ..Options::default()
        };
        self.crossings.apply(&mut options);
        monitor.report(Progress {
            stage: "reading".to_owned(),
            ..Progress::default()
        });
        let model = Model::load(&self.path, self.format, &options);
        monitor.report(Progress::default());
        model
    }

    /// Likewise, and refuses `outputs` that cannot be written or that would replace what it reads.
    pub fn load_for(
        &self,
        outputs: &[&Option<PathBuf>],
        safe: &[String],
        monitor: &Monitor,
    ) -> Result<Model, Error> {
        let outputs: Vec<&Path> = outputs.iter().filter_map(|path| path.as_deref()).collect();
        let configuration = self.configuration.clone();
        let configuration =
            configuration.or_else(|| files::configuration_beside(&self.path, self.format()?));
        let named = [Some(self.path.as_path()), configuration.as_deref()];
        files::check_outputs(&outputs, &Vec::from_iter(named.into_iter().flatten()))?;
        let model = self.load(safe, monitor)?;
        files::check_outputs(&outputs, &Vec::from_iter(model.neighbours()))?;
        Ok(model)
    }

    fn format(&self) -> Option<Format> {
        self.format.or(Format::of_path(&self.path))
    }

    /// Whether a SpaceEx configuration at `path` would be found as that of this model.
    pub fn would_find(&self, path: &Path) -> bool {
        self.format() == Some(Format::SpaceEx)
            && files::is_same_place(&self.path.with_extension("cfg"), path)
    }
}

pub(crate) fn format_parser() -> impl TypedValueParser<Value = Format> {
    let value = |format: &Format| {
        clap::builder::PossibleValue::new(format.name()).alias(format.extension())
    };
    PossibleValuesParser::new(Format::ALL.iter().map(value)).try_map(move |word| {
        let found = Format::ALL
            .iter()
            .find(|format| value(format).matches(&word, true));
        found.copied().ok_or("unknown format")
    })
}

// The limits on one command.
#[derive(clap::Args, Clone, Copy)]
pub(crate) struct LimitArguments {
    /// Go on for this long, and then answer `unknown`
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,

    /// Answer `unknown` past this much resident memory [default: 3/4 of what there is]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Limits")]
    memory: Option<u64>,
}

impl LimitArguments {
    pub fn limits(self) -> Limits {
        Limits {
            time: self.timeout,
            memory_mib: self.memory,
        }
    }

    /// Runs `work` under these limits, with a progress bar, until it ends or Ctrl-C is pressed.
    pub fn guard(
        self,
        work: impl FnOnce(&Monitor) -> Result<Report, Error> + Send + 'static,
    ) -> Report {
        guard::run(&self.limits(), Audience::CommandLine, work)
    }
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let positive = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0);
    let duration = positive.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a positive number of seconds")
}

pub(crate) fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path
        .extension()
        .is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    is_svg
        .then_some(path)
        .ok_or("plots are written as SVG, so name the file FILE.svg")
}

/// How discrete states are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum EngineArgument {
    /// In decision diagrams
    Symbolic,
    /// One by one, as a baseline to compare with
    Explicit,
}

impl From<EngineArgument> for Engine {
    fn from(argument: EngineArgument) -> Engine {
        match argument {
            EngineArgument::Symbolic => Engine::Symbolic,
            EngineArgument::Explicit => Engine::Explicit,
        }
    }
}
