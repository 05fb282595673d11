//! Observations together with the resolution that they were recorded at.
//!
//! Real data are rounded, for example to whole seconds. That gives ties, which a continuous
//! distribution never has, so a test that ignores rounding rejects even the right distribution.
//! A [`Sample`] therefore looks for a grid that all its values lie on. Each recorded value then
//! stands for a *cell*: the range of true values that round to it. Fits and tests use the
//! probability of that cell in place of the density at a point.

use super::censored::CensoredGroup;
use super::condense::WeightedPoint;
use super::distribution::Distribution;
use crate::error::{Result, check_sample, require};
use crate::special::TailProbabilities;
use crate::summary::{Interval, quantile_of_sorted, sorted};

/// Gaps below this share of the range are the noise of arithmetic, not differences.
const NOISE: f64 = 1e-8;
/// Rounding matters once a step holds this share of the sampling error of the distribution function.
const MIN_SIGNIFICANT_STEP: f64 = 0.02;

/// How a value was brought to a whole number of steps when it was recorded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest step.
    #[default]
    Nearest,
    /// To the step below, as a stopwatch shows whole seconds.
    Down,
    /// To the step above, as started minutes are billed.
    Up,
}

/// Observations to fit or test, and how finely they were recorded.
///
/// A rounded observation stands for the whole range of values that round to it.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    /// The complete observations, in rising order.
    values: Vec<f64>,
    /// The right-censored ones, in rising order.
    limits: Vec<CensoredGroup>,
    grid: Option<RoundingGrid>,
    /// Whether the grid is coarse enough to matter everywhere, not just at the ends of a range.
    rounded: bool,
}

/// The values that can be recorded: `origin` plus any whole number of steps.
#[derive(Debug, Clone, Copy, PartialEq)]
struct RoundingGrid {
    step: f64,
    origin: f64,
    /// The share of a step by which a true value may lie below the recorded one.
    below: f64,
}

impl RoundingGrid {
    fn nearest(step: f64) -> Self {
        Self { step, origin: 0.0, below: 0.5 }
    }

    fn index(self, value: f64) -> f64 {
        let steps = (value - self.origin) / self.step;
        // Within this range a cast rounds as `round` does, and is faster.
        match steps.abs() {
            0.5..1e15 => (steps + 0.5f64.copysign(steps)) as i64 as f64,
            _ => libm::round(steps),
        }
    }

    fn at(self, index: f64) -> f64 {
        self.origin + index * self.step
    }

    fn record(self, value: f64) -> f64 {
        self.at(((value - self.origin) / self.step + self.below).floor())
    }

    /// Records the values, in rising order. Counting them by step is quicker than sorting them.
    fn record_sorted(self, values: &[f64]) -> Vec<f64> {
        let place = |value: &f64| (value - self.origin) / self.step + self.below;
        let places: Vec<_> = values.iter().map(place).collect();
        let (least, most) =
            places.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &place| {
                (if place < least { place } else { least }, if place > most { place } else { most })
            });
        let first = least.floor();
        if !(0.0..4.0 * values.len() as f64).contains(&(most - first)) {
            return sorted(&values.iter().map(|&value| self.record(value)).collect::<Vec<_>>());
        }
        let mut counts = vec![0; (most - first) as usize + 1];
        places.iter().for_each(|place| counts[(place - first) as u32 as usize] += 1);
        let mut recorded = Vec::with_capacity(values.len());
        for (steps, count) in counts.into_iter().enumerate() {
            recorded.extend(std::iter::repeat_n(self.at(first + steps as f64), count));
        }
        recorded
    }

    fn is_same_step(self, a: f64, b: f64) -> bool {
        a == b || self.index(a) == self.index(b)
    }

    fn cell(self, value: f64) -> Interval {
        self.cell_at(self.index(value))
    }

    fn cell_at(self, index: f64) -> Interval {
        let start = index - self.below;
        Interval::new(self.at(start), self.at(start + 1.0))
    }

    /// Whether it is coarse enough to disturb the tests of these sorted values.
    fn disturbs(self, values: &[f64]) -> bool {
        let tied = values.chunk_by(|a, b| self.is_same_step(*a, *b));
        let most_tied = tied.map(<[f64]>::len).max().unwrap_or(0);
        let root = (values.len() as f64).sqrt();
        let spread = quantile_of_sorted(values, 0.75) - quantile_of_sorted(values, 0.25);
        let coarse = most_tied > 1 && self.step * root > MIN_SIGNIFICANT_STEP * spread;
        coarse || most_tied as f64 > 4.0 + MIN_SIGNIFICANT_STEP * root
    }

    fn holds(self, values: &[f64]) -> bool {
        values.iter().all(|&value| (value - self.at(self.index(value))).abs() < 1e-3 * self.step)
    }
}

/// The observations that share one recorded value, and the probabilities around them.
pub(super) struct ObservationCell {
    pub(super) count: usize,
    /// The probabilities below and above the start of the cell.
    pub(super) start: TailProbabilities,
    /// The probabilities below and above its end.
    pub(super) end: TailProbabilities,
}

