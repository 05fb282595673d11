//! Prints how many digits are correct on NIST's Statistical Reference Datasets.
//!
//! Download `.dat` files for summary statistics, analysis of variance or linear regression with an
//! intercept from <https://www.itl.nist.gov/div898/strd/>, then run
//! `cargo run -p devs-stats --example nist -- *.dat`.

use std::error::Error;

use devs_stats::{Anova, Regression, Summary, autocorrelations};

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    for path in std::env::args().skip(1) {
        let pairs = computed_and_certified(&std::fs::read_to_string(&path)?)?;
        let fewest = pairs.into_iter().map(correct_digits).fold(15.0, f64::min);
        println!("{fewest:4.1}  {path}");
    }
    Ok(())
}

/// McCullough's log relative error.
fn correct_digits((computed, certified): (f64, f64)) -> f64 {
    let error = (computed - certified).abs() / if certified == 0.0 { 1.0 } else { certified.abs() };
    if error.is_nan() { 0.0 } else { -error.log10() }
}

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

fn computed_and_certified(file: &str) -> Outcome<Vec<(f64, f64)>> {
    let (header, data) = file.rsplit_once("Data:").ok_or("there is no `Data:` line")?;
    let rows: Vec<_> = data.lines().map(numbers).filter(|row| !row.is_empty()).collect();
    let column = |j: usize| rows.iter().map(|row| row[j]).collect::<Vec<_>>();
    let certified = |label: &str| {
        let lines = header.lines().filter(|line| line.trim_start().starts_with(label));
        lines.map(numbers).find(|found| !found.is_empty()).ok_or(format!("no value for {label}"))
    };
    if let Ok(mean) = certified("Sample Mean") {
        let summary = Summary::new(&column(0))?;
        return Ok(vec![
            (summary.mean, mean[0]),
            (summary.sd, certified("Sample Standard")?[0]),
            (autocorrelations(&column(0), 1)?[0], certified("Sample Autocorrelation")?[0]),
        ]);
    }
    if let Ok(between) = certified("Between") {
        let values = |group: &[Vec<f64>]| group.iter().map(|row| row[1]).collect();
        let groups: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).map(values).collect();
        let anova = Anova::one_way(&groups)?;
        let within = certified("Within")?[1];
        return Ok(vec![
            (anova.between, between[1]),
            (anova.within, within),
            (anova.f, between[3]),
        ]);
    }
    let expected: Vec<_> = (0..).map_while(|j| certified(&format!("B{j} ")).ok()).collect();
    let predictor = |j: usize| match rows[0].len() {
        2 => column(1).iter().map(|x| x.powi(j as i32)).collect(),
        _ => column(j),
    };
    let fit = Regression::fit(&(1..expected.len()).map(predictor).collect::<Vec<_>>(), &column(0))?;
    let mut pairs = vec![
        (fit.residual_sd.unwrap_or(f64::NAN), certified("Standard Deviation")?[0]),
        (fit.r_squared.unwrap_or(f64::NAN), certified("R-Squared")?[0]),
    ];
    for (found, expected) in [fit.intercept].iter().chain(&fit.slopes).zip(expected) {
        pairs.push((found.estimate, expected[0]));
        pairs.push((found.standard_error.unwrap_or(f64::NAN), expected[1]));
    }
    Ok(pairs)
}
