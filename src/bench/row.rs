//! What is recorded of one run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Verdict;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Variant {
    Safe,
    Faulty,
}

/// Everything about a run but its size: the runs of one series make one curve.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Series {
    /// The name of a family, or a path.
    pub model: String,
    pub variant: Option<Variant>,
    pub shuffle: Option<u64>,
    pub engine: String,
    pub semantics: String,
    pub safe: Vec<String>,
    pub timeout_ms: u64,
    pub memory_mib: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    #[serde(flatten)]
    pub series: Series,
    /// Absent for a single file.
    pub size: Option<usize>,
    /// From 1.
    pub repeat: usize,
    /// Of the text of a file. A family has none, and nor has a run in an older journal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    #[serde(flatten)]
    pub answer: Answer,
}

/// The members of the JSON of `verify` that are kept.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub verdict: Verdict,
    pub reason: Option<String>,
    /// `timeout` or `memory`, or `crash` for a process that gave no answer.
    pub stopped_by: Option<String>,
    pub stats: Measures,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Measures {
    pub seconds: f64,
    pub peak_mib: Option<f64>,
    pub zero_crossings: Option<u64>,
    pub discrete_states: Option<String>,
    pub nodes: Option<u64>,
    pub leaves: Option<u64>,
    pub iterations: Option<u64>,
    pub phases: BTreeMap<String, f64>,
}

impl Series {
    /// The words that tell one series from another, one per dimension.
    pub fn words(&self) -> [String; 8] {
        let variant = self
            .variant
            .map(|variant| format!("{variant:?}").to_lowercase());
        [
            self.model.clone(),
            variant.unwrap_or_default(),
            self.shuffle
                .map(|seed| format!("seed {seed}"))
                .unwrap_or_default(),
            self.engine.clone(),
            self.semantics.clone(),
            self.safe.join("; "),
            format!("{} s", self.timeout_seconds()),
            self.memory_mib
                .map(|mib| format!("{mib} MiB"))
                .unwrap_or_default(),
        ]
    }

    pub fn timeout_seconds(&self) -> f64 {
        self.timeout_ms as f64 / 1000.0
    }
}

impl Row {
    /// What identifies the run, and orders the tables.
    pub fn key(&self) -> (&Series, Option<usize>, usize) {
        (&self.series, self.size, self.repeat)
    }

    pub fn is_decided(&self) -> bool {
        matches!(self.answer.verdict, Verdict::Safe | Verdict::Unsafe)
    }

    /// The verdict that a family has by design, which is known under contact semantics only.
    pub fn expected(&self) -> Option<Verdict> {
        match self
            .series
            .variant
            .filter(|_| self.series.semantics == "contact")?
        {
            Variant::Safe => Some(Verdict::Safe),
            Variant::Faulty => Some(Verdict::Unsafe),
        }
    }
}
