//! `hydd bench`

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use hydd_bench_models::FAMILIES;
use hydd_engine::Interruption;
use hydd_frontend::Diagnostic;

use super::arguments::{EngineArgument, seconds};
use crate::bench::{self, Curve, Journal, Series, Shard, Sweep, Target, Variant};
use crate::{Error, Report, Semantics, Verdict, files};

const EXAMPLES: &str = "\
Examples:
  hydd bench convoy parity --sizes 4,16,64 --engines symbolic,explicit --out results
  hydd bench examples/trip.nbac --repeats 5 --out results
  parallel hydd bench --shard {}/4 --out results ::: 1 2 3 4 && hydd bench --merge --out results";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Bench {
    /// Families, or files in whose path an n in braces stands for the size [default: every family]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,

    /// The folder for the results; a sweep resumes from what it holds
    #[arg(short, long, value_name = "DIR", default_value = "bench-results")]
    out: PathBuf,

    /// The sizes
    #[arg(
        long,
        value_name = "N,...",
        value_delimiter = ',',
        default_value = "2,4,8,16,32,64,128,256"
    )]
    sizes: Vec<usize>,

    /// The engines
    #[arg(long, value_delimiter = ',', default_value = "symbolic")]
    engines: Vec<EngineArgument>,

    /// The meanings of a crossing
    #[arg(long, value_delimiter = ',', default_value = "contact")]
    semantics: Vec<Semantics>,

    /// The variants of each family
    #[arg(long, value_delimiter = ',', default_value = "safe")]
    variants: Vec<Variant>,

    /// Shuffle each family with each of these seeds
    #[arg(long, value_name = "SEED,...", value_delimiter = ',')]
    shuffle: Vec<u64>,

    /// The property of the files, in place of their own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    safe: Vec<String>,

    /// Runs of each size; curves use the median
    #[arg(long, value_name = "COUNT", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,

    /// The time limit of each run; larger sizes are skipped once it is reached
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,

    /// The memory limit of each run [default: 3/4 of what there is, shared among the jobs]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
    memory: Option<u64>,

    /// Runs at a time; each uses up to two cores
    #[arg(short, long, value_name = "COUNT", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: u16,

    /// Do only part I of N, counted from 1, and leave the tables to `--merge`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Run nothing, and write the tables from the runs in `--out` and in these folders
    #[arg(long, value_name = "DIR", num_args = 0.., conflicts_with_all = ["targets", "shard"])]
    merge: Option<Vec<PathBuf>>,

    /// The least size in the fit of the exponent, if that leaves two sizes
    #[arg(long, value_name = "N", default_value_t = 16)]
    fit_from: usize,
}

impl Bench {
    pub fn run(self) -> Result<Report, Error> {
        let mut report = match self.merge {
            Some(_) => Report::new(Verdict::Valid),
            None => self.sweep()?,
        };
        let mut folders: Vec<&Path> = self.merge.iter().flatten().map(PathBuf::as_path).collect();
        folders.extend((folders.is_empty() || self.out.exists()).then_some(self.out.as_path()));
        let rows = Journal::read_all(&folders)?;
        if self.merge.is_some() && rows.is_empty() {
            return Err(Diagnostic::error(None, "there are no runs to merge").into());
        }
        if let Some(shard) = self.shard {
            report.text += &format!(
                "Once all {} shards are done, `--merge` writes the tables.\n",
                shard.count
            );
            return Ok(report);
        }
        std::fs::create_dir_all(&self.out)
            .map_err(|error| files::cannot_write(&self.out, error))?;
        bench::summarise(&rows, self.fit_from, &self.out, &mut report)?;
        let outputs: Vec<&Path> = report.files.iter().map(|own| own.0.as_path()).collect();
        let models: Vec<&Path> = self.targets.iter().map(Path::new).collect();
        files::check_outputs(&outputs, &models)?;
        Ok(report)
    }

    /// Does the runs that the folder lacks, and reports whether it got to the end.
    fn sweep(&self) -> Result<Report, Diagnostic> {
        let mut curves = self.curves()?;
        if let Some(shard) = self.shard {
            curves = shard.select(curves);
        }
        let sweep = Sweep {
            journal: Journal::open(&self.out, self.shard)?,
            done: Journal::read_all(&[&self.out])?,
            repeats: self.repeats.into(),
            jobs: self.jobs.into(),
        };
        let warnings = bench::check_unchanged(&curves, &sweep.done)?;
        let mut report = Report::new(Verdict::Valid);
        if !sweep.run(&curves)? {
            report = Report::unknown("interrupted", "run the same command again, which resumes");
            report.stopped_by = Some(Interruption::User);
        }
        warnings.into_iter().for_each(|own| report.warn(own));
        Ok(report)
    }

    fn curves(&self) -> Result<Vec<Curve>, Diagnostic> {
        let mut names: Vec<&str> = self.targets.iter().map(String::as_str).collect();
        if names.is_empty() {
            names.extend(FAMILIES.iter().map(|family| family.name));
        }
        let mut curves: Vec<Curve> = Vec::new();
        for name in names {
            let target = Target::named(name);
            let sizes = target.sizes(&self.sizes)?;
            for series in self.series(name, &target) {
                if curves.iter().all(|curve| curve.series != series) {
                    curves.push(Curve {
                        series,
                        target: target.clone(),
                        sizes: sizes.clone(),
                    });
                }
            }
        }
        Ok(curves)
    }

    /// One series for each combination of the lists that apply to `target`.
    fn series(&self, name: &str, target: &Target) -> Vec<Series> {
        let (variants, seeds, safe) = match target {
            Target::Family(_) => (
                each_or_none(&self.variants),
                each_or_none(&self.shuffle),
                Vec::new(),
            ),
            Target::Files(_) => (vec![None], vec![None], self.safe.clone()),
        };
        let mut series = Vec::new();
        for (variant, shuffle) in pairs(&variants, &seeds) {
            for (engine, semantics) in pairs(&self.engines, &self.semantics) {
                series.push(Series {
                    model: name.to_owned(),
                    variant,
                    shuffle,
                    engine: word(&engine),
                    semantics: word(&semantics),
                    safe: safe.clone(),
                    timeout_ms: self.timeout.as_millis().clamp(1, u32::MAX.into()) as u64,
                    memory_mib: self.memory,
                });
            }
        }
        series
    }
}

fn each_or_none<T: Copy>(values: &[T]) -> Vec<Option<T>> {
    match values {
        [] => vec![None],
        _ => values.iter().copied().map(Some).collect(),
    }
}

fn pairs<A: Copy, B: Copy>(first: &[A], second: &[B]) -> impl Iterator<Item = (A, B)> {
    first
        .iter()
        .flat_map(move |a| second.iter().map(move |b| (*a, *b)))
}

/// How `value` is written on the command line.
fn word(value: &impl ValueEnum) -> String {
    value
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default()
}
