//! The one way in which checks, experiments and commands run things.
//!
//! A [`Subject`] is the model under test and a [`Scenario`] what is done to it. Preparing one for
//! the other resolves every name, once, and gives a [`Runner`] of any number of [`Replication`]s.
//!
//! ```no_run
//! # use devs_confidence::run::{Estimate, Scenario, Subject};
//! # let registry = devs_core::Registry::new();
//! let scenario = Scenario::new().until(devs_core::Time::from(10_000)).measure("mean(teller.wait)")?;
//! let runner = Subject::named("queue.toml", &registry)?.prepare(&scenario)?;
//! let waits = &runner.sample(0..30)?[0];
//! println!("{:?}", Estimate::of(waits, 0.95));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod digest;
mod exercise;
mod external;
mod fingerprint;
mod gauges;
mod meter;
mod probes;
mod program;
mod recorded;
mod replication;
mod runner;
mod scenario;
pub mod settings;
mod simulated;
mod slips;
mod stepper;
mod subject;

pub use digest::Digest;
pub(crate) use exercise::Usage;
pub use exercise::{Exercise, Unused};
pub use external::{ExternalSimulator, Request, Response};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use meter::Meter;
pub use probes::Probes;
pub(crate) use probes::seconds_per;
pub use replication::{Estimate, Output, Replication, RunError, Violation, Watched};
pub use runner::{MOST_REPLICATIONS, Run, Runner};
pub use scenario::{Cutoff, Scenario};
pub use stepper::{Halt, Stepper};
pub use subject::Subject;