impl ObservationCell {
    pub(super) fn probability(&self) -> f64 {
        self.start.up_to(self.end)
    }
}

impl Sample {
    /// Two or more observations. They count as rounded to the nearest step if they have ties and
    /// lie on a grid that is coarse enough to disturb the tests.
    pub fn new(values: &[f64]) -> Result<Self> {
        check_sample(values, 2)?;
        let values = sorted(values);
        let Some(grid) = coarse_grid(&values).or_else(|| decimal_grid(&values)) else {
            return Ok(Self::continuous(values));
        };
        let rounded = grid.disturbs(&values);
        Ok(Self { values, limits: Vec::new(), grid: Some(grid), rounded })
    }

    /// Observations to be taken exactly as they are, ties or not.
    pub fn exact(values: &[f64]) -> Result<Self> {
        check_sample(values, 2)?;
        Ok(Self::continuous(sorted(values)))
    }

    /// Observations that were recorded in steps of `resolution`.
    pub fn rounded(values: &[f64], resolution: f64, rounding: Rounding) -> Result<Self> {
        check_sample(values, 2)?;
        let values = sorted(values);
        let largest = values[0].abs().max(values[values.len() - 1].abs());
        require(resolution.is_finite() && resolution > largest * 1e-14, || {
            format!(
                "the resolution must be positive and within the values' digits, not {resolution}"
            )
        })?;
        let below = match rounding {
            Rounding::Nearest => 0.5,
            Rounding::Down => 0.0,
            Rounding::Up => 1.0,
        };
        let plain = RoundingGrid { step: resolution, origin: 0.0, below };
        let offset = RoundingGrid { origin: values[0], ..plain };
        let grid = if !plain.holds(&values) && offset.holds(&values) { offset } else { plain };
        Ok(Self { values, limits: Vec::new(), grid: Some(grid), rounded: true })
    }

    fn continuous(values: Vec<f64>) -> Self {
        Self { values, limits: Vec::new(), grid: None, rounded: false }
    }

    /// Says which observations are right-censored. `recorded` has all of the sample's values, each
    /// with whether its true value is larger. [`values`](Self::values) then gives only the others.
    #[doc(hidden)]
    pub fn censored(self, recorded: impl IntoIterator<Item = (f64, bool)>) -> Result<Self> {
        let (mut values, mut limits) = (Vec::new(), Vec::new());
        for (value, is_censored) in recorded {
            if is_censored { &mut limits } else { &mut values }.push(value);
        }
        require(values.len() >= 2, || {
            format!("{} values are censored, which leaves fewer than 2 complete ones", limits.len())
        })?;
        // A limit of 0 is no rounded time. It belongs to somebody who did not wait at all.
        let centre = |limit: f64| match self.rounded_cell(limit) {
            Some(cell) if limit != 0.0 => {
                let centre = cell.low.midpoint(cell.high);
                // Arithmetic must not move a limit off the complete values that it is tied with.
                if (centre - limit).abs() < 1e-2 * (cell.high - cell.low) { limit } else { centre }
            }
            _ => limit,
        };
        let group = |tied: &[f64]| CensoredGroup { limit: centre(tied[0]), count: tied.len() };
        let limits = sorted(&limits).chunk_by(|a, b| a == b).map(group).collect();
        Ok(Self { values: sorted(&values), limits, ..self })
    }

    pub(super) fn limits(&self) -> &[CensoredGroup] {
        &self.limits
    }

    pub(super) fn censored_count(&self) -> usize {
        self.limits.iter().map(|group| group.count).sum()
    }

    /// The number of observations, complete or censored.
    pub(super) fn size(&self) -> usize {
        self.values.len() + self.censored_count()
    }

    /// The same sample with its limits taken for complete values, from which a search can start.
    /// Limits below all complete values are left out, as the family may be unable to give them.
    pub(super) fn as_if_complete(&self) -> Self {
        let limits = self.limits.iter().filter(|group| group.limit > self.values[0]);
        let limits = limits.flat_map(|group| std::iter::repeat_n(group.limit, group.count));
        let values: Vec<_> = limits.chain(self.values.iter().copied()).collect();
        Self { values: sorted(&values), limits: Vec::new(), ..*self }
    }

    /// The true values that `value` stands for, if the observations count as rounded.
    pub(super) fn rounded_cell(&self, value: f64) -> Option<Interval> {
        self.grid.filter(|_| self.rounded).map(|grid| grid.cell(value))
    }

    /// The observations, in rising order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The step that the observations are treated as rounded to, if any.
    pub fn resolution(&self) -> Option<f64> {
        self.grid.filter(|_| self.rounded).map(|grid| grid.step)
    }

    /// Draws of `distribution`, recorded as these observations were.
    pub(super) fn like(
        &self,
        distribution: &Distribution,
        draws: Vec<f64>,
        limits: Vec<CensoredGroup>,
    ) -> Self {
        match self.grid {
            Some(grid) if self.is_rounded_for(distribution) => {
                let values = grid.record_sorted(&draws);
                // Steps that matter to a huge sample may not to a smaller one, and cost much time.
                if self.limits.is_empty()
                    && values.len() < self.values.len()
                    && !grid.disturbs(&values)
                {
                    return Self::continuous(sorted(&draws));
                }
                Self { values, limits, ..*self }
            }
            _ => Self { limits, ..Self::continuous(sorted(&draws)) },
        }
    }

