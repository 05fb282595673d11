//! Experimental frames, checks and confidence scores for DEVS models.
//!
//! A [`Frame`] says what a model is for and what would show that it is fit for that. Validating it
//! runs its [`checks`] and gives one [`Validation`], which every renderer shows.

#[doc(hidden)]
#[path = "internal.rs"]
pub mod __internal;
mod attest;
pub mod catalogue;
pub mod check;
pub mod checks;
mod cluster;
mod compare;
pub mod data;
mod diagram;
pub mod experiment;
mod frame;
pub mod mutate;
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

pub use frame::{Entry, Frame, Trial};
pub use technique::Technique;
pub use validation::{CheckResult, Conditions, Validation};
