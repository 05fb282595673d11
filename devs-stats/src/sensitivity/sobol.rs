//! Sobol indices, by Saltelli's (2010) estimator of the first order and Jansen's of the total.

use serde::Serialize;

use crate::design::{Design, Kind, refuse};
use crate::{Error, Interval, Summary};

/// The shares of the response's variance that are due to one factor.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SobolIndices {
    /// The share due to the factor alone.
    pub first: f64,
    /// The interval of `first`.
    pub first_interval: Interval,
    /// The share due to the factor and all its interactions.
    pub total: f64,
    /// The interval of `total`.
    pub total_interval: Interval,
}

/// The indices of each factor, from one response for each point. Intervals are by the delta method.
///
/// # Errors
/// The design is not a Sobol design, or the responses do not match it or do not vary.
pub fn sobol(design: &Design, responses: &[f64], level: f64) -> Result<Vec<SobolIndices>, Error> {
    design.require("Sobol indices", &[Kind::Sobol])?;
    design.check_responses(responses)?;
    let each = |term: &dyn Fn(&[f64]) -> f64| -> Vec<f64> {
        responses.chunks(design.factors() + 2).map(term).collect()
    };
    if responses.chunks(design.factors() + 2).all(|y| y[0] == responses[0] && y[1] == y[0]) {
        return Err(refuse("the response does not vary, so there is no variance to share out"));
    }
    let mean = Summary::of(&each(&|y| f64::midpoint(y[0], y[1])))?.mean;
    let variance = each(&|y| f64::midpoint((y[0] - mean).powi(2), (y[1] - mean).powi(2)));
    let analyse = |factor: usize| {
        let first = each(&|y| (y[1] - mean) * (y[2 + factor] - y[0]));
        let total = each(&|y| (y[2 + factor] - y[0]).powi(2) / 2.0);
        let (first, first_interval) = ratio(&first, &variance, level)?;
        let (total, total_interval) = ratio(&total, &variance, level)?;
        Ok(SobolIndices { first, first_interval, total, total_interval })
    };
    (0..design.factors()).map(analyse).collect()
}

/// The ratio of two means, and its interval.
fn ratio(above: &[f64], below: &[f64], level: f64) -> Result<(f64, Interval), Error> {
    let scale = Summary::of(below)?.mean;
    let ratio = Summary::of(above)?.mean / scale;
    let linearised: Vec<f64> =
        above.iter().zip(below).map(|(a, b)| ratio + (a - ratio * b) / scale).collect();
    Ok((ratio, Summary::of(&linearised)?.interval(level)?))
}
