//! Lays a tree of coupled models out as the arrays and the graph of a [`Model`].

use std::any::TypeId;
use std::collections::HashMap;
use std::mem::take;
use std::num::NonZeroU32;

use super::legality::{Declared, Wiring, check_components};
use super::{About, Child, Coupled};
use crate::atomic::erased::AnyAtomic;
use crate::atomic::rescaled::Rescaled;
use crate::engine::Seat;
use crate::engine::mail::common_types;
use crate::model::{Node, Parts, PortNode, Role};
use crate::{Error, Formalism, Interface, Model, NONE, Parameter, Problem, Text, Unit};

#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    components: usize,
    couplings: usize,
}

impl Size {
    pub(super) fn add(&mut self, child: &Child) {
        self.components += 1;
        if let Child::Coupled(nested) = child {
            self.components += nested.inside.components;
            self.couplings += nested.inside.couplings + nested.couplings.len();
        }
    }
}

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
    /// The whole model's time units in one of its own.
    time_ratio: f64,
    /// Whether it or a model around it has chosen the formalism.
    has_formalism: bool,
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
    time_unit: Option<Unit>,
    /// With the name of the model that chose it.
    formalism: Option<(Formalism, Text)>,
    problems: Vec<Problem>,
}

pub(super) fn build(root: Coupled, parameters: Option<Vec<Parameter>>) -> Result<Model, Error> {
    let mut builder = Builder::default();
    builder.parts.types = common_types().into();
    builder.stores = builder.parts.types.iter().map(|kind| kind.id).zip(0..).collect();
    let inherited = root.subject.as_ref().map(|(_, model)| model.parameters().to_vec());
    builder.parts.parameters = parameters.or(inherited).unwrap_or_default();
    let mut wiring = Wiring::default();
    builder.reserve(&root);
    let mut open = vec![builder.add_coupled(Text::default(), NONE, root, true, (1.0, false))];
    loop {
        builder.parts.depth = builder.parts.depth.max(open.len() as u32);
        let Some(parent) = open.last_mut() else { break };
        let place = parent.declared.children.len() as u32;
        let counted = parent.subject.map_or(parent.counted, |subject| subject == place)
            && !parent.uncounted.contains(&place);
        let Some((name, child)) = parent.children.next() else {
            let closed = open.pop().expect("it was the last");
            builder.close(closed.component);
            wiring.add(closed.declared);
            continue;
        };
        if name.contains('.') || (name.is_empty() && parent.subject != Some(place)) {
            let problem = Problem::new(format!("`{name}` cannot name a component"));
            builder.problems.push(problem.help("a name is not empty and has no dot"));
        }
        parent.declared.children.push(builder.parts.nodes.len() as u32);
        let (parent, ratio, has_formalism) =
            (parent.component, parent.time_ratio, parent.has_formalism);
        match child {
            Child::Atomic(atomic) if ratio == 1.0 => {
                builder.add_atomic(name, parent, atomic, counted)
            }
            Child::Atomic(atomic) => {
                builder.add_atomic(name, parent, Box::new(Rescaled::new(atomic, ratio)), counted);
            }
            Child::Coupled(nested) => open.push(builder.add_coupled(
                name,
                parent,
                *nested,
                counted,
                (ratio, has_formalism),
            )),
        }
    }
    let Builder { mut parts, mut problems, formalism, .. } = builder;
    parts.coupleds[0].formalism = Some(formalism.unwrap_or_default().0);
    check_components(&parts, &mut problems);
    wiring.connect(&mut parts, &mut problems);
    Error::check(problems)?;
    Ok(Model::new(parts))
}

impl Builder {
    fn reserve(&mut self, root: &Coupled) {
        let Size { components, couplings } = root.inside;
        self.parts.nodes.reserve_exact(components + 1);
        self.parts.atomics.reserve_exact(components);
        self.parts.seats.reserve_exact(components);
        // A guess, since counting would cost more than room that is never touched.
        self.parts.graph.reserve_exact_nodes(4 * components);
        self.parts.graph.reserve_exact_edges(couplings + root.couplings.len());
    }

