//! Exponential and normal draws by the ziggurat method (Marsaglia and Tsang 2000). Nearly all
//! cost one random word, one product and one comparison.

use std::sync::LazyLock;

use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;

use super::sample::{to_unit, unit};

const LAYERS: usize = 256;
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;

/// Rectangles of equal area that cover a falling density. Layer 0 includes the tail.
struct Ziggurat {
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

struct LayerPoint {
    layer: usize,
    x: f64,
    /// Whether the curve is above the whole layer at `x`, so that `x` can be taken at once.
    covered: bool,
}

static EXPONENTIAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let tail_area = exponential_curve(EXPONENTIAL_TAIL);
    Ziggurat::new(EXPONENTIAL_TAIL, tail_area, exponential_curve, |y| -libm::log(y))
});

static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let tail_area = super::special::normal(NORMAL_TAIL).above * std::f64::consts::TAU.sqrt();
    Ziggurat::new(NORMAL_TAIL, tail_area, normal_curve, |y| (-2.0 * libm::log(y)).sqrt())
});

fn exponential_curve(x: f64) -> f64 {
    libm::exp(-x)
}

fn normal_curve(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

impl Ziggurat {
    fn new(tail: f64, tail_area: f64, curve: fn(f64) -> f64, inverse: fn(f64) -> f64) -> Self {
        let area = tail * curve(tail) + tail_area;
        let mut widths = [0.0; LAYERS + 1];
        widths[0] = area / curve(tail);
        widths[1] = tail;
        for layer in 1..LAYERS - 1 {
            widths[layer + 1] = inverse(curve(widths[layer]) + area / widths[layer]);
        }
        Self { widths, heights: widths.map(curve) }
    }

    /// The low 8 bits of `word` choose the layer, and the top 53 the place along it.
    #[inline]
    fn point(&self, word: u64) -> LayerPoint {
        let layer = word as usize % LAYERS;
        let x = to_unit(word) * self.widths[layer];
        LayerPoint { layer, x, covered: x < self.widths[layer + 1] }
    }

    fn height_in(&self, layer: usize, generator: &mut Xoshiro256PlusPlus) -> f64 {
        self.heights[layer] + unit(generator) * (self.heights[layer + 1] - self.heights[layer])
    }
}

/// An exponential draw with mean 1.
#[inline(always)]
pub(super) fn exponential(generator: &mut Xoshiro256PlusPlus) -> f64 {
    // Deep inside a transition, the compiler would not inline the code that builds the table.
    let Some(ziggurat) = LazyLock::get(&EXPONENTIAL) else { return first_exponential(generator) };
    let LayerPoint { layer, x, covered } = ziggurat.point(generator.next_u64());
    if covered { x } else { exponential_edge(layer, x, generator) }
}

#[cold]
fn first_exponential(generator: &mut Xoshiro256PlusPlus) -> f64 {
    LazyLock::force(&EXPONENTIAL);
    exponential(generator)
}

#[cold]
fn exponential_edge(layer: usize, x: f64, generator: &mut Xoshiro256PlusPlus) -> f64 {
    if layer == 0 {
        EXPONENTIAL_TAIL + exponential(generator)
    } else if EXPONENTIAL.height_in(layer, generator) < exponential_curve(x) {
        x
    } else {
        exponential(generator)
    }
}

/// A normal draw with mean 0 and deviation 1.
pub(super) fn normal(generator: &mut Xoshiro256PlusPlus) -> f64 {
    loop {
        let word = generator.next_u64();
        // The sign comes from the ninth bit, which `point` does not use.
        let sign = if word & LAYERS as u64 == 0 { 1.0 } else { -1.0 };
        let LayerPoint { layer, x, covered } = NORMAL.point(word);
        if !covered && layer == 0 {
            return sign * normal_tail(generator);
        }
        if covered || NORMAL.height_in(layer, generator) < normal_curve(x) {
            return sign * x;
        }
    }
}

fn normal_tail(generator: &mut Xoshiro256PlusPlus) -> f64 {
    loop {
        let excess = exponential(generator) / NORMAL_TAIL;
        if 2.0 * exponential(generator) > excess * excess {
            return NORMAL_TAIL + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_layer_has_the_area_of_the_others() {
        for Ziggurat { widths, heights } in [&*EXPONENTIAL, &*NORMAL] {
            let area = |layer: usize| widths[layer] * (heights[layer + 1] - heights[layer]);
            assert!((area(LAYERS - 1) / area(1) - 1.0).abs() < 1e-8);
        }
    }
}
