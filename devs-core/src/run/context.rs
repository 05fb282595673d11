//! What a transition can ask of the run, and tell it.

use std::any::Any;
use std::sync::Arc;

use super::delay::DelayLog;
use super::failure::{Failure, FailureKind};
use super::history::RecentTransitions;
use super::next::Next;
use super::probe::{AtomicProbes, Event, Probe, ProbesRef};
use super::saved_state::SavedState;
use super::setup::RunSetup;
use super::spare::SpareEntities;
use super::stream::RunStreams;
use crate::debug::opaque_debug;
use crate::error::Error;
use crate::index::NONE;
use crate::port::{Interface, Tally};
use crate::time::{Time, TimeGrid};
use crate::value::Value;

/// The clock, and the run around a transition.
pub struct Context {
    pub(crate) setup: Arc<RunSetup>,
    pub(crate) replication: u64,
    /// A copy of the setting, since many transitions test it.
    pub(super) deterministic: bool,
    /// A copy of the setting, since blocks test it for every entity.
    pub(super) watches_entities: bool,
    /// Whether the run is neither deterministic nor scripted, so that a draw makes one test and not two.
    pub(super) draws_freely: bool,
    /// For each script, the number of draws that its stream has made.
    pub(super) scripted_draws: Vec<usize>,
    /// The warning for the first scripted number that its distribution cannot give.
    pub(crate) impossible_draw: Option<String>,
    /// What atomics have [warned](Self::warn) of.
    pub(crate) warnings: Vec<String>,

    pub(crate) now: Time,
    /// The run's time, while `now` is in the time unit of a nested model.
    pub(crate) outer_now: Option<Time>,

    /// The round instants in the unit of `now`, if they do not fit its ticks.
    pub(crate) grid: Option<TimeGrid>,
    /// Whether the run has met a time that only the grid keeps exact. Until it does, times are read
    /// as plain ticks, so that a random one that falls on the grid is left as it is.
    pub(crate) uses_grid: bool,

    /// The atomic whose code is running, or `NONE`. A failure is blamed on it.
    pub(crate) atomic: u32,
    /// The time of that atomic's last transition.
    pub(crate) last: Time,
    /// The time of its time-out.
    pub(crate) due: Time,
    pub(super) probes: ProbesRef,

    /// What probes have seen and the observer has yet to be told.
    pub(crate) events: Vec<Event>,
    /// The observer is told once there are so many.
    pub(crate) batch_size: usize,
    pub(crate) failure: Option<Failure>,
    /// Whether an atomic has asked for the run to stop after this instant.
    pub(crate) stopped: bool,
    /// Set with each batch of events, failure or stop, so that the run loop makes one test and not three.
    pub(crate) needs_attention: bool,

    pub(crate) recent: RecentTransitions,
    pub(super) streams: RunStreams,
    pub(crate) delays: DelayLog,
    pub(super) spare_entities: SpareEntities,

    /// The changes of structure that atomics have asked for in this step, each with who asked. They
    /// hold models, whose types this module does not know.
    pub(crate) changes: Vec<(u32, Box<dyn Any + Send + Sync>)>,
    /// By atomic, what the model cannot tell of those that have been added or have come back.
    pub(crate) newcomers: Vec<Option<Newcomer>>,
}

/// An atomic that has been added during the run, or is there for a second time.
#[derive(Clone)]
pub(crate) struct Newcomer {
    pub(crate) path: Arc<str>,
    /// What its random streams are seeded from.
    pub(crate) hash: u64,
    pub(crate) interface: Interface,
}

opaque_debug!(Context);

