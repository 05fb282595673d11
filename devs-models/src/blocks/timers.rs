//! Things that are due at set times.

use std::collections::{BTreeMap, VecDeque};

use devs_core::{Context, Outbox, Output, Time, Value, take_entity};
use serde::{Deserialize, Serialize};

/// Up to so many timers, a sorted list is faster than a tree.
const MAX_LISTED: usize = 16;

/// Items in the order in which they are due. Those of one instant keep the order of setting.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "SavedTimers<T>", into = "SavedTimers<T>")]
#[serde(bound(serialize = "T: Clone + Serialize"))]
pub(super) struct Timers<T> {
    /// It is apart because a single server never has another. It is `None` only if there are no timers.
    first: Option<(TimerKey, T)>,
    /// The next few, in order.
    soon: VecDeque<(TimerKey, T)>,
    later: BTreeMap<TimerKey, T>,
    /// How many timers there are. If it were a `u64` like `set`, the compiler would add to both with one
    /// wide instruction, which is slower just after a change of this one alone.
    len: u32,
    /// How many timers have ever been set.
    set: u64,
}

#[derive(Serialize, Deserialize)]
struct SavedTimers<T> {
    pending: BTreeMap<TimerKey, T>,
    set: u64,
}

impl<T> From<Timers<T>> for SavedTimers<T> {
    fn from(Timers { first, soon, later, set, .. }: Timers<T>) -> Self {
        Self { pending: first.into_iter().chain(soon).chain(later).collect(), set }
    }
}

impl<T> From<SavedTimers<T>> for Timers<T> {
    fn from(SavedTimers { mut pending, set }: SavedTimers<T>) -> Self {
        let len = pending.len() as u32;
        Self { first: pending.pop_first(), soon: VecDeque::new(), later: pending, len, set }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct TimerKey {
    pub(super) due: Time,
    number: u64,
}

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self { first: None, soon: VecDeque::new(), later: BTreeMap::new(), len: 0, set: 0 }
    }
}

impl<T> Timers<T> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub(super) fn next(&self) -> Time {
        self.first.as_ref().map_or(Time::NEVER, |(key, _)| key.due)
    }

    #[inline(always)]
    pub(super) fn set(&mut self, due: Time, item: T) -> TimerKey {
        (self.set, self.len) = (self.set + 1, self.len + 1);
        let key = TimerKey { due, number: self.set };
        match self.first {
            // An assignment would call the code that drops the old one, although there is none.
            None => std::mem::forget(self.first.replace((key, item))),
            Some(_) => self.add((key, item)),
        }
        key
    }

    #[inline(never)]
    fn add(&mut self, mut timer: (TimerKey, T)) {
        if let Some(first) = self.first.as_mut().filter(|(first, _)| timer.0.due < first.due) {
            std::mem::swap(first, &mut timer);
        }
        if self.later.first_key_value().is_some_and(|(key, _)| *key < timer.0) {
            return self.later.extend([timer]);
        }
        if self.soon.back().is_none_or(|(last, _)| *last < timer.0) {
            self.soon.push_back(timer);
        } else {
            let place = self.soon.iter().filter(|(key, _)| *key < timer.0).count();
            self.soon.insert(place, timer);
        }
        if self.soon.len() > MAX_LISTED {
            self.later.extend(self.soon.pop_back());
        }
    }

    pub(super) fn cancel(&mut self, key: TimerKey) {
        if self.first.take_if(|(first, _)| *first == key).is_some() {
            return self.move_up();
        }
        let removed = match self.soon.iter().position(|(other, _)| *other == key) {
            Some(place) => self.soon.remove(place).map(|(_, item)| item),
            None => self.later.remove(&key),
        };
        self.len -= u32::from(removed.is_some());
    }

    /// Fills the place of the first timer, which has just been taken.
    #[inline(always)]
    fn move_up(&mut self) {
        self.len -= 1;
        if self.len > 0 {
            self.promote_second();
        }
    }

    #[inline(never)]
    fn promote_second(&mut self) {
        self.first = self.soon.pop_front().or_else(|| self.later.pop_first());
    }

    /// All that are due. Those that are set while the caller works through them must wait for the
    /// next step, so that a loop of zero delays reaches the kernel, which can report it.
    pub(super) fn take_all_due(&mut self, now: Time) -> Vec<T> {
        std::iter::from_fn(|| self.take_due(now)).collect()
    }

    pub(super) fn due(&self, now: Time) -> impl Iterator<Item = &T> {
        let listed = self.first.iter().chain(&self.soon).map(|(key, item)| (key, item));
        listed.chain(&self.later).take_while(move |(key, _)| key.due <= now).map(|(_, item)| item)
    }

    pub(super) fn take_due(&mut self, now: Time) -> Option<T> {
        let (_, item) = self.first.take_if(|(key, _)| key.due <= now)?;
        self.move_up();
        Some(item)
    }
}

