//! Tables of columns, and the linear algebra that the multivariate procedures share.

use nalgebra::DMatrix;

use crate::error::{Error, Result, check_pairs};
use crate::summary::{centred, dot};

/// A column with less than this share of its variance left by the others is redundant.
const SINGULAR: f64 = 1e-12;

/// Demands one or more finite columns of one length, and gives that length.
pub(crate) fn check_columns(columns: &[Vec<f64>], needed: usize) -> Result<usize> {
    let first = columns.first().ok_or_else(|| Error::Invalid("there are no columns".into()))?;
    columns.iter().try_for_each(|column| check_pairs(first, column, needed))?;
    Ok(first.len())
}

/// Demands that two tables hold the same number of variables.
pub(crate) fn check_same_width(left: &[Vec<f64>], right: &[Vec<f64>]) -> Result<()> {
    crate::error::require(left.len() == right.len(), || {
        format!("the samples have {} and {} columns", left.len(), right.len())
    })
}

/// The sums of squares and products about the columns' means.
pub(crate) fn scatter(columns: &[Vec<f64>]) -> DMatrix<f64> {
    let columns: Vec<_> = columns.iter().map(|column| centred(column)).collect();
    DMatrix::from_fn(columns.len(), columns.len(), |i, j| dot(&columns[i], &columns[j]))
}

/// The Cholesky factor of a covariance. Unlike a library's, it names the column at fault.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Whitener(DMatrix<f64>);

impl Whitener {
    pub(crate) fn new(covariance: &DMatrix<f64>) -> Result<Self> {
        let k = covariance.nrows();
        let mut factor = DMatrix::<f64>::zeros(k, k);
        for column in 0..k {
            if covariance[(column, column)] == 0.0 {
                return Err(Error::ConstantColumn { column });
            }
            for row in column..k {
                let known: f64 = (0..column).map(|j| factor[(row, j)] * factor[(column, j)]).sum();
                let rest = covariance[(row, column)] - known;
                factor[(row, column)] = if row > column {
                    rest / factor[(column, column)]
                } else if rest > SINGULAR * covariance[(column, column)] {
                    rest.sqrt()
                } else {
                    return Err(Error::Singular { column });
                };
            }
        }
        Ok(Self(factor))
    }

    /// The vector in coordinates where the covariance is the identity.
    pub(crate) fn whiten(&self, vector: &[f64]) -> Vec<f64> {
        let mut white = DMatrix::from_column_slice(vector.len(), 1, vector);
        self.0.solve_lower_triangular_mut(&mut white);
        white.as_slice().to_vec()
    }

    pub(crate) fn log_determinant(&self) -> f64 {
        (0..self.0.nrows()).map(|i| 2.0 * libm::log(self.0[(i, i)])).sum()
    }

    /// The squared Mahalanobis length.
    pub(crate) fn squared_length(&self, vector: &[f64]) -> f64 {
        let white = self.whiten(vector);
        dot(&white, &white)
    }
}
