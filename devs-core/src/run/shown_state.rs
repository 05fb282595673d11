//! How an atomic model shows its state.

use std::fmt::Debug;

use super::probe::{Event, Probe};
use crate::debug::opaque_debug;
use crate::time::Time;
use crate::value::{Text, Value};

/// Takes an atomic model's state, name by name. Values are made only where somebody looks.
///
/// Measures and checks read a name as `component.name`. One called `present` counts the entities
/// inside the model.
pub struct State<'a>(FilteredSink<'a>);

struct FilteredSink<'a> {
    /// The [bits](name_bit) of the names that may be wanted.
    wanted: u64,
    sink: StateSink<'a>,
}

opaque_debug!(State<'_>);

/// Where the values go.
enum StateSink<'a> {
    /// Every value is listed with its name.
    All(&'a mut Vec<(Text, Value)>),
    /// Only the value with this name is made.
    One(&'a str, &'a mut Value),
    /// A value that has a probe gives an event if it has changed.
    Changes(&'a StateProbes, StateChanges<'a>),
}

/// What the probes on one atomic's state report to.
pub(super) struct StateChanges<'a> {
    /// The last value of each probe.
    pub(super) shown: &'a mut [Option<Value>],
    pub(super) events: &'a mut Vec<Event>,
    pub(super) time: Time,
}

impl FilteredSink<'_> {
    /// The quick way for a number with a short name, which was a number before too.
    #[inline(never)]
    fn take_number(&mut self, key: u64, name: &str, number: f64) {
        if let StateSink::Changes(probes, changes) = &mut self.sink
            && name.len() <= KEY_BYTES
            && let Some(watched) = probes.by_name.iter().find(|watched| watched.key == key)
            && let Some(Some(Value::Number(shown))) = changes.shown.get_mut(watched.probe.index())
        {
            if std::mem::replace(shown, number) != number {
                Event::push(changes.events, changes.time, watched.probe, number);
            }
        } else {
            self.take_any_number(name, number);
        }
    }

    /// The value is made here, so that `take_number` needs no room on the stack for it.
    #[inline(never)]
    fn take_any_number(&mut self, name: &str, number: f64) {
        self.take(name, Value::Number(number));
    }

    #[inline(never)]
    fn take(&mut self, name: &str, value: Value) {
        match &mut self.sink {
            StateSink::All(all) => all.push((name.into(), value)),
            StateSink::One(wanted, found) if *wanted == name => **found = value,
            StateSink::One(..) => {}
            StateSink::Changes(probes, changes) => {
                if let Some(watched) = probes.by_name.iter().find(|watched| *watched.name == *name)
                {
                    changes.note(watched.probe, value);
                }
            }
        }
    }
}

impl StateChanges<'_> {
    fn note(&mut self, probe: Probe, value: Value) {
        let shown = &mut self.shown[probe.index()];
        if shown.as_ref() != Some(&value) {
            *shown = Some(value.clone());
            Event::push(self.events, self.time, probe, value);
        }
    }
}

/// The probes on one atomic's state.
#[derive(Default)]
pub(crate) struct StateProbes {
    by_name: Vec<WatchedName>,
    /// The [bits](name_bit) of those names.
    bits: u64,
}

struct WatchedName {
    name: Box<str>,
    key: u64,
    probe: Probe,
}

impl StateProbes {
    pub(crate) fn add(&mut self, name: &str, probe: Probe) {
        self.by_name.push(WatchedName { name: name.into(), key: name_key(name), probe });
        self.bits |= name_bit(name);
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.bits == 0
    }
}

/// One of 64 bits, by which most names without a probe are passed over at once. For a name that is
/// written in the code, the compiler works it out. The factors keep the blocks' usual names apart.
#[inline(always)]
const fn name_bit(name: &str) -> u64 {
    let bytes = name.as_bytes();
    let ([first, ..], [.., last]) = (bytes, bytes) else { return 1 };
    let middle = bytes[bytes.len() / 2];
    1 << ((*first as usize + 2 * middle as usize + 5 * *last as usize + bytes.len()) % 64)
}

