//! One-way analysis of variance.

use serde::Serialize;

use crate::error::{Error, Result, check_count, check_sample, require};
use crate::special::f_tail;
use crate::summary::{Test, mean, squares_about};

/// The F-test that independent groups of equal variance share one mean.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Anova {
    /// The F statistic.
    pub f: f64,
    /// The degrees of freedom between and within the groups.
    pub df: [usize; 2],
    /// The p-value.
    pub p: f64,
    /// The sum of squares between the groups.
    pub between: f64,
    /// The sum of squares within them.
    pub within: f64,
}

impl Anova {
    /// Compares two or more groups.
    pub fn one_way(groups: &[Vec<f64>]) -> Result<Self> {
        check_groups(groups.len())?;
        groups.iter().try_for_each(|group| check_sample(group, 1))?;
        let n: usize = groups.iter().map(Vec::len).sum();
        check_count(n, groups.len() + 1)?;
        let within: f64 = groups.iter().map(|group| squares_about(group, mean(group))).sum();
        if within == 0.0 {
            return Err(Error::Constant);
        }
        // Means of the deviations keep the digits that the means of large values would lose.
        let grand = mean(&groups.concat());
        let offset = |group: &[f64]| group.iter().map(|value| value - grand).sum::<f64>();
        let between = groups.iter().map(|group| offset(group).powi(2) / group.len() as f64).sum();
        let df = [groups.len() - 1, n - groups.len()];
        let f = between / df[0] as f64 / (within / df[1] as f64);
        Ok(Self { f, df, p: f_tail(df[0] as f64, df[1] as f64, f), between, within })
    }
}

/// Student's two-sample t-test, which takes the variances to be equal.
///
/// [`Difference::t_test`](crate::Difference::t_test) has Welch's, the paired and the one-sample test.
pub fn pooled_t_test(model: &[f64], reference: &[f64]) -> Result<Test> {
    let anova = Anova::one_way(&[model.to_vec(), reference.to_vec()])?;
    Ok(Test::new(anova.f.sqrt().copysign(mean(model) - mean(reference)), anova.p))
}

pub(crate) fn check_groups(count: usize) -> Result<()> {
    require(count >= 2, || format!("at least 2 groups are needed, not {count}"))
}
