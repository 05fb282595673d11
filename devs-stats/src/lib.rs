//! Statistics for validating simulation models.
//!
//! Everything works on plain numbers: a sample is a `&[f64]`, and a sample of several variables is
//! a slice of columns. Unusable input gives an [`Error`] that says why.

mod accuracy;
mod anova;
pub mod design;
mod error;
mod error_analysis;
mod factor;
pub mod fit;
mod hotelling;
mod kriging;
mod manova;
mod matrix;
mod optimise;
mod proportion;
mod random;
mod rank;
mod regression;
mod risk;
mod screen;
pub mod sensitivity;
mod serial;
mod special;
mod spectrum;
mod summary;
mod time_series;
mod two_sample;

pub use accuracy::{Approach, Difference, Shortfall};
pub use anova::{Anova, pooled_t_test};
pub use error::{Error, Result};
pub use error_analysis::{ErrorAnalysis, Theil};
pub use factor::Factors;
pub use hotelling::Hotelling;
pub use kriging::{CrossValidation, Kriging, Prediction};
pub use manova::Manova;
pub use optimise::Optimiser;
pub use proportion::{Proportion, SequentialTest, Side};
pub use rank::RankTest;
pub use regression::{Calibration, Coefficient, Regression};
pub use risk::{Chances, Risks};
pub use screen::{Correlation, Outliers};
pub use serial::{Warmup, autocorrelations, batch_means, independent_batches, lag1_test};
pub use spectrum::Spectrum;
pub use summary::{Estimate, Interval, Summary, Test, Verdict, bonferroni, quantile, sd_interval};
pub use time_series::{Correlogram, block_bootstrap, cross_correlations};
pub use two_sample::TwoSample;
