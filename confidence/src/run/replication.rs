//! What comes of a run.

use std::fmt;

use devs_core::{Error, Failure, TransitionCounts, Value};
use devs_lang::measure::Trajectory;
use devs_lang::temporal::Judgement;
use devs_stats::Summary;
use serde::{Deserialize, Serialize};

/// The result of one run. Its lists follow those of the [`Scenario`](super::Scenario).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Replication {
    /// Its number, counted from 0.
    pub index: u64,
    /// The time at which its warm-up ended, or the end if that came first.
    pub start: f64,
    /// The time at which it ended.
    pub end: f64,
    /// Each measure; `None` where there was nothing to measure.
    pub measures: Vec<Option<f64>>,
    /// Each series.
    pub series: Vec<Trajectory>,
    /// How each invariant fared.
    pub invariants: Vec<Watched>,
    /// What the run says of each temporal property.
    pub properties: Vec<Judgement>,
    /// The outputs that were kept, warm-up included.
    pub outputs: Vec<Output>,
    /// How many more outputs there were, if any were to be kept.
    pub outputs_left_out: u64,
    /// The transitions of a DEVS model.
    pub transitions: TransitionCounts,
    /// Each component that still held entities at the end, with their number: its `present`.
    pub inside: Vec<(String, f64)>,
    /// What happened that is allowed but seldom meant.
    pub warnings: Vec<String>,
}

/// A message that left the model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Output {
    /// When.
    pub time: f64,
    /// By which port.
    pub port: String,
    /// What.
    pub value: Value,
}

/// How an invariant fared in a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Watched {
    /// The instants at which it held. With none and no violation, it was never put to the test.
    pub held: u64,
    /// Where it failed.
    pub violation: Option<Violation>,
}

/// The instant at which an invariant failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// When.
    pub time: f64,
    /// What the invariant read then, as it is written.
    pub readings: Vec<(String, Value)>,
}

/// A measure over replications.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of values.
    pub n: usize,
    /// Their mean, if there are any.
    pub mean: Option<f64>,
    /// Their standard deviation, if there are two or more.
    pub sd: Option<f64>,
    /// Student's confidence interval for the mean, if there are two or more.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    /// The estimate from one value of each replication, with an interval at `level`.
    pub fn of(values: &[f64], level: f64) -> Self {
        let summary = Summary::new(values).ok().filter(|summary| summary.n > 1);
        let interval = summary.as_ref().and_then(|summary| summary.interval(level).ok());
        let only = if let [only] = values { Some(*only) } else { None };
        Self {
            n: values.len(),
            mean: summary.as_ref().map(|summary| summary.mean).or(only),
            sd: summary.as_ref().map(|summary| summary.sd),
            interval: interval.map(|interval| [interval.low, interval.high]),
        }
    }
}

/// Why a run gave no result.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum RunError {
    /// A DEVS model broke.
    Broke(Failure),
    /// Another simulator failed, perhaps for a cause that is [environmental](Error::is_environmental).
    External(Error),
    /// What was asked of the run cannot be had: a measure of text, too many replications.
    Asked(Error),
}

/// Says where a run broke, and keeps the places of all causes.
impl From<RunError> for Error {
    fn from(error: RunError) -> Self {
        match error {
            RunError::External(error) | RunError::Asked(error) => error,
            RunError::Broke(failure) => {
                let headed = failure.cause().clone().into_iter().map(|mut problem| {
                    problem.message = format!("{}: {}", failure.headline(), problem.message);
                    problem
                });
                Error::check(headed).err().unwrap_or_else(|| failure.cause().clone())
            }
        }
    }
}

impl From<Failure> for RunError {
    fn from(failure: Failure) -> Self {
        Self::Broke(failure)
    }
}

impl From<Error> for RunError {
    fn from(error: Error) -> Self {
        Self::Asked(error)
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Broke(failure) => fmt::Display::fmt(failure, f),
            Self::External(error) | Self::Asked(error) => fmt::Display::fmt(error, f),
        }
    }
}

impl fmt::Debug for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for RunError {}