/// Entities, each with its time of arrival.
impl Timers<(Value, Time)> {
    /// It leaves null in the entity's place.
    #[inline(always)]
    pub(super) fn hold(&mut self, due: Time, entity: &mut Value, since: Time) {
        take_entity(
            entity,
            #[inline(always)]
            |entity| _ = self.set(due, (entity, since)),
        );
    }

    #[inline(always)]
    pub(super) fn first_due(&mut self, now: Time) -> Option<&mut (Value, Time)> {
        self.first.as_mut().filter(|(key, _)| key.due <= now).map(|(_, item)| item)
    }

    /// Sends the entities that are due, and may leave null in their places.
    #[inline(always)]
    pub(super) fn move_output(&mut self, port: Output<Value>, out: &mut Outbox) {
        let now = out.now();
        let is_lone =
            self.len == 1 || self.soon.front().is_some_and(|(second, _)| second.due > now);
        match self.first_due(now) {
            Some((entity, _)) if is_lone => out.send_only(port, entity),
            _ => self.move_each_output(port, out),
        }
    }

    #[inline(never)]
    fn move_each_output(&mut self, port: Output<Value>, out: &mut Outbox) {
        let now = out.now();
        let listed = self.first.iter_mut().chain(&mut self.soon).map(|(key, item)| (&*key, item));
        for (_, (entity, _)) in listed.chain(&mut self.later).take_while(|(key, _)| key.due <= now)
        {
            out.send_taken(port, entity);
        }
    }

    #[inline(always)]
    pub(super) fn remove_first(&mut self) {
        match self.first {
            Some((_, (Value::Null, _))) => std::mem::forget(self.first.take()),
            _ => self.first = None,
        }
        self.move_up();
    }
}

/// The instant at which work ends if it goes on now and has `left` to go.
pub(super) fn resumed(left: Time, cx: &mut Context) -> Time {
    if left.is_never() { left } else { cx.after(cx.units_of(left)) }
}

#[cfg(test)]
mod tests {
    use devs_core::{Distribution, RandomSource};

    use super::*;

    #[test]
    fn timers_come_as_from_a_sorted_list_whatever_their_number() {
        let (mut source, unit) =
            (RandomSource::new(1, 0, "timers"), Distribution::uniform(0.0, 1.0).unwrap());
        let mut below = |bound: usize| (source.draw(&unit) * bound as f64) as usize;
        let (mut timers, mut expected, mut most) = (Timers::default(), Vec::new(), 0);
        for item in 0..20_000 {
            // The list grows and shrinks in turn, through all three of its parts.
            let is_growing = item % 400 < 180;
            match below(4) + usize::from(is_growing) * 2 {
                0 if !expected.is_empty() => {
                    let (key, _) = expected.remove(below(expected.len()));
                    timers.cancel(key);
                    timers.cancel(key);
                }
                0..=2 => {
                    let first = (!expected.is_empty()).then(|| expected.remove(0).1);
                    assert_eq!(timers.take_due(Time::MAX), first);
                }
                _ => expected.push((timers.set(Time::from(below(30) as u32), item), item)),
            }
            expected.sort_by_key(|(key, _)| key.due);
            assert!(timers.due(Time::MAX).eq(expected.iter().map(|(_, item)| item)));
            assert_eq!(timers.len(), expected.len());
            most = most.max(expected.len());
        }
        assert!(most > 3 * MAX_LISTED);
    }
}
