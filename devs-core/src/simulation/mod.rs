//! One run of a model.

mod clock;
mod inputs;

use std::any::Any;

use clock::Clock;
use inputs::Payload;

use crate::atomic::erased::AnyAtomic;
use crate::atomic::rescaled::Rescaled;
use crate::engine::flat::{Flat, Queued, Scanned, Selected, is_small};
use crate::engine::hierarchy::RootCoordinator;
use crate::engine::population::Population;
use crate::engine::{Scheduler, Slot, World};
use crate::failure::{FailureKind, catch_panic};
use crate::{
    Atomic, ComponentView, Engine, Error, Failure, Formalism, Model, NONE, Observer, PortKind,
    PortView, Simulator, State, Text, Time, Value,
};

/// A run, from [`Simulator::start`]. It can be stepped, run, given input and continued.
///
/// Once it has failed, it gives the same [`Failure`] for ever. An observer's panic goes on to the
/// caller, and fails the run too.
///
/// ```
/// # fn drive(model: devs_core::Model) -> Result<(), devs_core::Error> {
/// let mut run = model.simulator().seed(7).probe_outputs().build()?.start(0);
/// let mut outputs = Vec::new();
/// run.inject(5, "job", 1)?;
/// run.run_until(10, &mut outputs)?;
/// run.inject(12, "job", 2)?;
/// run.run(&mut outputs)?;
/// # Ok(())
/// # }
/// ```
pub struct Simulation {
    simulator: Simulator,
    world: World,
    populations: Vec<Box<dyn Population>>,
    scheduler: Chosen,
    clock: Clock,
}

enum Chosen {
    Small(Flat<Scanned>),
    Large(Flat<Queued>),
    Classic(Flat<Selected>),
    Hierarchy(RootCoordinator),
}

/// Runs the same code on whichever was chosen. Each gets a loop of its own, with no virtual calls.
macro_rules! with {
    ($chosen:expr, |$scheduler:ident| $work:expr) => {
        match $chosen {
            Chosen::Small($scheduler) => $work,
            Chosen::Large($scheduler) => $work,
            Chosen::Classic($scheduler) => $work,
            Chosen::Hierarchy($scheduler) => $work,
        }
    };
}

/// Why a run came to rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It got as far as it was asked to, and more is due.
    Reached,
    /// Nothing more is due.
    Quiet,
    /// A model or the observer stopped it.
    Stopped,
}

/// How many transitions the model's atomics have made. Those of a frame are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct TransitionCounts {
    /// Time-outs without input.
    pub internal: u64,
    /// Input without a time-out.
    pub external: u64,
    /// Both at once.
    pub confluent: u64,
}

impl TransitionCounts {
    /// All three kinds.
    pub fn total(self) -> u64 {
        self.internal + self.external + self.confluent
    }
}

impl Simulation {
    pub(crate) fn new(simulator: &Simulator, replication: u64) -> Self {
        let plan = simulator.plan();
        let mut world = World::new(simulator, replication);
        let mut populations = Vec::new();
        let started = catch_panic(|| {
            populations.extend(plan.model.parts().populations.iter().map(|all| all.duplicate()));
            for atomic in 0..world.slots.len() {
                let population = world.slots[atomic].population as usize;
                populations[population].start(atomic as u32, &mut world);
            }
        });
        if let Err(panic) = started {
            world.cx.abort(FailureKind::Panic, panic.into());
        }
        let scheduler = match plan.engine {
            Engine::Flat if is_small(plan) => Chosen::Small(Flat::default()),
            Engine::Flat if plan.formalism == Formalism::Classic => {
                Chosen::Classic(Flat::default())
            }
            Engine::Flat => Chosen::Large(Flat::default()),
            Engine::Hierarchy => Chosen::Hierarchy(RootCoordinator::new(plan, &world)),
        };
        Self {
            simulator: simulator.clone(),
            world,
            populations,
            scheduler,
            clock: Clock::new(plan),
        }
    }

    /// Has `value` come to the model's input `port` at `time`, which must not be past.
    pub fn inject(
        &mut self,
        time: impl Into<Time>,
        port: &str,
        value: impl Into<Value>,
    ) -> Result<(), Error> {
        let (port, value) = (input(&self.simulator, port)?, value.into());
        // Tried now, so that a misfit is the caller's error and not the model's.
        let stored = self.world.mail.stores.decode(port.store(), &value);
        stored.map_err(|cause| port.misfit(&cause))?;
        self.world.mail.unlinked += 1;
        self.world.tidy();
        self.clock.inputs.add(time.into(), self.world.cx.now, port, Payload::Value(value))
    }

