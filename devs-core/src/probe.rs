//! Watching a run without changing it.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};

use crate::{Model, Observable, ObservableKind, PortKind, Text, Time, Value};

/// Stands for one [`Observable`] in the events of a [`Simulator`](crate::Simulator).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Probe(u32);

impl Probe {
    /// Its place in [`Simulator::probes`](crate::Simulator::probes): they count up from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Something that a probe saw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When.
    pub time: Time,
    /// Where.
    pub probe: Probe,
    /// What.
    pub value: Value,
}

/// Hears a run's events as they happen. A `Vec<Event>` keeps them all, `()` none, and a closure
/// over `&Event` is called with each.
pub trait Observer {
    /// A probe saw something.
    fn event(&mut self, event: &Event);

    /// Nothing more is due at `time`. `Break` ends the run there; it can be continued.
    fn instant_ended(&mut self, _time: Time) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Whether it needs [`instant_ended`](Self::instant_ended). A run is faster without.
    fn needs_instants(&self) -> bool {
        true
    }
}

impl Observer for () {
    fn event(&mut self, _: &Event) {}

    fn needs_instants(&self) -> bool {
        false
    }
}

impl Observer for Vec<Event> {
    fn event(&mut self, event: &Event) {
        self.push(event.clone());
    }

    fn needs_instants(&self) -> bool {
        false
    }
}

impl<F: FnMut(&Event)> Observer for F {
    fn event(&mut self, event: &Event) {
        self(event);
    }

    fn needs_instants(&self) -> bool {
        false
    }
}

/// The three ways in which an atomic model changes state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Transition {
    /// A time-out.
    Internal,
    /// Input.
    External,
    /// Both at once.
    Confluent,
}

impl Transition {
    fn name(self) -> &'static str {
        match self {
            Self::Internal => "internal",
            Self::External => "external",
            Self::Confluent => "confluent",
        }
    }
}

impl fmt::Display for Transition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl From<Transition> for Value {
    fn from(transition: Transition) -> Self {
        Text::from_static(transition.name()).into()
    }
}

/// The probes inside one atomic.
#[derive(Default)]
pub(crate) struct Watch {
    atomic: u32,
    pub(crate) transitions: Option<Probe>,
    /// By place in the interface.
    pub(crate) tallies: Vec<Option<Probe>>,
    pub(crate) states: Vec<(Text, Probe)>,
    pub(crate) draws: Vec<(Text, Probe)>,
}

/// A simulator's probes, sorted by where they sit.
pub(crate) struct Probes {
    pub(crate) observables: Vec<Observable>,
    pub(crate) watches: Vec<Watch>,
    ports: HashMap<u32, Probe>,
}

impl Probes {
    pub(crate) fn place(wanted: &mut IndexSet<Observable>, observable: Observable) -> Probe {
        Probe(wanted.insert_full(observable).0 as u32)
    }

    /// `None` if one of them is not this model's.
    pub(crate) fn new(model: &Model, wanted: IndexSet<Observable>) -> Option<Self> {
        let mut ports = HashMap::new();
        let mut watches = IndexMap::<u32, Watch>::new();
        let mut own = (usize::MAX, HashSet::new());
        for (probe, observable) in (0..).map(Probe).zip(&wanted) {
            model.parts().nodes.get(observable.component)?;
            let component = model.parts().component(observable.component as u32);
            if own.0 != observable.component {
                own = (observable.component, component.observables().into_iter().collect());
            }
            own.1.get(observable)?;
            let port = |kind| component.port(kind, &observable.name).ok();
            if let ObservableKind::Input | ObservableKind::Output = observable.kind {
                let is_input = observable.kind == ObservableKind::Input;
                let kind = if is_input { PortKind::Input } else { PortKind::Output };
                ports.insert(port(kind)?.node(), probe);
                continue;
            }
            let Some(atomic) = component.atomic_index() else { continue };
            let watch =
                watches.entry(atomic).or_insert_with(|| Watch { atomic, ..Watch::default() });
            match observable.kind {
                ObservableKind::State => watch.states.push((observable.name.clone(), probe)),
                ObservableKind::Draw => watch.draws.push((observable.name.clone(), probe)),
                ObservableKind::Tally => {
                    watch.tallies.resize(component.interface().ports().len(), None);
                    watch.tallies[port(PortKind::Tally)?.place() as usize] = Some(probe);
                }
                _ => watch.transitions = Some(probe),
            }
        }
        let (observables, watches) =
            (wanted.into_iter().collect(), watches.into_values().collect());
        Some(Self { observables, watches, ports })
    }

    pub(crate) fn on_port(&self, node: u32) -> Option<Probe> {
        self.ports.get(&node).copied()
    }

    /// Each watch's place, and its atomic.
    pub(crate) fn watched_atomics(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.watches.iter().map(|watch| watch.atomic))
    }
}
