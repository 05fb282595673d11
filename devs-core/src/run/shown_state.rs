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

impl StateChanges<'_> {
    #[inline(always)]
    fn note(&mut self, probe: Probe, value: Value) {
        match value {
            Value::Number(number) => {
                // The compiler does not see by itself that there is nothing to drop.
                std::mem::forget(value);
                self.note_number(probe, number);
            }
            _ => self.note_any(probe, value),
        }
    }

    #[inline(always)]
    fn note_number(&mut self, probe: Probe, number: f64) {
        match &mut self.shown[probe.index()] {
            Some(Value::Number(shown)) if number == *shown => {}
            Some(Value::Number(shown)) => {
                *shown = number;
                Event::push_number(self.events, self.time, probe, number);
            }
            _ => self.note_any(probe, number.into()),
        }
    }

    #[inline(never)]
    fn note_any(&mut self, probe: Probe, value: Value) {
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
    by_name: Vec<(Box<str>, Probe)>,
    /// The [bits](name_bit) of those names.
    bits: u64,
}

impl StateProbes {
    pub(crate) fn add(&mut self, name: &str, probe: Probe) {
        self.by_name.push((name.into(), probe));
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
fn name_bit(name: &str) -> u64 {
    let byte = |byte: Option<&u8>| byte.map_or(0, |byte| usize::from(*byte));
    let bytes = name.as_bytes();
    let [first, middle, last] = [bytes.first(), bytes.get(bytes.len() / 2), bytes.last()];
    1 << ((byte(first) + 2 * byte(middle) + 5 * byte(last) + bytes.len()) % 64)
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

    /// Shows a value that is costly to make.
    #[inline(always)]
    pub fn show_with(&mut self, name: &str, value: impl FnOnce() -> Value) {
        if self.0.wanted & name_bit(name) == 0 {
            return;
        }
        match &mut self.0.sink {
            StateSink::All(all) => list(all, name, value()),
            StateSink::One(wanted, found) if *wanted == name => **found = value(),
            StateSink::One(..) => {}
            StateSink::Changes(probes, changes) => {
                if let Some((_, probe)) = probes.by_name.iter().find(|(known, _)| **known == *name)
                {
                    changes.note(*probe, value());
                }
            }
        }
    }
}

#[cold]
fn list(all: &mut Vec<(Text, Value)>, name: &str, value: Value) {
    all.push((name.into(), value));
}
