//! Measures how often the deciding test of fit rejects a true distribution at the 5% level.
//!
//! `cargo run --release -p devs-stats --example calibration -- [TRIALS] [OBSERVATIONS]`

use devs_stats::fit::Family::*;
use devs_stats::fit::{Distribution, Fit, FitTest, Sample};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument =
        |place, default| std::env::args().nth(place).map_or(Ok(default), |it| it.parse());
    let (trials, size): (usize, usize) = (argument(1, 1000)?, argument(2, 100)?);
    println!("family       stated  rounded  estimated  both");
    for (family, parameters) in [
        (Exponential, &[4.0][..]),
        (Erlang, &[3.0, 6.0]),
        (Gamma, &[0.8, 6.0]),
        (Weibull, &[1.5, 6.0]),
        (Lognormal, &[1.5, 0.8]),
        (Normal, &[10.0, 3.0]),
        (Uniform, &[0.3, 12.0]),
        (Triangular, &[1.0, 4.0, 15.0]),
        (Beta, &[2.0, 3.0, 1.0, 15.0]),
        (Poisson, &[4.0]),
    ] {
        let truth = Distribution::new(family, parameters)?;
        print!("{family:11}");
        for (estimated, rounded) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut rejected = 0;
            for trial in 0..trials as u64 {
                let draws = truth.sample(size, 2 * trial).into_iter();
                let record = |draw: f64| if rounded { draw.round() } else { draw };
                let sample = Sample::new(&draws.map(record).collect::<Vec<_>>())?;
                let tested =
                    if estimated { Fit::new(&sample, family)?.distribution } else { truth.clone() };
                // With 19 resamples, p is 0.05 exactly when the real sample fits worst of all.
                let test = FitTest::new(&tested).estimated(estimated).resamples(19);
                rejected +=
                    u32::from(test.seed(2 * trial + 1).run(&sample)?.deciding().1.p <= 0.05);
            }
            print!("{:7.1}%", 100.0 * f64::from(rejected) / trials as f64);
        }
        println!();
    }
    Ok(())
}
