//! Where a message goes from each port.
//!
//! In a model, a message climbs and descends the hierarchy one coupling at a time. The flat engine
//! works out each port's whole journey before the run, so that sending is one look-up. Most
//! outputs lead to a single input, and that route holds its receiver itself. Any other is a range
//! in one shared list of [`Hop`]s.
//!
//! The hierarchy engine follows the couplings itself, so its routes only collect what is sent.

use std::ops::Range;

use super::mail::{MessageRef, PortMessage};
use super::probe::Probe;
use super::state::RunState;
use crate::index::NONE;
use crate::port::message::foreign_port;

/// The [`PortRoute::output`] of a port that is not an atomic's output.
pub(crate) const NO_OUTPUT: u16 = u16::MAX;

/// The routes of all ports of a model. They change during a run only if its structure does.
#[derive(Clone, Default)]
pub(crate) struct Routes {
    pub(crate) of_port: Vec<PortRoute>,
    pub(crate) hops: Vec<Hop>,
}

/// All that happens to a message on one port. It is kept to 16 bytes, for the sake of the cache.
#[derive(Clone, Copy)]
pub(crate) struct PortRoute {
    pub(crate) destination: Destination,
    /// For an atomic's output, the low bits of its place in the interface. It is there to catch an
    /// atomic that sends on a port that is not its own.
    pub(crate) output: u16,
    /// The store for the port's type of message.
    pub(crate) store: u16,
}

#[derive(Clone, Copy)]
pub(crate) enum Destination {
    /// The input `port` of one atomic, which is the usual case.
    Single { atomic: u32, port: u32 },
    /// The port is coupled to nothing, and has no probe.
    Nowhere,
    /// The hops `start..end`, which are all deliveries.
    FanOut { start: u32, end: u32 },
    /// The hops `start..end`, of any kind.
    Mixed { start: u32, end: u32 },
    /// The list [`RunState::collected`], where the message is labelled with `port`.
    Collected { port: u32 },
}

#[derive(Clone, Copy)]
pub(crate) enum Hop {
    /// Put the message in an atomic's bag.
    Deliver { atomic: u32, port: u32 },
    /// Show the message to a probe.
    Show(Probe),
    /// Follow the route of `port`, and come back. Unless `translation` is `NONE`, the message is
    /// first translated by a coupling.
    Jump { port: u32, translation: u32 },
}

/// The part of a route that a message has yet to follow.
pub(super) struct RemainingHops {
    hops: Range<u32>,
    message: MessageRef,
}

impl PortRoute {
    #[inline(always)]
    pub(super) fn leads_nowhere(&self) -> bool {
        matches!(self.destination, Destination::Nowhere)
    }
}

impl Routes {
    /// Routes for the same ports as `routes`, on which messages are only collected. The ports are
    /// numbered from 0, and those for which `is_open` is false send nothing.
    pub(crate) fn collecting(routes: &[PortRoute], is_open: impl Fn(usize) -> bool) -> Self {
        let collect = |(port, route): (u32, &PortRoute)| {
            let destination = match is_open(port as usize) {
                true => Destination::Collected { port },
                false => Destination::Nowhere,
            };
            PortRoute { destination, ..*route }
        };
        Self { of_port: (0..).zip(routes).map(collect).collect(), hops: Vec::new() }
    }

    /// A guess at the atomic that another will send to, from the first few of the sender's ports.
    /// It only steers prefetching, so a wrong guess does no harm.
    pub(crate) fn likely_receiver(&self, first_port: u32) -> u32 {
        let ports = self.of_port[first_port as usize..].iter().take(4);
        ports.rev().fold(0, |guess, route| match route.destination {
            Destination::Single { atomic, .. } if route.output != NO_OUTPUT => atomic,
            _ => guess,
        })
    }

    /// The route of the output at `place` in the interface of the atomic that has this `first_port`.
    #[inline(always)]
    pub(super) fn of_output(&self, first_port: u32, place: usize) -> &PortRoute {
        let route = self.of_port.get(first_port as usize + place);
        route.filter(|route| route.output == place as u16).unwrap_or_else(|| foreign_port())
    }

    /// Sends a message along the route of its port.
    #[inline]
    pub(crate) fn send(&self, PortMessage { port, message }: PortMessage, state: &mut RunState) {
        state.mail.may_be_shared = true;
        self.follow(&self.of_port[port as usize], message, state);
    }

    /// This is inlined into every `output` function, so it holds the usual case alone.
    #[inline(always)]
    pub(super) fn follow(&self, route: &PortRoute, message: MessageRef, state: &mut RunState) {
        match route.destination {
            Destination::Single { atomic, port } => state.deliver(atomic, port, message),
            _ => self.follow_fan_out(route, message, state),
        }
    }

    #[inline(never)]
    fn follow_fan_out(&self, route: &PortRoute, message: MessageRef, state: &mut RunState) {
        state.mail.may_be_shared = true;
        match route.destination {
            Destination::FanOut { start, end } if !state.fail_if_flooded(0) => {
                for hop in &self.hops[start as usize..end as usize] {
                    if let Hop::Deliver { atomic, port } = *hop {
                        state.deliver(atomic, port, message);
                    }
                }
            }
            destination => self.follow_any(destination, message, state),
        }
    }

    /// Follows jumps depth first. It does not recurse, since a hierarchy can be deeper than the
    /// thread's stack allows.
    #[inline(never)]
    fn follow_any(&self, destination: Destination, message: MessageRef, state: &mut RunState) {
        state.mail.undelivered += 1;
        let mut current = Some(enter(destination, message, state));
        let mut jumps = 0;
        while let Some(mut rest) = current {
            if state.fail_if_flooded(jumps) {
                return state.route_stack.clear();
            }
            while let Some(hop) = rest.hops.next() {
                match self.hops[hop as usize] {
                    Hop::Deliver { atomic, port } => state.deliver(atomic, port, rest.message),
                    Hop::Show(probe) => state.show_message(probe, rest.message),
                    Hop::Jump { port, translation } => {
                        let passed = match translation {
                            NONE => Some(rest.message),
                            _ => state.translate(translation, rest.message),
                        };
                        if let Some(passed) = passed {
                            state.route_stack.push(rest);
                            rest = enter(self.of_port[port as usize].destination, passed, state);
                            jumps += 1;
                        }
                    }
                }
            }
            current = state.route_stack.pop();
        }
    }
}

/// Starts on the way to `destination`. One that has no hops is reached at once.
#[inline(always)]
fn enter(destination: Destination, message: MessageRef, state: &mut RunState) -> RemainingHops {
    match destination {
        Destination::FanOut { start, end } | Destination::Mixed { start, end } => {
            return RemainingHops { hops: start..end, message };
        }
        Destination::Single { atomic, port } => state.deliver(atomic, port, message),
        Destination::Collected { port } => state.collected.push(PortMessage { port, message }),
        Destination::Nowhere => {}
    }
    RemainingHops { hops: 0..0, message }
}
