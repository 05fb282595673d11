//! The flat engine's list of time-outs.

use super::heap::{Entry, Heap};
use super::is_small;
use crate::engine::Slot;
use crate::simulator::Plan;
use crate::{Engine, Time};

/// How many time-outs are looked at ahead of their time, and from how many in the heap.
const LOOK_AHEAD: usize = 32;
const LARGE_HEAP: usize = 4096;

/// Time-outs by time. Passive atomics are left out.
///
/// An entry is not removed when its atomic is rescheduled. It is skipped when it turns up, unless
/// the atomic's slot agrees with it.
#[derive(Default)]
pub(crate) struct Agenda {
    /// False where the engine finds out in another way who is due.
    is_kept: bool,
    /// Due at this instant, which spares zero delays the heap.
    immediate: Vec<u32>,
    /// Due at `batch_time`, which spares models in lock step the heap.
    batch: Vec<u32>,
    batch_time: Time,
    /// Taken from the heap ahead of time, the earliest last.
    soon: Vec<Entry>,
    heap: Heap,
}

impl Agenda {
    pub(crate) fn new(plan: &Plan) -> Self {
        Self { is_kept: plan.engine == Engine::Flat && !is_small(plan), ..Self::default() }
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, atomic: u32, due: Time, now: Time) {
        if due.is_never() || !self.is_kept {
        } else if due == now {
            self.immediate.push(atomic);
        } else if due == self.batch_time || self.batch.is_empty() {
            self.batch_time = due;
            self.batch.push(atomic);
        } else {
            self.heap.push(Entry { time: due, atomic });
        }
    }

    /// The time of the first time-out. The entry that comes next for that time is then not stale.
    #[inline(always)]
    pub(super) fn next_time(&mut self, slots: &[Slot], now: Time) -> Time {
        if self.heap.len() + self.batch.len() > 2 * slots.len() + 16 {
            self.compact(slots);
        }
        let is_stale = |atomic: u32, time| slots[atomic as usize].due != time;
        while self.immediate.pop_if(|atomic| is_stale(*atomic, now)).is_some() {}
        if !self.immediate.is_empty() {
            return now;
        }
        while self.batch.pop_if(|atomic| is_stale(*atomic, self.batch_time)).is_some() {}
        while self.soon.pop_if(|entry| is_stale(entry.atomic, entry.time)).is_some() {}
        let earliest = self.batch_due().min(self.soon_due());
        while let Some(first) = self.heap.first().filter(|first| first.time < earliest) {
            if !is_stale(first.atomic, first.time) {
                return first.time;
            }
            self.heap.pop();
        }
        earliest
    }

    #[inline(always)]
    fn batch_due(&self) -> Time {
        if self.batch.is_empty() { Time::NEVER } else { self.batch_time }
    }

    #[inline(always)]
    fn soon_due(&self) -> Time {
        self.soon.last().map_or(Time::NEVER, |entry| entry.time)
    }

    #[inline(always)]
    fn has_entry_at(&self, now: Time) -> bool {
        let is_in_heap = self.heap.first().is_some_and(|first| first.time <= now);
        !self.immediate.is_empty()
            || self.batch_due() == now
            || self.soon_due() <= now
            || is_in_heap
    }

    /// Takes out the entry that `next_time` found, unless there are more for `now`.
    #[inline(always)]
    pub(super) fn take_lone(&mut self, now: Time) -> Option<u32> {
        let atomic = if !self.immediate.is_empty() {
            self.immediate.pop()?
        } else if self.batch_due() == now {
            self.batch.pop()?
        } else if self.soon_due() == now {
            self.soon.pop()?.atomic
        } else {
            self.heap.pop()?.atomic
        };
        if self.has_entry_at(now) {
            self.immediate.push(atomic);
            return None;
        }
        Some(atomic)
    }

    /// Takes out the entries for `now`. Some may be stale or come twice.
    #[inline(always)]
    pub(super) fn take_due(&mut self, now: Time, mut take: impl FnMut(u32)) {
        if self.batch_time == now {
            self.batch.drain(..).for_each(&mut take);
        }
        self.immediate.drain(..).for_each(&mut take);
        while let Some(entry) = self.soon.pop_if(|entry| entry.time <= now) {
            take(entry.atomic);
        }
        while let Some(first) = self.heap.first().filter(|first| first.time <= now) {
            take(first.atomic);
            self.heap.pop();
        }
    }

    #[inline(always)]
    pub(super) fn can_look_ahead(&self) -> bool {
        self.heap.len() >= LARGE_HEAP && self.soon.is_empty()
    }

    /// The atomics that are likely to be due next.
    pub(super) fn look_ahead(&mut self) -> [u32; LOOK_AHEAD] {
        self.soon.extend(std::iter::from_fn(|| self.heap.pop()).take(LOOK_AHEAD));
        self.soon.reverse();
        std::array::from_fn(|place| self.soon[place].atomic)
    }

    /// Drops stale entries, so that memory does not grow with the length of the run.
    #[cold]
    fn compact(&mut self, slots: &[Slot]) {
        let time = self.batch_time;
        let batched = self.batch.drain(..).map(|atomic| Entry { time, atomic });
        self.heap.rebuild(batched, |entry| slots[entry.atomic as usize].due == entry.time);
    }
}
