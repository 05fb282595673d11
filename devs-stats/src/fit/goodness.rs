//! Goodness-of-fit tests whose p-values allow for estimated parameters and rounding.
//!
//! The textbook p-values hold only for a continuous distribution that was stated in advance. In
//! other cases the p-values are simulated: samples are drawn from the distribution, rounded and
//! fitted just as the real one was, and their statistics are compared with the real sample's. If the
//! real one is censored, so are they.

use serde::Serialize;

use super::censored::Censoring;
use super::classes::{ChiSquare, ChiSquareClasses};
use super::distribution::Distribution;
use super::draws::BootstrapDraws;
use super::estimate::{free_parameters, refit};
use super::null::{anderson_darling_tail, cramer_von_mises_tail, ks_critical_distance, ks_tail};
use super::sample::Sample;
use super::statistics::{FitDistances, distance_as_written};
use crate::error::{Error, Result, check_probability, check_resamples};
use crate::random::SeededRandom;
use crate::special::chi_square_tail;
use crate::summary::{Estimate, Interval, Test};

/// Below this size the limiting distributions are too rough, and the p-values are simulated.
const MIN_SIZE_FOR_LIMITS: usize = 30;
/// The scaled statistics have long reached their limits by this size, so no resample is larger.
const MAX_RESAMPLE_SIZE: usize = 2000;
/// A censored resample is larger if it would otherwise have fewer complete observations than this.
const MIN_COMPLETE: usize = 200;

/// One figure for each of the four tests, such as its statistic or its p-value.
#[derive(Clone, Copy, Default)]
struct PerTest {
    ks: f64,
    cramer_von_mises: f64,
    anderson_darling: f64,
    chi_square: f64,
}

impl PerTest {
    fn zip_with(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            ks: combine(self.ks, other.ks),
            cramer_von_mises: combine(self.cramer_von_mises, other.cramer_von_mises),
            anderson_darling: combine(self.anderson_darling, other.anderson_darling),
            chi_square: combine(self.chi_square, other.chi_square),
        }
    }

    fn map(self, change: impl Fn(f64) -> f64) -> Self {
        self.zip_with(self, |figure, _| change(figure))
    }
}

/// A test of whether independent observations come from a distribution.
#[derive(Debug, Clone)]
pub struct FitTest {
    distribution: Distribution,
    estimated: bool,
    resamples: usize,
    seed: u64,
}

/// The outcome of a [`FitTest`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Goodness {
    /// The number of observations.
    pub n: usize,
    /// How many of them are right-censored.
    #[doc(hidden)]
    pub censored: usize,
    /// The Kolmogorov-Smirnov test of the observations as they are written. Its statistic is the
    /// distance between distribution functions. With estimated parameters, its p-value is the
    /// bootstrap's, which allows for rounding too.
    pub ks: Test,
    /// For rounded observations, the same test without the distance that rounding alone adds.
    pub ks_rounded: Option<Test>,
    /// The Cramér-von Mises test.
    pub cramer_von_mises: Test,
    /// The Anderson-Darling test.
    pub anderson_darling: Test,
    /// The chi-square test; none if the classes leave it no degrees of freedom.
    pub chi_square: Option<ChiSquare>,
    /// How many observations the distribution cannot give. Any at all make the p-values of
    /// Anderson-Darling and chi-square 0.
    pub impossible: usize,
    /// The step that the observations were treated as rounded to.
    pub resolution: Option<f64>,
    /// With rounding, the largest probability that one recorded value stands for. The tests cannot
    /// see the shape within a step, so a large share means weak evidence.
    pub largest_step: Option<f64>,
    /// How many simulated samples the p-values rest on; 0 if they come from formulas.
    pub resamples: usize,
    #[serde(skip)]
    discrete: bool,
    #[serde(skip)]
    band_widening: f64,
}

impl FitTest {
    /// The test of a distribution that was stated without looking at the observations.
    pub fn new(distribution: &Distribution) -> Self {
        Self { distribution: distribution.clone(), estimated: false, resamples: 999, seed: 0 }
    }

    /// Says that the family's parameters were estimated from these observations. The p-values then
    /// come from a parametric bootstrap that estimates them again for each resample.
    #[must_use]
    pub fn estimated(self, estimated: bool) -> Self {
        Self { estimated, ..self }
    }

    /// Sets how many samples are simulated where no formula applies: 999 unless set.
    #[must_use]
    pub fn resamples(self, resamples: usize) -> Self {
        Self { resamples, ..self }
    }

