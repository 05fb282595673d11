use std::collections::HashSet;

use devs_stats::__internal::{Bifurcation, covering_array};
use devs_stats::design::{Design, Kind};

/// The sum over the points of the product of some factors, coded as -1 and 1.
fn contrast(design: &Design, factors: impl Iterator<Item = usize> + Clone) -> f64 {
    let product = |point: &Vec<f64>| factors.clone().map(|i| 2.0 * point[i] - 1.0).product::<f64>();
    design.points().iter().map(product).sum()
}

fn assert_orthogonal(design: &Design) {
    for a in 0..design.factors() {
        assert_eq!(contrast(design, a..=a), 0.0, "factor {a} is unbalanced");
        for b in 0..a {
            assert_eq!(contrast(design, [a, b].into_iter()), 0.0, "{a} and {b} are correlated");
        }
    }
}

#[test]
fn a_grid_holds_every_combination() {
    let expected = [[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 1.0], [1.0, 1.0]];
    assert_eq!(Design::grid(&[3, 2]).unwrap().points(), expected);
    assert_orthogonal(&Design::full_factorial(5).unwrap());
}

#[test]
fn fractions_are_as_small_as_those_in_the_textbooks() {
    // FactorAnalysis, resolution and runs, from Box, Hunter and Hunter's table and Sanchez's for V.
    let table = [
        (3, 3, 4),
        (7, 3, 8),
        (15, 3, 16),
        (4, 4, 8),
        (8, 4, 16),
        (9, 4, 32),
        (16, 4, 32),
        (5, 5, 16),
        (6, 5, 32),
        (8, 5, 64),
        (11, 5, 128),
        (17, 5, 256),
        (7, 7, 64),
        (9, 6, 128),
    ];
    for (factors, resolution, runs) in table {
        let design = Design::fractional_factorial(factors, resolution).unwrap();
        assert_eq!(design.points().len(), runs, "{factors} factors at {resolution}");
        assert_orthogonal(&design);
    }
}

#[test]
fn the_stated_resolution_is_the_length_of_the_shortest_word() {
    for factors in 3..=9 {
        for asked in 3..=factors {
            let design = Design::fractional_factorial(factors, asked).unwrap();
            let members = |word: u32| (0..factors).filter(move |i| word >> i & 1 == 1);
            let words = (1..1_u32 << factors).filter(|&w| contrast(&design, members(w)) != 0.0);
            let shortest = words.map(|word| word.count_ones() as usize).min();
            assert_eq!(design.resolution(), shortest, "{factors} factors at {asked}");
            assert!(shortest >= Some(asked));
        }
    }
    assert_eq!(Design::fractional_factorial(4, 5).unwrap().kind(), Kind::FullFactorial);
}

#[test]
fn the_half_fraction_of_four_factors_has_the_known_aliases() {
    let names = ["a", "b", "c", "d"];
    let aliases = Design::fractional_factorial(4, 4).unwrap().aliases(3);
    let chains: Vec<String> = aliases
        .iter()
        .map(|alias| format!("{}={}", alias.term.name(&names), alias.others[0].name(&names)))
        .collect();
    assert_eq!(chains.join(" "), "a=b*c*d b=a*c*d c=a*b*d d=a*b*c a*b=c*d a*c=b*d a*d=b*c");
}

#[test]
fn plackett_burman_designs_are_orthogonal_and_saturated() {
    for runs in (4..=48).step_by(4) {
        let design = Design::plackett_burman(runs - 1).unwrap();
        assert_eq!(design.points().len(), runs);
        assert_orthogonal(&design);
    }
    assert_orthogonal(&Design::plackett_burman(50).unwrap());
}

#[test]
fn a_latin_hypercube_fills_each_stratum_once() {
    let design = Design::latin_hypercube(3, 40, 7).unwrap();
    for factor in 0..3 {
        let strata = design.points().iter().map(|point| (point[factor] * 40.0) as usize);
        assert_eq!(strata.collect::<HashSet<_>>(), (0..40).collect());
    }
    assert_eq!(design, Design::latin_hypercube(3, 40, 7).unwrap());
    assert_ne!(design, Design::latin_hypercube(3, 40, 8).unwrap());
}

#[test]
fn a_covering_array_holds_every_pair_in_few_rows() {
    let levels = [3, 3, 2, 4, 3, 3, 2, 2, 3, 3];
    let rows = covering_array(&levels, 2).unwrap();
    for a in 0..levels.len() {
        for b in 0..a {
            let pairs: HashSet<_> = rows.iter().map(|row| (row[a], row[b])).collect();
            assert_eq!(pairs.len(), levels[a] * levels[b]);
        }
    }
    assert!(rows.len() <= 22, "{} rows", rows.len());
    assert_eq!(covering_array(&[2, 3], 5).unwrap().len(), 6);
    let triples = covering_array(&[2; 8], 3).unwrap();
    assert_eq!(triples.iter().map(|r| (r[1], r[4], r[7])).collect::<HashSet<_>>().len(), 8);
}

#[test]
fn bifurcation_finds_three_factors_of_128_in_few_runs() {
    let response = |x: &[f64]| 3.0 * x[67] + x[112] + 2.0 * x[119];
    let (mut search, mut runs) = (Bifurcation::new(128), 0);
    while !search.pending().is_empty() {
        let before = search.clone();
        runs += 2 * before.pending().len();
        search.advance(|group| {
            let [low, high] = before.points(group);
            response(&high) - response(&low) > 0.5
        });
    }
    assert_eq!(search.important(), [67, 112, 119]);
    assert!(runs <= 60, "{runs} runs");
}

#[test]
fn impossible_designs_are_refused() {
    assert!(Design::full_factorial(0).is_err());
    assert!(Design::full_factorial(100).is_err());
    assert!(Design::grid(&[3, 0]).is_err());
    assert!(Design::fractional_factorial(5, 2).is_err());
    assert!(Design::morris(3, 10, 5, 1).is_err());
    assert!(Design::sobol(3, usize::MAX, 1).is_err());
}
