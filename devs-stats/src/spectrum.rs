//! Spectral analysis: how a series' variance is spread over frequencies.

use std::sync::Arc;

use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};
use serde::Serialize;

use crate::error::{Result, check_probability, check_varied, require};
use crate::special::f_critical;
use crate::summary::{Estimate, Interval, bonferroni, centred};

/// The periodogram of evenly spaced observations, averaged over equal bands of frequency.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// The middle of each band, in cycles per observation: between 0 and 0.5.
    pub frequencies: Vec<f64>,
    /// The one-sided spectral density in each band. Its integral is the variance.
    pub density: Vec<f64>,
    /// The degrees of freedom of each band: twice the number of ordinates in it.
    pub df: Vec<usize>,
}

impl Spectrum {
    /// The spectrum of one stationary series, or of several independent runs of one process.
    pub fn new(runs: &[Vec<f64>], bands: usize) -> Result<Self> {
        require(bands >= 1 && !runs.is_empty(), || "a spectrum needs a series and a band".into())?;
        runs.iter().try_for_each(|run| check_varied(run, bands.saturating_mul(4)))?;
        let (mut sums, mut counts) = (vec![0.0; bands], vec![0; bands]);
        for run in runs {
            for (j, power) in periodogram(run).into_iter().enumerate() {
                let band = 2 * (j + 1) * bands / run.len();
                sums[band] += power;
                counts[band] += 1;
            }
        }
        Ok(Self {
            frequencies: (0..bands).map(|band| (band as f64 + 0.5) / (2 * bands) as f64).collect(),
            density: sums.iter().zip(&counts).map(|(sum, &count)| sum / count as f64).collect(),
            df: counts.iter().map(|count| 2 * count).collect(),
        })
    }

    /// This density over an independent reference's, band by band, with intervals that hold
    /// together: Fishman and Kiviat's comparison.
    pub fn ratios(&self, reference: &Spectrum, level: f64) -> Result<Vec<Estimate>> {
        check_probability("the level", level)?;
        let bands = self.density.len();
        require(bands == reference.density.len(), || "the spectra have different bands".into())?;
        require(reference.density.iter().all(|&density| density > 0.0), || {
            "the reference has no variance in some band, so there is no ratio".into()
        })?;
        let risk = (1.0 - bonferroni(level, bands)) / 2.0;
        let ratio = |band: usize| {
            let (own, other) = (self.df[band] as f64, reference.df[band] as f64);
            let ratio = self.density[band] / reference.density[band];
            let (down, up) = (f_critical(own, other, risk), f_critical(other, own, risk));
            Estimate::new(ratio, Interval::new(ratio / down, ratio * up))
        };
        Ok((0..bands).map(ratio).collect())
    }
}

/// The ordinates at j/n cycles, for 0 < j < n/2.
fn periodogram(series: &[f64]) -> Vec<f64> {
    let n = series.len();
    // Naming one algorithm for every length spares compiling the planner's dozens.
    let inner = Radix4::new((2 * n - 1).next_power_of_two(), FftDirection::Forward);
    let mut buffer: Vec<_> = centred(series).into_iter().map(|x| Complex::new(x, 0.0)).collect();
    BluesteinsAlgorithm::new(n, Arc::new(inner)).process(&mut buffer);
    buffer[1..n.div_ceil(2)].iter().map(|term| 2.0 * term.norm_sqr() / n as f64).collect()
}
