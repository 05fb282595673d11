//! What a transition can ask of the run, and tell it.

use super::next::Span;
use crate::failure::{FailureKind, Recent};
use crate::probe::Watch;
use crate::random::StartedStreams;
use crate::{Error, Event, Failure, Next, Probe, Simulator, Tally, Time, Value};

/// The clock, and the run around a transition.
pub struct Context {
    pub(crate) now: Time,
    /// The run's time, while `now` is in the unit of a nested model.
    pub(crate) outer_now: Option<Time>,
    /// The atomic whose turn it is, with its last transition, its time-out and its probes.
    pub(crate) atomic: u32,
    pub(crate) last: Time,
    pub(crate) due: Time,
    pub(crate) watch: u32,
    pub(crate) simulator: Simulator,
    pub(crate) replication: u64,
    pub(crate) deterministic: bool,
    pub(crate) streams: StartedStreams,
    pub(crate) events: Vec<Event>,
    pub(crate) recent: Recent,
    pub(crate) failure: Option<Failure>,
    pub(crate) stopped: bool,
    /// False only if there is no event, failure or stop: one test in place of three.
    pub(crate) has_news: bool,
    pub(crate) rounded_to_zero: Occurrences,
    pub(crate) past_the_range: Occurrences,
}

/// How often something doubtful happened, and in which atomic it first did.
#[derive(Default)]
pub(crate) struct Occurrences {
    pub(crate) count: u64,
    pub(crate) first: u32,
}

impl Occurrences {
    fn add(&mut self, atomic: u32) {
        self.first = if self.count == 0 { atomic } else { self.first };
        self.count += 1;
    }
}

impl Context {
    pub(crate) fn new(simulator: Simulator, replication: u64) -> Self {
        Self {
            now: Time::ZERO,
            outer_now: None,
            atomic: crate::NONE,
            last: Time::ZERO,
            due: Time::NEVER,
            watch: crate::NONE,
            deterministic: simulator.plan().deterministic,
            simulator,
            replication,
            streams: StartedStreams::default(),
            events: Vec::new(),
            recent: Recent::default(),
            failure: None,
            stopped: false,
            has_news: false,
            rounded_to_zero: Occurrences::default(),
            past_the_range: Occurrences::default(),
        }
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
        let parts = self.simulator.model().parts();
        parts.component(parts.atomics[self.atomic as usize]).path()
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
        self.interface().expect::<Value>(crate::PortKind::Tally, tally.index());
        if self.watch != crate::NONE {
            std::hint::cold_path();
            self.record_watched(tally, value);
        }
    }

    #[inline(never)]
    fn record_watched(&mut self, tally: Tally, value: impl Into<Value>) {
        if let Some(&Some(probe)) = self.watch().and_then(|w| w.tallies.get(tally.index())) {
            self.emit(probe, value.into());
        }
    }

    /// Whether anybody looks at `tally`, for a value that is costly to work out.
    #[inline]
    pub fn is_recording(&self, tally: Tally) -> bool {
        matches!(self.watch().and_then(|watch| watch.tallies.get(tally.index())), Some(Some(_)))
    }

    /// The instant that lies `delay` ahead, for a model that keeps several timers of its own.
    ///
    /// The delay is checked as by [`Next::after`].
    #[inline(always)]
    pub fn after(&mut self, delay: impl Into<Span>) -> Time {
        match delay.into() {
            Span::NEVER => Time::NEVER,
            delay => {
                self.now.checked_add_ticks(delay.0).unwrap_or_else(|| self.after_unusual(delay))
            }
        }
    }

    /// Ends the run with a [`Failure`]. Return the result from the transition.
    #[cold]
    pub fn fail(&mut self, error: impl Into<Error>) -> Next {
        self.abort(FailureKind::Reported, error.into());
        Next::NEVER
    }

    /// Ends the run once this instant is over.
    pub fn stop(&mut self) {
        (self.stopped, self.has_news) = (true, true);
    }

    /// Sets the timer, as at the end of a transition.
    #[inline]
    pub(crate) fn settle(&mut self, next: Next) {
        self.last = self.now;
        if next != Next::UNCHANGED {
            self.due = self.after(next.0);
        }
    }

    #[inline]
    pub(crate) fn watch(&self) -> Option<&Watch> {
        (self.watch != crate::NONE)
            .then(|| &self.simulator.plan().probes.watches[self.watch as usize])
    }

    /// The ports of the atomic whose turn it is.
    #[cfg(debug_assertions)]
    pub(crate) fn interface(&self) -> &crate::Interface {
        let parts = self.simulator.model().parts();
        &parts.nodes[parts.atomics[self.atomic as usize] as usize].interface
    }

    pub(crate) fn emit(&mut self, probe: Probe, value: Value) {
        self.has_news = true;
        self.events.push(Event { time: self.now, probe, value });
    }

    /// Only the first failure of a run is kept: later ones may follow from it.
    #[cold]
    pub(crate) fn abort(&mut self, kind: FailureKind, error: Error) {
        self.has_news = true;
        if self.failure.is_none() {
            self.failure = Some(Failure::during(self, kind, error));
        }
    }

    #[cold]
    fn after_unusual(&mut self, delay: Span) -> Time {
        let (what, help) = match delay.invalid() {
            None if delay == Span::ROUNDED_TO_ZERO => {
                self.rounded_to_zero.add(self.atomic);
                return self.now;
            }
            None => {
                self.past_the_range.add(self.atomic);
                return Time::NEVER;
            }
            Some(units @ ..0.0) => (format!("a negative delay, {units:?}"), "time cannot go back"),
            Some(f32::INFINITY) => {
                ("an infinite delay".into(), "to wait for ever, set no time-out")
            }
            Some(_) => ("a delay that is NaN".into(), "look for 0 / 0 or the like"),
        };
        let what = what.trim_end_matches(".0");
        let problem = crate::Problem::new(format!("it asked for {what}")).help(help);
        self.abort(FailureKind::BadDelay, problem.into());
        Time::NEVER
    }
}
