//! The components and couplings of a run, in a form that can be changed piece by piece.
//!
//! The declared components, ports and atomics keep the numbers that they have in the model, and are
//! only ever marked as absent. Those that a run adds get later numbers, which are used again once
//! they are gone. So the memory needed depends on the most that are there at once.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::engine::Topology;
use crate::error::Location;
use crate::index::NONE;
use crate::model::atomic::AnyAtomic;
use crate::model::coupled::Translator;
use crate::model::{ComponentView, PortView};
use crate::port::{Interface, PortKind, PortSpec};
use crate::random::hash_name;
use crate::run::routes::{Destination, NO_OUTPUT, PortRoute, Routes};
use crate::run::{AtomicLayout, AtomicSlot, Probe, ProbesRef, RunState};
use crate::unit::Unit;
use crate::value::{Text, Value};

/// A component's place among its siblings, after those of the models around it. These sort depth first.
pub(super) type Position = Arc<[u64]>;

#[derive(Clone, Default)]
pub(super) struct Node {
    pub(super) name: Text,
    pub(super) path: Arc<str>,
    pub(super) path_hash: u64,
    pub(super) parent: u32,
    /// In the order of the model, and in the order in which Classic DEVS prefers it.
    pub(super) position: Position,
    pub(super) preference: Position,
    /// By the last number of their positions.
    pub(super) children: BTreeMap<u64, u32>,
    pub(super) named: HashMap<Text, u32>,
    pub(super) interface: Interface,
    pub(super) first_port: u32,
    /// `NONE` for a coupled model.
    pub(super) atomic: u32,
    pub(super) time_unit: Option<Unit>,
    pub(super) allows_changes: bool,
    pub(super) is_added: bool,
    /// The probe of what is added to it, with its entry among the atomics' probes.
    pub(super) probe_of_added: Option<(ProbesRef, Probe)>,
    pub(super) is_removable: bool,
    pub(super) is_there_at_first: bool,
    pub(super) shows_existence: bool,
    pub(super) exists: bool,
    /// How often it has started.
    pub(super) starts: u64,
}

impl Node {
    pub(super) fn ports(&self) -> impl Iterator<Item = (u32, &PortSpec)> {
        (self.first_port..).zip(self.interface.ports())
    }

    pub(super) fn path_to(&self, name: &str) -> String {
        let parts = [&*self.path, name].into_iter().filter(|part| !part.is_empty());
        parts.collect::<Vec<_>>().join(".")
    }
}

#[derive(Clone, Default)]
pub(super) struct PortLinks {
    pub(super) owner: u32,
    pub(super) probe: Option<Probe>,
    /// Whether a message that comes here has arrived: at an atomic, or out of the model.
    pub(super) is_end: bool,
    /// By the numbers of the couplings, which rise in the order in which they were made.
    pub(super) outgoing: BTreeMap<u64, Link>,
    /// The port that each of those that end here starts from.
    pub(super) incoming: BTreeMap<u64, u32>,
}

#[derive(Clone)]
pub(super) struct Link {
    pub(super) to: u32,
    pub(super) translator: Option<Translator>,
    pub(super) location: Option<Location>,
    pub(super) is_made_in_run: bool,
}

#[derive(Clone)]
pub(super) struct Member {
    pub(super) node: u32,
    pub(super) value: Box<dyn AnyAtomic>,
    /// What the probe of added components has seen of its state.
    pub(super) last_shown: Vec<(Text, Value)>,
}

#[derive(Clone, Default)]
pub(super) struct Network {
    pub(super) nodes: Vec<Node>,
    pub(super) ports: Vec<PortLinks>,
    /// They only collect what is sent.
    pub(super) routes: Routes,
    /// By atomic.
    pub(super) members: Vec<Option<Member>>,
    free_nodes: Vec<u32>,
    free_atomics: Vec<u32>,
    /// The first port of each free stretch of ports, by its length.
    free_ports: HashMap<usize, Vec<u32>>,
    /// The last number that a coupling or a place among siblings has been given.
    last_number: u64,
    has_declared_all: bool,
}

impl Network {
    /// The declared components, with their probes.
    pub(super) fn new(topology: &Topology, state: &mut RunState) -> Self {
        let mut network = Self::default();
        network.insert(topology.model.root(), NONE, state);
        network.has_declared_all = true;
        for (port, links) in (0..).zip(&mut network.ports) {
            links.probe = topology.port_probes.on_node(port);
        }
        for (entry, probes) in (0..).zip(&state.cx.setup.atomic_probes) {
            if let Some((scope, probe)) = probes.added {
                network.nodes[scope as usize].probe_of_added =
                    Some((ProbesRef::to(entry, probes), probe));
            }
        }
        network
    }

