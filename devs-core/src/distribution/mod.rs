//! Probability distributions whose draws are the same bits on every platform.

mod constructors;
mod law;
mod named;
mod sample;
mod special;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod window;
mod ziggurat;

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus as Generator;

use crate::Error;
use law::Law;
use window::Window;

/// A probability distribution with valid arguments. As text, and to serde, it is spelt as in a model
/// file, so it can be a [parameter](crate::Parameters::declare).
///
/// ```
/// # use devs_core::Distribution;
/// let service = Distribution::normal(5.0, 2.0)?.lower(0.0)?;
/// assert_eq!(service.to_string(), "normal(mean = 5, sd = 2, lower = 0)");
/// # Ok::<(), devs_core::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Distribution {
    law: Law,
    window: Option<Arc<Window>>,
}

impl Distribution {
    /// Adds `shift` to every draw. It applies before the bounds, in whatever order they are given.
    pub fn shift(self, shift: f64) -> Result<Self, Error> {
        let [_, lower, upper] = self.modifiers();
        self.modified([shift, lower, upper])
    }

    /// Truncates below: no draw is less than `lower`, and the rest keep their relative chances.
    pub fn lower(self, lower: f64) -> Result<Self, Error> {
        let [shift, _, upper] = self.modifiers();
        self.modified([shift, lower, upper])
    }

    /// Truncates above: no draw is more than `upper`, and the rest keep their relative chances.
    pub fn upper(self, upper: f64) -> Result<Self, Error> {
        let [shift, lower, _] = self.modifiers();
        self.modified([shift, lower, upper])
    }

    /// The family's name, such as `exponential`.
    pub fn family(&self) -> &'static str {
        self.law.family()
    }

    /// The expected value, allowing for shift and truncation.
    pub fn mean(&self) -> f64 {
        self.window.as_ref().map_or_else(|| self.law.mean(), |window| window.mean(&self.law))
    }

    /// The chance that a draw is at most `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        match &self.window {
            None => self.law.tails(x).below,
            Some(window) => window.cdf(&self.law, x),
        }
    }

    /// Whether all draws come from separate points, such as whole numbers or a list of values.
    pub fn is_discrete(&self) -> bool {
        self.law.is_discrete()
    }

    #[inline(always)]
    pub(crate) fn sample(&self, generator: &mut Generator) -> f64 {
        match (&self.law, &self.window) {
            (Law::Exponential { mean, .. }, None) => mean * ziggurat::exponential(generator),
            _ => self.sample_any(generator),
        }
    }

    #[inline(never)]
    fn sample_any(&self, generator: &mut Generator) -> f64 {
        match &self.window {
            None => self.law.sample(generator),
            Some(window) => window.sample(&self.law, generator),
        }
    }

    fn modifiers(&self) -> [f64; 3] {
        self.window.as_ref().map_or(Window::UNMODIFIED, |window| window.modifiers())
    }

    fn modified(self, modifiers: [f64; 3]) -> Result<Self, Error> {
        let window = if modifiers == Window::UNMODIFIED {
            None
        } else {
            Some(Arc::new(Window::new(&self.law, modifiers)?))
        };
        Ok(Self { window, ..self })
    }
}
