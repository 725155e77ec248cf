//! A model that has been read, with the texts that its messages refer to.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use hydd_frontend::{Diagnostic, Format, Glossary, Reader, Request, Sources};
use hydd_model::{Crossing, Model as Source, Property, Rational, Role, Sampling, VarId, Variables};

use crate::{Error, Options, Report, Verdict, files, guard};

/// A well-typed model with its properties. Clones share it.
#[derive(Clone)]
pub struct Model(Arc<Loaded>);

struct Loaded {
    name: String,
    source: Source,
    format: Format,
    horizon: Option<Rational>,
    sampling: Option<Sampling>,
    glossary: Glossary,
    /// The files that the text includes or opens.
    neighbours: Vec<PathBuf>,
    sources: Arc<Sources>,
    warnings: Vec<Diagnostic>,
    reading: Duration,
}

impl Model {
    /// Reads `path`, or standard input for `-`. A network takes the configuration that the options
    /// name, or else the one that lies beside it.
    pub(crate) fn load(
        path: &Path,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Model, Error> {
        let name = files::display_name(path);
        let about_file = |error| Error::from(Report::failure(vec![error]).about(&name));
        let format = format
            .map_or_else(|| format_of(path), Ok)
            .map_err(about_file)?;
        if let (Some(extra), false) = (&options.configuration, format.has_configuration()) {
            let message = format!(
                "unexpected `{}`: the {} format has one file",
                extra.display(),
                format.name()
            );
            let help = "put an expression in quotes, so that the shell passes it as one argument";
            return Err(Diagnostic::error(None, message).with_help(help).into());
        }
        let bytes = files::read(path).map_err(about_file)?;
        let named = options.configuration.clone();
        let Some(second) = &named.or_else(|| files::configuration_beside(path, format)) else {
            return Model::read((&name, &bytes), Some(path), None, format, options);
        };
        let contents = files::read(second).map_err(about_file)?;
        let second = (&*files::display_name(second), contents.as_slice());
        Model::read((&name, &bytes), Some(path), Some(second), format, options)
    }

    pub(crate) fn read(
        (name, bytes): (&str, &[u8]),
        path: Option<&Path>,
        configuration: Option<(&str, &[u8])>,
        format: Format,
        options: &Options,
    ) -> Result<Model, Error> {
        let start = Instant::now();
        let (mut reader, neighbours) = (options.earlier.clone(), RefCell::new(Vec::new()));
        let neighbour = |file: &str| {
            let path = path?.with_file_name(file);
            let found = (files::display_name(&path), files::read(&path).ok()?);
            neighbours.borrow_mut().push(path);
            Some(found)
        };
        let source = if format.has_configuration() {
            let network = reader.network(format, (name, bytes), configuration);
            let applied = network.and_then(|network| options.network(network, &mut reader));
            applied.map_err(|error| vec![error])
        } else {
            let expressions =
                (options.safe.iter().chain(&options.assume)).chain(&options.mentioned);
            let request = Request {
                node: options.node.as_deref(),
                discrete_crossings: options.discrete_crossings,
                expressions: &expressions.map(String::as_str).collect::<Vec<_>>(),
                neighbour: Some(&neighbour),
            };
            let program = reader.program(format, (name, bytes), &request);
            program.and_then(|program| {
                options
                    .program(program, &mut reader)
                    .map_err(|error| vec![error])
            })
        };
        let source = source.and_then(|(mut source, horizon)| {
            let sampling = options.sample(&mut source, &mut reader);
            Ok((source, horizon, sampling.map_err(|error| vec![error])?))
        });
        let glossary = reader.glossary();
        let sources = Arc::new(reader.sources);
        let model = match source {
            Ok((source, horizon, sampling)) => Model(Arc::new(Loaded {
                name: name.to_owned(),
                source,
                format,
                horizon,
                sampling,
                glossary,
                neighbours: neighbours.into_inner(),
                sources,
                warnings: reader.warnings,
                reading: start.elapsed(),
            })),
            Err(errors) => {
                let mut report = Report::failure(errors).about(name);
                (report.sources, report.warnings) = (sources, reader.warnings);
                return Err(report.into());
            }
        };
        if !model.source().relaxation().is_ideal() {
            model.require_relaxable()?;
        }
        Ok(model)
    }

    pub(crate) fn source(&self) -> &Source {
        &self.0.source
    }

    pub(crate) fn variables(&self) -> &Variables {
        self.source().variables()
    }

    pub(crate) fn properties(&self) -> &[Property] {
        self.source().properties()
    }

    pub(crate) fn crossings(&self) -> &[Crossing] {
        self.source().crossings()
    }

    /// Whether this is a discrete Zélus node, whose named values are those of a reaction.
    pub(crate) fn reacts(&self) -> bool {
        let is_discrete =
            matches!(self.source(), Source::Program(program) if program.is_discrete());
        is_discrete && matches!(self.0.format, Format::Zelus | Format::EarlyZelus)
    }

    pub(crate) fn format(&self) -> Format {
        self.0.format
    }

    /// Fails unless a sample time and a sensor error have a meaning in this model.
    pub(crate) fn require_relaxable(&self) -> Result<(), Error> {
        if self.0.format != Format::Acumen {
            return Ok(());
        }
        let message = "a sample time or a sensor error is not supported for Acumen models";
        let help = "write the sampling clock or the error, such as `[-0.1 .. 0.1]`, in the model";
        Err(self.error(Diagnostic::unsupported(None, message).with_help(help)))
    }

    /// The time at which every run ends, if one was asked for.
    pub(crate) fn horizon(&self) -> Option<&Rational> {
        self.0.horizon.as_ref()
    }

    /// The instants at which the model is looked at, if not at all.
    pub(crate) fn sampling(&self) -> Option<&Sampling> {
        self.0.sampling.as_ref()
    }

    /// The files that the text includes or opens.
    pub(crate) fn neighbours(&self) -> impl Iterator<Item = &Path> {
        self.0.neighbours.iter().map(PathBuf::as_path)
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    /// What a further expression about the model is read against.
    pub(crate) fn vocabulary(&self) -> (&Source, &Glossary) {
        (self.source(), &self.0.glossary)
    }

    /// A reader that goes on after this model's texts and warnings.
    pub(crate) fn reader(&self) -> Reader {
        let mut reader = Reader::default();
        reader.sources.clone_from(self.sources());
        reader.warnings.clone_from(&self.0.warnings);
        reader
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.0.sources
    }

    /// A report on this model that so far has its warnings and the time that reading took.
    pub(crate) fn report(&self, verdict: Verdict) -> Report {
        let mut report = Report::new(verdict).about(&self.0.name);
        report.sources = Arc::clone(&self.0.sources);
        report.warnings.clone_from(&self.0.warnings);
        report.stats.phases.push(("reading", self.0.reading));
        report
    }

    /// An error whose span, if it has one, lies in this model.
    pub(crate) fn error(&self, error: Diagnostic) -> Error {
        let mut report = self.report(Verdict::Invalid);
        report.fail(error);
        report.into()
    }

    /// The state variables that the user calls `names`.
    pub(crate) fn state_variables(&self, names: &[String]) -> Result<Vec<VarId>, Error> {
        let named = |name: &String| self.variable(name.trim(), Role::State);
        names.iter().map(named).collect()
    }

    /// The variable that the user calls `name`.
    pub(crate) fn variable(&self, name: &str, role: Role) -> Result<VarId, Error> {
        let variables = self.variables();
        let visible = || {
            variables
                .with_role(role)
                .filter(|id| !variables[*id].generated)
        };
        let short_for = |id: &VarId| {
            let path = variables[*id].name.strip_suffix(name);
            path.is_some_and(|path| path.ends_with('.'))
        };
        let longer: Vec<VarId> = visible().filter(short_for).collect();
        visible()
            .find(|id| variables[*id].name == name)
            .or((longer.len() == 1).then(|| longer[0]))
            .ok_or_else(|| {
                let what = match role {
                    Role::State => "state variable",
                    Role::Input => "input",
                };
                let error = Diagnostic::error(None, format!("the model has no {what} `{name}`"));
                self.error(error.suggesting(name, visible().map(|id| variables[id].name.as_str())))
            })
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Model").field(&self.0.name).finish()
    }
}

/// Expressions are dropped recursively, and the caller's stack may be small.
impl Drop for Loaded {
    fn drop(&mut self) {
        let source = std::mem::replace(&mut self.source, Source::Program(Arc::default()));
        guard::discard(source);
    }
}

fn format_of(path: &Path) -> Result<Format, Diagnostic> {
    Format::of_path(path).ok_or_else(|| {
        let extensions: Vec<&str> = Format::ALL
            .iter()
            .map(|format| format.extension())
            .collect();
        let message = format!("cannot tell the format of {}", files::display_name(path));
        let own = path.extension().unwrap_or_default().to_string_lossy();
        if own.eq_ignore_ascii_case("cfg") {
            let help = "name the model first, and then its `.cfg`";
            return Diagnostic::error(None, message).with_help(help);
        }
        let help = format!(
            "use `--format`, or one of the extensions .{}",
            extensions.join(", .")
        );
        (Diagnostic::error(None, message).with_help(help)).suggesting(&own, extensions)
    })
}
