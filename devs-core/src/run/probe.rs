//! Watching a run without changing it.

use std::ops::ControlFlow;

use super::shown_state::StateProbes;
use crate::port::Tally;
use crate::time::Time;
use crate::value::{Text, Value, push_with};

/// Stands for one [`Observable`](crate::Observable) in the events of a
/// [`Simulator`](crate::Simulator).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Probe(u32);

impl Probe {
    pub(crate) fn at(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place in [`Simulator::probes`](crate::Simulator::probes): they count up from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Something that a probe saw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When.
    pub time: Time,
    /// Where.
    pub probe: Probe,
    /// What.
    pub value: Value,
}

impl Event {
    #[inline(always)]
    pub(super) fn push(events: &mut Vec<Self>, time: Time, probe: Probe, value: impl Into<Value>) {
        push_with(events, move || Self { time, probe, value: value.into() });
    }

    /// As [`push`](Self::push), in a function of its own. Deep inside a transition, the compiler takes a
    /// push to be rare, and builds the event on the stack before it copies it to the list.
    #[inline(never)]
    pub(super) fn push_number(events: &mut Vec<Self>, time: Time, probe: Probe, number: f64) {
        Self::push(events, time, probe, number);
    }
}

/// Hears a run's events as they happen. A `Vec<Event>` keeps them all, `()` none, and a closure
/// over `&Event` is called with each.
pub trait Observer {
    /// A probe saw something.
    fn event(&mut self, event: &Event);

    /// Nothing more is due at `time`. `Break` ends the run there; it can be continued.
    fn instant_ended(&mut self, _time: Time) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Whether it needs [`instant_ended`](Self::instant_ended). A run is faster without.
    fn needs_instants(&self) -> bool {
        true
    }

    /// Whether it may hear events some steps after they happened. They then come in batches, which
    /// is faster. It still hears them all before the run comes to rest.
    #[doc(hidden)]
    fn can_wait(&self) -> bool {
        false
    }

    /// Hears several events in order. `Break` ends the run once the current instant is over.
    #[doc(hidden)]
    fn event_batch(&mut self, events: &[Event]) -> ControlFlow<()> {
        events.iter().for_each(|event| self.event(event));
        ControlFlow::Continue(())
    }
}

impl Observer for () {
    fn event(&mut self, _: &Event) {}

    fn can_wait(&self) -> bool {
        true
    }

    fn needs_instants(&self) -> bool {
        false
    }
}

impl Observer for Vec<Event> {
    fn event(&mut self, event: &Event) {
        self.push(event.clone());
    }

    fn needs_instants(&self) -> bool {
        false
    }
}

impl<F: FnMut(&Event)> Observer for F {
    fn event(&mut self, event: &Event) {
        self(event);
    }

    fn needs_instants(&self) -> bool {
        false
    }
}

/// The probes inside one atomic. Those on its inputs and outputs are part of the routes.
#[derive(Default)]
pub(crate) struct AtomicProbes {
    /// `NONE` if it serves the atomics that are [`added`](Self::added).
    pub(crate) atomic: u32,
    /// The index of a coupled model, and the one probe of all that a run adds to it.
    pub(crate) added: Option<(u32, Probe)>,
    pub(crate) transitions: Option<Probe>,
    pub(crate) entity: Option<Probe>,
    /// By place in the interface.
    pub(crate) tallies: Vec<Option<Probe>>,
    pub(crate) states: StateProbes,
    /// By the name of the stream.
    pub(crate) draws: Vec<(Text, Probe)>,
}

/// Where the probes of one atomic are, and what kinds of thing they watch.
///
/// Each low bit is a *mark*, which is set if a probe may watch draws, transitions or certain tallies.
/// So what nobody watches costs one test of a bit. The other bits are one more than an index of
/// [`RunSetup::atomic_probes`](super::RunSetup::atomic_probes).
#[derive(Clone, Copy)]
pub(crate) struct ProbesRef(u32);

impl ProbesRef {
    pub(crate) const NONE: Self = Self(0);
    /// The most atomics that can have probes.
    pub(crate) const MAX: usize = (u32::MAX >> Self::MARK_BITS) as usize;

    /// Tallies share so many marks, by their places in the interface.
    const TALLY_BITS: usize = 4;
    const DRAWS: u32 = 1 << Self::TALLY_BITS;
    const TRANSITIONS: u32 = Self::DRAWS << 1;
    const MARK_BITS: usize = Self::TALLY_BITS + 2;

    pub(crate) fn to(index: u32, probes: &AtomicProbes) -> Self {
        let tallies = (0..probes.tallies.len()).filter(|place| probes.tallies[*place].is_some());
        let marks = [
            (probes.added.is_some(), (1 << Self::MARK_BITS) - 1),
            (!probes.draws.is_empty(), Self::DRAWS),
            (!probes.states.is_empty() || probes.transitions.is_some(), Self::TRANSITIONS),
        ];
        let marks = marks.into_iter().filter_map(|(is_set, mark)| is_set.then_some(mark));
        let marks = marks.chain(tallies.map(Self::tally_mark));
        Self(marks.fold((index + 1) << Self::MARK_BITS, |bits, mark| bits | mark))
    }

    #[inline(always)]
    fn tally_mark(place: usize) -> u32 {
        1 << (place % Self::TALLY_BITS)
    }

    /// It lies past the end of any list if there are no probes.
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        (self.0 as usize >> Self::MARK_BITS).wrapping_sub(1)
    }

    #[inline(always)]
    pub(super) fn may_see(self, tally: Tally) -> bool {
        self.0 & Self::tally_mark(tally.index()) != 0
    }

    #[inline(always)]
    pub(super) fn see_draws(self) -> bool {
        self.0 & Self::DRAWS != 0
    }

    /// Whether any of them must be told of each transition.
    #[inline(always)]
    pub(super) fn follow_transitions(self) -> bool {
        self.0 & Self::TRANSITIONS != 0
    }
}
