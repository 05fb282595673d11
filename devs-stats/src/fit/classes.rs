//! Pearson's chi-square test of fit, and its classes.

use serde::Serialize;

use super::distribution::Distribution;
use super::sample::Sample;
use crate::special::TailProbabilities;

const MIN_EXPECTED: f64 = 5.0;
const MAX_CLASSES: f64 = 100.0;

/// Pearson's chi-square test.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChiSquare {
    /// The statistic.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: usize,
    /// The p-value.
    pub p: f64,
}

/// The upper ends of all classes but the last.
pub(super) struct ChiSquareClasses(Vec<f64>);

impl ChiSquareClasses {
    /// Classes that each expect at least five of `n` observations: of about equal probability for
    /// a continuous distribution, and of single values where possible for a discrete one.
    pub(super) fn new(distribution: &Distribution, sample: &Sample, n: usize) -> Self {
        let n = n as f64;
        let least = MIN_EXPECTED / n - 1e-12;
        let wanted = if distribution.is_discrete() {
            MAX_CLASSES.min(n / MIN_EXPECTED)
        } else {
            (2.0 * n.powf(0.4)).ceil().min(n / MIN_EXPECTED).floor()
        };
        let (mut ends, mut covered) = (Vec::new(), 0.0);
        while covered + 1.0 / wanted < 1.0 && (ends.len() as f64) < MAX_CLASSES {
            let end = sample.cell_end(distribution, distribution.quantile(covered + 1.0 / wanted));
            covered = distribution.cdf(end);
            if 1.0 - covered < least - 1e-9 || ends.last().is_some_and(|&last| end <= last) {
                break;
            }
            ends.push(end);
        }
        Self(ends)
    }

    /// For a censored sample with `n` complete observations. Only the number of these classes is
    /// used, since their ends depend on who is at risk.
    pub(super) fn censored(n: usize) -> Self {
        let n = n as f64;
        let wanted = (2.0 * n.powf(0.4)).ceil().min(n / MIN_EXPECTED).max(1.0);
        Self(vec![f64::NAN; wanted as usize - 1])
    }

    pub(super) fn count(&self) -> usize {
        self.0.len() + 1
    }

    pub(super) fn statistic(&self, distribution: &Distribution, sample: &Sample) -> f64 {
        let (values, step) =
            (sample.values(), sample.resolution().filter(|_| sample.is_rounded_for(distribution)));
        // A rounded value counts by the centre of its cell, which is less than two steps away.
        let is_within = |value: f64, limit: f64| match step {
            Some(step) if (value - limit).abs() < 2.0 * step => {
                sample.point(value, 0.0, false) <= limit
            }
            _ => value <= limit,
        };
        let (mut statistic, mut counted, mut start) = (0.0, 0, TailProbabilities::ALL_ABOVE);
        for &limit in self.0.iter().chain(&[f64::INFINITY]) {
            let end = distribution.tails(limit);
            // The plain search is much quicker, and mostly right.
            let mut reached = values.partition_point(|&value| value <= limit);
            if values[..reached].last().is_some_and(|&value| !is_within(value, limit))
                || values.get(reached).is_some_and(|&value| is_within(value, limit))
            {
                reached = values.partition_point(|&value| is_within(value, limit));
            }
            let expected = values.len() as f64 * start.up_to(end);
            if expected > 0.0 {
                statistic += ((reached - counted) as f64 - expected).powi(2) / expected;
            }
            (counted, start) = (reached, end);
        }
        statistic
    }
}
