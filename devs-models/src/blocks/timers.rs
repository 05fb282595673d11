//! Things that are due at set times.

use std::collections::BTreeMap;

use devs_core::Time;

/// In order of time, then of setting. The earliest is kept apart, since most stations have one.
#[derive(Clone)]
pub(super) struct Timers<T> {
    first: Option<((Time, u64), T)>,
    later: BTreeMap<(Time, u64), T>,
    set: u64,
}

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self { first: None, later: BTreeMap::new(), set: 0 }
    }
}

impl<T> Timers<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.later.len()
    }

    #[inline]
    pub(super) fn next(&self) -> Time {
        self.first.as_ref().map_or(Time::NEVER, |((due, _), _)| *due)
    }

    #[inline]
    pub(super) fn set(&mut self, due: Time, item: T) {
        self.set += 1;
        let timer = ((due, self.set), item);
        let is_first = self.first.is_none() || due < self.next();
        if let Some((key, item)) = if is_first { self.first.replace(timer) } else { Some(timer) } {
            self.later.insert(key, item);
        }
    }

    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(&T)) {
        let Some((_, first)) = self.first.as_ref().filter(|((due, _), _)| *due <= now) else {
            return;
        };
        visit(first);
        if !self.later.is_empty() {
            self.later.iter().take_while(|((due, _), _)| *due <= now).for_each(|(_, it)| visit(it));
        }
    }

    #[inline]
    pub(super) fn take_due(&mut self, now: Time) -> Option<T> {
        let (_, item) = self.first.take_if(|((due, _), _)| *due <= now)?;
        if !self.later.is_empty() {
            self.first = self.later.pop_first();
        }
        Some(item)
    }
}
