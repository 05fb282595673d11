//! Draws for a bootstrap, most of which are looked up in a table.
//!
//! Most families turn one uniform number into a draw by a rising function. Only the recorded value
//! of a draw matters. So if both ends of a short stretch of uniform numbers give the same recorded
//! value, every number between them does.

use super::distribution::Distribution;
use super::sample::Sample;
use crate::random::SeededRandom;

const STRETCHES: usize = 8192;

pub(super) struct BootstrapDraws<'a> {
    distribution: &'a Distribution,
    /// A draw for each stretch whose draws are all recorded alike, and NaN for any other. Empty if there
    /// is no table.
    table: Vec<f64>,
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
        if !is_recorded
            || !distribution.draws_by_quantile()
            || size.saturating_mul(count) < 4 * STRETCHES
        {
            return Self { distribution, table: Vec::new() };
        }
        let edge = |index| distribution.quantile(index as f64 / STRETCHES as f64);
        let edges: Vec<_> = (0..=STRETCHES).map(edge).collect();
        let recorded = |draw| sample.cell_end(distribution, draw);
        let stretch =
            |ends: &[f64]| if recorded(ends[0]) == recorded(ends[1]) { ends[0] } else { f64::NAN };
        Self { distribution, table: edges.windows(2).map(stretch).collect() }
    }

    /// A value that is recorded as the distribution's next draw would be.
    #[inline]
    pub(super) fn next(&self, random: &mut SeededRandom) -> f64 {
        if self.table.is_empty() {
            return self.distribution.draw(random);
        }
        let uniform = random.uniform();
        let known = self.table[(uniform * STRETCHES as f64) as u32 as usize];
        if known.is_nan() { self.distribution.quantile(uniform) } else { known }
    }
}
