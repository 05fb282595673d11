//! A look at one component of a model.

use super::{CouplingView, Node, Parts, PortView, Role};
use crate::atomic::erased::AnyAtomic;
use crate::{Description, Interface, PortKind, Problem, State, Text, Value};

/// An atomic or coupled component of a [`Model`](crate::Model).
#[derive(Clone, Copy)]
pub struct ComponentView<'m> {
    pub(super) parts: &'m Parts,
    pub(super) index: u32,
}

impl<'m> ComponentView<'m> {
    fn node(self) -> &'m Node {
        &self.parts.nodes[self.index as usize]
    }

    /// The first component that is not inside it.
    fn end(self) -> u32 {
        if let Role::Coupled(_, end) = self.node().role { end.get() } else { self.index + 1 }
    }

    /// Its place in [`Model::components`](crate::Model::components).
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// Its name within its parent; empty for the root.
    pub fn name(self) -> &'m str {
        &self.node().name
    }

    /// The names from the root down to it, joined by dots.
    pub fn path(self) -> String {
        let upwards = std::iter::successors(Some(self), |component| component.parent());
        let mut names: Vec<_> = upwards.map(Self::name).filter(|name| !name.is_empty()).collect();
        names.reverse();
        names.join(".")
    }

    /// Whether it is an atomic model.
    pub fn is_atomic(self) -> bool {
        self.atomic_index().is_some()
    }

    /// The coupled model that it is in.
    pub fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| self.parts.component(self.node().parent))
    }

    /// The components directly inside it, as declared.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |index| (index < self.end()).then(|| self.parts.component(index));
        std::iter::successors(inside(self.index + 1), move |child| inside(child.end()))
    }

    /// It and all that is inside it, depth first.
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Self> {
        (self.index..self.end()).map(move |index| self.parts.component(index))
    }

    /// The child called `name`.
    pub fn child(self, name: &str) -> Result<Self, Problem> {
        // The model inside a frame has no name, so that its paths are the same there.
        let embedded = || self.children().filter(|child| child.name().is_empty());
        let named = || embedded().flat_map(Self::children).chain(self.children());
        let found = named().find(|child| child.name() == name);
        found.ok_or_else(|| Problem::unknown("component", name, named().map(Self::name)))
    }

    /// Its inputs, outputs and tallies.
    pub fn ports(self) -> impl DoubleEndedIterator<Item = PortView<'m>> {
        let first = self.node().first_port;
        (first..first + self.interface().ports().len() as u32)
            .map(move |node| self.parts.port(node))
    }

    /// Its inputs.
    pub fn inputs(self) -> impl Iterator<Item = PortView<'m>> {
        self.ports().filter(|port| port.spec().kind == PortKind::Input)
    }

    /// Its outputs.
    pub fn outputs(self) -> impl Iterator<Item = PortView<'m>> {
        self.ports().filter(|port| port.spec().kind == PortKind::Output)
    }

    /// The port of this kind and name.
    pub fn port(self, kind: PortKind, name: &str) -> Result<PortView<'m>, Problem> {
        Ok(self.parts.port(self.node().first_port + self.interface().find(kind, name)? as u32))
    }

    /// The couplings directly inside it, by the port that they start from.
    pub fn couplings(self) -> impl Iterator<Item = CouplingView<'m>> {
        self.inputs().chain(self.children().flat_map(Self::outputs)).flat_map(PortView::outgoing)
    }

    /// What it says of itself.
    pub fn description(self) -> Description {
        let mut description = self.own_description();
        if let Some(Role::Coupled(index, _)) = self.parent().map(|parent| parent.node().role)
            && let Some((location, definition)) =
                self.parts.coupleds[index as usize].declarations.get(self.name())
        {
            description.location.get_or_insert_with(|| location.clone());
            description.definition.get_or_insert_with(|| definition.clone());
        }
        description
    }

    fn own_description(self) -> Description {
        match self.node().role {
            Role::Atomic(_) => self.prototype().map(AnyAtomic::description).unwrap_or_default(),
            Role::Coupled(index, _) => {
                let about = &self.parts.coupleds[index as usize];
                let mut description = about.description.clone();
                if description.kind.is_empty() {
                    description.kind = about.name.clone();
                }
                description
            }
        }
    }

    pub(crate) fn is_in(self, model: &crate::Model) -> bool {
        std::ptr::eq(self.parts, model.parts())
    }

    pub(crate) fn atomic_index(self) -> Option<u32> {
        if let Role::Atomic(index) = self.node().role { Some(index) } else { None }
    }

    pub(super) fn prototype(self) -> Option<&'m dyn AnyAtomic> {
        let seat = &self.parts.seats[self.atomic_index()? as usize];
        Some(self.parts.populations[seat.population as usize].member(seat.member))
    }
}

#[doc(hidden)]
impl<'m> ComponentView<'m> {
    /// The path of something in it, such as a port.
    pub fn path_to(self, name: &str) -> String {
        let path = self.path();
        if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
    }

    /// Its ports, as they were declared.
    pub fn interface(self) -> &'m Interface {
        &self.node().interface
    }

    /// The unit that its own code counts time in: that of the nearest model around it that has one.
    pub fn time_unit(self) -> Option<&'m crate::Unit> {
        let own = |component: Self| match component.node().role {
            Role::Coupled(index, _) => self.parts.coupleds[index as usize].own_time_unit.as_ref(),
            Role::Atomic(_) => None,
        };
        std::iter::successors(Some(self), |it| it.parent()).find_map(own).or(self.parts.time_unit())
    }

    /// The state that it shows before any run has started.
    pub fn initial_state(self) -> Vec<(Text, Value)> {
        let mut state = Vec::new();
        self.prototype().inspect(|atomic| atomic.show(&mut State::all(&mut state)));
        state
    }

    /// The children's places in the order in which Classic DEVS prefers them.
    pub fn select_order(self) -> Vec<usize> {
        let Role::Coupled(index, _) = self.node().role else { return Vec::new() };
        let select = &self.parts.coupleds[index as usize].select;
        let rank = |child: Self| select.iter().position(|name| **name == *child.name());
        let mut order: Vec<_> = self.children().map(rank).enumerate().collect();
        order.sort_by_key(|(_, rank)| rank.unwrap_or(usize::MAX));
        order.into_iter().map(|(place, _)| place).collect()
    }
}

impl PartialEq for ComponentView<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && std::ptr::eq(self.parts, other.parts)
    }
}

impl std::fmt::Debug for ComponentView<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}`", self.path())
    }
}
