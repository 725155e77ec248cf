//! The commands, one per file. Each turns its arguments into a [`Report`] and prints nothing.

mod arguments;
mod bench;
mod check;
mod example;
mod export;
mod generate;
mod manual;
mod margin;
mod reach;
mod refines;
mod simulate;
mod verify;

use std::path::PathBuf;

use crate::{Report, Verdict};

// Only the command that is used has its options built. A doc comment on a struct of options
// would then replace the summary here.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Prove or refute the properties of a model, over unbounded time
    Verify(verify::Verify),
    /// Read and type a model, without analysing it
    Check(check::Check),
    /// Print bounds and relations that hold in every reachable state
    Reach(reach::Reach),
    /// Show one run as a table, as CSV or as a plot
    Simulate(Box<simulate::Simulate>),
    /// Write the model as a reduced explicit automaton, for people and other tools
    Export(export::Export),
    /// Find the largest sample time, or sensor error, that is still safe
    Margin(margin::Margin),
    /// Check that a specification can match every run of an implementation
    Refines(Box<refines::Refines>),
    /// Write a model of a scalable family
    Generate(generate::Generate),
    /// Measure how time and memory grow with the size of a model
    Bench(bench::Bench),
    /// List the example models, or write one
    Example(example::Example),
    /// Print a script that completes the commands and options in a shell
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::Manual),
}

impl Command {
    /// Says so if the file of an earlier run stays where this one was asked to write.
    pub fn run(self) -> Report {
        let mut outputs: Vec<PathBuf> = self.outputs().into_iter().flatten().cloned().collect();
        let mut report = self.answer();
        outputs.retain(|path| path.is_file() && report.files.iter().all(|own| own.0 != *path));
        // After a refusal the path may be that of an input, and the error says enough.
        if report.verdict != Verdict::Invalid {
            for path in outputs.iter().map(|path| path.display()) {
                report.warn(format!("{path} was not written, and is not from this run"));
            }
        }
        report
    }

    /// The options that name a file which a limit or the verdict may keep from being written.
    fn outputs(&self) -> Vec<&Option<PathBuf>> {
        match self {
            Command::Verify(command) => command.outputs(),
            Command::Simulate(command) => vec![&command.csv, &command.plot],
            Command::Reach(command) => command.outputs(),
            Command::Export(command) => command.outputs(),
            Command::Margin(command) => command.outputs(),
            _ => Vec::new(),
        }
    }

    fn answer(self) -> Report {
        match self {
            Command::Verify(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Simulate(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Check(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Reach(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Export(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Margin(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Refines(command) => command.limits.guard(move |monitor| command.run(monitor)),
            Command::Generate(command) => command.run().unwrap_or_else(Report::from),
            Command::Bench(command) => command.run().unwrap_or_else(Report::from),
            Command::Example(command) => command.run().unwrap_or_else(Report::from),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}
