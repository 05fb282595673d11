//! Runs the two sides of a comparison.

use std::ops::Range;

use devs_core::{ObservableKind, Unit};
use rayon::prelude::*;

use crate::data::replay::Replayed;
use crate::data::{Observations, lines};
use crate::run::{RunError, Runner};

/// Both sides, ready to run.
pub(crate) struct Sides {
    pub(super) model: Runs,
    pub(super) reference: Reference,
    pub(super) replications: u64,
    pub(super) notes: Vec<String>,
    /// Of each measure, as far as the model tells. Those of the data go first.
    pub(super) units: Vec<Option<Unit>>,
}

pub(super) enum Runs {
    Free(Runner),
    /// One for each observation of the dataset.
    Replayed(Vec<Replayed>),
}

pub(super) enum Reference {
    Observed(Observations),
    Values(Vec<f64>),
    /// With what brings each of its measures to the unit of ours.
    Model(Runner, Vec<f64>),
}

/// A column for each measure, on each side. NaN marks a value that a file lacks.
pub(crate) struct Gathered {
    pub(crate) model: Side,
    /// Exact values make one observation each.
    pub(crate) reference: Side,
    pub(crate) is_exact: bool,
    pub(crate) units: Vec<Option<Unit>>,
    /// What the user must be told.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Side {
    pub(crate) columns: Vec<Vec<f64>>,
    /// What one observation is: "replication", "row", "group".
    pub(crate) noun: &'static str,
    /// Whether it comes from a file, so that its observations may depend on each other.
    pub(crate) is_recorded: bool,
}

impl Side {
    pub(crate) fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The values of one measure that are there.
    pub(crate) fn present(&self, measure: usize) -> Vec<f64> {
        self.columns[measure].iter().copied().filter(|value| !value.is_nan()).collect()
    }

    fn of(runner: &Runner, replications: Range<u64>) -> Result<Self, RunError> {
        let Some(recorded) = runner.recorded_runs() else {
            return Ok(Self {
                columns: runner.sample(replications)?,
                noun: "replication",
                is_recorded: false,
            });
        };
        let mut columns = vec![Vec::new(); runner.scenario().measures.len()];
        for index in replications.start..replications.end.min(recorded) {
            let values = runner.start(index).finish()?.measures;
            columns
                .iter_mut()
                .zip(values)
                .for_each(|(column, value)| column.push(value.unwrap_or(f64::NAN)));
        }
        Ok(Self { columns, noun: "recorded run", is_recorded: true })
    }

    fn times(mut self, factors: &[f64]) -> Self {
        for (column, factor) in self.columns.iter_mut().zip(factors) {
            column.iter_mut().for_each(|value| *value *= factor);
        }
        self
    }

    /// Whether this holds the very values of `other`, in whatever order, or one is cut from the other.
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
    const FEWEST_SHARED: usize = 8;
    let distinct = |values: &[f64]| values.chunk_by(|a, b| a == b).count();
    let mut rest = whole.iter();
    distinct(part) >= FEWEST_SHARED
        && 10 * distinct(whole) >= 9 * whole.len()
        && part.iter().all(|value| rest.any(|other| other == value))
}

/// An interval of no width is right for a fixed quantity, but not for an event too rare to show.
fn unvarying(runner: &Runner, side: &Side) -> Vec<String> {
    let is_random = runner.simulator().is_some_and(|simulator| {
        simulator.model().observables().any(|observable| observable.kind == ObservableKind::Draw)
    });
    let runs = side.len();
    let measures = runner.scenario().measures.iter().zip(&side.columns);
    measures
        .filter(|(_, column)| is_random && runs > 1 && column.iter().all(|value| *value == column[0]))
        .map(|(measure, _)| format!("`{measure}` is the same in all {runs} replications; what happens less than once in {runs} is missed"))
        .collect()
}

