//! Means, deviations, quantiles and their intervals.

use serde::{Serialize, Serializer};

use crate::error::{Result, check_probability, check_sample, require};
use crate::special::t_critical;

/// A closed range of numbers. It serialises as `[low, high]`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Interval {
    /// The range from `low` to `high`; either may be infinite.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The range that reaches `half_width` to each side of `centre`.
    pub fn around(centre: f64, half_width: f64) -> Self {
        Self::new(centre - half_width, centre + half_width)
    }

    /// Half the distance between the ends.
    pub fn half_width(self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// Whether `value` lies in the range, ends included.
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Where this interval lies with respect to an acceptable range. It is inconclusive if the
    /// ends of either are out of order or NaN.
    pub fn verdict(self, acceptable: Interval) -> Verdict {
        if !(self.low <= self.high && acceptable.low <= acceptable.high) {
            Verdict::Inconclusive
        } else if acceptable.contains(self.low) && acceptable.contains(self.high) {
            Verdict::Inside
        } else if self.high < acceptable.low || self.low > acceptable.high {
            Verdict::Outside
        } else {
            Verdict::Inconclusive
        }
    }
}

impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        [self.low, self.high].serialize(serializer)
    }
}

/// Where a confidence interval lies with respect to an acceptable range.
///
/// Verdicts are ordered from best to worst, so that of several intervals is their maximum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every value that the evidence allows is acceptable.
    Inside,
    /// The evidence allows both acceptable and unacceptable values.
    Inconclusive,
    /// No value that the evidence allows is acceptable.
    Outside,
}

/// The outcome of a significance test.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// The test statistic.
    pub statistic: f64,
    /// The probability, under the null hypothesis, of a statistic at least so extreme.
    pub p: f64,
}

impl Test {
    pub(crate) fn new(statistic: f64, p: f64) -> Self {
        Self { statistic, p: p.clamp(0.0, 1.0) }
    }
}

/// An estimated quantity with its confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The point estimate.
    pub value: f64,
    /// The confidence interval.
    pub interval: Interval,
}

impl Estimate {
    /// An estimate and its interval.
    pub const fn new(value: f64, interval: Interval) -> Self {
        Self { value, interval }
    }
}

/// The size, centre and spread of a sample.
///
/// ```
/// let waits = devs_stats::Summary::new(&[3.0, 4.0, 5.0])?;
/// assert_eq!((waits.mean, waits.sd), (4.0, 1.0));
/// assert!(waits.interval(0.95)?.contains(6.0));
/// # Ok::<(), devs_stats::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The number of observations.
    pub n: usize,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation, with divisor n − 1.
    pub sd: f64,
    /// The smallest.
    pub min: f64,
    /// The largest.
    pub max: f64,
}

impl Summary {
    /// Summarises two or more finite observations. Constant ones have a deviation of exactly 0.
    pub fn new(values: &[f64]) -> Result<Self> {
        check_sample(values, 2)?;
        let mean = mean(values);
        Ok(Self {
            n: values.len(),
            mean,
            sd: (squares_about(values, mean) / (values.len() - 1) as f64).sqrt(),
            min: values.iter().copied().fold(f64::INFINITY, f64::min),
            max: values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        })
    }

    /// The variance, with divisor n − 1.
    pub fn variance(&self) -> f64 {
        self.sd * self.sd
    }

    /// The standard error of the mean of independent observations.
    pub fn standard_error(&self) -> f64 {
        self.sd / (self.n as f64).sqrt()
    }

    /// Student's confidence interval for the mean of independent observations.
    pub fn interval(&self, level: f64) -> Result<Interval> {
        check_probability("the level", level)?;
        let critical = t_critical((self.n - 1) as f64, level);
        Ok(Interval::around(self.mean, critical * self.standard_error()))
    }
}

/// Bonett's (2006) interval for a standard deviation, which allows for tails that are not normal.
/// It takes at least five values.
pub fn sd_interval(values: &[f64], level: f64) -> Result<Interval> {
    check_sample(values, 5)?;
    check_probability("the level", level)?;
    let (summary, n) = (Summary::new(values)?, values.len() as f64);
    if summary.sd == 0.0 {
        return Ok(Interval::new(0.0, 0.0));
    }
    let trimmed = (n / (2.0 * (n - 4.0).sqrt())).min((n - 1.0) / 2.0) as usize;
    let centre = mean(&sorted(values)[trimmed..values.len() - trimmed]);
    let fourth: f64 = values.iter().map(|value| ((value - centre) / summary.sd).powi(4)).sum();
    let kurtosis = n * fourth / (n - 1.0).powi(2);
    let z = crate::special::normal_quantile((1.0 + level) / 2.0);
    let widening = n / (n - z).max(1.0);
    let error = widening * ((kurtosis - (n - 3.0) / n) / (n - 1.0)).sqrt();
    let end = |sign: f64| summary.sd * (widening * libm::exp(sign * z * error)).sqrt();
    Ok(Interval::new(end(-1.0), end(1.0)))
}

/// The level at which each of `count` intervals must be built for all to hold at once at `level`.
pub fn bonferroni(level: f64, count: usize) -> f64 {
    1.0 - (1.0 - level) / count.max(1) as f64
}

/// The sample quantile at `q`, interpolated between order statistics (Hyndman and Fan's type 7).
pub fn quantile(values: &[f64], q: f64) -> Result<f64> {
    check_sample(values, 1)?;
    require((0.0..=1.0).contains(&q), || format!("a quantile must lie from 0 to 1, not {q}"))?;
    Ok(quantile_of_sorted(&sorted(values), q))
}

pub(crate) fn quantile_of_sorted(sorted: &[f64], q: f64) -> f64 {
    let place = q * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

pub(crate) fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}

/// The mean, with a second pass that takes back the rounding of the first.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let n = values.len() as f64;
    let rough = values.iter().sum::<f64>() / n;
    rough + values.iter().map(|value| value - rough).sum::<f64>() / n
}

pub(crate) fn squares_about(values: &[f64], centre: f64) -> f64 {
    values.iter().map(|value| (value - centre) * (value - centre)).sum()
}

pub(crate) fn centred(values: &[f64]) -> Vec<f64> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

pub(crate) fn differences(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
