//! Statistics for validating simulation models.
//!
//! Everything works on plain numbers: a sample is a `&[f64]`, and a sample of several variables is
//! a slice of columns. Unusable input gives an [`Error`] that says why.

mod accuracy;
pub mod design;
mod error;
mod error_analysis;
pub mod fit;
mod hotelling;
mod kriging;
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
mod summary;

pub use accuracy::{Approach, Difference, Shortfall};
pub use error::{Error, Result};
pub use error_analysis::{ErrorAnalysis, Theil};
pub use hotelling::Hotelling;
pub use kriging::{CrossValidation, Kriging, Prediction};
pub use optimise::Optimiser;
pub use proportion::{Proportion, SequentialTest, Side};
pub use regression::{Coefficient, Regression};
pub use risk::{Chances, Risks};
pub use screen::{Correlation, Outliers};
pub use serial::{Warmup, autocorrelations, batch_means, independent_batches, lag1_test};
pub use summary::{Interval, Summary, Test, Verdict, bonferroni, quantile};