    /// Values of a discrete distribution are recorded as they are.
    pub(super) fn is_rounded_for(&self, distribution: &Distribution) -> bool {
        self.rounded && !distribution.is_discrete()
    }

    /// The end of the cell that a true value would be recorded in.
    pub(super) fn cell_end(&self, distribution: &Distribution, value: f64) -> f64 {
        match self.grid {
            Some(grid) if self.is_rounded_for(distribution) => grid.cell(grid.record(value)).high,
            _ => value + distribution.slack(value),
        }
    }

    /// A stand-in for the true value behind `value` that is off the edges of its cell, less `shift`.
    /// With `positive`, a cell that straddles 0 is represented by its positive part.
    pub(super) fn point(&self, value: f64, shift: f64, positive: bool) -> f64 {
        match self.grid {
            Some(grid) if self.rounded || (positive && value <= shift) => {
                let Interval { low, high } = grid.cell(value);
                let low = if positive && high > shift { low.max(shift) } else { low };
                low.midpoint(high) - shift
            }
            _ => value - shift,
        }
    }

    /// The [`point`](Self::point) of each observation.
    pub(super) fn points(&self, shift: f64, positive: bool) -> Vec<f64> {
        self.values.iter().map(|&value| self.point(value, shift, positive)).collect()
    }

    /// The number of each step of the grid that has observations, with how many it has.
    pub(super) fn steps(&self) -> Vec<WeightedPoint> {
        let Some(grid) = self.grid else { return Vec::new() };
        let point =
            |tied: &[f64]| WeightedPoint { value: grid.index(tied[0]), weight: tied.len() as f64 };
        self.values.chunk_by(|a, b| grid.is_same_step(*a, *b)).map(point).collect()
    }

    /// The cell at so many steps of the grid, which need not be a whole number.
    pub(super) fn cell_at(&self, steps: f64) -> Interval {
        self.grid.map_or(Interval::new(steps, steps), |grid| grid.cell_at(steps))
    }

    /// The observations in rising order, grouped by recorded value.
    pub(super) fn cells(&self, distribution: &Distribution) -> Vec<ObservationCell> {
        let grid = self.grid.filter(|_| self.is_rounded_for(distribution));
        let same = |a: &f64, b: &f64| match grid {
            Some(grid) => grid.is_same_step(*a, *b),
            None => b - a <= distribution.slack(*a),
        };
        // One cell often starts where the one before it ended, so the last result is kept.
        let (mut last_x, mut last_tails) = (f64::NAN, TailProbabilities::ALL_ABOVE);
        let mut tails = |x: f64| {
            if x != last_x {
                (last_x, last_tails) = (x, distribution.tails(x));
            }
            last_tails
        };
        let mut cells = Vec::new();
        for tied in self.values.chunk_by(same) {
            let value = tied[0];
            let mut range = match grid {
                Some(grid) => grid.cell(value),
                None if distribution.is_discrete() => {
                    Interval::around(value, distribution.slack(value))
                }
                None => Interval::new(value, value),
            };
            if grid.is_none() && !distribution.is_discrete() {
                // However fine the rounding, it can put a value on the very end of the range.
                let TailProbabilities { below, above } = tails(value);
                if below == 0.0 || above == 0.0 {
                    let narrow = Interval::around(value, distribution.slack(value));
                    range = self.grid.map_or(narrow, |grid| grid.cell(value));
                }
            }
            cells.push(ObservationCell {
                count: tied.len(),
                start: tails(range.low),
                end: tails(range.high),
            });
        }
        cells
    }
}

/// A grid whose step is the smallest gap or a simple part of it, such as seconds given in minutes.
fn coarse_grid(values: &[f64]) -> Option<RoundingGrid> {
    let (first, last) = (values[0], values[values.len() - 1]);
    let noise = NOISE * (last - first);
    let gaps: Vec<_> =
        values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > noise).collect();
    if gaps.len() < 3 || gaps.len() + 1 == values.len() {
        return None;
    }
    let smallest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
    let largest = first.abs().max(last.abs());
    let step = |parts| largest / (largest * f64::from(parts) / smallest).round();
    // Twelve digits take the noise off a decimal step.
    let tidy = |step: f64| format!("{step:.11e}").parse().unwrap_or(step);
    (1..=6).map(|parts| RoundingGrid::nearest(tidy(step(parts)))).find(|grid| grid.holds(values))
}

/// The last decimal place that any value uses.
fn decimal_grid(values: &[f64]) -> Option<RoundingGrid> {
    let (first, last) = (values[0], values[values.len() - 1]);
    let largest = first.abs().max(last.abs());
    let grids = (0..=15).map(|places| RoundingGrid::nearest(1.0 / 10_f64.powi(places)));
    grids
        .filter(|grid| largest / grid.step < 1e11 && last - first > grid.step / 2.0)
        .find(|grid| grid.holds(values))
}
