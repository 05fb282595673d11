//! Statistics for validating simulation models.
//!
//! Everything works on plain numbers: a sample is a `&[f64]`, and a sample of several variables is
//! a slice of columns. Unusable input gives an [`Error`] that says why.

mod accuracy;
mod error;
mod hotelling;
mod matrix;
mod regression;
mod risk;
mod serial;
mod special;
mod summary;

pub use accuracy::{Approach, Difference, Shortfall};
pub use error::{Error, Result};
pub use hotelling::Hotelling;
pub use regression::{Coefficient, Regression};
pub use risk::{Chances, Risks};
pub use serial::{Warmup, autocorrelations, batch_means, independent_batches, lag1_test};
pub use summary::{Interval, Summary, Test, Verdict, bonferroni, quantile};
