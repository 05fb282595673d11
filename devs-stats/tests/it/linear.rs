//! Regression, analysis of variance and factor analysis.

use devs_stats::fit::Family;
use devs_stats::{
    Anova, Correlation, Error, FactorAnalysis, Manova, PairedRegression, Regression, Summary,
};

use crate::support::*;

fn groups() -> [Vec<Vec<f64>>; 3] {
    ["a", "b", "c"].map(table)
}

#[test]
fn regression_matches_statsmodels() {
    let [a, b, _] = groups();
    let fit = Regression::fit(&[a[1].clone(), a[2].clone(), b[0].clone()], &a[0]).unwrap();
    for (found, expected) in [fit.intercept].iter().chain(&fit.slopes).zip(table("regression")) {
        let (interval, p) = (found.interval(0.95).unwrap(), found.test(0.0).unwrap().p);
        let row = [found.estimate, found.standard_error.unwrap(), p, interval.low, interval.high];
        assert_close(&row, &expected, 1e-9);
    }
    let overall = fit.overall.unwrap();
    let found = [fit.r_squared.unwrap(), overall.statistic, overall.p];
    assert_close(&found, &list("regression_overall"), 1e-9);

    let calibration = PairedRegression::new(&a[0], &a[1]).unwrap();
    assert_test(calibration.identity.unwrap(), "identity");
    assert_test(calibration.equal_moments.unwrap(), "equal_moments");
    let top = calibration.bias_at_ends(0.95).unwrap()[1].interval;
    assert_close(&[top.low, top.high], &list("bias_at_top"), 1e-9);
}

#[test]
fn regression_names_the_column_at_fault() {
    let (x, y) = (vec![1.0, 2.0, 4.0, 7.0], [3.0, 1.0, 4.0, 1.0]);
    let with = |second| Regression::fit(&[x.clone(), second], &y).unwrap_err();
    assert!(matches!(with(vec![2.0; 4]), Error::ConstantColumn { column: 1, .. }));
    assert!(matches!(with(vec![0.3, 0.6, 1.2, 2.1]), Error::Singular { column: 1, .. }));
    let saturated = Regression::fit(&[vec![0.0, 2.0]], &[1.0, 5.0]).unwrap();
    assert_close(&[saturated.slopes[0].estimate], &[2.0], 1e-12);
    assert!(saturated.slopes[0].interval(0.95).is_err());
}

/// NIST's NumAcc4, Wampler1 and SmLs04, which are made by formula.
#[test]
fn ill_conditioned_problems_keep_seven_digits() {
    let mut values = [10_000_000.1, 10_000_000.3].repeat(500);
    values.push(10_000_000.2);
    let summary = Summary::new(&values).unwrap();
    assert_close(&[summary.mean, summary.sd], &[10_000_000.2, 0.1], 1e-7);

    let power = |k| (0..=20).map(|x| f64::from(x).powi(k)).collect::<Vec<_>>();
    let y: Vec<f64> = (0..=20).map(|row| (0..=5).map(|k| power(k)[row]).sum()).collect();
    let fit = Regression::fit(&(1..=5).map(power).collect::<Vec<_>>(), &y).unwrap();
    let found: Vec<_> = [fit.intercept].iter().chain(&fit.slopes).map(|c| c.estimate).collect();
    assert_close(&found, &[1.0; 6], 1e-7);

    let group = |tenths: f64| -> Vec<f64> {
        let around = [vec![0.0], [-1.0, 1.0].repeat(10)].concat();
        around.iter().map(|step| (1e7 + tenths + step) / 10.0).collect()
    };
    let anova = Anova::one_way(&[4.0, 3.0, 5.0, 3.0, 5.0, 3.0, 5.0, 3.0, 5.0].map(group)).unwrap();
    assert_close(&[anova.between, anova.within, anova.f], &[1.68, 1.8, 21.0], 1e-7);
}

#[test]
fn analyses_of_variance_match_scipy_and_statsmodels() {
    let anova = Anova::one_way(&groups().map(|mut group| group.remove(0))).unwrap();
    assert_close(&[anova.f, anova.p], &list("anova"), 1e-9);
    let Manova { wilks, pillai, .. } = Manova::standard(&groups()).unwrap();
    assert_close(&[wilks.statistic, wilks.p, pillai.statistic, pillai.p], &list("manova"), 1e-8);
    let permuted = Manova::permutation(&groups(), 4999, 1).unwrap();
    assert!((permuted.p - pillai.p).abs() < 0.02, "{permuted:?} against {pillai:?}");
    assert_test(Manova::rank(&groups().map(|group| vec![rounded(&group[0])])).unwrap(), "kruskal");
    assert_eq!(Anova::one_way(&[vec![1.0; 3], vec![1.0; 3]]), Err(Error::Constant));
}

#[test]
fn distribution_free_manovas_keep_their_level_on_skewed_data_and_have_power() {
    let groups = |scale: f64, seed: u64| {
        let times = |mean, k| law(Family::Exponential, &[mean]).sample(15, seed + k);
        [vec![times(scale, 0), times(1.0, 1)], vec![times(1.0, 2), times(1.0, 3)]]
    };
    let permuted = |scale, seed| Manova::permutation(&groups(scale, seed), 99, seed).unwrap().p;
    let ranked = |scale, seed| Manova::rank(&groups(scale, seed)).unwrap().p;
    assert_rate(0.1, 1000, &|seed| permuted(1.0, seed) <= 0.1);
    assert_rate(0.1, 1000, &|seed| ranked(1.0, seed) <= 0.1);
    assert!(rate(100, &|seed| permuted(6.0, seed) <= 0.1 && ranked(6.0, seed) <= 0.1) > 0.85);
}

#[test]
fn correlations_match_scipy() {
    let a = table("a");
    let pearson = Correlation::pearson(&a[0], &a[1]).unwrap();
    let interval = pearson.interval(0.95).unwrap();
    assert_close(&[pearson.r, pearson.p, interval.low, interval.high], &list("pearson"), 1e-8);
    let spearman = Correlation::spearman(&rounded(&a[0]), &a[1]).unwrap();
    assert_close(&[spearman.r, spearman.p], &list("spearman"), 1e-8);
}

#[test]
fn loadings_match_statsmodels() {
    let found = FactorAnalysis::new(&table("scores"), 2).unwrap().loadings.concat();
    for (found, expected) in found.iter().zip(table("loadings").concat()) {
        assert!((found - expected).abs() < 1e-4, "{found} against {expected}");
    }
    assert!(FactorAnalysis::new(&table("a"), 2).is_err());
}

#[test]
fn loadings_differ_only_when_the_structure_does() {
    let measures = |last: f64, seed: u64| -> Vec<Vec<f64>> {
        let common = normal(0.0, 1.0, 100, seed);
        let measure = |(k, weight): (u64, f64)| {
            let own = normal(0.0, 0.7, 100, seed + k);
            common.iter().zip(own).map(|(common, own)| weight * common + own).collect()
        };
        [(1, 1.0), (2, 1.0), (3, 1.0), (4, last)].map(measure).to_vec()
    };
    let differ = |last, seed| {
        let gaps = FactorAnalysis::differences(
            &measures(last, seed),
            &measures(1.0, seed + 5),
            1,
            0.9,
            seed,
        );
        gaps.unwrap().concat().iter().any(|gap| !gap.interval.contains(0.0))
    };
    assert_rate_at_most(0.1, 25, &|seed| differ(1.0, seed));
    assert_eq!(rate(3, &|seed| differ(0.0, seed)), 1.0);
}
