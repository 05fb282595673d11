//! The flat engine's list of time-outs.

use super::world::Slot;
use crate::Time;

const ARITY: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    time: Time,
    atomic: u32,
}

/// Time-outs by time. Passive atomics are left out.
///
/// An entry is not removed when its atomic is rescheduled. It is skipped when it turns up, unless
/// the atomic's slot agrees with it.
#[derive(Default)]
pub(crate) struct Agenda {
    /// Due at this instant, which spares zero delays the heap.
    immediate: Vec<u32>,
    /// Due at `batch_time`, which spares models in lock step the heap.
    batch: Vec<u32>,
    batch_time: Time,
    heap: Vec<Entry>,
}

impl Agenda {
    #[inline(always)]
    pub(crate) fn schedule(&mut self, atomic: u32, due: Time, now: Time) {
        if due == now {
            self.immediate.push(atomic);
        } else if due.is_never() {
        } else if due == self.batch_time || self.batch.is_empty() {
            self.batch_time = due;
            self.batch.push(atomic);
        } else {
            self.push(Entry { time: due, atomic });
        }
    }

    /// The time of the first time-out.
    #[inline(always)]
    pub(crate) fn next_time(&mut self, slots: &[Slot], now: Time) -> Time {
        if self.heap.len() + self.batch.len() > 2 * slots.len() + 16 {
            self.compact(slots);
        }
        let is_stale = |atomic: u32, time| slots[atomic as usize].due != time;
        while self.immediate.pop_if(|atomic| is_stale(*atomic, now)).is_some() {}
        if !self.immediate.is_empty() {
            return now;
        }
        while self.batch.pop_if(|atomic| is_stale(*atomic, self.batch_time)).is_some() {}
        let batched = if self.batch.is_empty() { Time::NEVER } else { self.batch_time };
        while let Some(first) = self.heap.first().filter(|first| first.time < batched) {
            if !is_stale(first.atomic, first.time) {
                return first.time;
            }
            self.pop();
        }
        batched
    }

    /// Takes out the entries for `now`. Some may be stale or come twice.
    #[inline(always)]
    pub(crate) fn take_due(&mut self, now: Time, mut take: impl FnMut(u32)) {
        self.immediate.iter().for_each(|atomic| take(*atomic));
        self.immediate.clear();
        if self.batch_time == now {
            self.batch.iter().for_each(|atomic| take(*atomic));
            self.batch.clear();
        }
        while let Some(first) = self.heap.first().filter(|first| first.time <= now) {
            take(first.atomic);
            self.pop();
        }
    }

    #[inline]
    fn push(&mut self, entry: Entry) {
        let mut hole = self.heap.len();
        self.heap.push(entry);
        while hole > 0 && entry.time < self.heap[(hole - 1) / ARITY].time {
            self.heap[hole] = self.heap[(hole - 1) / ARITY];
            hole = (hole - 1) / ARITY;
        }
        self.heap[hole] = entry;
    }

    #[inline]
    fn pop(&mut self) {
        let Some(entry) = self.heap.pop().filter(|_| !self.heap.is_empty()) else { return };
        let heap = &mut self.heap[..];
        let mut hole = 0;
        loop {
            let first = ARITY * hole + 1;
            let least = match heap.get(first..).unwrap_or_default() {
                [] => break,
                // Without branches: which child is least is a toss-up.
                [a, b, c, d, ..] => {
                    let left = usize::from(b.time < a.time);
                    let right = 2 + usize::from(d.time < c.time);
                    let is_right = c.time.min(d.time) < a.time.min(b.time);
                    std::hint::select_unpredictable(is_right, right, left)
                }
                few => (0..few.len()).min_by_key(|child| few[*child].time).unwrap_or_default(),
            };
            if entry.time <= heap[first + least].time {
                break;
            }
            heap[hole] = heap[first + least];
            hole = first + least;
        }
        heap[hole] = entry;
    }

    /// Drops stale entries, so that memory does not grow with the length of the run.
    #[cold]
    fn compact(&mut self, slots: &[Slot]) {
        let time = self.batch_time;
        self.heap.extend(self.batch.drain(..).map(|atomic| Entry { time, atomic }));
        self.heap.retain(|entry| slots[entry.atomic as usize].due == entry.time);
        // A sorted list is a heap.
        self.heap.sort_unstable();
        self.heap.dedup();
    }
}
