//! `hydd reach`

use std::path::{Path, PathBuf};

use hydd_engine::Monitor;
use hydd_frontend::Diagnostic;
use hydd_model::VarId;

use super::arguments::{LimitArguments, ModelArguments, svg_path};
use crate::{Error, Model, Report, analysis, files, page, plot, report};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  hydd reach examples/thermostat.nbac --show heating,room")]
pub(crate) struct Reach {
    /// Project on these state variables
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    show: Vec<String>,

    /// Draw the reachable states in the plane of two variables, as SVG
    #[arg(long, value_name = "FILE", value_parser = svg_path)]
    plot: Option<PathBuf>,

    /// Write the invariant and the automaton as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    pub limits: LimitArguments,
}

impl Reach {
    pub fn outputs(&self) -> Vec<&Option<PathBuf>> {
        vec![&self.plot, &self.report]
    }

    pub fn run(self, monitor: &Monitor) -> Result<Report, Error> {
        let model = (self.model).load_for(&self.outputs(), &[], monitor)?;
        let shown = model.state_variables(&self.show)?;
        let plot = self
            .plot
            .map(|path| Ok::<_, Error>((path, axes(&model, &shown)?)));
        let plot = plot.transpose()?;
        let reach = analysis::reachable(&model, &shown, monitor);
        let mut report = report::reachable(&model, &reach);
        if let Some((path, axes)) = plot {
            draw(&model, axes, &path, &mut report, monitor)?;
            if model.sampling().is_some() {
                report.warn("the plot has the states between the samples too");
            }
        }
        if let Some(path) = self.report {
            let html = page::html(&model, &report, &[], &reach.invariants, monitor);
            report.files.push((path, html.into_bytes()));
        }
        Ok(report)
    }
}

/// The numeric variables among `shown`, or the first ones of the model if it is empty.
fn axes(model: &Model, shown: &[VarId]) -> Result<[VarId; 2], Error> {
    let mut numeric = plot::plottable(model.variables());
    match shown {
        [] => numeric.truncate(2),
        _ => numeric = (shown.iter().copied().filter(|id| numeric.contains(id))).collect(),
    }
    match numeric[..] {
        [only] => Ok([only, only]),
        [along, up] => Ok([along, up]),
        _ => {
            let error = Diagnostic::error(None, "a plot needs one or two numeric variables");
            Err(model.error(error.with_help("name them with `--show x,y`")))
        }
    }
}

fn draw(
    model: &Model,
    axes: [VarId; 2],
    path: &Path,
    report: &mut Report,
    monitor: &Monitor,
) -> Result<(), Error> {
    match hydd_engine::views(model.source(), &[axes], monitor).first() {
        Some(view) => {
            let svg = plot::plane(model.variables(), view);
            let svg = svg.map_err(|error| files::cannot_write(path, error))?;
            report.files.push((path.to_owned(), svg.into_bytes()));
        }
        None => report.warn("no plot was written, as a limit was reached"),
    }
    Ok(())
}
