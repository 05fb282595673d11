//! The reference figures, and seeded samples for calibration.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use devs_stats::Test;
use devs_stats::fit::{Distribution, Family};
use serde_json::Value;

static FIGURES: LazyLock<BTreeMap<String, Value>> =
    LazyLock::new(|| serde_json::from_str(include_str!("reference/figures.json")).unwrap());

/// A list that `reference/figures.py` wrote.
pub(crate) fn list(name: &str) -> Vec<f64> {
    serde_json::from_value(FIGURES[name].clone()).unwrap()
}

/// A list of lists that `reference/figures.py` wrote.
pub(crate) fn table(name: &str) -> Vec<Vec<f64>> {
    serde_json::from_value(FIGURES[name].clone()).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "found {found:?}, expected {expected:?}"
    );
}

#[track_caller]
pub(crate) fn assert_test(found: Test, name: &str) {
    assert_close(&[found.statistic, found.p], &list(name), 1e-8);
}

pub(crate) fn law(family: Family, parameters: &[f64]) -> Distribution {
    Distribution::new(family, parameters).unwrap()
}

pub(crate) fn normal(mean: f64, sd: f64, count: usize, seed: u64) -> Vec<f64> {
    law(Family::Normal, &[mean, sd]).sample(count, seed)
}

/// A stationary first-order autoregression with unit shocks.
pub(crate) fn autoregression(memory: f64, count: usize, seed: u64) -> Vec<f64> {
    let mut series = normal(0.0, 1.0, count, seed);
    series[0] /= (1.0 - memory * memory).sqrt();
    (1..count).for_each(|i| series[i] += memory * series[i - 1]);
    series
}

pub(crate) fn rounded(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.round()).collect()
}

/// The share of trials in which something happens. Each trial owns the ten seeds from the one it gets.
pub(crate) fn rate(trials: u64, happens: &dyn Fn(u64) -> bool) -> f64 {
    (0..trials).filter(|trial| happens(10 * trial)).count() as f64 / trials as f64
}

/// Demands a rate within three standard errors of `expected`.
#[track_caller]
pub(crate) fn assert_rate(expected: f64, trials: u64, happens: &dyn Fn(u64) -> bool) {
    let found = rate(trials, happens);
    let error = (expected * (1.0 - expected) / trials as f64).sqrt();
    assert!((found - expected).abs() <= 3.0 * error, "the rate is {found}, not {expected}");
}

/// Demands a rate that is not more than three standard errors above `limit`.
#[track_caller]
pub(crate) fn assert_rate_at_most(limit: f64, trials: u64, happens: &dyn Fn(u64) -> bool) {
    let found = rate(trials, happens);
    let error = (limit * (1.0 - limit) / trials as f64).sqrt();
    assert!(found <= limit + 3.0 * error, "the rate is {found}, above {limit}");
}
