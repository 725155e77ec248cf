//! `hydd export`

use std::path::PathBuf;

use hydd_engine::Monitor;
use hydd_frontend::Diagnostic;

use super::arguments::{LimitArguments, ModelArguments};
use crate::export::{MAX_LOCATIONS, export};
use crate::{Error, ExportOptions, Format, Report, Target, files};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  hydd export examples/thermostat.nbac --to spaceex -o room.xml")]
pub(crate) struct Export {
    /// The format to write
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Target,

    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Give each value of these discrete variables its own locations
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    keep: Vec<String>,

    /// Write one component for each part of the model, in place of their product
    #[arg(long)]
    network: bool,

    /// Refuse an automaton with more locations
    #[arg(long, value_name = "COUNT", default_value_t = MAX_LOCATIONS)]
    max_locations: usize,

    /// The property, in place of the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    safe: Vec<String>,

    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    pub limits: LimitArguments,
}

impl Export {
    pub fn outputs(&self) -> Vec<&Option<PathBuf>> {
        vec![&self.output]
    }

    pub fn run(self, monitor: &Monitor) -> Result<Report, Error> {
        let output = self.output.filter(|path| !files::is_stdin(path));
        let mut second = None;
        if self.to == Target::Spaceex {
            let error = Diagnostic::error(None, "a SpaceEx model is two files");
            let error = error.with_help("name the first with `-o FILE.xml`");
            second = Some(output.as_ref().ok_or(error)?.with_extension("cfg"));
        }
        let model = (self.model).load_for(&[&output, &second], &self.safe, monitor)?;
        if let Some(path) = second.as_ref().filter(|path| self.model.would_find(path)) {
            let error = files::cannot_write(path, "it would be read with the source from now on");
            return Err(error.with_help("give `-o` another stem").into());
        }
        let options = ExportOptions {
            target: self.to,
            keep: self.keep,
            network: self.network,
            max_locations: self.max_locations,
        };
        let export = export(&model, &options, monitor)?;
        let mut report = export.report().clone();
        let text = export.text().to_owned();
        match output {
            Some(path) => {
                if self.to == Target::Phaver
                    && let Some(other) = files::configuration_beside(&path, Format::Phaver)
                {
                    let other = other.display();
                    report.warn(format!(
                        "hydd will read {other} with this file, as they share a stem"
                    ));
                }
                if let Some(second) = &second {
                    report.text += &format!("Its configuration is {}.\n", second.display());
                }
                let configuration = export.configuration().map(|text| text.as_bytes().to_vec());
                report.files.extend(second.zip(configuration));
                report.files.push((path, text.into_bytes()));
            }
            None => {
                report.set("output", &text);
                report.text = text;
            }
        }
        Ok(report)
    }
}