    /// As [`inject`](Self::inject), for a message of the port's own type.
    pub fn inject_message<T: Send + 'static>(
        &mut self,
        time: impl Into<Time>,
        port: &str,
        message: T,
    ) -> Result<(), Error> {
        let port = input(&self.simulator, port)?;
        self.clock.inputs.add(time.into(), self.world.cx.now, port, Payload::typed(port, message)?)
    }

    /// Runs until nothing is due. A model that never quiets fails at a [limit](crate::Limits).
    pub fn run(&mut self, observer: &mut dyn Observer) -> Result<Ending, Failure> {
        self.run_until(Time::NEVER, observer)
    }

    /// Runs to the end of the instant `until`, and leaves the clock there unless it is stopped.
    pub fn run_until(
        &mut self,
        until: impl Into<Time>,
        observer: &mut dyn Observer,
    ) -> Result<Ending, Failure> {
        self.advance(until.into(), u64::MAX, observer)
    }

    /// Takes one step: the outputs and transitions that happen together. In Classic DEVS that is
    /// one time-out. Returns its time, or `None` if nothing was due.
    pub fn step(&mut self, observer: &mut dyn Observer) -> Result<Option<Time>, Failure> {
        let before = self.clock.steps;
        self.advance(Time::NEVER, 1, observer)?;
        Ok((self.clock.steps > before).then(|| self.now()))
    }

    fn advance(
        &mut self,
        until: Time,
        steps: u64,
        observer: &mut dyn Observer,
    ) -> Result<Ending, Failure> {
        let Self { simulator, world, populations, scheduler, clock } = self;
        if let Some(failure) = &world.cx.failure {
            return Err(failure.clone());
        }
        let mut run = clock::Run { plan: simulator.plan(), world, populations, observer };
        let ending =
            catch_panic(|| with!(scheduler, |it| clock.advance(it, &mut run, until, steps)));
        let ending = ending.unwrap_or_else(|panic| {
            if clock.is_observing {
                world.cx.atomic = NONE;
                world.cx.abort(FailureKind::Panic, Error::new("an observer panicked"));
                panic.resume();
            }
            world.cx.abort(FailureKind::Panic, panic.into());
            Ending::Stopped
        });
        world.cx.atomic = NONE;
        world.cx.failure.clone().map_or(Ok(ending), Err)
    }

    /// The current time.
    pub fn now(&self) -> Time {
        self.world.cx.now
    }

    /// The time of the next step; never, if nothing is due.
    pub fn next_time(&mut self) -> Time {
        let due = with!(&mut self.scheduler, |it| it.next_time(&mut self.world));
        due.min(self.clock.inputs.next_time())
    }

    /// The simulator that started it.
    pub fn simulator(&self) -> &Simulator {
        &self.simulator
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.simulator.model()
    }

    /// The transitions so far.
    pub fn transitions(&self) -> TransitionCounts {
        let [internal, external, confluent] = self.world.counts;
        TransitionCounts { internal, external, confluent }
    }

    /// The state that a component shows now; nothing for a coupled one.
    ///
    /// # Panics
    /// The component is not of this run's [`model`](Self::model), nor of a clone of it.
    #[track_caller]
    pub fn state(&self, component: ComponentView) -> Vec<(Text, Value)> {
        let mut state = Vec::new();
        self.erased(component).inspect(|atomic| atomic.show(&mut State::all(&mut state)));
        state
    }

    /// When an atomic component's time-out is.
    ///
    /// # Panics
    /// As [`state`](Self::state) does.
    #[track_caller]
    pub fn due(&self, component: ComponentView) -> Time {
        self.slot(component).map_or(Time::NEVER, |slot| slot.due)
    }

    /// The atomic at `path` as it is now, if there is one and it is an `A`.
    pub fn atomic<A: Atomic>(&self, path: &str) -> Option<&A> {
        let mut atomic: &dyn Any = self.erased(self.model().component(path).ok()?)?;
        while let Some(rescaled) = atomic.downcast_ref::<Rescaled>() {
            atomic = &*rescaled.inner.atomic;
        }
        atomic.downcast_ref()
    }

    #[track_caller]
    fn slot(&self, component: ComponentView) -> Option<&Slot> {
        assert!(component.is_in(self.model()), "{component:?} is a component of another model");
        self.world.slots.get(component.atomic_index()? as usize)
    }

    #[track_caller]
    fn erased(&self, component: ComponentView) -> Option<&dyn AnyAtomic> {
        let slot = self.slot(component)?;
        Some(self.populations.get(slot.population as usize)?.member(slot.member))
    }

    /// What has happened that is allowed but seldom meant, each with the next step.
    pub fn warnings(&self) -> Vec<String> {
        let cx = &self.world.cx;
        let path = |atomic: u32| self.model().atomics().nth(atomic as usize).map(|a| a.path());
        let mut warnings = Vec::new();
        // Now and then any continuous distribution gives less than a tick.
        let (short, long) = (&cx.rounded_to_zero, &cx.past_the_range);
        if short.count >= 10 && short.count * 1000 >= self.transitions().total() {
            warnings.push(format!(
                "{} delays were shorter than a tick, 1e-9 time units, and were rounded to zero, \
                 the first in `{}`; choose a smaller time unit",
                short.count,
                path(short.first).unwrap_or_default(),
            ));
        }
        if long.count > 0 {
            warnings.push(format!(
                "a time-out of `{}` lies past the last instant, {}, and will never fire; \
                 if it should, choose a larger time unit",
                path(long.first).unwrap_or_default(),
                Time::MAX,
            ));
        }
        warnings
    }
}

fn input<'m>(simulator: &'m Simulator, name: &str) -> Result<PortView<'m>, Error> {
    Ok(simulator.model().root().port(PortKind::Input, name)?)
}
