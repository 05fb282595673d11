//! Nelder and Mead's search, for likelihoods with no closed-form maximum.

const MOST_STEPS: usize = 2000;
/// The share of a height that is lost to rounding, when it is the sum of a million terms.
const NOISE: f64 = 1e-12;

/// The point near `start` where `height` is greatest, to within `tolerance` in height.
/// `steps` gives the scale of each coordinate; one with step 0 stays fixed.
pub(super) fn maximise(
    height: &dyn Fn(&[f64]) -> f64,
    start: &[f64],
    steps: &[f64],
    tolerance: f64,
) -> Vec<f64> {
    let vertex = |point: Vec<f64>| {
        let height = height(&point);
        (if height.is_nan() { f64::NEG_INFINITY } else { height }, point)
    };
    let along = |from: &[f64], to: &[f64], share: f64| {
        vertex(from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect())
    };
    let mut simplex = vec![vertex(start.to_vec())];
    for axis in (0..start.len()).filter(|&axis| steps[axis] != 0.0) {
        let mut point = start.to_vec();
        point[axis] += steps[axis];
        simplex.push(vertex(point));
    }
    let last = simplex.len() - 1;
    let mut calm = 0;
    for _ in 0..MOST_STEPS {
        simplex.sort_by(|left, right| right.0.total_cmp(&left.0));
        let noise = if simplex[0].0.is_finite() { NOISE * simplex[0].0.abs() } else { 0.0 };
        // Vertices on opposite slopes can be level by chance, but not three times running.
        calm = if simplex[0].0 - simplex[last].0 > tolerance.max(noise) { 0 } else { calm + 1 };
        if calm == 3 {
            break;
        }
        let centre: Vec<_> = (0..start.len())
            .map(|axis| match steps[axis] {
                0.0 => start[axis],
                _ => simplex[..last].iter().map(|v| v.1[axis]).sum::<f64>() / last as f64,
            })
            .collect();
        let towards_worst = |share| along(&centre, &simplex[last].1, share);
        let reflected = towards_worst(-1.0);
        if reflected.0 > simplex[0].0 {
            let expanded = towards_worst(-2.0);
            simplex[last] = if expanded.0 > reflected.0 { expanded } else { reflected };
        } else if last > 0 && reflected.0 > simplex[last - 1].0 {
            simplex[last] = reflected;
        } else {
            let contracted = towards_worst(if reflected.0 > simplex[last].0 { -0.5 } else { 0.5 });
            if contracted.0 > simplex[last].0.max(reflected.0) {
                simplex[last] = contracted;
            } else {
                for i in 1..=last {
                    simplex[i] = along(&simplex[0].1, &simplex[i].1, 0.5);
                }
            }
        }
    }
    simplex.into_iter().max_by(|left, right| left.0.total_cmp(&right.0)).unwrap_or_default().1
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounding_noise_does_not_keep_the_search_going() {
        let calls = std::cell::Cell::new(0);
        let height = |x: &[f64]| {
            calls.set(calls.get() + 1);
            -1e6 - 1e5 * (x[0] - 2.0).powi(2) + 1e-8 * f64::from(calls.get() % 7)
        };
        assert!((super::maximise(&height, &[1.9], &[0.01], 1e-9)[0] - 2.0).abs() < 1e-5);
        assert!(calls.get() < 100);
    }
}
