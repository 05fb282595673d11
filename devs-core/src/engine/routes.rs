//! Couplings flattened into arrays, so that a message goes straight to its receivers.

use super::World;
use super::mail::Message;
use crate::probe::Probes;
use crate::{ComponentView, Model, NONE, PortKind, PortView, Probe};

/// A longer route is jumped to, not copied, so that the arrays grow as the couplings do.
const LONGEST_COPIED: u32 = 16;

const NO_OUTPUT: u16 = u16::MAX;

/// All that happens to a message on one port.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    way: Way,
    /// The low bits of its place in the interface, if it is an atomic's output.
    output: u16,
    pub(crate) store: u16,
}

#[derive(Clone, Copy)]
enum Way {
    /// To one atomic, which is the usual case.
    Straight {
        atomic: u32,
        port: u32,
    },
    Nowhere,
    /// Along the hops `start..end`, which are all deliveries.
    Fan {
        start: u32,
        end: u32,
    },
    /// Along the hops `start..end`, of any kind.
    Winding {
        start: u32,
        end: u32,
    },
    /// To the hierarchy engine's coordinators.
    Collected {
        port: u32,
    },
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
}

impl Route {
    #[inline(always)]
    pub(crate) fn is_output(&self, place: usize) -> bool {
        self.output == place as u16
    }

    #[inline(always)]
    pub(crate) fn leads_nowhere(&self) -> bool {
        matches!(self.way, Way::Nowhere)
    }
}

pub(crate) struct Routes {
    pub(crate) of_port: Vec<Route>,
    hops: Vec<Hop>,
}

impl Routes {
    /// Routes on which atomics' messages are only collected.
    pub(crate) fn collecting(model: &Model) -> Self {
        Self::collecting_from(&Self::empty(model).of_port, |_| true)
    }

    /// As [`collecting`](Self::collecting), for one atomic that has these routes. Its ports count
    /// from 0, and those that are not open send nothing.
    pub(crate) fn collecting_from(own: &[Route], is_open: impl Fn(usize) -> bool) -> Self {
        let collect = |(port, route): (u32, &Route)| {
            let way = if is_open(port as usize) { Way::Collected { port } } else { Way::Nowhere };
            Route { way, ..*route }
        };
        Self { of_port: (0..).zip(own).map(collect).collect(), hops: Vec::new() }
    }

    /// Inputs lead down and outputs lead up or across to inputs, so in this order every port comes
    /// after those that it leads to, and no recursion is needed.
    pub(crate) fn flattened(model: &Model, probes: &Probes) -> Self {
        let mut routes = Self::empty(model);
        for component in model.components().rev() {
            let atomic = component.atomic_index();
            for (place, port) in of_kind(component, PortKind::Input) {
                let delivery = atomic.map(|atomic| Hop::Deliver { atomic, port: place });
                routes.of_port[port.index()].way = routes.flatten(port, delivery, probes);
            }
        }
        for component in model.components() {
            for (_, port) in of_kind(component, PortKind::Output) {
                routes.of_port[port.index()].way = routes.flatten(port, None, probes);
            }
        }
        routes
    }

    fn empty(model: &Model) -> Self {
        let stores = model.parts().graph.node_weights().map(|port| port.store as u16);
        let mut of_port = Vec::with_capacity(model.parts().graph.node_count());
        of_port.extend(stores.map(|store| Route { way: Way::Nowhere, output: NO_OUTPUT, store }));
        for (place, port) in model.atomics().flat_map(|atomic| of_kind(atomic, PortKind::Output)) {
            of_port[port.index()].output = place as u16;
        }
        Self { of_port, hops: Vec::new() }
    }