impl Context {
    pub(super) fn new(setup: Arc<RunSetup>, replication: u64) -> Self {
        let draws_freely = !setup.deterministic && setup.scripts.is_empty();
        Self {
            deterministic: setup.deterministic,
            watches_entities: setup.watches_entities,
            grid: setup.seconds_per_unit.and_then(TimeGrid::new),
            uses_grid: false,
            draws_freely,
            scripted_draws: vec![0; setup.scripts.len()],
            impossible_draw: None,
            warnings: Vec::new(),
            setup,
            replication,
            now: Time::ZERO,
            outer_now: None,
            atomic: NONE,
            last: Time::ZERO,
            due: Time::NEVER,
            probes: ProbesRef::NONE,
            events: Vec::new(),
            batch_size: 1,
            failure: None,
            stopped: false,
            needs_attention: false,
            recent: RecentTransitions::default(),
            streams: RunStreams::new(draws_freely),
            delays: DelayLog::default(),
            spare_entities: SpareEntities::default(),
            changes: Vec::new(),
            newcomers: Vec::new(),
        }
    }

    /// A copy, for a fork of the run. The type is public, and so is not `Clone`.
    pub(super) fn duplicate(&self) -> Self {
        Self {
            setup: Arc::clone(&self.setup),
            scripted_draws: self.scripted_draws.clone(),
            impossible_draw: self.impossible_draw.clone(),
            warnings: self.warnings.clone(),
            events: self.events.clone(),
            failure: self.failure.clone(),
            streams: self.streams.clone(),
            spare_entities: SpareEntities::default(),
            changes: Vec::new(),
            newcomers: self.newcomers.clone(),
            ..*self
        }
    }

    pub(crate) fn reseed(&mut self, branch: u64) {
        self.streams.reseed(branch);
    }

