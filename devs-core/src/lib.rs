//! A fast DEVS simulation kernel with typed ports and exact time.
//!
//! Write [`Atomic`] models, put them together in a [`Coupled`] one, and build a [`Model`]. Its
//! [`Simulator`] starts any number of [`Simulation`]s. To test or snapshot a model, see [`frame`].
//!
//! ```
//! use devs_core::{Atomic, Context, Coupled, Next, Outbox, Time, ports};
//!
//! #[derive(Clone)]
//! struct Clock(u32);
//!
//! ports!(Clock { out tick: u32 });
//!
//! impl Atomic for Clock {
//!     fn start(&mut self, _: &mut Context) -> Next {
//!         Next::after(0.1)
//!     }
//!
//!     fn output(&self, out: &mut Outbox) {
//!         out.send(Self::tick, self.0);
//!     }
//!
//!     fn internal(&mut self, _: &mut Context) -> Next {
//!         self.0 += 1;
//!         Next::after(0.1)
//!     }
//! }
//!
//! let model = Coupled::around("clock", Clock(1)).build()?;
//! let mut run = model.simulator().probe_outputs().build()?.start(0);
//! let mut events = Vec::new();
//! run.run_until(Time::new(0.3)?, &mut events)?;
//! assert_eq!(events.len(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The modules have a strict order, and each imports only from those before it:
//
//   debug, index, error, panic, exact, value, time, unit, distribution, random,
//   port, run, agenda, model, engine, mutation, frame
//
// The first line holds the basics, which know nothing of models. The others are:
//
//   port        the ports of a model, and the types of its messages
//   run         the state of a run, and the views of it that an atomic's functions are given
//   agenda      a future event list, for an engine that wants one
//   model       what a model is: atomics, couplings, parameters
//   engine      how a model runs: its topology, the two engines, the simulator and the simulation
//   mutation    faults that can be inserted in a model
//   frame       experimental frames: generators, transducers, acceptors, and cases to snapshot
//
// `run` comes before `model` because the methods of `Atomic` take a `Context`, a `Bag` and an
// `Outbox`, which work directly on the state of the run. `agenda` comes before `model` because the
// code that is compiled for each type of atomic adds time-outs to the agenda that it is lent.
//
// Code names another module as `crate::module::…`, and never through the re-exports below.
mod agenda;
mod debug;
mod distribution;
mod engine;
mod error;
mod exact;
pub mod frame;
mod index;
mod model;
mod mutation;
mod panic;
mod port;
mod random;
mod run;
mod time;
mod unit;
mod value;

pub use distribution::Distribution;
pub use engine::{
    Ending, Engine, Lag, LiveInput, Pacer, Simulation, Simulator, SimulatorBuilder,
    TransitionCounts,
};
pub use error::{Error, Location, Problem, ProblemKind};
pub use model::atomic::{Atomic, Description, Mutants};
pub use model::coupled::{Coupled, Coupling, Formalism, Part};
pub use model::parameter::{Declaration, Parameter, Parameters, Setting, Settings};
pub use model::registry::{Definition, Registry};
pub use model::{ComponentView, CouplingView, Model, Observable, ObservableKind, PortView};
pub use panic::capture_model_panics;
pub use port::{
    AnyPort, Component, Handle, Input, Interface, Output, Port, PortKind, PortSpec, Ports, Tally,
};
pub use random::RandomSource;
pub use run::{
    Bag, Context, Event, Failure, FailureKind, Limits, Next, Observer, Outbox, Probe, Random,
    Received, SavedState, Span, State, Stream,
};
pub use time::Time;
pub use unit::Unit;
pub use value::{Record, Text, Value};

// What is hidden, here and in `impl` blocks, serves the other devs crates and may change.
#[doc(hidden)]
pub use {
    distribution::DistributionFault,
    engine::{SavedRun, WallClock},
    model::array::{index_out_of_range, split_index},
    model::atomic::{Mutation, Reached},
    model::changes::EXISTS,
    model::implied::{AtomicLookup, Briefing, ImpliedPlan, ImpliedPort, Planner, ValueTranslation},
    mutation::Defect,
    time::TimeGrid,
    value::wrong_value,
    value::{push_taken, push_with, take_entity},
};

/// For [`ports!`] alone.
#[doc(hidden)]
pub mod __private {
    pub use crate::port::macros::{InterfaceCache, OwnPort, port_spec};
    pub use crate::port::message::{
        MessageType, NoDecoder, NoEncoder, TraitsOf, ViaDebug, ViaDeserialize, ViaSerialize,
    };
}
