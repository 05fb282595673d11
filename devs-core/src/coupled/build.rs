//! Lays a tree of coupled models out as the arrays and the graph of a [`Model`].

use std::any::TypeId;
use std::collections::HashMap;
use std::mem::take;

use super::legality::{Declared, Wiring, check_components};
use super::{Child, Coupled};
use crate::atomic::erased::AnyAtomic;
use crate::engine::Slot;
use crate::model::{Node, Parts, PortNode, Role};
use crate::random::hash_name;
use crate::{Error, Interface, Model, NONE, Parameter, Problem, Text, Time};

/// A coupled model whose children are being laid out.
struct Open {
    component: u32,
    children: std::vec::IntoIter<(Text, Child)>,
    declared: Declared,
    /// The place of the child that a frame is built around.
    subject: Option<u32>,
    /// Whether its atomics belong to the model rather than to a frame.
    counted: bool,
    uncounted: Vec<u32>,
}

#[derive(Default)]
struct Builder {
    parts: Parts,
    populations: HashMap<TypeId, u16>,
    stores: HashMap<TypeId, u32>,
    /// For each interface seen, the store of each of its ports.
    interfaces: HashMap<usize, Vec<u32>>,
    /// Neighbours are mostly alike, and this spares them the two maps' hashing.
    latest_population: Option<(TypeId, u16)>,
    latest_interface: (usize, Vec<u32>),
    problems: Vec<Problem>,
}

pub(super) fn build(root: Coupled, parameters: Option<Vec<Parameter>>) -> Result<Model, Error> {
    let mut builder = Builder::default();
    let inherited = root.subject.as_ref().map(|(_, model)| model.parameters().to_vec());
    builder.parts.parameters = parameters.or(inherited).unwrap_or_default();
    let mut wiring = Wiring::default();
    let mut open = vec![builder.add_coupled(Text::default(), NONE, root, true)];
    while let Some(parent) = open.last_mut() {
        let place = parent.declared.children.len() as u32;
        let counted = parent.subject.map_or(parent.counted, |subject| subject == place)
            && !parent.uncounted.contains(&place);
        let Some((name, child)) = parent.children.next() else {
            let closed = open.pop().expect("it was the last");
            builder.parts.nodes[closed.component as usize].end = builder.parts.nodes.len() as u32;
            wiring.add(closed.declared);
            continue;
        };
        if name.contains('.') || (name.is_empty() && parent.subject != Some(place)) {
            let problem = Problem::new(format!("`{name}` cannot name a component"));
            builder.problems.push(problem.help("a name is not empty and has no dot"));
        }
        parent.declared.children.push(builder.parts.nodes.len() as u32);
        let parent = parent.component;
        match child {
            Child::Atomic(atomic) => builder.add_atomic(name, parent, atomic, counted),
            Child::Coupled(nested) => {
                open.push(builder.add_coupled(name, parent, *nested, counted))
            }
        }
    }
    let Builder { mut parts, mut problems, .. } = builder;
    check_components(&parts, &mut problems);
    wiring.connect(&mut parts, &mut problems);
    Error::check(problems)?;
    Ok(Model::new(parts))
}

impl Builder {
    fn add_coupled(
        &mut self,
        name: Text,
        parent: u32,
        mut coupled: Coupled,
        counted: bool,
    ) -> Open {
        let role = Role::Coupled(self.parts.coupleds.len() as u32);
        let uncounted = coupled.about.uncounted.clone();
        self.parts.coupleds.push(take(&mut coupled.about));
        let component = self.add_node(name, parent, coupled.interface.clone(), role);
        let children = take(&mut coupled.children);
        let declared = Declared {
            id: coupled.id,
            component,
            children: Vec::with_capacity(children.len()),
            couplings: take(&mut coupled.couplings),
        };
        let subject = coupled.subject.as_ref().map(|(place, _)| *place);
        Open { component, children: children.into_iter(), declared, subject, counted, uncounted }
    }

    fn add_atomic(&mut self, name: Text, parent: u32, atomic: Box<dyn AnyAtomic>, counted: bool) {
        let role = Role::Atomic(self.parts.slots.len() as u32);
        let component = self.add_node(name, parent, atomic.ports(), role);
        let population = self.population_of(&*atomic);
        self.parts.atomics.push(component);
        self.parts.slots.push(Slot {
            due: Time::NEVER,
            last: Time::ZERO,
            first_link: NONE,
            last_link: NONE,
            first_port: self.parts.nodes[component as usize].first_port,
            member: atomic.join(&mut *self.parts.populations[population as usize]),
            watch: NONE,
            population,
            fired: false,
            counted,
        });
    }

    fn population_of(&mut self, atomic: &dyn AnyAtomic) -> u16 {
        let key = atomic.type_key();
        if let Some((_, population)) = self.latest_population.filter(|(latest, _)| *latest == key) {
            return population;
        }
        let populations = &mut self.parts.populations;
        let population = *self.populations.entry(key).or_insert_with(|| {
            populations.push(atomic.new_population());
            populations.len() as u16 - 1
        });
        self.latest_population = Some((key, population));
        population
    }

    fn add_node(&mut self, name: Text, parent: u32, interface: Interface, role: Role) -> u32 {
        let component = self.parts.nodes.len() as u32;
        let first_port = self.parts.graph.node_count() as u32;
        if self.latest_interface.0 != interface.identity() {
            self.latest_interface = (interface.identity(), self.stores_of(&interface));
        }
        for &store in &self.latest_interface.1 {
            self.parts.graph.add_node(PortNode { component, store });
        }
        let above = self.parts.nodes.get(parent as usize);
        let depth = above.map_or(0, |above| above.depth + 1);
        let path_hash = above.map_or(0, |above| above.path_hash);
        let path_hash = if name.is_empty() { path_hash } else { hash_name(path_hash, &name) };
        let end = component + 1;
        self.parts.depth = self.parts.depth.max(depth);
        self.parts.nodes.push(Node {
            name,
            interface,
            path_hash,
            parent,
            end,
            first_port,
            depth,
            role,
        });
        component
    }

    fn stores_of(&mut self, interface: &Interface) -> Vec<u32> {
        if let Some(stores) = self.interfaces.get(&interface.identity()) {
            return stores.clone();
        }
        let types = &mut self.parts.types;
        let mut stores = Vec::new();
        let mut names = std::collections::HashSet::new();
        for port in interface.ports() {
            let store = *self.stores.entry(port.message.id).or_insert_with(|| {
                types.push(port.message);
                types.len() as u32 - 1
            });
            types[store as usize].learn(&port.message);
            stores.push(store);
            if !names.insert((port.kind, &port.name)) {
                let message = format!("the {} `{}` is declared twice", port.kind.noun(), port.name);
                self.problems.push(Problem::new(message).at(port.location.clone()));
            }
        }
        self.interfaces.insert(interface.identity(), stores.clone());
        stores
    }
}
