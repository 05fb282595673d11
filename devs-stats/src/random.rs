//! The few random draws that designs, searches and resampling need.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::special::normal_quantile;

/// Built on the generator's raw bits alone, so that a seed means the same numbers in every release.
#[derive(Clone, Debug)]
pub(crate) struct SeededRandom(Xoshiro256PlusPlus);

impl SeededRandom {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Strictly between 0 and 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    pub(crate) fn normal(&mut self) -> f64 {
        normal_quantile(self.uniform())
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    pub(crate) fn permutation(&mut self, size: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..size).collect();
        for last in (1..size).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }

    /// The p-value of a statistic of `0..size` in order, among random reorderings of it.
    pub(crate) fn permutation_p(
        &mut self,
        size: usize,
        permutations: usize,
        statistic: &dyn Fn(&[usize]) -> f64,
    ) -> f64 {
        let observed = statistic(&(0..size).collect::<Vec<_>>()) * (1.0 - 1e-10);
        let as_large = (0..permutations).filter(|_| statistic(&self.permutation(size)) >= observed);
        (as_large.count() + 1) as f64 / (permutations + 1) as f64
    }

    /// A gamma variate of unit scale, by Marsaglia and Tsang's method.
    pub(crate) fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            let draw = self.gamma(shape + 1.0) * libm::pow(self.uniform(), 1.0 / shape);
            return draw.max(f64::MIN_POSITIVE);
        }
        let d = shape - 1.0 / 3.0;
        loop {
            let z = self.normal();
            let Some(GammaCandidate { v, squeeze }) = GammaCandidate::new(d, z) else { continue };
            // The first test implies the second, and spares most draws its logarithms.
            let uniform = self.uniform();
            if uniform < squeeze || libm::log(uniform) < z * z / 2.0 + d * (1.0 - v + libm::log(v))
            {
                return d * v;
            }
        }
    }
}

/// What Marsaglia and Tsang's method makes of one normal variate, where `d` is the shape less a third.
pub(crate) struct GammaCandidate {
    /// The gamma variate over `d`.
    pub(crate) v: f64,
    /// It is accepted at once if the next uniform number is below this.
    pub(crate) squeeze: f64,
}

impl GammaCandidate {
    pub(crate) fn new(d: f64, normal: f64) -> Option<Self> {
        let root = 1.0 + normal / (9.0 * d).sqrt();
        let (v, square) = (root * root * root, normal * normal);
        (v > 0.0).then_some(Self { v, squeeze: 1.0 - 0.0331 * square * square })
    }
}