    /// Sets the seed of the simulated samples: 0 unless set.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs all four tests.
    pub fn run(&self, sample: &Sample) -> Result<Goodness> {
        check_resamples(self.resamples)?;
        let (distribution, n) = (&self.distribution, sample.size());
        let censored = sample.censored_count();
        let discrete = distribution.is_discrete();
        let rounded = sample.is_rounded_for(distribution);
        let classes = match censored {
            0 => ChiSquareClasses::new(distribution, sample, resample_size(sample)),
            _ => ChiSquareClasses::censored((n - censored) * resample_size(sample) / n),
        };
        let distances = FitDistances::of(distribution, sample);
        let observed = scaled(&distances, &classes, distribution, sample);
        let fitted = if self.estimated { free_parameters(distribution) } else { 0 };
        // With censoring, the number of complete observations is itself free to differ.
        let df = classes.count().saturating_sub(usize::from(censored == 0) + fitted);

        let has_formula = !self.estimated && !rounded && !discrete && censored == 0;
        let (mut p, resamples) = if has_formula && n >= MIN_SIZE_FOR_LIMITS {
            let cramer_von_mises = cramer_von_mises_tail(observed.cramer_von_mises);
            let anderson_darling = anderson_darling_tail(observed.anderson_darling);
            (PerTest { cramer_von_mises, anderson_darling, ..PerTest::default() }, 0)
        } else {
            self.simulate(sample, &classes, observed)?
        };
        if has_formula {
            p.ks = ks_tail(n, distances.ks);
        }
        if !self.estimated && df > 0 && censored == 0 {
            p.chi_square = chi_square_tail(df as f64, observed.chi_square);
        }
        if distances.impossible > 0 {
            (p.anderson_darling, p.chi_square) = (0.0, 0.0);
        }
        let rounding_aware = Test::new(distances.ks, p.ks);
        let as_written = (rounded && censored == 0).then(|| {
            let distance = distance_as_written(distribution, sample);
            Test::new(
                distance,
                if self.estimated { rounding_aware.p } else { ks_tail(n, distance) },
            )
        });
        Ok(Goodness {
            n,
            censored,
            ks: as_written.unwrap_or(rounding_aware),
            ks_rounded: rounded.then_some(rounding_aware),
            cramer_von_mises: Test::new(observed.cramer_von_mises, p.cramer_von_mises),
            anderson_darling: Test::new(observed.anderson_darling, p.anderson_darling),
            chi_square: (df > 0).then_some(ChiSquare {
                statistic: observed.chi_square,
                df,
                p: p.chi_square,
            }),
            impossible: distances.impossible,
            resolution: sample.resolution().filter(|_| rounded),
            largest_step: rounded.then_some(distances.largest_cell),
            resamples,
            discrete: discrete && censored == 0,
            band_widening: distances.band_widening,
        })
    }

    /// The share of simulated samples, recorded and fitted as the real one was, that fit no better.
    /// It comes with the number of samples that could be used.
    fn simulate(
        &self,
        sample: &Sample,
        classes: &ChiSquareClasses,
        observed: PerTest,
    ) -> Result<(PerTest, usize)> {
        let mut random = SeededRandom::new(self.seed);
        let (size, censoring) = (resample_size(sample), Censoring::of(sample));
        let (mut as_bad, mut used, mut refit_error) = (PerTest::default(), 0, None);
        let source = BootstrapDraws::new(&self.distribution, sample, size, self.resamples);
        for _ in 0..self.resamples {
            let draws = source.take(size, &mut random);
            let (draws, limits) = censoring.apply(draws, &mut random);
            let resample = sample.like(&self.distribution, draws, limits);
            let refitted = self.estimated.then(|| refit(&self.distribution, &resample));
            let distribution = match &refitted {
                None => &self.distribution,
                Some(Ok(refitted)) => refitted,
                // The real sample could be fitted, so only such resamples are comparable.
                Some(Err(error)) => {
                    refit_error = Some(error.clone());
                    continue;
                }
            };
            let distances = FitDistances::of(distribution, &resample);
            let simulated = scaled(&distances, classes, distribution, &resample);
            let is_as_bad = simulated.zip_with(observed, |own, real| f64::from(own >= real - 1e-9));
            as_bad = as_bad.zip_with(is_as_bad, |count, more| count + more);
            used += 1;
        }
        if let Some(refit_error) = refit_error.filter(|_| 2 * used < self.resamples) {
            return Err(Error::Invalid(format!(
                "the bootstrap cannot refit its samples: {refit_error}"
            )));
        }
        Ok((as_bad.map(|count| (count + 1.0) / (used + 1) as f64), used))
    }
}

fn resample_size(sample: &Sample) -> usize {
    let size = sample.size();
    size.min(MAX_RESAMPLE_SIZE.max(size * MIN_COMPLETE / sample.values().len()))
}

/// The four statistics, on scales that do not depend on the sample size.
fn scaled(
    distances: &FitDistances,
    classes: &ChiSquareClasses,
    distribution: &Distribution,
    sample: &Sample,
) -> PerTest {
    PerTest {
        ks: distances.ks * (sample.size() as f64).sqrt(),
        cramer_von_mises: distances.cramer_von_mises,
        anderson_darling: distances.anderson_darling,
        chi_square: match &distances.time_on_test {
            Some(time_on_test) => time_on_test.chi_square(classes.count()),
            None => classes.statistic(distribution, sample),
        },
    }
}

impl Goodness {
    /// The one test that should decide, with its name: chi-square for a discrete distribution that
    /// has enough classes, otherwise Anderson-Darling. Picking the lowest p-value of the four
    /// would raise the false-alarm rate.
    pub fn deciding(&self) -> (&'static str, Test) {
        match self.chi_square {
            Some(test) if self.discrete => ("chi-square", Test::new(test.statistic, test.p)),
            _ => ("Anderson-Darling", self.anderson_darling),
        }
    }

    /// The distance between the tested distribution and the one that the observations really come
    /// from. Its interval also holds for estimated parameters and rounded data.
    ///
    /// A misfit is shown to be harmless when the interval lies below a tolerance.
    pub fn distance(&self, level: f64) -> Result<Estimate> {
        check_probability("the level", level)?;
        let distance = self.ks_rounded.unwrap_or(self.ks).statistic;
        let critical = ks_critical_distance(self.n, 1.0 - level)? * self.band_widening;
        let band = Interval::around(distance, critical);
        Ok(Estimate::new(distance, Interval::new(band.low.max(0.0), band.high.min(1.0))))
    }
}
