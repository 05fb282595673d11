//! Series: autocorrelation, batching, warm-up, spectra and errors.

use devs_stats::{
    Correlogram, ErrorAnalysis, Spectrum, Summary, Theil, Warmup, autocorrelations, batch_means,
    block_bootstrap, cross_correlations, independent_batches, lag1_test,
};

use crate::support::*;

#[test]
fn series_figures_match_scipy_and_statsmodels() {
    let (series, echo) = (list("series"), list("echo"));
    assert_close(&autocorrelations(&series, 5).unwrap(), &list("acf"), 1e-9);
    assert_close(&cross_correlations(&echo, &series, 3).unwrap()[3..], &list("ccf"), 1e-9);
    let errors = ErrorAnalysis::new(&echo, &series).unwrap();
    assert_close(&[errors.durbin_watson.unwrap()], &list("durbin_watson"), 1e-9);
    assert_close(&Spectrum::new(&[series], 4).unwrap().density, &list("spectrum"), 1e-9);
}

#[test]
fn theil_puts_the_error_where_it_belongs() {
    let observed = [1.0, -1.0, 1.0, -1.0];
    let parts = |model: [f64; 4]| {
        let theil = Theil::new(&model, &observed).unwrap();
        [theil.u, theil.bias, theil.variance, theil.covariance]
    };
    assert_close(&parts([2.0, 0.0, 2.0, 0.0]), &[2_f64.sqrt() - 1.0, 1.0, 0.0, 0.0], 1e-12);
    assert_close(&parts([3.0, -3.0, 3.0, -3.0]), &[0.5, 0.0, 1.0, 0.0], 1e-12);
    assert_close(&parts([-1.0, 1.0, -1.0, 1.0]), &[1.0, 0.0, 0.0, 1.0], 1e-12);
    assert_eq!(parts(observed), [0.0; 4]);
    let errors = ErrorAnalysis::new(&[5.0, 1.0], &[2.0, 5.0]).unwrap();
    let found = [errors.bias, errors.mae, errors.rmse, errors.largest, errors.mape.unwrap()];
    assert_close(&found, &[-0.5, 3.5, 12.5_f64.sqrt(), 4.0, 1.15], 1e-12);
}

#[test]
fn the_lag_one_test_keeps_its_level_and_finds_memory() {
    let rejects = |memory, n, seed| lag1_test(&autoregression(memory, n, seed)).unwrap().p < 0.01;
    assert_rate(0.01, 4000, &|seed| rejects(0.0, 20, seed));
    assert_rate(0.01, 2000, &|seed| rejects(0.0, 200, seed));
    assert!(rate(100, &|seed| rejects(0.5, 100, seed)) > 0.95);
}

#[test]
fn batching_restores_the_coverage_that_autocorrelation_takes() {
    assert_eq!(batch_means(&[9.0, 1.0, 3.0, 5.0, 7.0], 2).unwrap(), [2.0, 6.0]);
    let covers =
        |values: &[f64]| Summary::new(values).unwrap().interval(0.95).unwrap().contains(0.0);
    assert!(rate(200, &|seed| covers(&autoregression(0.9, 4000, seed))) < 0.5);
    let batched = rate(300, &|seed| {
        let series = autoregression(0.9, 4000, seed);
        covers(&batch_means(&series, independent_batches(&series).unwrap().unwrap()).unwrap())
    });
    assert!(batched > 0.9, "{batched}");
    assert_eq!(independent_batches(&(0..500).map(f64::from).collect::<Vec<_>>()), Ok(None));
}

#[test]
fn mser_finds_the_end_of_a_transient() {
    let mut series = [9.0, 11.0].repeat(100);
    series[..30].fill(0.0);
    let warmup = Warmup::mser5(&series).unwrap();
    assert_eq!((warmup.truncation, warmup.settled, warmup.mean), (30, true, 10.0));
    // The 34 batch means that are kept lie 0.2 from their mean.
    assert_close(&[warmup.curve[6]], &[0.04 / 34.0], 1e-9);
    assert!(!Warmup::mser5(&(0..200).map(f64::from).collect::<Vec<_>>()).unwrap().settled);
    assert!(Warmup::mser5(&series[..49]).is_err());
}

#[test]
fn spectra_and_correlograms_cover_equal_processes_and_part_unequal_ones() {
    let runs =
        |memory, seed| [[autoregression(memory, 400, seed)], [autoregression(0.5, 300, seed + 1)]];
    let spectra_differ = |memory, seed| {
        let [model, system] = runs(memory, seed).map(|run| Spectrum::new(&run, 5).unwrap());
        model.ratios(&system, 0.9).unwrap().iter().any(|ratio| !ratio.interval.contains(1.0))
    };
    let memories_differ = |memory, seed| {
        let [model, system] = runs(memory, seed).map(|run| Correlogram::new(&run, 3).unwrap());
        model.differences(&system, 0.9).unwrap().iter().any(|gap| !gap.interval.contains(0.0))
    };
    assert_rate(0.1, 400, &|seed| spectra_differ(0.5, seed));
    assert_rate_at_most(0.1, 600, &|seed| memories_differ(0.5, seed));
    assert!(rate(50, &|seed| spectra_differ(0.0, seed) && memories_differ(0.0, seed)) > 0.9);
}

#[test]
fn the_block_bootstrap_covers_an_autocorrelated_bias() {
    let bias = |model: &[f64], _: &[f64]| Ok(Summary::new(model)?.mean);
    assert_rate(0.1, 200, &|seed| {
        let estimate =
            block_bootstrap(&autoregression(0.5, 100, seed), &[0.0; 100], bias, 0.9, seed);
        !estimate.unwrap().interval.contains(0.0)
    });
}
