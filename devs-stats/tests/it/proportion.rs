use devs_stats::design::Design;
use devs_stats::{Decision, Proportion, SequentialTest};

#[test]
fn the_exact_test_and_interval_match_scipy() {
    let seen = Proportion::new(7, 20).unwrap();
    let interval = seen.interval(0.95).unwrap();
    for (found, expected) in [
        (seen.p_two_sided(0.6).unwrap(), 0.036990090267779),
        (seen.p_less(0.6).unwrap(), 0.021028927477771),
        (seen.p_greater(0.6).unwrap(), 0.993534124647965),
        (interval.low, 0.153909204784541),
        (interval.high, 0.592188534532828),
    ] {
        assert!((found - expected).abs() < 1e-10, "{found} is not {expected}");
    }
    let none = Proportion::new(0, 10).unwrap().interval(0.95).unwrap();
    assert!(none.low == 0.0 && (none.high - (1.0 - 0.025_f64.powf(0.1))).abs() < 1e-12);
    assert!(Proportion::new(3, 2).is_err() && Proportion::new(0, 0).is_err());
}

#[test]
fn the_sequential_test_keeps_both_risks() {
    let uniform = Design::latin_hypercube(1, 100_000, 1).unwrap();
    for (p, wrong) in [(0.7, Decision::High), (0.9, Decision::Low)] {
        let mut trials = uniform.points().iter().map(|u| u[0] < p);
        let decisions = (0..2000).map(|_| {
            let mut test = SequentialTest::new(0.7, 0.9, 0.05, 0.05).unwrap();
            trials.find_map(|success| test.observe(success)).unwrap()
        });
        let errors = decisions.filter(|&side| side == wrong).count();
        assert!((30..=110).contains(&errors), "{errors} of 2000 at {p}");
    }
}
