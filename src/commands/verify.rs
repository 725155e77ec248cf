//! `hydd verify`

use std::path::PathBuf;

use hydd_engine::{Answer, Certificate, Monitor, Settings};

use super::arguments::{EngineArgument, LimitArguments, ModelArguments};
use crate::listing::Listing;
use crate::sheet::trace;
use crate::{Error, Report, analysis, page, report};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hydd verify examples/thermostat.nbac --safe 'heating => room <= 22'"
)]
pub(crate) struct Verify {
    /// The property, in place of the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    safe: Vec<String>,

    /// Write the proof as SMT-LIB 2, for a solver to check
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// Write the first counterexample as CSV, for `simulate --replay`
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    /// Write the verdicts and their evidence as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// How discrete states are held
    #[arg(long, default_value = "symbolic")]
    engine: EngineArgument,

    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    pub limits: LimitArguments,
}

impl Verify {
    pub fn outputs(&self) -> Vec<&Option<PathBuf>> {
        vec![&self.certificate, &self.trace, &self.report]
    }

    pub fn run(self, monitor: &Monitor) -> Result<Report, Error> {
        let model = self.model.load_for(&self.outputs(), &self.safe, monitor)?;
        let settings = Settings {
            engine: self.engine.into(),
            certificate: self.certificate.is_some(),
            ..analysis::settings(&self.limits.limits())
        };
        let outcome = analysis::verify(&model, &settings, monitor)?;
        let mut report = report::verification(&model, &outcome);
        if let Some(path) = self.report {
            let html = page::html(
                &model,
                &report,
                &outcome.answers,
                &outcome.invariants,
                monitor,
            );
            report.files.push((path, html.into_bytes()));
        }
        if let Some(path) = self.trace {
            let csv = outcome.answers.iter().find_map(|answer| match answer {
                Answer::Unsafe(witness) => Some(trace::write(
                    model.source(),
                    &Listing::new(&model, &witness.run, &[]),
                )),
                _ => None,
            });
            match csv {
                Some(csv) => report.files.push((path, csv.into_bytes())),
                None => report.warn("no trace was written, as no property is refuted"),
            }
        }
        if let Some(path) = self.certificate {
            match outcome.certificate {
                Some(Certificate::Written(text)) => report.files.push((path, text.into_bytes())),
                Some(Certificate::Unavailable(why)) => {
                    report.warn(format!("no certificate was written: {why}"))
                }
                None => report.warn("no certificate was written, as not every property is proved"),
            }
        }
        Ok(report)
    }
}
