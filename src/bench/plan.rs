//! Which models a sweep runs, and which part of them one machine takes.

use std::path::PathBuf;

use hydd_bench_models::{FAMILIES, Family};
use hydd_frontend::Diagnostic;

use super::{Series, Variant};

const SIZE_MARK: &str = "{n}";

#[derive(Clone)]
pub(crate) enum Target {
    Family(&'static Family),
    /// A path, in which [`SIZE_MARK`] stands for the size.
    Files(String),
}

/// A series with the sizes to run it at, in ascending order.
pub(crate) struct Curve {
    pub series: Series,
    pub target: Target,
    pub sizes: Vec<Option<usize>>,
}

impl Target {
    pub fn named(name: &str) -> Target {
        Family::named(name).map_or_else(|| Target::Files(name.to_owned()), Target::Family)
    }

    /// The sizes of the target, if it has a model for each.
    pub fn sizes(&self, wanted: &[usize]) -> Result<Vec<Option<usize>>, Diagnostic> {
        let mut sizes: Vec<Option<usize>> = match self {
            Target::Files(pattern) if !pattern.contains(SIZE_MARK) => vec![None],
            _ => wanted.iter().copied().map(Some).collect(),
        };
        sizes.sort_unstable();
        sizes.dedup();
        sizes.iter().try_for_each(|size| self.check(*size))?;
        Ok(sizes)
    }

    fn check(&self, size: Option<usize>) -> Result<(), Diagnostic> {
        match self {
            Target::Family(family) => family
                .check_size(size.unwrap_or(0))
                .map_err(|message| Diagnostic::error(None, message)),
            Target::Files(pattern) if path(pattern, size).is_file() => Ok(()),
            Target::Files(pattern) => {
                let message = format!(
                    "`{}` is neither a family nor a file",
                    path(pattern, size).display()
                );
                Err(Diagnostic::error(None, message)
                    .with_help("`hydd generate --help` lists the families")
                    .suggesting(pattern, FAMILIES.iter().map(|family| family.name)))
            }
        }
    }
}

pub(super) fn path(pattern: &str, size: Option<usize>) -> PathBuf {
    pattern
        .replace(SIZE_MARK, &size.unwrap_or(0).to_string())
        .into()
}

/// What one run reads.
pub(super) enum Input {
    File(PathBuf),
    /// The text of an NBAC program.
    Generated(String),
}

impl Curve {
    /// The model of `size`.
    pub(super) fn model(&self, size: Option<usize>) -> Result<Input, Diagnostic> {
        let family = match &self.target {
            Target::Files(pattern) => return Ok(Input::File(path(pattern, size))),
            Target::Family(family) => family,
        };
        let variant = hydd_bench_models::Variant {
            faulty: self.series.variant == Some(Variant::Faulty),
            shuffle: self.series.shuffle,
        };
        let text = family.generate(size.unwrap_or(0), variant);
        text.map(Input::Generated)
            .map_err(|message| Diagnostic::error(None, message))
    }
}

/// Part `index` of `count`. A curve is never split, so a time-out still skips its larger sizes.
#[derive(Clone, Copy)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub fn select(self, curves: Vec<Curve>) -> Vec<Curve> {
        curves
            .into_iter()
            .skip(self.index - 1)
            .step_by(self.count)
            .collect()
    }
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let parts = text.split_once('/');
        let shard = parts.and_then(|(index, count)| {
            Some(Shard {
                index: index.parse().ok()?,
                count: count.parse().ok()?,
            })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N, with I from 1 to N")
    }
}
