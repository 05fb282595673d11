//! A 4-ary heap of time-outs.

use std::hint::select_unpredictable;

use crate::Time;

const ARITY: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) time: Time,
    pub(super) atomic: u32,
}

#[derive(Default)]
pub(super) struct Heap(Vec<Entry>);

impl Heap {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Entry> {
        self.0.first().copied()
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry) {
        let mut hole = self.0.len();
        self.0.push(entry);
        while hole > 0 && entry.time < self.0[(hole - 1) / ARITY].time {
            self.0[hole] = self.0[(hole - 1) / ARITY];
            hole = (hole - 1) / ARITY;
        }
        self.0[hole] = entry;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Entry> {
        let (top, entry) = (self.first()?, self.0.pop()?);
        let heap = &mut self.0[..];
        let mut hole = 0;
        loop {
            let first = ARITY * hole + 1;
            let least = match heap.get(first..).unwrap_or_default() {
                [] => break,
                // Without branches: which child is least is a toss-up.
                [a, b, c, d, ..] => {
                    let left = usize::from(b.time < a.time);
                    let right = 2 + usize::from(d.time < c.time);
                    select_unpredictable(c.time.min(d.time) < a.time.min(b.time), right, left)
                }
                few => (0..few.len()).min_by_key(|child| few[*child].time).unwrap_or_default(),
            };
            if entry.time <= heap[first + least].time {
                break;
            }
            heap[hole] = heap[first + least];
            hole = first + least;
        }
        if let Some(place) = heap.get_mut(hole) {
            *place = entry;
        }
        Some(top)
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = Entry> {
        self.0.drain(..)
    }
}
