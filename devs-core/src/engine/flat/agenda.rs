//! The flat engine's list of time-outs.

use super::heap::Entry;
use super::is_small;
use super::queue::Queue;
use crate::engine::Slot;
use crate::simulator::Plan;
use crate::{Engine, Time};

/// Time-outs by time. Passive atomics are left out.
///
/// An entry is not removed when its atomic is rescheduled. It is skipped when it turns up, unless
/// the atomic's slot agrees with it.
#[derive(Default)]
pub(crate) struct Agenda {
    /// False where the engine finds out in another way who is due.
    is_kept: bool,
    /// Due at this instant, which spares zero delays the queue.
    immediate: Vec<u32>,
    /// Due at `batch_time`, which spares models in lock step the queue.
    batch: Vec<u32>,
    batch_time: Time,
    pub(super) queue: Queue,
}

impl Agenda {
    pub(crate) fn new(plan: &Plan) -> Self {
        Self { is_kept: plan.engine == Engine::Flat && !is_small(plan), ..Self::default() }
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, atomic: u32, due: Time, now: Time) {
        if !self.is_kept || due.is_never() {
        } else if due == now {
            self.immediate.push(atomic);
        } else if due == self.batch_time || self.batch.is_empty() {
            self.batch_time = due;
            self.batch.push(atomic);
        } else {
            self.queue.push(Entry { time: due, atomic });
        }
    }

    /// The time of the first time-out. The entry that comes next for that time is then not stale.
    #[inline(always)]
    pub(super) fn next_time(&mut self, slots: &[Slot], now: Time) -> Time {
        if self.queue.len() + self.batch.len() > 2 * slots.len() + 16 {
            self.compact(slots);
        }
        let is_stale = |atomic: u32, time| slots[atomic as usize].due != time;
        while self.immediate.pop_if(|atomic| is_stale(*atomic, now)).is_some() {}
        if !self.immediate.is_empty() {
            return now;
        }
        while self.batch.pop_if(|atomic| is_stale(*atomic, self.batch_time)).is_some() {}
        let batched = self.batch_due();
        while let Some(first) = self.queue.first_by(batched) {
            if !is_stale(first.atomic, first.time) {
                return first.time;
            }
            self.queue.remove(first);
        }
        batched
    }

    #[inline(always)]
    fn batch_due(&self) -> Time {
        if self.batch.is_empty() { Time::NEVER } else { self.batch_time }
    }

    /// Takes out the entry that `next_time` found, unless there are more for `now`.
    #[inline(always)]
    pub(super) fn take_lone(&mut self, now: Time) -> Option<u32> {
        let batched = if self.batch_time == now { self.batch.len() } else { 0 };
        match (self.immediate.len(), batched, self.queue.first_by(now)) {
            (1, 0, None) => self.immediate.pop(),
            (0, 1, None) => self.batch.pop(),
            (0, 0, Some(first)) => {
                self.queue.remove(first);
                if self.queue.first_by(now).is_none() {
                    return Some(first.atomic);
                }
                self.immediate.push(first.atomic);
                None
            }
            _ => None,
        }
    }

    /// Takes out the entries for `now`. Some may be stale or come twice.
    #[inline(always)]
    pub(super) fn take_due(&mut self, now: Time, mut take: impl FnMut(u32)) {
        if self.batch_time == now {
            self.batch.drain(..).for_each(&mut take);
        }
        self.immediate.drain(..).for_each(&mut take);
        while let Some(first) = self.queue.first_by(now) {
            take(first.atomic);
            self.queue.remove(first);
        }
    }

    /// Drops stale entries, so that memory does not grow with the length of the run.
    #[cold]
    fn compact(&mut self, slots: &[Slot]) {
        let time = self.batch_time;
        self.batch.drain(..).for_each(|atomic| self.queue.push(Entry { time, atomic }));
        self.queue.retain(|entry| slots[entry.atomic as usize].due == entry.time);
    }
}