impl Sides {
    /// Runs what has to be run.
    pub(crate) fn gather(&self) -> Result<Gathered, RunError> {
        let model = match &self.model {
            Runs::Free(runner) => Side::of(runner, 0..self.replications)?,
            Runs::Replayed(runs) => self.replay(runs)?,
        };
        let (mut notes, mut units) = (self.notes.clone(), self.units.clone());
        let reference = match &self.reference {
            Reference::Observed(observed) => {
                notes.extend_from_slice(&observed.notes);
                for (unit, theirs) in units.iter_mut().zip(&observed.units) {
                    *unit = theirs.clone().or(unit.take());
                }
                Side { columns: observed.columns.clone(), noun: observed.noun, is_recorded: true }
            }
            Reference::Values(values) => Side {
                columns: values.iter().map(|value| vec![*value]).collect(),
                noun: "exact value",
                is_recorded: false,
            },
            Reference::Model(other, factors) => {
                Side::of(other, 0..other.recorded_runs().unwrap_or(self.replications))?
                    .times(factors)
            }
        };
        for side in [&model, &reference].into_iter().filter(|side| side.noun == "recorded run") {
            let gaps: Vec<_> = (0..side.len())
                .filter(|run| side.columns.iter().any(|column| column[*run].is_nan()))
                .collect();
            if !gaps.is_empty() {
                let which = lines(gaps.iter().map(|run| run + 1)).replacen("line", "run", 1);
                notes.push(format!(
                    "a value is missing in {} of {} recorded runs, and was left out ({which})",
                    gaps.len(),
                    side.len()
                ));
            }
        }
        if let Runs::Free(runner) = &self.model {
            notes.extend(unvarying(runner, &model));
        }
        Ok(Gathered {
            model,
            reference,
            is_exact: matches!(self.reference, Reference::Values(_)),
            units,
            notes,
        })
    }

    /// Each observation is the mean of its own replications, which no other observation shares.
    fn replay(&self, runs: &[Replayed]) -> Result<Side, RunError> {
        let each = self.replications;
        let means = |(index, run): (usize, &Replayed)| {
            let columns = run.runner.sample(index as u64 * each..(index as u64 + 1) * each)?;
            Ok(columns.iter().map(|column| column.iter().sum::<f64>() / each as f64).collect())
        };
        let rows: Vec<Result<Vec<f64>, RunError>> =
            runs.par_iter().enumerate().map(means).collect();
        let rows = rows.into_iter().collect::<Result<Vec<_>, _>>()?;
        let columns = (0..rows[0].len())
            .map(|measure| rows.iter().map(|row| row[measure]).collect())
            .collect();
        Ok(Side { columns, noun: "driven run", is_recorded: false })
    }

    /// Whether the reference is a model that runs as often as the one under test.
    pub(crate) fn runs_both(&self) -> bool {
        matches!(&self.reference, Reference::Model(other, _) if other.recorded_runs().is_none())
    }

    /// Whether [`grow`](Self::grow) can add replications.
    pub(crate) fn can_grow(&self) -> bool {
        matches!(&self.model, Runs::Free(runner) if runner.recorded_runs().is_none())
    }

    /// Brings the model, and a simulated reference, up to `total` replications.
    pub(crate) fn grow(&self, gathered: &mut Gathered, total: u64) -> Result<(), RunError> {
        let extend = |side: &mut Side, runner: &Runner, factors| {
            let more = Side::of(runner, side.len() as u64..total)?.times(factors).columns;
            side.columns.iter_mut().zip(more).for_each(|(column, more)| column.extend(more));
            Ok::<_, RunError>(())
        };
        if let Runs::Free(runner) = &self.model {
            extend(&mut gathered.model, runner, &[][..])?;
        }
        match &self.reference {
            Reference::Model(other, factors) if self.runs_both() => {
                extend(&mut gathered.reference, other, factors)
            }
            _ => Ok(()),
        }
    }
}
