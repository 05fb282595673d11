//! How much each factor of a [`Design`](crate::design::Design) moves a response.
//!
//! Each analysis refuses a design that it does not fit.

mod effects;
mod morris;
mod sobol;

pub use effects::{Effect, Effects, effects};
pub use morris::{ElementaryEffects, morris};
pub use sobol::{SobolIndices, sobol};