    pub(super) fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len() - self.free_nodes.len()
    }

    pub(super) fn owner(&self, port: u32) -> &Node {
        self.node(self.ports[port as usize].owner)
    }

    pub(super) fn spec(&self, port: u32) -> &PortSpec {
        let owner = self.owner(port);
        &owner.interface.ports()[(port - owner.first_port) as usize]
    }

    pub(super) fn port_path(&self, port: u32) -> String {
        self.owner(port).path_to(&self.spec(port).name)
    }

    pub(super) fn store(&self, port: u32) -> u32 {
        self.routes.of_port[port as usize].store.into()
    }

    pub(super) fn member(&self, atomic: u32) -> &Member {
        self.members[atomic as usize].as_ref().expect("only an atomic that is there can act")
    }

    pub(super) fn member_mut(&mut self, atomic: u32) -> &mut Member {
        self.members[atomic as usize].as_mut().expect("only an atomic that is there can act")
    }

    pub(super) fn node_of(&self, atomic: u32) -> &Node {
        self.node(self.member(atomic).node)
    }

    /// `top` and what is inside it, depth first. It leaves out the parts that `enters` is false for.
    pub(super) fn walk(&self, top: u32, enters: impl Fn(&Node) -> bool) -> Vec<u32> {
        if self.node(top).children.is_empty() {
            return vec![top];
        }
        let (mut found, mut pending) = (Vec::new(), vec![top]);
        while let Some(node) = pending.pop() {
            found.push(node);
            let children = self.node(node).children.values().rev();
            pending.extend(children.filter(|child| enters(self.node(**child))));
        }
        found
    }

    /// Copies `top` and all that is in it into `parent`, as yet absent, and gives its node.
    pub(super) fn insert(&mut self, top: ComponentView, parent: u32, state: &mut RunState) -> u32 {
        // `descendants` numbers the components one after another.
        let mut nodes = Vec::new();
        let mut ranks = HashMap::new();
        for component in top.descendants() {
            let around = component.parent().filter(|_| component != top);
            let around = around.map_or(parent, |around| nodes[around.index() - top.index()]);
            nodes.push(self.insert_node(
                component,
                around,
                ranks.remove(&component.index()),
                state,
            ));
            let children: Vec<_> = component.children().collect();
            ranks.extend(
                component.select_order().iter().map(|place| children[*place].index()).zip(0..),
            );
        }
        self.insert_couplings(top, |component| nodes[component - top.index()]);
        nodes[0]
    }

    /// A component that has no `rank` comes after all its siblings in the order of preference.
    fn insert_node(
        &mut self,
        component: ComponentView,
        parent: u32,
        rank: Option<u64>,
        state: &mut RunState,
    ) -> u32 {
        let node = take_place(&mut self.free_nodes, &mut self.nodes);
        let is_added = self.has_declared_all;
        let watched = self.nodes.get(parent as usize).and_then(|around| around.probe_of_added);
        let first_port = self.insert_ports(component, node, state);
        let atomic = component.prototype().map_or(NONE, |prototype| {
            let atomic = take_place(&mut self.free_atomics, &mut self.members);
            self.members[atomic as usize] =
                Some(Member { node, value: prototype.clone_boxed(), last_shown: Vec::new() });
            if atomic as usize == state.slots.len() {
                let layout = AtomicLayout { first_port, population: 0, member: 0, counted: true };
                state.slots.push(AtomicSlot::new(&layout));
            }
            state.slots[atomic as usize].first_port = first_port;
            if is_added {
                state.slots[atomic as usize].probes =
                    watched.map_or(ProbesRef::NONE, |(entry, _)| entry);
            }
            atomic
        });
        self.last_number += 1;
        let (name, place, outside) =
            (Text::from(component.name()), self.last_number, Node::default());
        let around = self.nodes.get(parent as usize).unwrap_or(&outside);
        let after = |outer: &Position, last| outer.iter().copied().chain([last]).collect();
        self.nodes[node as usize] = Node {
            path: around.path_to(&name).into(),
            path_hash: if name.is_empty() {
                around.path_hash
            } else {
                hash_name(around.path_hash, &name)
            },
            parent,
            position: after(&around.position, place),
            preference: after(&around.preference, rank.unwrap_or(place)),
            interface: component.interface().clone(),
            first_port,
            atomic,
            time_unit: component.time_unit().cloned(),
            allows_changes: component.allows_changes(),
            is_removable: around.allows_changes || component.is_removable(),
            is_there_at_first: component.is_there_at_first(),
            shows_existence: is_added || component.can_be_absent(),
            is_added,
            probe_of_added: watched,
            name: name.clone(),
            ..Node::default()
        };
        let is_outermost = self.node(node).path.is_empty();
        for (port, spec) in (first_port..).zip(component.interface().ports()) {
            let links = &mut self.ports[port as usize];
            links.probe = watched.map(|(_, probe)| probe);
            links.is_end = if spec.kind == PortKind::Input { atomic != NONE } else { is_outermost };
        }
        if let Some(around) = self.nodes.get_mut(parent as usize) {
            around.children.insert(place, node);
            around.named.insert(name, node);
        }
        node
    }

    fn insert_ports(&mut self, component: ComponentView, owner: u32, state: &mut RunState) -> u32 {
        let count = component.interface().ports().len();
        let first = self.free_ports.get_mut(&count).and_then(Vec::pop).unwrap_or_else(|| {
            let unused =
                PortRoute { destination: Destination::Nowhere, output: NO_OUTPUT, store: 0 };
            let first = self.ports.len();
            self.ports.resize(first + count, PortLinks::default());
            self.routes.of_port.resize(first + count, unused);
            first as u32
        });
        for (port, view) in (first..).zip(component.ports()) {
            let is_output = view.spec().kind == PortKind::Output;
            self.ports[port as usize].owner = owner;
            self.routes.of_port[port as usize] = PortRoute {
                destination: Destination::Collected { port },
                output: if is_output { view.place() as u16 } else { NO_OUTPUT },
                store: state.mail.stores.store_for(view.message_type()) as u16,
            };
        }
        first
    }

    /// Makes the couplings inside `top`. `node_of` gives the node of each component by its index.
    pub(super) fn insert_couplings(&mut self, top: ComponentView, node_of: impl Fn(usize) -> u32) {
        let coupled = top.descendants().filter(|component| !component.is_atomic());
        for coupling in coupled.flat_map(ComponentView::couplings) {
            let port = |end: PortView| {
                self.node(node_of(end.component().index())).first_port + end.place()
            };
            let (from, to) = (port(coupling.from()), port(coupling.to()));
            let (translator, location) =
                (coupling.translator().cloned(), coupling.location().cloned());
            self.link(from, Link { to, translator, location, is_made_in_run: false });
        }
    }

    pub(super) fn link(&mut self, from: u32, link: Link) {
        self.last_number += 1;
        self.ports[link.to as usize].incoming.insert(self.last_number, from);
        self.ports[from as usize].outgoing.insert(self.last_number, link);
    }

    pub(super) fn unlink(&mut self, from: u32, number: u64) {
        if let Some(link) = self.ports[from as usize].outgoing.remove(&number) {
            self.ports[link.to as usize].incoming.remove(&number);
        }
    }

    /// The numbers of the couplings between two ports. It looks at the end that has fewer.
    pub(super) fn links_between(&self, from: u32, to: u32) -> Vec<u64> {
        let (outgoing, incoming) =
            (&self.ports[from as usize].outgoing, &self.ports[to as usize].incoming);
        match outgoing.len() < incoming.len() {
            true => {
                outgoing.keys().copied().filter(|number| incoming.contains_key(number)).collect()
            }
            false => {
                incoming.keys().copied().filter(|number| outgoing.contains_key(number)).collect()
            }
        }
    }

    /// Removes the couplings of a node's ports: those inside it, and also the others `if_outer`.
    pub(super) fn unlink_all(&mut self, node: u32, if_outer: bool) {
        let ports: Vec<_> = self.node(node).ports().map(|(port, spec)| (port, spec.kind)).collect();
        for (port, kind) in ports {
            let links = &self.ports[port as usize];
            let outgoing = links.outgoing.keys().map(|number| (port, *number));
            let outgoing = outgoing.filter(|_| if_outer || kind == PortKind::Input);
            let incoming = links.incoming.iter().map(|(number, from)| (*from, *number));
            let incoming = incoming.filter(|_| if_outer || kind == PortKind::Output);
            for (from, number) in outgoing.chain(incoming).collect::<Vec<_>>() {
                self.unlink(from, number);
            }
        }
    }

    /// Takes a node that was added out of its parent.
    pub(super) fn detach(&mut self, node: u32) {
        let Node { name, parent, position, .. } = self.node(node);
        let (name, parent, place) = (name.clone(), *parent as usize, position[position.len() - 1]);
        self.nodes[parent].named.remove(&name);
        self.nodes[parent].children.remove(&place);
    }

    /// Lets the numbers of a node that has been detached and unlinked be used again.
    pub(super) fn free(&mut self, node: u32, state: &mut RunState) {
        let Node { atomic, first_port, ref interface, .. } = self.nodes[node as usize];
        self.free_ports.entry(interface.ports().len()).or_default().push(first_port);
        self.free_nodes.push(node);
        if atomic != NONE {
            self.members[atomic as usize] = None;
            self.free_atomics.push(atomic);
            state.cx.recent.forget(atomic);
        }
    }
}

/// A place in `items` that is free, or else a new one at its end.
fn take_place<T: Default>(free: &mut Vec<u32>, items: &mut Vec<T>) -> u32 {
    free.pop().unwrap_or_else(|| {
        items.push(T::default());
        items.len() as u32 - 1
    })
}
