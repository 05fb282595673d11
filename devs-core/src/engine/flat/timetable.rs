//! Three ways to find who is due.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::{black_box, cold_path, select_unpredictable};

use super::heap::Entry;
use crate::engine::routes::Routes;
use crate::engine::{Populations, Slot, World};
use crate::simulator::Plan;
use crate::{Formalism, Time};

/// Up to so many atomics, looking at each is quicker than keeping an agenda.
const MOST_SCANNED: usize = 12;

/// With more atomics than this, it pays to fetch their memory ahead of time.
const MOST_IN_CACHE: usize = 8192;

pub(crate) fn is_small(plan: &Plan) -> bool {
    plan.formalism == Formalism::Parallel && plan.model.atomics().len() <= MOST_SCANNED
}

/// Both `take` methods follow a call of `next_time`.
pub(crate) trait Timetable {
    fn next_time(&mut self, world: &mut World) -> Time;

    /// The atomic that is due now, if it is plain that there is just one.
    fn take_lone(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &Populations,
    ) -> Option<u32>;

    /// Marks the atomics that fire now, and adds them to `fired`.
    fn take_all(&mut self, world: &mut World, fired: &mut Vec<u32>);
}

#[inline(always)]
fn fire(slot: &mut Slot, now: Time) -> bool {
    slot.due == now && !std::mem::replace(&mut slot.fired, true)
}

/// Parallel DEVS in a small model.
#[derive(Default)]
pub(crate) struct Scanned {
    first: u32,
    is_tied: bool,
}

impl Scanned {
    /// With branches. The call to whoever comes next would be mispredicted anyway, and this way the
    /// processor finds out sooner. The hint only keeps the compiler from removing them.
    #[inline(always)]
    fn scan_few(&mut self, slots: &[Slot]) -> Time {
        let (mut least, mut first, mut is_tied) = (slots[0].due, 0, false);
        for (atomic, slot) in (1..).zip(&slots[1..]) {
            if slot.due <= least {
                cold_path();
                (is_tied, least, first) = (slot.due == least, slot.due, atomic);
            }
        }
        *self = Self { first, is_tied };
        least
    }

    /// Without branches, too many of which would be mispredicted.
    #[inline(always)]
    fn scan(&mut self, slots: &[Slot]) -> Time {
        let (mut least, mut second, mut first) = (Time::NEVER, Time::NEVER, 0);
        for (atomic, slot) in (0..).zip(slots) {
            let is_less = slot.due < least;
            second = select_unpredictable(is_less, least, second.min(slot.due));
            first = select_unpredictable(is_less, atomic, first);
            least = select_unpredictable(is_less, slot.due, least);
        }
        *self = Self { first, is_tied: second == least };
        least
    }
}

impl Timetable for Scanned {
    #[inline(always)]
    fn next_time(&mut self, world: &mut World) -> Time {
        // Where the length is known, the compiler unrolls the loop.
        match world.slots.len() {
            3 => self.scan_few(&world.slots[..3]),
            1..=4 => self.scan_few(&world.slots),
            _ => self.scan(&world.slots),
        }
    }

    #[inline(always)]
    fn take_lone(&mut self, _: &Plan, _: &mut World, _: &Populations) -> Option<u32> {
        (!self.is_tied).then_some(self.first)
    }

    fn take_all(&mut self, world: &mut World, fired: &mut Vec<u32>) {
        let slots = (0..).zip(&mut world.slots);
        fired.extend(slots.filter_map(|(atomic, slot)| fire(slot, world.cx.now).then_some(atomic)));
    }
}

/// Parallel DEVS with an agenda.
#[derive(Default)]
pub(crate) struct Queued;

impl Timetable for Queued {
    #[inline(always)]
    fn next_time(&mut self, world: &mut World) -> Time {
        world.agenda.next_time(&world.slots, world.cx.now)
    }

    #[inline(always)]
    fn take_lone(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &Populations,
    ) -> Option<u32> {
        let atomic = world.agenda.take_lone(world.cx.now);
        if world.slots.len() > MOST_IN_CACHE
            && let Some(entries) = world.agenda.queue.look_ahead()
        {
            warm_the_cache(entries, &world.slots, &plan.routes, populations);
        }
        atomic
    }

    fn take_all(&mut self, world: &mut World, fired: &mut Vec<u32>) {
        let now = world.cx.now;
        world.agenda.take_due(now, |atomic| {
            if fire(&mut world.slots[atomic as usize], now) {
                fired.push(atomic);
            }
        });
    }
}

/// In a model too large for the cache, an event waits for half a dozen reads, each for the last.
/// Making them ahead for many events, stage by stage, lets the processor overlap the waits.
#[inline(never)]
fn warm_the_cache(
    entries: &[Entry; 32],
    slots: &[Slot],
    routes: &Routes,
    populations: &Populations,
) {
    let touch = |atomic: u32| {
        let slot = &slots[atomic as usize];
        populations[slot.population as usize].touch(slot.member)
    };
    // A slot may lie across two cache lines.
    let both_ends = |atomic: u32| {
        let slot = &slots[atomic as usize];
        slot.due.ticks() ^ u64::from(slot.counted)
    };
    let senders = entries.map(|entry| entry.atomic);
    black_box(senders.map(both_ends));
    let receivers = senders.map(|atomic| routes.likely_receiver(slots[atomic as usize].first_port));
    black_box(receivers.map(both_ends));
    black_box((senders.map(touch), receivers.map(touch)));
}

/// Classic DEVS: of those that are due, only the one that select prefers fires.
#[derive(Default)]
pub(crate) struct Selected {
    /// Those that wait their turn at this instant, by rank.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Selected {
    fn skip_stale(&mut self, world: &World) {
        let is_stale = |atomic: u32| world.slots[atomic as usize].due != world.cx.now;
        while self.waiting.peek().is_some_and(|Reverse((_, atomic))| is_stale(*atomic)) {
            self.waiting.pop();
        }
    }
}

impl Timetable for Selected {
    fn next_time(&mut self, world: &mut World) -> Time {
        self.skip_stale(world);
        if self.waiting.is_empty() { Queued.next_time(world) } else { world.cx.now }
    }

    fn take_lone(&mut self, plan: &Plan, world: &mut World, _: &Populations) -> Option<u32> {
        let ranked = |atomic: u32| Reverse((plan.ranks[atomic as usize], atomic));
        world.agenda.take_due(world.cx.now, |atomic| self.waiting.push(ranked(atomic)));
        self.skip_stale(world);
        self.waiting.pop().map(|Reverse((_, atomic))| atomic)
    }

    /// Outside inputs go before the time-outs of their instant, so none fires with them.
    fn take_all(&mut self, _: &mut World, _: &mut Vec<u32>) {}
}
