//! How far observations lie from a distribution.

use std::f64::consts::LN_2;

use libm::log;

use super::censored::{TimeOnTest, kaplan_meier_distance};
use super::distribution::Distribution;
use super::sample::{ObservationCell, Sample};

/// The statistics that compare distribution functions.
///
/// Tied observations are spread evenly over the probability of their cell, and the largest
/// distance is measured at the cells' edges, so rounding alone adds nothing.
pub(super) struct FitDistances {
    pub(super) ks: f64,
    pub(super) cramer_von_mises: f64,
    pub(super) anderson_darling: f64,
    /// How many observations the distribution cannot give.
    pub(super) impossible: usize,
    /// The largest probability of a cell that holds an observation.
    pub(super) largest_cell: f64,
    /// The factor by which censoring widens the confidence band of the distribution function.
    pub(super) band_widening: f64,
    /// For a censored sample, the scale on which its chi-square classes are equal.
    pub(super) time_on_test: Option<TimeOnTest>,
}

impl FitDistances {
    pub(super) fn of(distribution: &Distribution, sample: &Sample) -> Self {
        let n = sample.values().len() as f64;
        let mut sums = Self {
            ks: 0.0,
            cramer_von_mises: 1.0 / (12.0 * n),
            anderson_darling: -n,
            impossible: 0,
            largest_cell: 0.0,
            band_widening: 1.0,
            time_on_test: None,
        };
        // A range that was fitted to the extreme observations puts them on its very ends.
        let edge =
            if distribution.family() == Some(super::Family::Uniform) { 1e-9 } else { 1e-300 };
        let mut seen = 0.0;
        // Anderson and Darling weigh each logarithm by its rank. That is a sum of running sums, and
        // so the logarithm of a product of running products, which is much quicker to work out.
        let [mut belows, mut aboves, mut all_belows, mut all_aboves] = [LongProduct::ONE; 4];
        let cells = sample.cells(distribution);
        for cell in &cells {
            let (count, probability) = (cell.count as f64, cell.probability());
            sums.ks =
                sums.ks.max(cell.start.below - seen / n).max((seen + count) / n - cell.end.below);
            sums.largest_cell = sums.largest_cell.max(probability);
            let outside = cell.end.below == 0.0 || cell.start.above == 0.0;
            if outside || (distribution.is_discrete() && probability == 0.0) {
                sums.impossible += cell.count;
            }
            let (width, rank_width) = (probability / count, 1.0 / n);
            let mut tie = 0.5;
            for done in 0..cell.count {
                if done % LongProduct::MAX_STEPS == 0 {
                    [belows, aboves, all_belows, all_aboves] =
                        [belows, aboves, all_belows, all_aboves].map(LongProduct::normalised);
                }
                let below = cell.start.below + tie * width;
                let above = cell.end.above + (count - tie) * width;
                sums.cramer_von_mises += (below - (seen + tie) * rank_width).powi(2);
                belows = belows.times(LongProduct::of(below.max(edge)));
                aboves = aboves.times(LongProduct::of(above.max(edge)));
                (all_belows, all_aboves) = (all_belows.times(belows), all_aboves.times(aboves));
                tie += 1.0;
            }
            seen += count;
        }
        let rising = (n + 0.5) * belows.log() - all_belows.log();
        let falling = all_aboves.log() - 0.5 * aboves.log();
        sums.anderson_darling -= 2.0 * (rising + falling) / n;
        if !sample.limits().is_empty() {
            sums.allow_for_censoring(distribution, sample, &cells);
        }
        sums
    }

    fn allow_for_censoring(
        &mut self,
        distribution: &Distribution,
        sample: &Sample,
        cells: &[ObservationCell],
    ) {
        let limits: Vec<_> = sample
            .limits()
            .iter()
            .map(|group| (distribution.tails(group.limit).above, group.count))
            .collect();
        self.impossible +=
            limits.iter().filter(|(above, _)| *above == 0.0).map(|(_, count)| count).sum::<usize>();
        (self.ks, self.band_widening) = kaplan_meier_distance(cells, &limits, sample.size());
        let time_on_test = TimeOnTest::new(cells, &limits);
        (self.cramer_von_mises, self.anderson_darling) = time_on_test.quadratic_statistics();
        self.time_on_test = Some(time_on_test);
    }
}

/// A product of probabilities, with an exponent that cannot underflow.
#[derive(Clone, Copy)]
struct LongProduct {
    /// From 1 to 2 when it has just been normalised.
    mantissa: f64,
    exponent: i64,
}

impl LongProduct {
    const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// A product of running products of so many factors does not overflow.
    const MAX_STEPS: usize = 32;

    /// `factor` is positive, and not subnormal.
    fn of(factor: f64) -> Self {
        Self { mantissa: factor, exponent: 0 }.normalised()
    }

    fn normalised(self) -> Self {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let (bits, one) = (self.mantissa.to_bits(), 1.0_f64.to_bits());
        Self {
            mantissa: f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | one),
            exponent: self.exponent + ((bits as i64 - one as i64) >> FRACTION_BITS),
        }
    }

    fn times(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }

    fn log(self) -> f64 {
        let Self { mantissa, exponent } = self.normalised();
        log(mantissa) + exponent as f64 * LN_2
    }
}

/// The Kolmogorov-Smirnov distance from a continuous distribution, with no allowance for rounding.
pub(super) fn distance_as_written(distribution: &Distribution, sample: &Sample) -> f64 {
    let (n, mut seen) = (sample.values().len() as f64, 0.0);
    let gap = |tied: &[f64]| {
        let (expected, before) = (distribution.cdf(tied[0]), seen);
        seen += tied.len() as f64;
        (expected - before / n).max(seen / n - expected)
    };
    sample.values().chunk_by(|a, b| a == b).map(gap).fold(0.0, f64::max)
}