    /// The first time unit given is the whole model's. `about` is changed to have it, since its
    /// atomics are about to be converted.
    fn time_ratio(&mut self, about: &mut About) -> Option<f64> {
        let own = about.time_unit.as_mut()?;
        let whole = self.time_unit.get_or_insert_with(|| own.clone());
        let ratio = own.factor_to(whole);
        if ratio.is_none() {
            let message =
                format!("`{}` counts time in {own}, and the model in {whole}", about.name);
            self.problems.push(Problem::new(message).at(about.description.location.clone()));
        }
        about.own_time_unit.get_or_insert(std::mem::replace(own, whole.clone()));
        ratio
    }

    /// Takes the choice of a model that is in none that has chosen, and says whether it makes one.
    fn take_formalism(&mut self, about: &About) -> bool {
        let implied = (!about.select.is_empty()).then_some(Formalism::Classic);
        let Some(own) = about.formalism.or(implied) else { return false };
        let (whole, chooser) = self.formalism.get_or_insert_with(|| (own, about.name.clone()));
        if own != *whole {
            let message = format!(
                "`{}` is written for {own:?} DEVS, and `{chooser}` for {whole:?}",
                about.name
            );
            let problem = Problem::new(message).help("give the model around them a `formalism`");
            self.problems.push(problem.at(about.description.location.clone()));
        }
        true
    }

    fn add_coupled(
        &mut self,
        name: Text,
        parent: u32,
        mut coupled: Coupled,
        counted: bool,
        (outer_time_ratio, has_formalism): (f64, bool),
    ) -> Open {
        self.problems.extend(coupled.fault.take().into_iter().flatten());
        let has_formalism = has_formalism || self.take_formalism(&coupled.about);
        let time_ratio = self.time_ratio(&mut coupled.about).unwrap_or(outer_time_ratio);
        let role = Role::Coupled(self.parts.coupleds.len() as u32, NonZeroU32::MAX);
        let uncounted = coupled.about.uncounted.clone();
        self.parts.coupleds.push(take(&mut coupled.about));
        let component = self.add_node(name, parent, coupled.interface.clone(), role);
        self.parts.path_hashes.push(self.parts.path_hash(component));
        let children = take(&mut coupled.children);
        let declared = Declared {
            id: coupled.id,
            component,
            children: Vec::with_capacity(children.len()),
            couplings: take(&mut coupled.couplings),
        };
        let subject = coupled.subject.as_ref().map(|(place, _)| *place);
        Open {
            component,
            children: children.into_iter(),
            declared,
            subject,
            counted,
            uncounted,
            time_ratio,
            has_formalism,
        }
    }

    fn close(&mut self, component: u32) {
        let end = NonZeroU32::MIN.saturating_add(self.parts.nodes.len() as u32 - 1);
        if let Role::Coupled(_, unknown) = &mut self.parts.nodes[component as usize].role {
            *unknown = end;
        }
    }

    fn add_atomic(&mut self, name: Text, parent: u32, atomic: Box<dyn AnyAtomic>, counted: bool) {
        let role = Role::Atomic(self.parts.seats.len() as u32);
        let component = self.add_node(name, parent, atomic.ports(), role);
        let population = self.population_of(&*atomic);
        self.parts.atomics.push(component);
        self.parts.seats.push(Seat {
            first_port: self.parts.nodes[component as usize].first_port,
            member: atomic.join(&mut *self.parts.populations[population as usize]),
            population,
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
        self.parts.nodes.push(Node { name, interface, parent, first_port, role });
        component
    }

    fn stores_of(&mut self, interface: &Interface) -> Vec<u32> {
        if let Some(stores) = self.interfaces.get(&interface.identity()) {
            return stores.clone();
        }
        let types = std::sync::Arc::make_mut(&mut self.parts.types);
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
