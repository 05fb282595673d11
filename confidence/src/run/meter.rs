//! Limits on all the runs of a subject, and a summary of them, whichever check makes them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use devs_core::{Event, Limits, Value};

/// Its sums do not depend on the order in which runs end.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    /// The transitions of the longest run that is known to be in order.
    yardstick: Option<u64>,
    is_tracing: bool,
    longest: AtomicU64,
    total: AtomicU64,
    trace: AtomicU64,
}

impl Meter {
    /// Runs may be this many times as long as the yardstick.
    const MARGIN: u64 = 20;
    const FEWEST_TRANSITIONS: u64 = 100_000;
    /// A run with an end in time will get there, and stopping it would claim a catch.
    const FEWEST_BEFORE_AN_END: u64 = 10_000_000;
    const FEWEST_STEPS: u64 = 10_000;

    pub(crate) fn new(yardstick: Option<u64>, is_tracing: bool) -> Self {
        Self { yardstick, is_tracing, ..Self::default() }
    }

    /// The transitions of the longest run.
    pub(crate) fn longest(&self) -> u64 {
        self.longest.load(Relaxed)
    }

    /// The transitions of all runs.
    pub(crate) fn total(&self) -> u64 {
        self.total.load(Relaxed)
    }

    /// Stands for all that could be observed in the runs, if they were traced.
    pub(crate) fn trace(&self) -> u64 {
        self.trace.load(Relaxed)
    }

    pub(super) fn is_tracing(&self) -> bool {
        self.is_tracing
    }

    pub(super) fn tighten(&self, limits: &mut Limits, has_an_end: bool) {
        let Some(most) = self.yardstick.map(|it| it.saturating_mul(Self::MARGIN)) else { return };
        let fewest = if has_an_end { Self::FEWEST_BEFORE_AN_END } else { Self::FEWEST_TRANSITIONS };
        limits.transitions = limits.transitions.min(most.max(fewest));
        limits.steps_per_instant = limits.steps_per_instant.min(most.max(Self::FEWEST_STEPS));
    }

    pub(super) fn add(&self, transitions: u64, trace: &TraceHash) {
        self.longest.fetch_max(transitions, Relaxed);
        self.total.fetch_add(transitions, Relaxed);
        self.trace.fetch_add(trace.0.finish(), Relaxed);
    }
}

/// The events of one run. It is never stored, so the hash need not be a stable one.
#[derive(Default)]
pub(super) struct TraceHash(DefaultHasher);

impl TraceHash {
    pub(super) fn add(&mut self, event: &Event) {
        (event.time.ticks(), event.probe.index()).hash(&mut self.0);
        self.add_value(&event.value);
    }

    fn add_value(&mut self, value: &Value) {
        match value {
            Value::Number(number) => number.to_bits().hash(&mut self.0),
            Value::Text(text) => text.hash(&mut self.0),
            Value::List(items) => items.iter().for_each(|item| self.add_value(item)),
            Value::Record(record) => record.iter().for_each(|(_, field)| self.add_value(field)),
            other => other.as_bool().hash(&mut self.0),
        }
    }
}
