//! Places each probe where its observable is: on a port, or inside an atomic.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use crate::error::{Error, Problem};
use crate::index::NONE;
use crate::model::{Model, Observable, ObservableKind, PortView};
use crate::port::PortKind;
use crate::port::message::MessageType;
use crate::run::{AtomicProbes, Probe, ProbesRef};

/// The probes on inputs and outputs.
#[derive(Default)]
pub(super) struct PortProbes(HashMap<u32, Probe>);

impl PortProbes {
    #[inline]
    pub(super) fn on(&self, port: PortView) -> Option<Probe> {
        self.on_node(port.node())
    }

    #[inline]
    pub(super) fn on_node(&self, port: u32) -> Option<Probe> {
        self.0.get(&port).copied()
    }
}

/// A simulator's probes, by where they are.
pub(super) struct PlacedProbes {
    pub(super) on_ports: PortProbes,
    pub(super) in_atomics: Vec<AtomicProbes>,
    /// A problem for each probe on a port whose messages cannot be shown.
    pub(super) blind: Vec<Problem>,
}

impl PlacedProbes {
    /// The index of each probe is the place of its observable in `observables`.
    pub(super) fn new(model: &Model, observables: &IndexSet<Observable>) -> Result<Self, Error> {
        check_all_belong(model, observables)?;
        let mut on_ports = PortProbes::default();
        let (mut blind, mut of_added) = (Vec::new(), Vec::new());
        let mut in_atomics = IndexMap::<u32, AtomicProbes>::new();
        for (index, Observable { name, kind, component, .. }) in observables.iter().enumerate() {
            let probe = Probe::at(index);
            let component = model.structure().component(*component as u32);
            if let ObservableKind::Input | ObservableKind::Output = kind {
                let is_input = *kind == ObservableKind::Input;
                let port_kind = if is_input { PortKind::Input } else { PortKind::Output };
                let port = component.port(port_kind, name)?;
                on_ports.0.insert(port.node(), probe);
                blind.extend((!port.message_type().can_encode()).then(|| cannot_show(port)));
                continue;
            }
            if *kind == ObservableKind::Added {
                let added = Some((component.index() as u32, probe));
                of_added.push(AtomicProbes { atomic: NONE, added, ..AtomicProbes::default() });
            }
            // A coupled model may declare a tally, but has no code that could record to it.
            let Some(atomic) = component.atomic_index() else { continue };
            let probes = in_atomics
                .entry(atomic)
                .or_insert_with(|| AtomicProbes { atomic, ..AtomicProbes::default() });
            match kind {
                ObservableKind::State => probes.states.add(name, probe),
                ObservableKind::Draw => probes.draws.push((name.clone(), probe)),
                ObservableKind::Tally => {
                    let place = component.port(PortKind::Tally, name)?.place();
                    probes.tallies.resize(component.interface().ports().len(), None);
                    probes.tallies[place as usize] = Some(probe);
                }
                ObservableKind::Entity => probes.entity = Some(probe),
                _ => probes.transitions = Some(probe),
            }
        }
        let in_atomics: Vec<_> = in_atomics.into_values().chain(of_added).collect();
        if in_atomics.len() > ProbesRef::MAX {
            return Err(Error::new(format!("at most {} atomics can have probes", ProbesRef::MAX)));
        }
        Ok(Self { on_ports, in_atomics, blind })
    }
}

fn cannot_show(port: PortView) -> Problem {
    let (path, name) = (port.path(), port.type_name());
    Problem::new(format!(
        "a probe on `{path}` sees no values: no port of this model can show a `{name}`"
    ))
    .help(MessageType::how_to_add("Serialize"))
}

/// Refuses an observable that `model` does not have.
fn check_all_belong(model: &Model, observables: &IndexSet<Observable>) -> Result<(), Error> {
    const MAX_LOOKED_UP: usize = 4;
    let mut all = observables.iter().peekable();
    while let Some(first) = all.next() {
        // Those of one component usually come together. A few are looked up one by one. For many,
        // such as all the states of a large atomic, it is quicker to list its own once.
        let more = std::iter::from_fn(|| all.next_if(|next| next.component == first.component));
        let group: Vec<_> = [first].into_iter().chain(more).collect();
        let belongs = (first.component < model.components().len()) && {
            let component = model.structure().component(first.component as u32);
            if group.len() <= MAX_LOOKED_UP {
                group.iter().all(|observable| component.has_observable(observable))
            } else {
                let listed: HashSet<_> = component.observables().into_iter().collect();
                group.iter().all(|it| listed.contains(*it) || component.has_observable(it))
            }
        };
        if !belongs {
            return Err(Error::new("a probe was made for another model"));
        }
    }
    Ok(())
}
