//! One run of a model.

use std::any::Any;

use super::any_scheduler::{AnyScheduler, with_scheduler};
use super::clock::{ALL_STEPS, ActiveRun, Ending, RunClock};
use super::dynamic::DynamicEngine;
use super::inputs::{InputPayload, InputQueue};
use super::{Scheduler, Simulator};
use crate::debug::opaque_debug;
use crate::error::Error;
use crate::index::NONE;
use crate::model::atomic::{AnyAtomic, Atomic, Population, Rescaled};
use crate::model::{ComponentView, Model, PortView};
use crate::panic::catch_panic;
use crate::port::PortKind;
use crate::run::{AtomicSlot, Failure, FailureKind, Observer, RunState, State};
use crate::time::Time;
use crate::value::{Text, Value};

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
    /// All that the run does not change.
    pub(super) simulator: Simulator,
    pub(super) state: RunState,
    /// This run's own copies of the atomics.
    pub(super) populations: Vec<Box<dyn Population>>,
    pub(super) scheduler: AnyScheduler,
    pub(super) clock: RunClock,
}

opaque_debug!(Simulation);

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
    pub(super) fn new(simulator: &Simulator, replication: u64) -> Self {
        Self::started_by(simulator, replication, DynamicEngine::start)
    }

    /// A run at time 0. If its structure can change, `start` starts the atomics.
    pub(super) fn started_by(
        simulator: &Simulator,
        replication: u64,
        start: impl FnOnce(&mut DynamicEngine, &mut RunState),
    ) -> Self {
        let shared = simulator.shared();
        let model = shared.topology.model.structure();
        let mut state = RunState::new(&shared.setup, replication, &model.layouts, &model.types);
        let (mut populations, mut dynamic) = (Vec::new(), None);
        // Cloning an atomic and starting it both run the model's code.
        let started = catch_panic(|| {
            if shared.setup.is_dynamic {
                let engine = DynamicEngine::new(&shared.topology, shared.engine, &mut state);
                return start(dynamic.insert(Box::new(engine)).as_mut(), &mut state);
            }
            populations.extend(model.populations.iter().map(|population| population.duplicate()));
            for atomic in 0..state.slots.len() as u32 {
                populations[state.population_of(atomic)].start(atomic, &mut state);
            }
        });
        if let Err(panic) = started {
            state.cx.abort(FailureKind::Panic, panic.into());
        }
        Self {
            simulator: simulator.clone(),
            scheduler: dynamic
                .map_or_else(|| AnyScheduler::new(simulator, &state), AnyScheduler::Dynamic),
            clock: RunClock::new(shared.setup.limits, state.slots.len()),
            state,
            populations,
        }
    }

    /// Has `value` come to the model's input `port` at `time`, which must not be past.
    pub fn inject(
        &mut self,
        time: impl Into<Time>,
        port: &str,
        value: impl Into<Value>,
    ) -> Result<(), Error> {
        let (port, value) = (model_input(&self.simulator, port)?, value.into());
        // The value is decoded once here and thrown away, so that one that does not fit the port
        // is the caller's error, and not a failure of the model later on.
        let stored = self.state.mail.stores.decode(port.store(), &value);
        stored.map_err(|cause| port.cannot_take(&cause))?;
        self.state.mail.undelivered += 1;
        self.state.clear_old_mail();
        self.clock.inputs.add(time.into(), self.state.cx.now, port, InputPayload::Value(value))
    }

    /// As [`inject`](Self::inject), for a message of the port's own type.
    pub fn inject_message<T: Send + 'static>(
        &mut self,
        time: impl Into<Time>,
        port: &str,
        message: T,
    ) -> Result<(), Error> {
        let port = model_input(&self.simulator, port)?;
        self.clock.inputs.add(
            time.into(),
            self.state.cx.now,
            port,
            InputPayload::typed(port, message)?,
        )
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
        self.advance(until.into(), ALL_STEPS, observer)
    }

    /// Takes one step: the outputs and transitions that happen together. In Classic DEVS that is
    /// one time-out. Returns its time, or `None` if nothing was due.
    pub fn step(&mut self, observer: &mut dyn Observer) -> Result<Option<Time>, Failure> {
        let before = self.clock.steps;
        self.advance(Time::NEVER, 1, observer)?;
        Ok((self.clock.steps > before).then(|| self.now()))
    }

    /// As [`run_until`](Self::run_until), for a pause that must leave no mark on the run. The clock
    /// stays at the last instant in which something happened, and the run is not audited.
    #[doc(hidden)]
    pub fn run_events_until(
        &mut self,
        until: Time,
        observer: &mut dyn Observer,
    ) -> Result<Ending, Failure> {
        self.clock.is_pausing = true;
        let ending = self.advance(until, ALL_STEPS, observer);
        self.clock.is_pausing = false;
        ending
    }

    /// Why it has failed, if it has.
    #[doc(hidden)]
    pub fn failure(&self) -> Option<&Failure> {
        self.state.cx.failure.as_ref()
    }

    /// Drops the inputs that have yet to come.
    #[doc(hidden)]
    pub fn cancel_inputs(&mut self) {
        self.clock.inputs = InputQueue::default();
    }

    pub(crate) fn advance(
        &mut self,
        until: Time,
        steps: u64,
        observer: &mut dyn Observer,
    ) -> Result<Ending, Failure> {
        let Self { simulator, state, populations, scheduler, clock } = self;
        if let Some(failure) = &state.cx.failure {
            return Err(failure.clone());
        }
        let mut run = ActiveRun {
            topology: &simulator.shared().topology,
            state,
            populations,
            observer: &mut *observer,
        };
        let ending = catch_panic(|| {
            with_scheduler!(scheduler, |scheduler| clock.advance(scheduler, &mut run, until, steps))
        });
        let ending = ending.unwrap_or_else(|panic| {
            if clock.is_observing {
                state.cx.atomic = NONE;
                state.cx.abort(FailureKind::Panic, Error::new("an observer panicked"));
                panic.resume();
            }
            state.cx.abort(FailureKind::Panic, panic.into());
            if state.cx.batch_size > 1 {
                clock.tell_events(state, observer);
            }
            Ending::Stopped
        });
        state.cx.atomic = NONE;
        let is_at_rest = !clock.is_pausing && (steps == ALL_STEPS || ending == Ending::Quiet);
        if state.cx.failure.is_none() && is_at_rest {
            self.audit();
        }
        self.state.cx.failure.clone().map_or(Ok(ending), Err)
    }

    fn audit(&mut self) {
        let model = self.model().structure();
        let lookup = |index: usize| self.erased(model.component(index as u32)).map(unwrapped);
        if let Err(error) = model.audits.iter().try_for_each(|audit| audit(&lookup)) {
            self.state.cx.abort(FailureKind::Reported, error);
        }
    }

    /// The current time.
    pub fn now(&self) -> Time {
        self.state.cx.now
    }

    /// The time of the next step; never, if nothing is due.
    pub fn next_time(&mut self) -> Time {
        let due = with_scheduler!(&mut self.scheduler, |engine| engine.next_time(&self.state));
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
        let [internal, external, confluent] = self.state.transition_counts;
        TransitionCounts { internal, external, confluent }
    }

    /// The transitions so far, with the [further work](crate::Context::count_work) done in them.
    #[doc(hidden)]
    pub fn work(&self) -> u64 {
        self.transitions().total() + self.state.cx.recent.work()
    }

    /// The state that a component shows now; nothing for a coupled one.
    ///
    /// # Panics
    /// The component is not of this run's [`model`](Self::model), nor of a clone of it.
    #[track_caller]
    pub fn state(&self, component: ComponentView) -> Vec<(Text, Value)> {
        let (atomic, mut shown) = (self.slot(component).and(component.atomic_index()), Vec::new());
        match (&self.scheduler, atomic) {
            (AnyScheduler::Dynamic(engine), Some(atomic)) => {
                engine.show(atomic, &mut State::all(&mut shown))
            }
            _ => self
                .erased(component)
                .into_iter()
                .for_each(|atomic| atomic.show(&mut State::all(&mut shown))),
        }
        shown
    }

    /// The path of each atomic that the run has added and that is there now, with the state that it shows.
    #[doc(hidden)]
    pub fn added_states(&self) -> Vec<(String, Vec<(Text, Value)>)> {
        match &self.scheduler {
            AnyScheduler::Dynamic(engine) => engine.added_states(),
            _ => Vec::new(),
        }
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
        let atomic = match &self.scheduler {
            AnyScheduler::Dynamic(engine) => engine.atomic_at(path)?,
            _ => self.erased(self.model().find_component(path)?)?,
        };
        unwrapped(atomic).downcast_ref()
    }

    /// As [`atomic`](Self::atomic), for a component that has been found already.
    pub(crate) fn atomic_in<A: Atomic>(&self, component: ComponentView) -> Option<&A> {
        unwrapped(self.erased(component)?).downcast_ref()
    }

    #[track_caller]
    fn slot(&self, component: ComponentView) -> Option<&AtomicSlot> {
        assert!(component.is_in(self.model()), "{component:?} is a component of another model");
        self.state.slots.get(component.atomic_index()? as usize)
    }

    #[track_caller]
    fn erased(&self, component: ComponentView) -> Option<&dyn AnyAtomic> {
        self.slot(component)?;
        self.member(component.atomic_index()?)
    }

    /// The value of an atomic. There is none if the run failed as it was made.
    pub(super) fn member(&self, atomic: u32) -> Option<&dyn AnyAtomic> {
        if let AnyScheduler::Dynamic(engine) = &self.scheduler {
            return engine.value(atomic);
        }
        let slot = &self.state.slots[atomic as usize];
        Some(self.populations.get(slot.population as usize)?.member(slot.member))
    }

    /// What has happened that is allowed but seldom meant, each with the next step. The list starts
    /// with any probe on a port whose messages cannot be shown.
    pub fn warnings(&self) -> Vec<String> {
        let cx = &self.state.cx;
        let blind = self.simulator.blind_probes().iter();
        let mut warnings: Vec<_> = blind.map(ToString::to_string).collect();
        warnings.extend(cx.delay_warnings(self.transitions().total()));
        warnings.extend(cx.impossible_draw.clone());
        warnings.extend_from_slice(&cx.warnings);
        for (script, drawn) in cx.scripts().filter(|(script, drawn)| script.numbers.len() != *drawn)
        {
            let (path, scripted) = (&script.path, script.numbers.len());
            warnings.push(format!("draws from `{path}`: {scripted} scripted, but {drawn} made"));
        }
        warnings
    }

    /// The path of a scripted stream that has drawn nothing.
    pub(crate) fn unused_script(&self) -> Option<&str> {
        let (script, _) = self.state.cx.scripts().find(|(_, drawn)| *drawn == 0)?;
        Some(&script.path)
    }
}

fn unwrapped(mut atomic: &dyn AnyAtomic) -> &dyn Any {
    while let Some(rescaled) = (atomic as &dyn Any).downcast_ref::<Rescaled>() {
        atomic = &*rescaled.inner.atomic;
    }
    atomic
}

fn model_input<'m>(simulator: &'m Simulator, name: &str) -> Result<PortView<'m>, Error> {
    Ok(simulator.shared().topology.model.root().port(PortKind::Input, name)?)
}
