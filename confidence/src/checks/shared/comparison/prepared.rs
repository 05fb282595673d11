//! Runs the model and its reference, and gives the samples of both.

use std::ops::Range;

use devs_core::Unit;
use rayon::prelude::*;

use crate::base::words::counted;
use crate::data::replay::Replayed;
use crate::data::{ObservationGrain, Observations, numbered};
use crate::run::randomness::Randomness;
use crate::run::{RunError, Runner};

/// The model and its reference, ready to run.
pub(crate) struct PreparedComparison {
    pub(super) model: ModelRuns,
    pub(super) reference: PreparedReference,
    pub(super) replications: u64,
    pub(super) notes: Vec<String>,
    /// Of each measure, as far as the model tells. Those of the data go first.
    pub(super) units: Vec<Option<Unit>>,
    /// For each measure, whether a run may have no value for it. A run need not meet every group.
    pub(super) may_lack: Vec<bool>,
}

pub(super) enum ModelRuns {
    Free(Runner),
    /// One for each observation of the dataset.
    Replayed(Vec<Replayed>),
}

pub(super) enum PreparedReference {
    Observed(Observations),
    Values(Vec<f64>),
    Model {
        runner: Runner,
        /// For each measure, the factor that brings it to the unit of the model under test.
        unit_factors: Vec<f64>,
    },
}

/// A column for each measure, on each side. NaN marks a value that a file lacks.
#[derive(Clone)]
pub(crate) struct ComparisonSamples {
    pub(crate) model: SideSamples,
    /// Exact values make one observation each.
    pub(crate) reference: SideSamples,
    pub(crate) is_exact: bool,
    pub(crate) units: Vec<Option<Unit>>,
    /// Whether they were made wrong on purpose, so that only the verdict matters.
    pub(crate) is_decoy: bool,
    /// What the user must be told.
    pub(crate) notes: Vec<String>,
}

/// The observations of the model, or those of its reference.
#[derive(Clone)]
pub(crate) struct SideSamples {
    pub(crate) columns: Vec<Vec<f64>>,
    pub(crate) kind: ObservationGrain,
    pub(crate) randomness: Randomness,
}

impl SideSamples {
    pub(crate) fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// Such as "3 rows".
    pub(crate) fn counted(&self, count: usize) -> String {
        counted(count, self.kind.noun()).replace("batchs", "batches")
    }

    /// The values of one measure that are there.
    pub(crate) fn present(&self, measure: usize) -> Vec<f64> {
        self.columns[measure].iter().copied().filter(|value| !value.is_nan()).collect()
    }

    fn of(runner: &Runner, replications: Range<u64>, may_lack: &[bool]) -> Result<Self, RunError> {
        let Some(recorded) = runner.recorded_runs() else {
            let columns = runner.sample_with_gaps(replications, may_lack)?;
            let randomness = Randomness::of_sample(runner, &columns);
            return Ok(Self { columns, kind: ObservationGrain::Replication, randomness });
        };
        let mut columns = vec![Vec::new(); runner.scenario().measures.len()];
        for index in replications.start..replications.end.min(recorded) {
            let values = runner.start(index).finish()?.measures;
            for (column, value) in columns.iter_mut().zip(values) {
                column.push(value.unwrap_or(f64::NAN));
            }
        }
        Ok(Self { columns, kind: ObservationGrain::RecordedRun, randomness: Randomness::Unknown })
    }

    /// The warning for recorded runs that lack a value. A dataset reports its own gaps.
    fn missing_runs_note(&self) -> Option<String> {
        if self.kind != ObservationGrain::RecordedRun {
            return None;
        }
        let has_gap = |run: &usize| self.columns.iter().any(|column| column[*run].is_nan());
        let gaps: Vec<_> = (0..self.len()).filter(has_gap).collect();
        if gaps.is_empty() {
            return None;
        }
        let which = numbered("run", gaps.iter().map(|run| run + 1));
        Some(format!(
            "a value is missing in {} of {} recorded runs, and was left out ({which})",
            gaps.len(),
            self.len()
        ))
    }

    fn times(mut self, factors: &[f64]) -> Self {
        for (column, factor) in self.columns.iter_mut().zip(factors) {
            column.iter_mut().for_each(|value| *value *= factor);
        }
        self
    }

