//! Time-outs in order of time, in three tiers.
//!
//! A few are simply kept in a heap. Of many, the earliest quarter is sorted and the rest lie
//! unsorted until their turn; only what is then scheduled inside that quarter goes to the heap. So
//! the work is done in sweeps over memory, and the heap stays in the cache.

use std::cmp::Reverse;

use super::heap::{Entry, Heap};
use crate::Time;

/// Up to so many entries are left to the heap alone.
const FEW: usize = 64;

pub(super) struct Queue {
    /// The earliest last.
    sorted: Vec<Entry>,
    heap: Heap,
    /// Entries after this time are in `later`, and no others.
    horizon: Time,
    later: Vec<Entry>,
    /// The size at which the heap is shared out again.
    heap_limit: usize,
    /// The entries of `sorted` from this place on have been looked at ahead.
    seen_from: usize,
}

impl Default for Queue {
    fn default() -> Self {
        let (sorted, heap, later) = Default::default();
        Self { sorted, heap, horizon: Time::ZERO, later, heap_limit: 2 * FEW, seen_from: 0 }
    }
}

impl Queue {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.sorted.len() + self.heap.len() + self.later.len()
    }

    #[inline(never)]
    pub(super) fn push(&mut self, entry: Entry) {
        if entry.time > self.horizon { self.later.push(entry) } else { self.heap.push(entry) }
    }

    /// The first entry, if it is not after `limit`.
    #[inline(always)]
    pub(super) fn first_by(&mut self, limit: Time) -> Option<Entry> {
        let is_drained = self.sorted.is_empty() && self.heap.len() == 0 && !self.later.is_empty();
        if is_drained || self.heap.len() > self.heap_limit {
            self.share_out();
        }
        let first = match (self.sorted.last().copied(), self.heap.first()) {
            (Some(sorted), Some(heaped)) if heaped.time < sorted.time => heaped,
            (sorted, heaped) => sorted.or(heaped)?,
        };
        (first.time <= limit).then_some(first)
    }

    /// Removes the entry that `first_by` gave.
    #[inline(always)]
    pub(super) fn remove(&mut self, first: Entry) {
        if self.sorted.pop_if(|sorted| sorted.time == first.time).is_none() {
            self.heap.pop();
        }
    }

    /// The next `N` sorted entries, once all that were handed out before have been removed.
    #[inline(always)]
    pub(super) fn look_ahead<const N: usize>(&mut self) -> Option<&[Entry; N]> {
        if self.sorted.len() > self.seen_from {
            return None;
        }
        self.seen_from = self.sorted.len().saturating_sub(N);
        self.sorted.last_chunk()
    }

    /// Keeps one of each entry that `keep` wants.
    pub(super) fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        self.gather();
        self.later.retain(keep);
        self.later.sort_unstable();
        self.later.dedup();
        self.share_out();
    }

    fn gather(&mut self) {
        self.later.append(&mut self.sorted);
        self.later.extend(self.heap.drain());
    }

    #[inline(never)]
    fn share_out(&mut self) {
        self.gather();
        let count = self.later.len();
        self.heap_limit = count.max(2 * FEW);
        self.horizon = Time::NEVER;
        if count <= FEW {
            return self.later.drain(..).for_each(|entry| self.heap.push(entry));
        }
        let latest_first = |entry: &Entry| Reverse(entry.time);
        let cut = count - count / 4;
        self.horizon = self.later.select_nth_unstable_by_key(cut, latest_first).1.time;
        // Room for ties as well, so that a run in its steady state allocates nothing.
        self.sorted.reserve(count / 2);
        self.sorted.extend(self.later.drain(cut..));
        self.sorted.extend(self.later.extract_if(.., |entry| entry.time == self.horizon));
        self.sorted.sort_unstable_by_key(latest_first);
        self.seen_from = self.sorted.len();
    }
}
