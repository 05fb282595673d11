//! The arrays that a built model is kept in.
//!
//! A component is known by its index in `nodes`. An atomic also has an index among the atomics,
//! which is the number that a run knows it by, and a coupled model has one among the coupled
//! models. A port is a node of the graph, and a coupling is an edge.

use std::num::NonZeroU32;
use std::sync::{Arc, OnceLock};

use petgraph::graph::DiGraph;

use super::atomic::{Description, Population};
use super::coupled::{CoupledInfo, Translator};
use super::implied::Audit;
use super::parameter::Parameter;
use super::{ComponentView, CouplingView, Model, PortView};
use crate::port::Interface;
use crate::port::message::MessageType;
use crate::random::hash_name;
use crate::run::AtomicLayout;
use crate::unit::Unit;
use crate::value::Text;

#[derive(Default)]
pub(crate) struct ModelStructure {
    /// The components, depth first as declared. The first is the root, and all that is inside a
    /// component comes straight after it.
    pub(super) nodes: Vec<ComponentNode>,
    /// The number of levels of coupled models.
    pub(crate) depth: u32,
    /// Whether a run can add or remove any component.
    pub(super) is_dynamic: bool,

    /// The ports, in the order of their components, and the couplings. The weight of a coupling is
    /// its place in `details`, or `NONE`.
    pub(crate) graph: DiGraph<PortNode, u32>,
    pub(super) details: Vec<BuiltCoupling>,
    /// The types of the ports' messages. A run has one store for each.
    pub(crate) types: Arc<Vec<MessageType>>,

    pub(super) coupleds: Vec<CoupledInfo>,
    /// For each coupled model, the hash of its path.
    pub(super) path_hashes: Vec<u64>,

    /// For each atomic, its place in `nodes`.
    pub(super) atomics: Vec<u32>,
    /// For each atomic, where its value and its ports are.
    pub(crate) layouts: Vec<AtomicLayout>,
    /// The atomics in their initial states.
    pub(crate) populations: Vec<Box<dyn Population>>,

    pub(super) parameters: Vec<Parameter>,

    /// The same model with its [implied](super::implied) couplings, if it has any.
    pub(super) completed: Option<Model>,
    pub(crate) audits: Vec<Arc<Audit>>,

    /// The places in `nodes`, in order of parent and then of name. Most runs never look a name up.
    pub(super) by_name: OnceLock<Vec<u32>>,
}

pub(super) struct ComponentNode {
    pub(super) name: Text,
    pub(super) interface: Interface,
    /// `NONE` for the root.
    pub(super) parent: u32,
    /// The node of its first port in the graph. The others follow in the order of the interface.
    pub(super) first_port: u32,
    pub(super) role: ComponentRole,
}

#[derive(Clone, Copy)]
pub(super) enum ComponentRole {
    Atomic {
        /// Its place among the atomics.
        index: u32,
    },
    Coupled {
        /// Its place among the coupled models.
        index: u32,
        /// The first component that is not inside it. That is never 0, so the enum needs no
        /// further room for its tag.
        end: NonZeroU32,
    },
}

pub(crate) struct PortNode {
    pub(super) component: u32,
    /// The place of its messages' type in [`ModelStructure::types`].
    pub(crate) store: u32,
}

/// A coupling that has more to it than its two ends.
pub(super) struct BuiltCoupling {
    pub(super) translator: Option<Translator>,
    pub(super) description: Description,
    pub(super) edge: u32,
    /// The store of the port that it leads to.
    pub(super) target_store: u32,
}

impl ModelStructure {
    pub(super) fn components(
        &self,
    ) -> impl DoubleEndedIterator<Item = ComponentView<'_>> + ExactSizeIterator {
        (0..self.nodes.len() as u32).map(|index| self.component(index))
    }

    pub(crate) fn component(&self, index: u32) -> ComponentView<'_> {
        ComponentView { structure: self, index }
    }

    /// The components directly inside `parent` that have this `name`, as declared.
    pub(super) fn children_named(&self, parent: u32, name: &str) -> &[u32] {
        // Lengths mostly decide. A call of `memcmp` would be slow, above all on an empty name.
        let compare = |index: &u32, parent: u32, name: &str| {
            let node = &self.nodes[*index as usize];
            let by_length = (node.parent, node.name.len()).cmp(&(parent, name.len()));
            by_length.then_with(|| node.name.bytes().cmp(name.bytes()))
        };
        let by_name = self.by_name.get_or_init(|| {
            let mut indices: Vec<_> = (0..self.nodes.len() as u32).collect();
            indices.sort_by(|index, other| {
                let other = &self.nodes[*other as usize];
                compare(index, other.parent, &other.name)
            });
            indices
        });
        let rest =
            &by_name[by_name.partition_point(|index| compare(index, parent, name).is_lt())..];
        &rest[..rest.iter().take_while(|index| compare(index, parent, name).is_eq()).count()]
    }

    pub(crate) fn port(&self, node: u32) -> PortView<'_> {
        PortView { structure: self, node }
    }

    /// It is `None` for one that a run has added.
    pub(super) fn atomic(&self, atomic: u32) -> Option<ComponentView<'_>> {
        self.atomics.get(atomic as usize).map(|index| self.component(*index))
    }

    pub(super) fn coupling(&self, edge: u32) -> CouplingView<'_> {
        CouplingView { structure: self, edge }
    }

    /// What a component's random streams derive from. Its parent's hash must be known.
    pub(super) fn path_hash(&self, component: u32) -> u64 {
        let node = &self.nodes[component as usize];
        let above = match self.nodes.get(node.parent as usize).map(|parent| parent.role) {
            Some(ComponentRole::Coupled { index: parent, .. }) => self.path_hashes[parent as usize],
            _ => 0,
        };
        if node.name.is_empty() { above } else { hash_name(above, &node.name) }
    }

    /// The first that any coupled model gives.
    pub(super) fn time_unit(&self) -> Option<&Unit> {
        self.coupleds.iter().find_map(|info| info.time_unit.as_ref())
    }
}
