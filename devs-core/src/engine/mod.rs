//! The two engines. They differ in how they find who is due and where messages go.

pub(crate) mod flat;
pub(crate) mod hierarchy;
pub(crate) mod mail;
pub(crate) mod population;
pub(crate) mod routes;
mod world;

pub(crate) use world::{Seat, Slot, World};

use crate::simulator::Plan;
use crate::{Error, Problem, Time};

/// How a model is simulated. Both engines give the same trace for every model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Couplings are flattened and only active atomics are visited. It is fast.
    #[default]
    Flat,
    /// The textbook hierarchy of simulators and coordinators, up to 1,000 levels deep.
    Hierarchy,
}

impl std::fmt::Display for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Flat => "flat",
            Self::Hierarchy => "hierarchy",
        })
    }
}

impl std::str::FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::Flat, Self::Hierarchy];
        let found = all.into_iter().find(|engine| engine.to_string() == name);
        found.ok_or_else(|| Problem::unknown("engine", name, all.map(|e| e.to_string())).into())
    }
}

pub(crate) type Populations = [Box<dyn population::Population>];

pub(crate) trait Scheduler {
    /// The time of the first time-out.
    fn next_time(&mut self, world: &mut World) -> Time;

    /// One round at the current time: outputs, the transitions of those that gave them, and then
    /// those of the other receivers. `inputs` come from outside.
    fn step(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &mut Populations,
        inputs: &[(u32, mail::Message)],
    );
}
