//! `hydd margin`

use std::path::PathBuf;

use hydd_engine::Monitor;
use hydd_frontend::Diagnostic;
use hydd_model::{Rational, integer, ratio};
use num_traits::Zero;

use super::arguments::{LimitArguments, ModelArguments, svg_path};
use crate::margin::{Quantity, Search};
use crate::sheet::value;
use crate::{Error, Report, analysis, files, plot, report};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  hydd margin examples/reservoir.pha
  hydd margin examples/reservoir.pha --vary sensor-error --sample-time 0.1 --plot margin.svg")]
pub(crate) struct Margin {
    /// The property, in place of the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    safe: Vec<String>,

    /// What to find the largest safe value of
    #[arg(long, value_name = "QUANTITY", default_value = "sample-time")]
    vary: Quantity,

    /// The gap that may be left, as a share of the value that is proved
    #[arg(long, value_name = "SHARE", default_value = "1%", value_parser = share)]
    tolerance: Rational,

    /// Draw the trade-off between sample time and sensor error as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
    plot: Option<PathBuf>,

    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    pub limits: LimitArguments,
}

fn share(text: &str) -> Result<Rational, &'static str> {
    let share = match text.strip_suffix('%') {
        Some(percent) => value::number(percent).map(|percent| percent / integer(100)),
        None => value::number(text),
    };
    (share.filter(|share| (ratio(1, 1_000_000_000)..=integer(1)).contains(share)))
        .ok_or("expected a share from 1e-9 to 1, such as 0.001 or 5%")
}

impl Margin {
    pub fn outputs(&self) -> Vec<&Option<PathBuf>> {
        vec![&self.plot]
    }

    pub fn run(self, monitor: &Monitor) -> Result<Report, Error> {
        let model = self.model.load_for(&self.outputs(), &self.safe, monitor)?;
        model.require_relaxable()?;
        analysis::require_property(&model)?;
        let base = model.source().relaxation();
        if !self.vary.of(base).is_zero() {
            let message = format!(
                "the {} is what is varied, so it cannot be given",
                self.vary.name()
            );
            let help = "give the other quantity, or vary that with `--vary`";
            return Err(model.error(Diagnostic::error(None, message).with_help(help)));
        }
        let search = Search {
            model: &model,
            tolerance: &self.tolerance,
            monitor,
        };
        let (bracket, at_zero) = search.bracket(self.vary, base);
        let curve =
            (self.plot.is_some() && bracket.proved.is_some()).then(|| search.trade_off(self.vary));
        let found = report::Margin {
            quantity: self.vary,
            bracket,
            at_zero,
            curve,
            interruption: monitor.interruption(),
        };
        let mut report = report::margin(&model, &found);
        match (self.plot, &found.curve) {
            (Some(path), Some(curve)) if !curve.is_empty() => {
                let svg = plot::trade_off(self.vary, curve);
                let svg = svg.map_err(|error| files::cannot_write(&path, error))?;
                report.files.push((path, svg.into_bytes()));
            }
            (Some(_), _) => report.warn("no plot was written, as no trade-off was found"),
            (None, _) => {}
        }
        Ok(report)
    }
}
