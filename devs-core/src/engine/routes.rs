//! Couplings flattened into arrays, so that a message goes straight to its receivers.

use super::World;
use super::mail::Message;
use crate::probe::Probes;
use crate::{ComponentView, Model, NONE, PortKind, PortView, Probe};

/// A longer route is jumped to, not copied, so that the arrays grow as the couplings do.
const LONGEST_COPIED: u32 = 16;

/// All that happens to a message on one port: the hops `start..end`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Route {
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// Its place in the interface, if it is an atomic's output.
    pub(crate) output: u32,
    pub(crate) store: u16,
    /// Whether it holds anything but deliveries.
    indirect: bool,
}

#[derive(Clone, Copy)]
enum Hop {
    Deliver {
        atomic: u32,
        port: u32,
    },
    Tap(Probe),
    /// Go on as from this port, through a coupling's translator if there is one.
    Jump {
        port: u32,
        detail: u32,
    },
    /// Leave the message to the hierarchy engine's coordinators.
    Collect {
        port: u32,
    },
}

pub(crate) struct Routes {
    pub(crate) of_port: Vec<Route>,
    hops: Vec<Hop>,
}

impl Routes {
    /// Routes that lead nowhere: atomics' messages are only collected.
    pub(crate) fn collecting(model: &Model) -> Self {
        let mut routes = Self::empty(model);
        for (port, route) in (0..).zip(&mut routes.of_port) {
            *route = Route { start: port, end: port + 1, indirect: true, ..*route };
            routes.hops.push(Hop::Collect { port });
        }
        routes
    }

    /// As [`collecting`](Self::collecting), for one atomic that has these routes. Its ports count
    /// from 0, and those that are not open send nothing.
    pub(crate) fn collecting_from(own: &[Route], is_open: impl Fn(usize) -> bool) -> Self {
        let collect = |(port, route): (u32, &Route)| {
            let end = port + u32::from(is_open(port as usize));
            Route { start: port, end, indirect: true, ..*route }
        };
        let hops = (0..own.len() as u32).map(|port| Hop::Collect { port }).collect();
        Self { of_port: (0..).zip(own).map(collect).collect(), hops }
    }

    /// Inputs lead down and outputs lead up or across to inputs, so in this order every port comes
    /// after those that it leads to, and no recursion is needed.
    pub(crate) fn flattened(model: &Model, probes: &Probes) -> Self {
        let mut routes = Self::empty(model);
        for component in model.components().rev() {
            let atomic = component.atomic_index();
            for (place, port) in of_kind(component, PortKind::Input) {
                routes.flatten(
                    port,
                    atomic.map(|atomic| Hop::Deliver { atomic, port: place }),
                    probes,
                );
            }
        }
        for component in model.components() {
            for (_, port) in of_kind(component, PortKind::Output) {
                routes.flatten(port, None, probes);
            }
        }
        routes
    }

    fn empty(model: &Model) -> Self {
        let mut of_port = Vec::with_capacity(model.parts().graph.node_count());
        let stores = model.parts().graph.node_weights().map(|port| port.store as u16);
        of_port.extend(stores.map(|store| Route { store, output: NONE, ..Route::default() }));
        for (place, port) in model.atomics().flat_map(|atomic| of_kind(atomic, PortKind::Output)) {
            of_port[port.index()].output = place;
        }
        Self {
            of_port,
            hops: Vec::with_capacity(model.parts().graph.edge_count() + model.atomics().len()),
        }
    }

    fn flatten(&mut self, port: PortView, delivery: Option<Hop>, probes: &Probes) {
        let start = self.hops.len() as u32;
        let tap = probes.on_port(port.node());
        for hop in [tap.map(Hop::Tap), delivery].into_iter().flatten() {
            self.hops.push(hop);
        }
        let mut indirect = tap.is_some();
        let mut couplings = port.outgoing().peekable();
        while let Some(coupling) = couplings.next() {
            let (target, detail) = (coupling.to().node(), coupling.translation());
            let onward = self.of_port[target as usize];
            let is_all = self.hops.len() as u32 == start && couplings.peek().is_none();
            if detail.is_none() && is_all {
                let route = &mut self.of_port[port.node() as usize];
                return *route = Route { output: route.output, ..onward };
            } else if detail.is_none() && onward.end - onward.start <= LONGEST_COPIED {
                self.hops.extend_from_within(onward.start as usize..onward.end as usize);
                indirect |= onward.indirect;
            } else {
                self.hops.push(Hop::Jump { port: target, detail: detail.unwrap_or(NONE) });
                indirect = true;
            }
        }
        let route = &mut self.of_port[port.node() as usize];
        *route = Route { start, end: self.hops.len() as u32, indirect, ..*route };
    }

    /// A guess at where an atomic will send: the start of the first route from its ports on.
    pub(crate) fn first_hop_from(&self, first_port: u32) -> u32 {
        let ports = self.of_port[first_port as usize..].iter().take(4);
        ports.rev().fold(NONE, |hop, route| if route.output == NONE { hop } else { route.start })
    }

    pub(crate) fn receiver_at(&self, hop: u32) -> Option<u32> {
        match self.hops.get(hop as usize)? {
            Hop::Deliver { atomic, .. } => Some(*atomic),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn follow(&self, route: &Route, message: Message, world: &mut World) {
        if route.end - route.start == 1
            && let Hop::Deliver { atomic, port } = self.hops[route.start as usize]
        {
            return world.deliver(atomic, port, message);
        }
        self.follow_many(route, message, world);
    }

    #[inline(never)]
    fn follow_many(&self, route: &Route, message: Message, world: &mut World) {
        if route.indirect || world.is_flooded(0) {
            return self.follow_indirect(route, message, world);
        }
        for hop in &self.hops[route.start as usize..route.end as usize] {
            if let Hop::Deliver { atomic, port } = *hop {
                world.deliver(atomic, port, message);
            }
        }
    }

    /// Depth first, with a stack of its own: hierarchies can be deeper than the thread's.
    #[inline(never)]
    fn follow_indirect(&self, route: &Route, message: Message, world: &mut World) {
        let mut current = Some((route.start..route.end, message));
        let mut jumps = 0;
        world.mail.unlinked += 1;
        while let Some((mut hops, mut message)) = current {
            if world.is_flooded(jumps) {
                return world.detours.clear();
            }
            while let Some(hop) = hops.next() {
                match self.hops[hop as usize] {
                    Hop::Deliver { atomic, port } => world.deliver(atomic, port, message),
                    Hop::Tap(probe) => world.tap(probe, message),
                    Hop::Collect { port } => world.collected.push((port, message)),
                    Hop::Jump { port, detail } => {
                        let passed = if detail == NONE {
                            Some(message)
                        } else {
                            world.translate(detail, message)
                        };
                        if let Some(passed) = passed {
                            let onward = &self.of_port[port as usize];
                            world.detours.push((hops, message));
                            (hops, message) = (onward.start..onward.end, passed);
                            jumps += 1;
                        }
                    }
                }
            }
            current = world.detours.pop();
        }
    }
}

/// A component's ports of one kind, each with its place in the interface.
fn of_kind(
    component: ComponentView<'_>,
    kind: PortKind,
) -> impl Iterator<Item = (u32, PortView<'_>)> {
    let all = (0..).zip(component.ports()).zip(component.interface().ports());
    all.filter(move |(_, spec)| spec.kind == kind).map(|(port, _)| port)
}
