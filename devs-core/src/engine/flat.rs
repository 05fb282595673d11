//! The fast engine: no coordinators, one agenda, and only active atomics are visited.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::agenda::Agenda;
use super::mail::Message;
use super::{Populations, Scheduler, World};
use crate::simulator::Plan;
use crate::{Formalism, Time};

pub(crate) struct Flat {
    agenda: Agenda,
    /// The atomics that act in this step, in the model's order, which is also memory's.
    active: Vec<u32>,
    /// A bit for each atomic, all clear between uses.
    marks: Vec<u64>,
    /// In Classic DEVS, the atomics that are due now and wait their turn, by rank.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Flat {
    pub(crate) fn new(world: &World) -> Self {
        let mut agenda = Agenda::default();
        for (atomic, slot) in (0..).zip(&world.slots) {
            agenda.schedule(atomic, slot.due, Time::ZERO);
        }
        Self { agenda, active: Vec::new(), marks: Vec::new(), waiting: BinaryHeap::new() }
    }

    /// Parallel DEVS: all that are due.
    #[inline(always)]
    fn fire_all(&mut self, world: &mut World) {
        let now = world.cx.now;
        self.agenda.take_due(now, |atomic| {
            let slot = &mut world.slots[atomic as usize];
            if slot.due == now && !slot.fired {
                slot.fired = true;
                self.active.push(atomic);
            }
        });
        self.sort_active(world.slots.len());
    }

    /// Classic DEVS: the one that select prefers.
    fn fire_one(&mut self, world: &mut World, ranks: &[u32]) {
        let now = world.cx.now;
        let rank = |atomic: u32| Reverse((ranks[atomic as usize], atomic));
        self.agenda.take_due(now, |atomic| self.waiting.push(rank(atomic)));
        self.skip_stale(world);
        if let Some(Reverse((_, atomic))) = self.waiting.pop() {
            world.slots[atomic as usize].fired = true;
            self.active.push(atomic);
        }
    }

    fn skip_stale(&mut self, world: &World) {
        let is_stale = |atomic: u32| world.slots[atomic as usize].due != world.cx.now;
        while self.waiting.peek().is_some_and(|Reverse((_, atomic))| is_stale(*atomic)) {
            self.waiting.pop();
        }
    }

    #[inline(always)]
    fn sort_active(&mut self, atomics: usize) {
        match self.active[..] {
            [] | [_] => {}
            [a, b] => self.active.copy_from_slice(&[a.min(b), a.max(b)]),
            _ => self.sort_many(atomics),
        }
    }

    fn sort_many(&mut self, atomics: usize) {
        if self.active.is_sorted() {
            return;
        }
        let words = atomics.div_ceil(64);
        if self.active.len() * 8 < words {
            return self.active.sort_unstable();
        }
        self.marks.resize(words, 0);
        for atomic in self.active.drain(..) {
            self.marks[atomic as usize / 64] |= 1 << (atomic % 64);
        }
        for (word, marks) in (0..).zip(&mut self.marks) {
            let mut bits = std::mem::take(marks);
            while bits != 0 {
                self.active.push(word * 64 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }
}

impl Scheduler for Flat {
    #[inline(always)]
    fn next_time(&mut self, world: &World) -> Time {
        if !self.waiting.is_empty() {
            self.skip_stale(world);
            if !self.waiting.is_empty() {
                return world.cx.now;
            }
        }
        self.agenda.next_time(&world.slots, world.cx.now)
    }

    #[inline(always)]
    fn step(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &mut Populations,
        inputs: &[(u32, Message)],
    ) {
        self.active.clear();
        match plan.formalism {
            Formalism::Parallel => self.fire_all(world),
            Formalism::Classic if inputs.is_empty() => self.fire_one(world, &plan.ranks),
            Formalism::Classic => {}
        }
        for &(port, message) in inputs {
            plan.routes.follow(&plan.routes.of_port[port as usize], message, world);
        }
        let mut rest = &self.active[..];
        while let Some(&atomic) = rest.first() {
            let population = &populations[world.slots[atomic as usize].population as usize];
            rest = &rest[population.outputs(rest, world, &plan.routes)..];
        }
        if !world.receivers.is_empty() {
            // A loop beats a call to `memcpy` for the usual one or two.
            for receiver in &world.receivers {
                self.active.push(*receiver);
            }
            world.receivers.clear();
            self.sort_active(world.slots.len());
        }
        let mut rest = &self.active[..];
        while let Some(&atomic) = rest.first() {
            let population = &mut populations[world.slots[atomic as usize].population as usize];
            rest = &rest[population.transitions(rest, world, &mut self.agenda)..];
        }
    }
}
