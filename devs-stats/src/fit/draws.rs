//! Draws for a bootstrap, most of which are looked up in a table.
//!
//! Most families turn one uniform number into a draw by a rising function. Only the recorded value
//! of a draw matters. So if both ends of a short stretch of uniform numbers give the same recorded
//! value, every number between them does. A gamma draw is mostly such a function too, once a second
//! uniform number has accepted it.

use super::distribution::Distribution;
use super::family::Family;
use super::sample::Sample;
use crate::random::{GammaCandidate, SeededRandom};
use crate::special::normal_quantile;

const STRETCHES: usize = 8192;

pub(super) struct BootstrapDraws<'a> {
    distribution: &'a Distribution,
    table: DrawTable,
}

enum DrawTable {
    None,
    /// A draw for each stretch whose draws are all recorded alike, and NaN for any other.
    Quantiles(Vec<f64>),
    /// A draw for each stretch, with the second uniform number below which it is sure to stand.
    Gamma(Vec<(f64, f64)>),
}

impl<'a> BootstrapDraws<'a> {
    /// For `count` resamples of `sample`, each of this `size`.
    pub(super) fn new(
        distribution: &'a Distribution,
        sample: &Sample,
        size: usize,
        count: usize,
    ) -> Self {
        // Censoring needs the true values, and a smaller resample may be left unrounded.
        let is_recorded = distribution.is_discrete()
            || sample.is_rounded_for(distribution)
                && sample.limits().is_empty()
                && size == sample.size();
        let edge = |index| index as f64 / STRETCHES as f64;
        let are_alike =
            |low, high| sample.cell_end(distribution, low) == sample.cell_end(distribution, high);
        let table = if !is_recorded || size.saturating_mul(count) < 4 * STRETCHES {
            DrawTable::None
        } else if distribution.draws_by_quantile() {
            let ends: Vec<_> =
                (0..=STRETCHES).map(|index| distribution.quantile(edge(index))).collect();
            let stretch =
                |ends: &[f64]| if are_alike(ends[0], ends[1]) { ends[0] } else { f64::NAN };
            DrawTable::Quantiles(ends.windows(2).map(stretch).collect())
        } else if let Some((shape, scale)) =
            as_gamma(distribution).filter(|(shape, _)| *shape >= 1.0)
        {
            let d = shape - 1.0 / 3.0;
            let candidate = |index| GammaCandidate::new(d, normal_quantile(edge(index)));
            let draw = |candidate: &GammaCandidate| d * candidate.v * scale + distribution.offset();
            let stretch = |index| match (candidate(index), candidate(index + 1)) {
                (Some(low), Some(high)) if are_alike(draw(&low), draw(&high)) => {
                    (draw(&low), low.squeeze.min(high.squeeze))
                }
                _ => (f64::NAN, 0.0),
            };
            DrawTable::Gamma((0..STRETCHES).map(stretch).collect())
        } else {
            DrawTable::None
        };
        Self { distribution, table }
    }

    /// Values that are recorded as the distribution's next draws would be.
    pub(super) fn take(&self, size: usize, random: &mut SeededRandom) -> Vec<f64> {
        let stretch = |uniform: f64| (uniform * STRETCHES as f64) as u32 as usize;
        match &self.table {
            DrawTable::None => (0..size).map(|_| self.distribution.draw(random)).collect(),
            DrawTable::Quantiles(table) => {
                let draw = |uniform| match table[stretch(uniform)] {
                    unknown if unknown.is_nan() => self.distribution.quantile(uniform),
                    known => known,
                };
                (0..size).map(|_| draw(random.uniform())).collect()
            }
            DrawTable::Gamma(table) => {
                let draw = |_| {
                    let mut ahead = random.clone();
                    let (known, squeeze) = table[stretch(ahead.uniform())];
                    if ahead.uniform() >= squeeze {
                        return self.distribution.draw(random);
                    }
                    *random = ahead;
                    known
                };
                (0..size).map(draw).collect()
            }
        }
    }
}

/// The shape and the scale, if it is a whole gamma distribution.
fn as_gamma(distribution: &Distribution) -> Option<(f64, f64)> {
    match (
        distribution.family().filter(|_| !distribution.is_truncated())?,
        distribution.parameters(),
    ) {
        (Family::Gamma, &[shape, scale]) => Some((shape, scale)),
        (Family::Erlang, &[k, mean]) => Some((k, mean / k)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_what_would_be_recorded_of_the_same_draws() {
        let sample =
            Sample::new(&(0..500).map(|it| f64::from(it % 50)).collect::<Vec<_>>()).unwrap();
        for (family, parameters) in [
            (Family::Gamma, [1.2, 9.0]),
            (Family::Erlang, [4.0, 30.0]),
            (Family::Weibull, [1.5, 20.0]),
        ] {
            let distribution = Distribution::new(family, &parameters).unwrap();
            let tabled = BootstrapDraws::new(&distribution, &sample, 500, 999);
            assert!(!matches!(tabled.table, DrawTable::None), "{family}");
            let plain = BootstrapDraws { distribution: &distribution, table: DrawTable::None };
            let [tabled, plain] = [tabled, plain].map(|source| {
                let draws = source.take(50_000, &mut SeededRandom::new(1)).into_iter();
                draws.map(|draw| sample.cell_end(&distribution, draw)).collect::<Vec<_>>()
            });
            assert!(tabled == plain, "{family}");
        }
    }
}
