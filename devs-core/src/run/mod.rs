//! The state of a run, and the views of it that an atomic's functions are given.
//!
//! [`RunState`] holds what changes as a run goes on and is the same for both engines: the time,
//! each atomic's timer, and the messages of the current step. An atomic sees it through a
//! [`Context`], a [`Bag`], an [`Outbox`] and a [`State`].
//!
//! What does not change is kept apart, and all runs of one simulator share it: the [`RunSetup`]
//! and the [`Routes`](routes::Routes).
//!
//! Here an atomic is only a number: its place among the model's atomics, depth first as declared.
//! The few things that a run must know of its model, such as the path to name in a failure, come
//! through the trait [`ModelLookup`].

mod added;
mod bag;
mod context;
mod delay;
mod failure;
mod history;
pub(crate) mod mail;
mod next;
mod outbox;
mod passing;
mod probe;
pub(crate) mod routes;
mod saved_state;
mod script;
mod setup;
mod shown_state;
mod spare;
mod state;
mod stream;

pub use bag::{Bag, Received};
pub use context::Context;
pub(crate) use context::Newcomer;
pub use failure::{Failure, FailureKind};
pub(crate) use history::TransitionKind;
pub use next::{Next, Span};
pub use outbox::Outbox;
pub(crate) use probe::{AtomicProbes, ProbesRef};
pub use probe::{Event, Observer, Probe};
pub use saved_state::SavedState;
pub(crate) use script::{DrawScript, DrawScripts};
pub use setup::Limits;
pub(crate) use setup::{ModelLookup, RunSetup};
pub use shown_state::State;
pub(crate) use state::{AtomicLayout, AtomicSlot, RunState};
pub use stream::{Random, Stream};
