//! Shift and truncation.

use super::Generator;
use super::law::Law;
use super::sample::unit;
use super::special::Tails;
use crate::{Error, Problem, Value};

/// With less of the law left than this, searching beats drawing again.
const LEAST_CHANCE_TO_REDRAW: f64 = 0.02;

#[derive(PartialEq)]
pub(super) struct Window {
    shift: f64,
    lower: f64,
    upper: f64,
    /// The law's own draws are kept when above `from` and at most `to`.
    from: f64,
    to: f64,
    start: Tails,
    chance: f64,
}

impl Window {
    pub(super) const UNMODIFIED: [f64; 3] = [0.0, f64::NEG_INFINITY, f64::INFINITY];

    pub(super) fn new(law: &Law, [shift, lower, upper]: [f64; 3]) -> Result<Self, Error> {
        if !shift.is_finite() || lower.is_nan() || upper.is_nan() {
            return Err(Error::new("`shift`, `lower` and `upper` must be finite numbers"));
        }
        // Rounding in the subtraction must not lose a value that lies on a bound.
        let slack = if law.is_discrete() { 4.0 * f64::EPSILON * shift.abs() } else { 0.0 };
        let (from, to) = (lower - shift - slack, upper - shift + slack);
        let from = if law.is_discrete() { from.next_down() } else { from };
        let start = law.tails(from);
        let chance = start.up_to(law.tails(to));
        if lower <= upper && chance >= f64::MIN_POSITIVE {
            return Ok(Self { shift, lower, upper, from, to, start, chance });
        }
        let (family, lower, upper) = (law.family(), Value::from(lower), Value::from(upper));
        let message = format!("this {family} has no values between {lower} and {upper}");
        Err(Problem::new(message)
            .help("widen `lower` and `upper`; they bound the shifted value")
            .into())
    }

    pub(super) fn modifiers(&self) -> [f64; 3] {
        [self.shift, self.lower, self.upper]
    }

    pub(super) fn mean(&self, law: &Law) -> f64 {
        if self.from.is_infinite() && self.to.is_infinite() {
            return self.place(law.mean());
        }
        self.place(law.moment(self.from, self.to) / self.chance)
    }

    pub(super) fn cdf(&self, law: &Law, x: f64) -> f64 {
        (self.start.up_to(law.tails(x - self.shift)) / self.chance).clamp(0.0, 1.0)
    }

    pub(super) fn sample(&self, law: &Law, generator: &mut Generator) -> f64 {
        if self.chance >= LEAST_CHANCE_TO_REDRAW {
            // Bounded, since rounding can put a law's draws where its probabilities are not.
            for _ in 0..2000 {
                let x = law.sample(generator);
                if self.from <= x && x <= self.to && (x > self.from || !law.is_discrete()) {
                    return self.place(x);
                }
            }
        }
        self.place(self.invert(law, 1.0 - unit(generator)))
    }

    /// The least x with `fraction` of the kept chance at or below it. Halving the range of
    /// floats, not of numbers, ends in 64 steps on exactly that x.
    fn invert(&self, law: &Law, fraction: f64) -> f64 {
        let flip = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
        let rank = |x: f64| flip(x.to_bits().cast_signed());
        let float = |rank: i64| f64::from_bits(flip(rank).cast_unsigned());
        let (mut low, mut high) = (rank(self.from), rank(self.to.min(f64::MAX)));
        while low.abs_diff(high) > 1 {
            let middle = low.midpoint(high);
            if self.start.up_to(law.tails(float(middle))) / self.chance >= fraction {
                high = middle;
            } else {
                low = middle;
            }
        }
        float(high)
    }

    fn place(&self, x: f64) -> f64 {
        (x + self.shift).clamp(self.lower, self.upper)
    }
}
