//! What a kind of check is, and what it gives back.

mod context;
mod exhibit;
mod finding;
mod kind;
mod series;
mod setup;

pub use context::Context;
pub use exhibit::{Axis, Content, Estimate, Exhibit, Role, Step};
pub use finding::{Basis, Finding, Outcome};
pub(crate) use kind::AnyCheck;
pub use kind::{Check, Job, Kind, Kinds};
pub use series::{Series, Shape};
pub use setup::{Setup, alpha, level};
