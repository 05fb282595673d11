//! Experimental frames, checks and confidence scores for DEVS models.
//!
//! A [`Frame`] says what a model is for and what would show that it is fit for that. Validating it
//! runs its checks and gives one [`Validation`], which every renderer shows.

#[doc(hidden)]
#[path = "internal.rs"]
pub mod __internal;
mod attest;
mod catalogue;
pub mod check;
mod checks;
mod cluster;
mod compare;
mod data;
mod diagram;
pub mod experiment;
mod frame;
pub mod mutate;
mod named;
mod plan;
pub mod report;
mod routes;
pub mod run;
pub mod score;
mod stored;
mod stress;
mod technique;
mod trace;
mod validation;
mod words;

pub use checks::{Acceptance, Case, Pattern};
pub use frame::{Dataset, Entry, Frame, Trial};
pub use named::Named;
pub use score::rubric::{Approach, Aspect, Behaviour, Category, Element};
pub use score::weights::Weights;
pub use technique::Technique;
pub use validation::{CheckResult, Conditions, Validation};
