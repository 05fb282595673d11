//! The second step of analysis: from the readings of a configuration's runs to estimates.

use devs_core::Error;
use devs_lang::toml::Table;
use devs_stats::Proportion;

use super::Reading;
use crate::experiment::study::average;
use crate::experiment::{Figure, unfit};

/// Summarises one response over the replications of one configuration.
pub trait ConfigurationAnalyser: Send + Sync {
    /// Analyses one or more readings, with intervals at `level`.
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error>;
}

/// What a [`ConfigurationAnalyser`] makes of the readings so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The estimates, the chief one first. Their names are plain, such as `mean`.
    pub figures: Vec<Figure>,
    /// How many replications it wants in all, if that is more than it has had.
    pub needs: Option<u64>,
}

impl Analysis {
    /// An analysis that is complete.
    pub fn new(figures: impl IntoIterator<Item = Figure>) -> Self {
        Self { figures: figures.into_iter().collect(), needs: None }
    }

    /// Asks for this many replications in all.
    #[must_use]
    pub fn needs(self, replications: u64) -> Self {
        Self { needs: Some(replications), ..self }
    }
}

/// The mean and the variance, with their intervals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean;

impl ConfigurationAnalyser for Mean {
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error> {
        let values: Vec<f64> = readings.iter().map(|reading| reading.value).collect();
        let mean = Figure::mean_of("mean", &values, level);
        if values.len() < 2 {
            return Ok(Analysis::new([mean]));
        }
        // The spread of the squares gives an interval that does not assume a normal response.
        let unbiased = values.len() as f64 / (values.len() - 1) as f64;
        let squares: Vec<f64> =
            values.iter().map(|x| unbiased * (x - mean.value).powi(2)).collect();
        let mut variance = Figure::mean_of("variance", &squares, level);
        // Two squares are always equal, whatever the spread.
        variance.interval = variance.interval.filter(|_| values.len() > 2 || variance.value == 0.0);
        variance.interval.iter_mut().for_each(|interval| interval.low = interval.low.max(0.0));
        Ok(Analysis::new([mean, variance]))
    }
}

/// As [`Mean`], with the variance as the chief figure.
struct Variance;

impl ConfigurationAnalyser for Variance {
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error> {
        let analysis = Analysis::new(Mean.analyse(readings, level)?.figures.into_iter().rev());
        Ok(if readings.len() < 3 { analysis.needs(3) } else { analysis })
    }
}

/// Monte Carlo variability: how far apart two replications are, on average.
struct Variability;

impl ConfigurationAnalyser for Variability {
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error> {
        let distance = |[a, b]: &[Reading; 2]| match a.trajectory.is_empty() {
            true => (a.value - b.value).abs(),
            false => {
                average(a.trajectory.iter().zip(&b.trajectory).map(|(a, b)| (a.1 - b.1).abs()))
            }
        };
        // Pairs that share no run are independent.
        let distances: Vec<f64> = readings.as_chunks().0.iter().map(distance).collect();
        let mut analysis = Mean.analyse(readings, level)?;
        if distances.is_empty() {
            return Ok(analysis.needs(4));
        }
        analysis.figures.insert(0, Figure::mean_of("variability", &distances, level));
        Ok(analysis)
    }
}

/// The probability of a response that is 1 or 0, with Clopper and Pearson's interval.
struct Probability;

impl ConfigurationAnalyser for Probability {
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error> {
        if let Some(odd) = readings.iter().find(|it| it.value != 0.0 && it.value != 1.0) {
            let message =
                format!("a probability needs true or false from each run, not {}", odd.value);
            return Err(Error::new(message));
        }
        let held = readings.iter().filter(|reading| reading.value == 1.0).count();
        let share = Proportion::new(held as u64, readings.len() as u64).map_err(unfit)?;
        let interval = share.interval(level).map_err(unfit)?;
        Ok(Analysis::new([Figure::new("probability", share.estimate(), interval)]))
    }
}

/// Asks for replications until the chief figure's interval is narrow enough.
struct Precise {
    analyser: Box<dyn ConfigurationAnalyser>,
    half_width: f64,
    /// Whether `half_width` is a share of the figure.
    relative: bool,
}

impl ConfigurationAnalyser for Precise {
    fn analyse(&self, readings: &[Reading], level: f64) -> Result<Analysis, Error> {
        // A spread from fewer is so uncertain that stopping on it would spoil the level.
        const FEWEST: u64 = 10;
        let (analysis, runs) = (self.analyser.analyse(readings, level)?, readings.len() as u64);
        let chief = analysis.figures.first().and_then(|it| Some((it.value, it.interval?)));
        let Some((value, interval)) = chief.filter(|_| runs >= FEWEST) else {
            return Ok(analysis.needs(FEWEST.max(runs + 1)));
        };
        let wanted = self.half_width * if self.relative { value.abs() } else { 1.0 };
        if interval.half_width() <= wanted {
            return Ok(analysis);
        }
        let growth = (interval.half_width() / wanted).powi(2).clamp(1.2, 8.0);
        Ok(analysis.needs((runs as f64 * growth).ceil() as u64))
    }
}

/// Reads a response's `analysis` and its precision. A response that is true or false gets a
/// probability unless it says otherwise.
pub(super) fn read(table: &Table, truth: bool) -> Box<dyn ConfigurationAnalyser> {
    type Make = fn() -> Box<dyn ConfigurationAnalyser>;
    let kinds: [(&str, Make); 4] = [
        ("mean", || Box::new(Mean)),
        ("probability", || Box::new(Probability)),
        ("variance", || Box::new(Variance)),
        ("variability", || Box::new(Variability)),
    ];
    let named = table.get("analysis").and_then(|item| item.choice(&kinds));
    let analyser = named.unwrap_or(kinds[usize::from(truth)].1)();
    let precision = match (table.get("half_width"), table.get("relative_half_width")) {
        (Some(_), Some(both)) => both.error("give `half_width` or `relative_half_width`, not both"),
        (Some(item), None) => item.positive().map(|width| (width, false)),
        (None, item) => item.and_then(|item| item.positive()).map(|width| (width, true)),
    };
    match precision {
        Some((half_width, relative)) => Box::new(Precise { analyser, half_width, relative }),
        None => analyser,
    }
}