    /// Keeps what outlasts a step.
    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("now", &mut self.now);
        saved.keep("uses_round_times", &mut self.uses_grid);
        saved.keep("is_asked_to_stop", &mut self.stopped);
        saved.keep_list("scripted_draws", &mut self.scripted_draws);
        saved.keep("impossible_draw", &mut self.impossible_draw);
        saved.keep("warnings", &mut self.warnings);
        saved.keep("doubtful_delays", &mut self.delays);
        saved.keep_events("untold_events", &mut self.events);
        self.recent.persist(saved);
        self.streams.persist(saved);
        self.needs_attention = true;
    }

    /// The current time.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// The time since this model's last transition.
    #[inline]
    pub fn elapsed(&self) -> Time {
        self.now - self.last
    }

    /// The time left until this model's time-out.
    #[inline]
    pub fn remaining(&self) -> Time {
        self.due - self.now
    }

    /// This model's dotted path. It is worked out at each call.
    pub fn path(&self) -> String {
        self.path_of(self.atomic)
    }

    pub(crate) fn path_of(&self, atomic: u32) -> String {
        let of_model = || self.setup.model.atomic_path(atomic);
        self.newcomer(atomic).map_or_else(of_model, |newcomer| newcomer.path.to_string())
    }

    pub(super) fn newcomer(&self, atomic: u32) -> Option<&Newcomer> {
        self.newcomers.get(atomic as usize)?.as_ref()
    }

    /// Whether distributions are replaced by their means in this run.
    #[inline]
    pub fn is_deterministic(&self) -> bool {
        self.deterministic
    }

    /// Records an observation. It costs next to nothing while nobody looks.
    #[inline(always)]
    pub fn record(&mut self, tally: Tally, value: impl Into<Value>) {
        #[cfg(debug_assertions)]
        self.interface().assert_has::<Value>(crate::port::PortKind::Tally, tally.index());
        if self.probes.may_see(tally) {
            std::hint::cold_path();
            self.record_probed(tally, value);
        }
    }

    /// As [`record`](Self::record), for a value that is worked out only if somebody looks.
    #[doc(hidden)]
    #[inline(always)]
    pub fn record_with(&mut self, tally: Tally, value: impl FnOnce(&mut Self) -> Option<f64>) {
        if self.probes.may_see(tally) {
            self.record_probed_with(tally, value);
        }
    }

    #[inline(never)]
    fn record_probed_with(&mut self, tally: Tally, value: impl FnOnce(&mut Self) -> Option<f64>) {
        if let Some(probe) = self.probe_on(tally) {
            if let Some(value) = value(self) {
                self.expect_event();
                Event::push_number(&mut self.events, self.now, probe, value);
            }
        } else if let Some(probe) = self.probe_of_added()
            && let Some(value) = value(self)
        {
            self.record_of_added(probe, tally.index(), value.into());
        }
    }

    #[inline(never)]
    fn record_probed(&mut self, tally: Tally, value: impl Into<Value>) {
        if let Some(probe) = self.probe_on(tally) {
            self.emit(probe, value);
        } else if let Some(probe) = self.probe_of_added() {
            self.record_of_added(probe, tally.index(), value.into());
        }
    }

    /// Says which entity the tallies and draws that follow belong to, so that a measure can read it.
    #[doc(hidden)]
    #[inline(always)]
    pub fn name_entity(&mut self, entity: &Value) {
        if self.watches_entities {
            self.show_entity(entity);
        }
    }

    #[cold]
    fn show_entity(&mut self, entity: &Value) {
        if let Some(probe) = self.atomic_probes().and_then(|probes| probes.entity) {
            self.emit(probe, entity.clone());
        }
    }

    /// Whether anybody looks at `tally`, for a value that is costly to work out.
    #[inline]
    pub fn is_recording(&self, tally: Tally) -> bool {
        self.probes.may_see(tally)
            && (self.probe_on(tally).is_some() || self.probe_of_added().is_some())
    }

    /// Ends the run with a [`Failure`]. Return the result from the transition.
    #[cold]
    pub fn fail(&mut self, error: impl Into<Error>) -> Next {
        self.abort(FailureKind::Reported, error.into());
        Next::NEVER
    }

    /// Says that this transition does the work of so many more, which count towards limits.
    #[doc(hidden)]
    pub fn count_work(&mut self, transitions: u64) {
        self.recent.add_work(transitions);
    }

    /// Adds to the run's warnings. One that is there already is not added again.
    #[doc(hidden)]
    #[cold]
    pub fn warn(&mut self, warning: &str) {
        let warning = format!("in `{}`, {warning}", self.path());
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Ends the run once this instant is over.
    pub fn stop(&mut self) {
        self.stopped = true;
        self.needs_attention = true;
    }

    /// Sets the timer, as at the end of a transition.
    #[inline]
    pub(crate) fn set_timer(&mut self, next: Next) {
        self.last = self.now;
        if !next.is_unchanged() {
            self.due = self.after(next.0);
        }
    }

    /// The probes inside the atomic whose code is running.
    #[inline]
    pub(super) fn atomic_probes(&self) -> Option<&AtomicProbes> {
        self.setup.atomic_probes.get(self.probes.index())
    }

    #[inline]
    pub(super) fn probe_on(&self, tally: Tally) -> Option<Probe> {
        *self.atomic_probes()?.tallies.get(tally.index())?
    }

    /// The ports of the atomic whose code is running.
    #[cfg(debug_assertions)]
    pub(super) fn interface(&self) -> &Interface {
        let of_model = || self.setup.model.atomic_interface(self.atomic);
        self.newcomer(self.atomic).map_or_else(of_model, |newcomer| &newcomer.interface)
    }

    /// Keeps what a probe saw, until the observer can be told.
    #[inline(always)]
    pub(super) fn emit(&mut self, probe: Probe, value: impl Into<Value>) {
        self.expect_event();
        Event::push(&mut self.events, self.now, probe, value);
    }

    /// Has the observer told of the events after this step, if one more would fill a batch.
    #[inline(always)]
    pub(super) fn expect_event(&mut self) {
        self.needs_attention |= self.events.len() + 1 >= self.batch_size;
    }

    /// Fails the run. Only the first failure is kept, since later ones may follow from it.
    #[cold]
    pub(crate) fn abort(&mut self, kind: FailureKind, error: Error) {
        self.needs_attention = true;
        if self.failure.is_none() {
            self.failure = Some(Failure::during(self, kind, error));
        }
    }
}
