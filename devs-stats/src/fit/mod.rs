//! Fitting distributions to data, and testing how well they fit.
//!
//! Wrap the observations in a [`Sample`], which works out whether they were rounded. Then
//! [`Fit::rank`] finds the families that suit them, and [`FitTest`] tests one distribution.

mod bounded;
mod classes;
mod distribution;
mod estimate;
mod family;
mod goodness;
pub(crate) mod null;
mod sample;
mod simplex;
mod statistics;

pub use classes::ChiSquare;
pub use distribution::Distribution;
pub use estimate::Fit;
pub use family::Family;
pub use goodness::{FitTest, Goodness};
pub use null::ks_critical_distance;
pub use sample::{Rounding, Sample};
