//! The one way in which checks, experiments and commands run a model.
//!
//! A [`Subject`] is the model under test and a [`Scenario`] what is done to it. Preparing one for
//! the other resolves every name, once, and gives a [`Runner`] of any number of [`Replication`]s.
//!
//! ```
//! use devs_confidence::run::{Scenario, Subject};
//!
//! let queue = Subject::named("mm1", &devs_models::registry())?;
//! let scenario = Scenario::new().until(100).measure("mean(teller.wait)")?;
//! let waits = &queue.prepare(&scenario)?.sample(0..5)?[0];
//! assert_eq!(waits.len(), 5);
//! # Ok::<(), devs_core::Error>(())
//! ```

pub(crate) mod digest;
mod error;
pub(crate) mod exercise;
mod external;
mod fingerprint;
mod gauges;
mod meter;
mod probes;
mod program;
mod recorded;
mod replication;
pub(crate) mod runner;
mod scenario;
pub(crate) mod settings;
mod simulated;
mod slips;
pub(crate) mod stepper;
mod subject;

pub use error::RunError;
pub use external::{Answer, ExternalSimulator, Request};
pub use replication::{Output, Replication};
pub use runner::Runner;
pub use scenario::{Cutoff, Scenario};
pub use subject::Subject;

pub(crate) use exercise::{Exercise, Usage};
pub(crate) use fingerprint::{Fingerprint, this_program};
pub(crate) use meter::Meter;
pub(crate) use probes::{Probes, seconds_per};
pub(crate) use recorded::column_headed;
pub(crate) use replication::{Violation, Watched};
pub(crate) use runner::{MOST_REPLICATIONS, Run};