    fn flatten(&mut self, port: PortView, delivery: Option<Hop>, probes: &Probes) -> Way {
        let start = self.hops.len();
        let tap = probes.on_port(port.node());
        self.hops.extend(tap.map(Hop::Tap));
        self.hops.extend(delivery);
        let mut couplings = port.outgoing().peekable();
        while let Some(coupling) = couplings.next() {
            let (target, detail) = (coupling.to().node(), coupling.translation());
            let is_all = self.hops.len() == start && couplings.peek().is_none();
            match (detail, self.of_port[target as usize].way) {
                (None, onward) if is_all => return onward,
                (None, Way::Nowhere) => {}
                (None, Way::Straight { atomic, port }) => {
                    self.hops.push(Hop::Deliver { atomic, port });
                }
                (None, Way::Fan { start, end } | Way::Winding { start, end })
                    if end - start <= LONGEST_COPIED =>
                {
                    self.hops.extend_from_within(start as usize..end as usize);
                }
                _ => self.hops.push(Hop::Jump { port: target, detail: detail.unwrap_or(NONE) }),
            }
        }
        let (hops, start, end) = (&self.hops[start..], start as u32, self.hops.len() as u32);
        match *hops {
            [] => Way::Nowhere,
            [Hop::Deliver { atomic, port }] => {
                self.hops.pop();
                Way::Straight { atomic, port }
            }
            _ if hops.iter().all(|hop| matches!(hop, Hop::Deliver { .. })) => {
                Way::Fan { start, end }
            }
            _ => Way::Winding { start, end },
        }
    }

    /// A guess at where an atomic will send, from the first of its ports.
    pub(crate) fn likely_receiver(&self, first_port: u32) -> u32 {
        let ports = self.of_port[first_port as usize..].iter().take(4);
        ports.rev().fold(0, |guess, route| match route.way {
            Way::Straight { atomic, .. } if route.output != NO_OUTPUT => atomic,
            _ => guess,
        })
    }

    #[inline(always)]
    pub(crate) fn follow(&self, route: &Route, message: Message, world: &mut World) {
        match route.way {
            Way::Straight { atomic, port } => world.deliver(atomic, port, message),
            _ => self.follow_further(route, message, world),
        }
    }

    #[inline(never)]
    fn follow_further(&self, route: &Route, message: Message, world: &mut World) {
        match route.way {
            Way::Fan { start, end } if !world.is_flooded(0) => {
                for hop in &self.hops[start as usize..end as usize] {
                    if let Hop::Deliver { atomic, port } = *hop {
                        world.deliver(atomic, port, message);
                    }
                }
            }
            way => self.wind(way, message, world),
        }
    }

    /// Depth first, with a stack of its own: hierarchies can be deeper than the thread's.
    #[inline(never)]
    fn wind(&self, way: Way, message: Message, world: &mut World) {
        world.mail.unlinked += 1;
        let mut current = Some((enter(way, message, world), message));
        let mut jumps = 0;
        while let Some((mut hops, mut message)) = current {
            if world.is_flooded(jumps) {
                return world.detours.clear();
            }
            while let Some(hop) = hops.next() {
                match self.hops[hop as usize] {
                    Hop::Deliver { atomic, port } => world.deliver(atomic, port, message),
                    Hop::Tap(probe) => world.tap(probe, message),
                    Hop::Jump { port, detail } => {
                        let passed = if detail == NONE {
                            Some(message)
                        } else {
                            world.translate(detail, message)
                        };
                        if let Some(passed) = passed {
                            world.detours.push((hops, message));
                            hops = enter(self.of_port[port as usize].way, passed, world);
                            message = passed;
                            jumps += 1;
                        }
                    }
                }
            }
            current = world.detours.pop();
        }
    }
}

/// Follows a way that has no hops, or else gives them.
fn enter(way: Way, message: Message, world: &mut World) -> std::ops::Range<u32> {
    match way {
        Way::Fan { start, end } | Way::Winding { start, end } => return start..end,
        Way::Straight { atomic, port } => world.deliver(atomic, port, message),
        Way::Collected { port } => world.collected.push((port, message)),
        Way::Nowhere => {}
    }
    0..0
}

/// A component's ports of one kind, each with its place in the interface.
fn of_kind(
    component: ComponentView<'_>,
    kind: PortKind,
) -> impl Iterator<Item = (u32, PortView<'_>)> {
    let all = (0..).zip(component.ports()).zip(component.interface().ports());
    all.filter(move |(_, spec)| spec.kind == kind).map(|(port, _)| port)
}