    /// Whether this has the same values as `other`, in any order, or one is a part of the other.
    pub(super) fn copies(&self, other: &[Vec<f64>]) -> bool {
        let sorted = |column: &Vec<f64>| {
            let mut values: Vec<_> =
                column.iter().copied().filter(|value| !value.is_nan()).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let mut pairs = self.columns.iter().map(sorted).zip(other.iter().map(sorted));
        pairs.all(|(a, b)| a == b || is_cut_from(&a, &b) || is_cut_from(&b, &a))
    }
}

/// Whether `whole` holds all of `part`, both sorted, and is too varied for that to be chance.
fn is_cut_from(part: &[f64], whole: &[f64]) -> bool {
    const MIN_SHARED_VALUES: usize = 8;
    let distinct = |values: &[f64]| values.chunk_by(|a, b| a == b).count();
    let mut rest = whole.iter();
    distinct(part) >= MIN_SHARED_VALUES
        && 10 * distinct(whole) >= 9 * whole.len()
        && part.iter().all(|value| rest.any(|other| other == value))
}

impl PreparedComparison {
    /// Runs what has to be run.
    pub(crate) fn gather(&self) -> Result<ComparisonSamples, RunError> {
        let model = match &self.model {
            ModelRuns::Free(runner) => {
                SideSamples::of(runner, 0..self.replications, &self.may_lack)?
            }
            ModelRuns::Replayed(runs) => self.replay(runs)?,
        };
        let mut notes = self.notes.clone();
        let mut units = self.units.clone();
        let reference = match &self.reference {
            PreparedReference::Observed(observed) => {
                notes.extend_from_slice(&observed.notes);
                for (unit, theirs) in units.iter_mut().zip(&observed.units) {
                    *unit = theirs.clone().or(unit.take());
                }
                SideSamples {
                    columns: observed.columns.clone(),
                    kind: observed.kind,
                    randomness: Randomness::Unknown,
                }
            }
            PreparedReference::Values(values) => SideSamples {
                columns: values.iter().map(|value| vec![*value]).collect(),
                kind: ObservationGrain::ExactValue,
                randomness: Randomness::Absent,
            },
            PreparedReference::Model { runner: other, unit_factors: factors } => SideSamples::of(
                other,
                0..other.recorded_runs().unwrap_or(self.replications),
                &self.may_lack,
            )?
            .times(factors),
        };
        notes.extend(model.missing_runs_note());
        notes.extend(reference.missing_runs_note());
        Ok(ComparisonSamples {
            is_decoy: false,
            model,
            reference,
            is_exact: matches!(self.reference, PreparedReference::Values(_)),
            units,
            notes,
        })
    }

    /// Each observation is the mean of its own replications, which no other observation shares.
    fn replay(&self, runs: &[Replayed]) -> Result<SideSamples, RunError> {
        let each = self.replications;
        let means = |(index, run): (usize, &Replayed)| {
            let own = index as u64 * each..(index as u64 + 1) * each;
            let mean = |mut column: Vec<f64>| {
                column.retain(|value| !value.is_nan());
                column.iter().sum::<f64>() / column.len() as f64
            };
            Ok(run.runner.sample_with_gaps(own, &self.may_lack)?.into_iter().map(mean).collect())
        };
        let rows: Vec<Result<Vec<f64>, RunError>> =
            runs.par_iter().enumerate().map(means).collect();
        let rows = rows.into_iter().collect::<Result<Vec<_>, _>>()?;
        let columns = (0..rows[0].len())
            .map(|measure| rows.iter().map(|row| row[measure]).collect())
            .collect();
        // The recorded inputs differ from run to run, even if the model draws nothing.
        Ok(SideSamples {
            columns,
            kind: ObservationGrain::DrivenRun,
            randomness: Randomness::Unknown,
        })
    }

    /// Whether the reference is a model that runs as often as the one under test.
    pub(crate) fn runs_both(&self) -> bool {
        match &self.reference {
            PreparedReference::Model { runner, .. } => runner.recorded_runs().is_none(),
            _ => false,
        }
    }

    /// Whether [`grow`](Self::grow) can add replications.
    pub(crate) fn can_grow(&self) -> bool {
        matches!(&self.model, ModelRuns::Free(runner) if runner.recorded_runs().is_none())
    }

    /// Brings the model, and a simulated reference, up to `total` replications.
    pub(crate) fn grow(
        &self,
        gathered: &mut ComparisonSamples,
        total: u64,
    ) -> Result<(), RunError> {
        let extend = |side: &mut SideSamples, runner: &Runner, factors| {
            let more = SideSamples::of(runner, side.len() as u64..total, &self.may_lack)?
                .times(factors)
                .columns;
            side.columns.iter_mut().zip(more).for_each(|(column, more)| column.extend(more));
            Ok::<_, RunError>(())
        };
        if let ModelRuns::Free(runner) = &self.model {
            extend(&mut gathered.model, runner, &[][..])?;
        }
        match &self.reference {
            PreparedReference::Model { runner: other, unit_factors: factors }
                if self.runs_both() =>
            {
                extend(&mut gathered.reference, other, factors)
            }
            _ => Ok(()),
        }
    }
}
