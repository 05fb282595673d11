//! How much each factor of a [`Design`](crate::design::Design) moves a response.
//!
//! Each analysis refuses a design that it does not fit.
//!
//! ```
//! use devs_stats::design::Design;
//! use devs_stats::sensitivity::effects;
//!
//! let design = Design::full_factorial(3)?;
//! let responses = design.points().iter().map(|x| 10.0 + 4.0 * x[0] - x[2]).collect();
//! let main_effects = effects(&design, &[responses], 1, 0.95)?.effects;
//! assert!((main_effects[0].estimate - 4.0).abs() < 1e-9);
//! # Ok::<(), devs_stats::Error>(())
//! ```

mod effects;
mod morris;
mod sobol;

pub use effects::{Effect, Effects, effects};
pub use morris::{ElementaryEffects, morris};
pub use sobol::{SobolIndices, sobol};
