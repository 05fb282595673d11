//! Error analysis of paired series, and Theil's inequality coefficient.

use serde::Serialize;

use crate::error::{Result, check_pairs};
use crate::summary::{centred, differences, dot, mean};

/// How a model's series differs from the reference, point by point.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ErrorAnalysis {
    /// The mean of model minus reference.
    pub bias: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The root mean squared error.
    pub rmse: f64,
    /// The largest absolute error.
    pub largest: f64,
    /// The mean absolute error as a share of each reference value; none if one of those is 0.
    pub mape: Option<f64>,
    /// The Durbin-Watson statistic: near 2 for independent errors, near 0 for persistent ones.
    /// None if there is no error.
    pub durbin_watson: Option<f64>,
    /// Theil's inequality coefficient.
    pub theil: Theil,
}

/// Theil's inequality coefficient, and the three proportions of the mean squared error.
///
/// The proportions sum to 1, or are all 0 when the series are equal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theil {
    /// The root mean squared error over the sum of the series' root mean squares: 0 is a perfect
    /// match and 1 the worst.
    pub u: f64,
    /// The proportion due to unequal means.
    pub bias: f64,
    /// The proportion due to unequal variation.
    pub variance: f64,
    /// The proportion due to imperfect correlation: the unsystematic part.
    pub covariance: f64,
}

impl Theil {
    /// Compares two series of one length.
    pub fn new(model: &[f64], reference: &[f64]) -> Result<Self> {
        check_pairs(model, reference, 2)?;
        let errors = differences(model, reference);
        let rmse = root_mean_square(&errors);
        if rmse == 0.0 {
            return Ok(Self { u: 0.0, bias: 0.0, variance: 0.0, covariance: 0.0 });
        }
        let spread = |series| root_mean_square(&centred(series));
        let bias = (mean(&errors) / rmse).powi(2);
        let variance = ((spread(model) - spread(reference)) / rmse).powi(2);
        Ok(Self {
            u: rmse / (root_mean_square(model) + root_mean_square(reference)),
            bias,
            variance,
            covariance: (1.0 - bias - variance).max(0.0),
        })
    }
}

impl ErrorAnalysis {
    /// Compares two series of one length.
    pub fn new(model: &[f64], reference: &[f64]) -> Result<Self> {
        let theil = Theil::new(model, reference)?;
        let errors = differences(model, reference);
        let sizes: Vec<_> = errors.iter().map(|error| error.abs()).collect();
        let shares: Vec<_> = sizes.iter().zip(reference).map(|(size, y)| size / y.abs()).collect();
        let changes = differences(&errors[1..], &errors);
        let finite = |value: f64| value.is_finite().then_some(value);
        Ok(Self {
            bias: mean(&errors),
            mae: mean(&sizes),
            rmse: root_mean_square(&errors),
            largest: sizes.iter().copied().fold(0.0, f64::max),
            mape: finite(mean(&shares)),
            durbin_watson: finite(dot(&changes, &changes) / dot(&errors, &errors)),
            theil,
        })
    }
}

fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}