/// A name of up to so many bytes is told from all others by its [key](name_key).
const KEY_BYTES: usize = 7;

/// The first bytes of a name and its length, in one word.
#[inline(always)]
fn name_key(name: &str) -> u64 {
    let byte = |place: usize| u64::from(name.as_bytes().get(place).map_or(0, |byte| *byte));
    (0..KEY_BYTES).fold(name.len().min(255) as u64, |key, place| key << 8 | byte(place))
}

impl<'a> State<'a> {
    pub(crate) fn all(into: &'a mut Vec<(Text, Value)>) -> Self {
        Self(FilteredSink { wanted: u64::MAX, sink: StateSink::All(into) })
    }

    /// The value that `observe` shows under `name`.
    pub(crate) fn value_of(name: &str, observe: impl FnOnce(&mut State)) -> Value {
        let mut value = Value::Null;
        let sink = StateSink::One(name, &mut value);
        observe(&mut State(FilteredSink { wanted: name_bit(name), sink }));
        value
    }

    #[inline(always)]
    pub(super) fn changes(probes: &'a StateProbes, changes: StateChanges<'a>) -> Self {
        Self(FilteredSink { wanted: probes.bits, sink: StateSink::Changes(probes, changes) })
    }

    /// Shows a number, a boolean, text, a time, or an `Option` or a `Vec` of them.
    #[inline(always)]
    pub fn show(&mut self, name: &str, value: impl Into<Value>) {
        self.show_with(name, || value.into());
    }

    /// Shows a value as the text that `Debug` gives, which suits an enum such as a phase.
    pub fn show_debug(&mut self, name: &str, value: &impl Debug) {
        self.show_with(name, || format!("{value:?}").into());
    }

    /// Shows a struct as a record, whose fields measures can read as `name.field`.
    pub fn show_serialized(&mut self, name: &str, value: &impl serde::Serialize) {
        // Watching must not change a run, so a value that cannot be serialised shows as no value.
        self.show_with(name, || Value::of(value).unwrap_or(Value::Null));
    }

    /// Stands for `names` in [`may_want`](Self::may_want).
    #[doc(hidden)]
    pub const fn bits_of(names: &[&str]) -> u64 {
        match names {
            [first, rest @ ..] => name_bit(first) | Self::bits_of(rest),
            [] => 0,
        }
    }

    /// False if nobody looks at any of these names, so that one test can pass over them all.
    #[doc(hidden)]
    #[inline(always)]
    pub fn may_want(&self, names: u64) -> bool {
        self.0.wanted & names != 0
    }

    /// Shows a value that is costly to make.
    #[inline(always)]
    pub fn show_with(&mut self, name: &str, value: impl FnOnce() -> Value) {
        if self.0.wanted & name_bit(name) == 0 {
            return;
        }
        match value() {
            value @ Value::Number(number) => {
                // The compiler does not see by itself that there is nothing to drop.
                std::mem::forget(value);
                self.0.take_number(name_key(name), name, number);
            }
            value => self.0.take(name, value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_share_their_bit_or_their_first_bytes_are_told_apart() {
        let names = ["abcde", "axcde", "waiting_1x", "waiting_2x"];
        assert_eq!(name_bit(names[0]), name_bit(names[1]));
        assert_eq!(name_bit(names[2]), name_bit(names[3]));
        let mut probes = StateProbes::default();
        probes.add(names[1], Probe::at(0));
        probes.add(names[3], Probe::at(1));
        let (mut shown, mut events) = ([None, None], Vec::new());
        for round in [10, 20, 20] {
            let changes = StateChanges { shown: &mut shown, events: &mut events, time: Time::ZERO };
            let mut state = State::changes(&probes, changes);
            (round..).zip(names).for_each(|(value, name)| state.show(name, value));
        }
        let seen: Vec<_> =
            events.into_iter().map(|event| (event.probe.index(), event.value)).collect();
        assert_eq!(
            seen,
            [(0, 11), (1, 13), (0, 21), (1, 23)].map(|(probe, it)| (probe, it.into()))
        );
    }
}
