//! Ways to put observers together.
//!
//! The kernel tells one [`Observer`] what happens in a run. Measures, the log of outputs, instruments
//! and a check's own observer are each written as if they were the only one, and are joined here.

use std::ops::{ControlFlow, DerefMut};

use devs_core::{Event, Observer, Time};

/// Two observers as one. Both hear every instant, and either can end the run.
pub(super) struct Both<'a, A, B>(pub(super) &'a mut A, pub(super) &'a mut B);

impl<A: Observer, B: Observer> Observer for Both<'_, A, B> {
    #[inline]
    fn event(&mut self, event: &Event) {
        self.0.event(event);
        self.1.event(event);
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        let first = self.0.instant_ended(time);
        self.1.instant_ended(time)?;
        first
    }

    fn needs_instants(&self) -> bool {
        self.0.needs_instants() || self.1.needs_instants()
    }

    fn can_wait(&self) -> bool {
        self.0.can_wait() && self.1.can_wait()
    }

    #[inline]
    fn event_batch(&mut self, events: &[Event]) -> ControlFlow<()> {
        let first = self.0.event_batch(events);
        self.1.event_batch(events)?;
        first
    }
}

/// Any number of observers as one, in the manner of [`Both`].
pub(super) struct Each<'a, T>(pub(super) &'a mut [T]);

impl<T: DerefMut<Target: Observer>> Observer for Each<'_, T> {
    #[inline]
    fn event(&mut self, event: &Event) {
        for observer in self.0.iter_mut() {
            observer.event(event);
        }
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        self.tell_all(|observer| observer.instant_ended(time))
    }

    fn needs_instants(&self) -> bool {
        self.0.iter().any(|observer| observer.needs_instants())
    }

    fn can_wait(&self) -> bool {
        self.0.iter().all(|observer| observer.can_wait())
    }

    #[inline]
    fn event_batch(&mut self, events: &[Event]) -> ControlFlow<()> {
        self.tell_all(|observer| observer.event_batch(events))
    }
}

impl<T> Each<'_, T> {
    #[inline]
    fn tell_all(&mut self, tell: impl FnMut(&mut T) -> ControlFlow<()>) -> ControlFlow<()> {
        let breaks = self.0.iter_mut().map(tell).filter(ControlFlow::is_break);
        breaks.last().unwrap_or(ControlFlow::Continue(()))
    }
}

/// An observer that hears only the first `count` probes, and so none that were added for others.
pub(super) struct FirstProbes<O> {
    pub(super) count: usize,
    /// Whether the run has no others.
    pub(super) are_all: bool,
    pub(super) observer: O,
}

impl<O: Observer> Observer for FirstProbes<O> {
    #[inline]
    fn event(&mut self, event: &Event) {
        if event.probe.index() < self.count {
            self.observer.event(event);
        }
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        self.observer.instant_ended(time)
    }

    fn needs_instants(&self) -> bool {
        self.observer.needs_instants()
    }

    fn can_wait(&self) -> bool {
        self.observer.can_wait()
    }

    #[inline]
    fn event_batch(&mut self, events: &[Event]) -> ControlFlow<()> {
        if self.are_all {
            return self.observer.event_batch(events);
        }
        // The events of the start must stay in one batch, so that measures can preload their levels from it.
        if events.first().is_some_and(|event| event.time == Time::ZERO) {
            let heard = events.iter().filter(|event| event.probe.index() < self.count);
            return self.observer.event_batch(&heard.cloned().collect::<Vec<_>>());
        }
        let mut heard = events.split(|event| event.probe.index() >= self.count);
        heard.try_for_each(|events| self.observer.event_batch(events))
    }
}
