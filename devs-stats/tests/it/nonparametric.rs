//! Rank tests, two-sample distribution tests and screening.

use devs_stats::fit::Family;
use devs_stats::{Correlation, DistributionTest, Interval, Outliers, RankTest};

use crate::support::*;

fn samples() -> [Vec<f64>; 3] {
    ["a", "b", "c"].map(|name| table(name).remove(0))
}

#[test]
fn rank_tests_match_scipy() {
    let [x, y, z] = samples();
    let [whole_x, whole_y, whole_z] = samples().map(|sample| rounded(&sample));
    for (name, test) in [
        ("mann_whitney_exact", RankTest::mann_whitney(&y, &z).unwrap()),
        ("mann_whitney_tied", RankTest::mann_whitney(&whole_y, &whole_z).unwrap()),
    ] {
        assert_close(&[test.statistic, test.p], &list(name), 1e-9);
    }
    // SciPy reports the smaller of the two rank sums.
    for (name, x, y) in [("signed_rank_exact", x, y), ("signed_rank_tied", whole_x, whole_y)] {
        let [test, other] = [(&x, &y), (&y, &x)].map(|(a, b)| RankTest::signed_rank(a, b).unwrap());
        assert_close(&[test.statistic.min(other.statistic), test.p], &list(name), 1e-9);
    }
}

#[test]
fn the_shift_is_the_median_of_the_pairwise_differences() {
    // The 16 differences run from −7 to 8 with median 1; P(U = 0) is 1/70.
    let test = RankTest::mann_whitney(&[1.0, 4.0, 6.0, 8.0], &[0.0, 2.0, 5.0, 8.0]).unwrap();
    let shift = test.shift(0.95).unwrap();
    assert_eq!((shift.value, shift.interval), (1.0, Interval::new(-7.0, 8.0)));
    assert_eq!(test.shift(0.99).unwrap().interval.high, f64::INFINITY);
    let same = RankTest::signed_rank(&[1.0; 8], &[1.0; 8]).unwrap();
    assert_eq!((same.p, same.shift(0.95).unwrap().interval), (1.0, Interval::new(0.0, 0.0)));
}

#[test]
fn shift_intervals_cover_at_their_level() {
    let times =
        |shift, n, seed| law(Family::Exponential, &[1.0]).shift(shift).unwrap().sample(n, seed);
    let misses = |test: RankTest| !test.shift(0.9).unwrap().interval.contains(2.0);
    for n in [20, 80] {
        let pair = |seed| (times(2.0, n, seed), times(0.0, n, seed + 1));
        for test in [RankTest::mann_whitney, RankTest::signed_rank] {
            assert_rate(0.1, 400, &|seed| misses(test(&pair(seed).0, &pair(seed).1).unwrap()));
        }
    }
}

#[test]
fn two_sample_tests_match_scipy() {
    let [x, y, z] = samples();
    assert_test(DistributionTest::new(&y, &z, 1).unwrap().ks, "ks_two");
    let limit = DistributionTest::new(&x, &y, 1).unwrap().cramer_von_mises;
    assert_close(&[limit.statistic, limit.p], &list("cvm_two"), 1e-6);
    let permuted = DistributionTest::new(&y[..9], &z[..9], 1).unwrap().cramer_von_mises;
    let exact = list("cvm_two_small");
    assert_close(&[permuted.statistic], &exact[..1], 1e-9);
    assert!((permuted.p - exact[1]).abs() < 0.05);
}

#[test]
fn two_values_give_the_textbook_two_by_two_table() {
    let coin = |heads, tails| [vec![0.0; heads], vec![1.0; tails]].concat();
    let test = DistributionTest::new(&coin(30, 10), &coin(20, 40), 1).unwrap().chi_square.unwrap();
    let expected = 100.0 * (30.0_f64 * 40.0 - 10.0 * 20.0).powi(2) / (40.0 * 60.0 * 50.0 * 50.0);
    assert_close(&[test.statistic, test.df as f64], &[expected, 1.0], 1e-12);
}

#[test]
fn two_sample_tests_keep_their_level_and_bound_the_distance() {
    let test = |shift, seed| {
        DistributionTest::new(&normal(shift, 1.0, 150, seed), &normal(0.0, 1.0, 161, seed + 1), 1)
            .unwrap()
    };
    assert_rate(0.1, 600, &|seed| test(0.0, seed).ks.p <= 0.1);
    assert_rate(0.1, 600, &|seed| test(0.0, seed).cramer_von_mises.p <= 0.1);
    assert_rate(0.1, 600, &|seed| test(0.0, seed).chi_square.unwrap().p <= 0.1);
    // Normal distributions one deviation apart are 2Φ(½) − 1 apart.
    let misses = |seed| !test(1.0, seed).distance(0.9).unwrap().interval.contains(0.382_925);
    assert_rate_at_most(0.1, 300, &misses);
    let tied = |seed| {
        let [x, y] = [seed, seed + 1].map(|seed| rounded(&normal(0.0, 1.5, 23, seed)));
        DistributionTest::new(&x, &y, seed).unwrap()
    };
    assert_rate(0.2, 150, &|seed| tied(seed).cramer_von_mises.p <= 0.2);
    assert_rate_at_most(0.2, 100, &|seed| tied(seed).ks.p <= 0.2);
}

#[test]
fn long_tails_are_not_outliers_but_a_slipped_decimal_point_is() {
    for (family, parameters) in [
        (Family::Normal, &[50.0, 5.0][..]),
        (Family::Exponential, &[30.0]),
        (Family::Lognormal, &[3.0, 0.7]),
    ] {
        for n in [20, 100, 1000] {
            let clean = |seed| law(family, parameters).sample(n, seed);
            let flags = |values: &[f64]| Outliers::new(values, 0.05).unwrap().positions;
            assert_rate_at_most(0.08, 300, &|seed| !flags(&clean(seed)).is_empty());
            let mut spoilt = clean(1);
            spoilt[7] = 30_000.0;
            assert_eq!(flags(&spoilt), [7]);
        }
    }
}

#[test]
fn a_drift_is_a_trend() {
    let drifts = |slope: f64, seed| {
        let noise = normal(0.0, 1.0, 50, seed).into_iter();
        let series: Vec<_> = noise.zip(0..).map(|(x, i)| x + slope * f64::from(i)).collect();
        Correlation::trend(&series).unwrap().p < 0.05
    };
    assert_rate(0.05, 2000, &|seed| drifts(0.0, seed));
    assert!(rate(100, &|seed| drifts(0.05, seed)) > 0.95);
}
