//! The fast engine. It has no coordinators, and visits only the atomics that act.
//!
//! It takes the same steps as the hierarchy engine, with these short cuts.
//!
//! - **Routes.** The couplings are flattened before the run, so `Outbox::send` puts a message
//!   straight into its receivers' bags, and lists each receiver in [`RunState::receivers`].
//! - **Timetable.** A [`Timetable`] finds the atomics that are due. It scans a small model, and
//!   keeps an [`Agenda`](crate::agenda::Agenda) for a large one. The engine is generic over it, so
//!   that each kind gets a run loop of its own, with no virtual calls to it.
//! - **Lone steps.** In most steps of most models, one atomic is due and at most one receives.
//!   Those need no lists and no sorting, and the sender's output and transition take one call.
//!   An entity that is the only message of such a step is passed straight on, through no bag.
//! - **Populations.** When several atomics act, they are sorted into the model's order. Each
//!   stretch of atomics of one type is then handled in one virtual call.

mod sorter;
mod timetable;

use sorter::AtomicSorter;
use timetable::Timetable;
pub(super) use timetable::{AgendaTimetable, MAX_SCANNED, ScanTimetable, SelectTimetable};

use super::{Scheduler, Topology};
use crate::index::NONE;
use crate::model::atomic::{Population, Populations};
use crate::run::RunState;
use crate::run::mail::PortMessage;
use crate::time::Time;

pub(super) struct FlatEngine<T> {
    timetable: T,
    /// The atomics that act in the current stage of a step. It is a field to save allocating it.
    active: Vec<u32>,
    sorter: AtomicSorter,
}

impl<T: Timetable> FlatEngine<T> {
    pub(super) fn new(timetable: T) -> Self {
        Self { timetable, active: Vec::new(), sorter: AtomicSorter::default() }
    }

    /// The outputs and time-outs of a step in which several atomics are due, or input comes from
    /// outside.
    #[inline(never)]
    fn fire_all(
        &mut self,
        topology: &Topology,
        state: &mut RunState,
        populations: &mut Populations,
        inputs: &[PortMessage],
    ) {
        self.active.clear();
        // They are marked as fired before any message is sent, so that none is listed as a
        // receiver. One that gets input makes its confluent transition instead.
        self.timetable.take_all(state, &mut self.active);
        self.sorter.sort(&mut self.active, state.slots.len());
        for &input in inputs {
            topology.routes.send(input, state);
        }
        by_population(&self.active, state, populations, |population, atomics, state| {
            population.outputs(atomics, state, &topology.routes)
        });
        by_population(&self.active, state, populations, |population, atomics, state| {
            population.time_outs(atomics, state, self.timetable.agenda())
        });
    }

    /// The external transitions of a step that has several receivers.
    #[inline(never)]
    fn receive_all(&mut self, state: &mut RunState, populations: &mut Populations) {
        let may_be_shared = std::mem::take(&mut state.mail.may_be_shared);
        if let ([one, other], false) = (&state.receivers[..], may_be_shared) {
            for atomic in [*one.min(other), *one.max(other)] {
                self.receive(atomic, state, populations);
            }
            return;
        }
        self.active.clear();
        self.active.extend_from_slice(&state.receivers);
        self.sorter.sort(&mut self.active, state.slots.len());
        by_population(&self.active, state, populations, |population, atomics, state| {
            population.externals(atomics, state, self.timetable.agenda())
        });
    }

    /// The external transition of an atomic whose messages no other needs.
    #[inline(always)]
    fn receive(&mut self, atomic: u32, state: &mut RunState, populations: &mut Populations) {
        let due = populations[state.population_of(atomic)].receive_alone(atomic, state);
        self.schedule(atomic, due, state);
    }

    #[inline(always)]
    fn schedule(&mut self, atomic: u32, due: Time, state: &RunState) {
        if let Some(agenda) = self.timetable.agenda() {
            agenda.schedule(atomic, due, state.cx.now);
        }
    }
}

impl<T: Timetable> Scheduler for FlatEngine<T> {
    #[inline(always)]
    fn next_time(&mut self, state: &RunState) -> Time {
        self.timetable.next_time(state)
    }

    #[inline(always)]
    fn step(
        &mut self,
        topology: &Topology,
        state: &mut RunState,
        populations: &mut Populations,
        inputs: &[PortMessage],
    ) {
        if inputs.is_empty()
            && let Some(atomic) = self.timetable.take_lone(topology, state, populations)
        {
            let population = &mut populations[state.population_of(atomic)];
            let due = population.fire_alone(atomic, state, &topology.routes);
            self.schedule(atomic, due, state);
        } else {
            self.fire_all(topology, state, populations, inputs);
        }
        match state.receivers[..] {
            [] => {
                let atomic = state.passed.atomic;
                if atomic != NONE {
                    let due = populations[state.population_of(atomic)].receive_passed(state);
                    self.schedule(atomic, due, state);
                }
                return;
            }
            [atomic] => self.receive(atomic, state, populations),
            _ => self.receive_all(state, populations),
        }
        state.receivers.clear();
    }
}

/// Hands `atomics` to their populations. `work` handles the leading atomics that belong to the
/// population that it is given, and returns how many those were.
#[inline(always)]
fn by_population(
    mut atomics: &[u32],
    state: &mut RunState,
    populations: &mut Populations,
    mut work: impl FnMut(&mut dyn Population, &[u32], &mut RunState) -> usize,
) {
    while let Some(&first) = atomics.first() {
        let population = &mut *populations[state.population_of(first)];
        let handled = work(population, atomics, state);
        atomics = &atomics[handled..];
    }
}
