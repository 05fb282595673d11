//! A finished model: checked, immutable, and ready to be run any number of times.

mod component;
mod mutate;
mod observable;
mod port;
mod rebuild;

use std::num::NonZeroU32;
use std::sync::Arc;

pub use component::ComponentView;
pub use mutate::Defect;
pub use observable::{Observable, ObservableKind};
use petgraph::graph::DiGraph;
pub use port::{CouplingView, PortView};

use crate::coupled::About;
use crate::coupled::translator::Translator;
use crate::engine::Seat;
use crate::engine::population::Population;
use crate::port::message::MessageType;
use crate::{Description, Formalism, Interface, Parameter, Problem, Simulator, Text, Unit};

/// A model in its initial state, made by [`Coupled::build`](crate::Coupled::build). Cheap to clone.
#[derive(Clone)]
pub struct Model(Arc<Parts>);

#[derive(Default)]
pub(crate) struct Parts {
    /// The components, depth first as declared. The first is the root.
    pub(crate) nodes: Vec<Node>,
    /// Ports, in the order of their components, and couplings, each with its place in `details`.
    pub(crate) graph: DiGraph<PortNode, u32>,
    pub(crate) details: Vec<Detail>,
    pub(crate) coupleds: Vec<About>,
    /// For each coupled model, the hash of its path.
    pub(crate) path_hashes: Vec<u64>,
    /// For each atomic, its place in `nodes`.
    pub(crate) atomics: Vec<u32>,
    pub(crate) seats: Vec<Seat>,
    pub(crate) populations: Vec<Box<dyn Population>>,
    pub(crate) types: Arc<Vec<MessageType>>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) depth: u32,
}

pub(crate) struct Node {
    pub(crate) name: Text,
    pub(crate) interface: Interface,
    pub(crate) parent: u32,
    pub(crate) first_port: u32,
    pub(crate) role: Role,
}

/// A component's place among the atomic or the coupled models.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Atomic(u32),
    /// And the first node that is not inside it. That is never 0, which leaves room for the tag.
    Coupled(u32, NonZeroU32),
}

pub(crate) struct PortNode {
    pub(crate) component: u32,
    /// The place of its messages' type in [`Parts::types`].
    pub(crate) store: u32,
}

/// What there is to a coupling beyond its ends.
pub(crate) struct Detail {
    pub(crate) translator: Option<Translator>,
    pub(crate) description: Description,
    pub(crate) edge: u32,
    /// The store of the port that it leads to.
    pub(crate) store: u32,
}

impl Parts {
    pub(crate) fn components(
        &self,
    ) -> impl DoubleEndedIterator<Item = ComponentView<'_>> + ExactSizeIterator {
        (0..self.nodes.len() as u32).map(|index| self.component(index))
    }

    pub(crate) fn component(&self, index: u32) -> ComponentView<'_> {
        ComponentView { parts: self, index }
    }

    pub(crate) fn port(&self, node: u32) -> PortView<'_> {
        PortView { parts: self, node }
    }

    pub(crate) fn coupling(&self, edge: u32) -> CouplingView<'_> {
        CouplingView { parts: self, edge }
    }

    /// What a component's random streams derive from. Its parent's hash must be known.
    pub(crate) fn path_hash(&self, component: u32) -> u64 {
        let node = &self.nodes[component as usize];
        let above = match self.nodes.get(node.parent as usize).map(|parent| parent.role) {
            Some(Role::Coupled(parent, _)) => self.path_hashes[parent as usize],
            _ => 0,
        };
        if node.name.is_empty() { above } else { crate::random::hash_name(above, &node.name) }
    }

    /// The first that any coupled model gives.
    pub(crate) fn time_unit(&self) -> Option<&Unit> {
        self.coupleds.iter().find_map(|about| about.time_unit.as_ref())
    }
}

impl Model {
    pub(crate) fn new(parts: Parts) -> Self {
        Self(Arc::new(parts))
    }

    #[inline]
    pub(crate) fn parts(&self) -> &Parts {
        &self.0
    }

    /// The name of the outermost coupled model.
    pub fn name(&self) -> &str {
        &self.0.coupleds[0].name
    }

    /// Parallel or Classic DEVS.
    pub fn formalism(&self) -> Formalism {
        self.0.coupleds[0].formalism.unwrap_or_default()
    }

    /// What one unit of time is, if the model says.
    pub fn time_unit(&self) -> Option<&Unit> {
        self.0.time_unit()
    }

    /// The parameters that it was built with, nested ones by their dotted paths.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// The outermost coupled model. Its path is empty.
    pub fn root(&self) -> ComponentView<'_> {
        self.0.component(0)
    }

    /// The root and all that is in it, depth first as declared.
    pub fn components(
        &self,
    ) -> impl DoubleEndedIterator<Item = ComponentView<'_>> + ExactSizeIterator {
        self.0.components()
    }

    /// The atomic models, depth first as declared.
    pub fn atomics(&self) -> impl ExactSizeIterator<Item = ComponentView<'_>> {
        self.0.atomics.iter().map(|index| self.0.component(*index))
    }

    /// The couplings of every level.
    pub fn couplings(&self) -> impl Iterator<Item = CouplingView<'_>> {
        self.components().flat_map(ComponentView::couplings)
    }

    /// The component with this dotted path.
    pub fn component(&self, path: &str) -> Result<ComponentView<'_>, Problem> {
        let names = path.split('.').filter(|_| !path.is_empty());
        names.into_iter().try_fold(self.root(), ComponentView::child)
    }

    /// A simulator of this model with the default settings, to which others can be added.
    pub fn simulator(&self) -> crate::SimulatorBuilder {
        Simulator::builder(self)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Model({:?}, {} atomics)", self.name(), self.0.atomics.len())
    }
}
