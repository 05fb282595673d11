//! Experimental frames, checks and confidence scores for DEVS models.
//!
//! A [`Frame`] says what a model is for and what would show that it is fit for that. Validating it
//! runs its [`checks`] and gives one [`Validation`], which every renderer shows.

pub mod attest;
pub mod catalogue;
pub mod check;
pub mod checks;
pub mod cluster;
pub mod compare;
pub mod data;
pub mod diagram;
pub mod experiment;
mod frame;
pub mod mutate;
pub mod plan;
pub mod report;
mod routes;
pub mod run;
pub mod score;
mod stress;
mod technique;
pub mod trace;
mod validation;
mod words;

pub use frame::{Entry, Frame, Trial};
pub use technique::Technique;
pub use validation::{CheckResult, Conditions, Validation};
#[doc(hidden)]
pub use words::rounded;
