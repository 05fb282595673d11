//! The textbook abstract simulator: a simulator for each atomic model, a coordinator for each
//! coupled one, and a root coordinator. It is written to be read, and to check the flat engine by.

use super::mail::Message;
use super::{Populations, Scheduler, Slot, World};
use crate::simulator::Plan;
use crate::{ComponentView, Formalism, NONE, PortView, Time};

/// The deepest hierarchy that this engine takes, since it recurses.
pub(crate) const DEEPEST: u32 = 1_000;

enum Processor {
    Simulator { atomic: u32 },
    Coordinator(Coordinator),
}

struct Coordinator {
    children: Vec<Processor>,
    /// The children's places, most preferred first.
    select: Vec<usize>,
    next: Time,
}

/// What every processor works on during a step.
struct Step<'a> {
    plan: &'a Plan,
    world: &'a mut World,
    populations: &'a mut Populations,
    /// How many ports the current message has passed.
    hops: usize,
}

impl Processor {
    fn new(component: ComponentView, world: &World) -> Self {
        if let Some(atomic) = component.atomic_index() {
            return Self::Simulator { atomic };
        }
        let mut children = Vec::new();
        for child in component.children() {
            children.push(Self::new(child, world));
        }
        let next = earliest(&children, world);
        Self::Coordinator(Coordinator { children, select: component.select_order(), next })
    }

    fn next_time(&self, world: &World) -> Time {
        match self {
            Self::Simulator { atomic } => world.slots[*atomic as usize].due,
            Self::Coordinator(coordinator) => coordinator.next,
        }
    }

    fn is_imminent(&self, world: &World) -> bool {
        self.next_time(world) == world.cx.now
    }

    /// Has the imminent atomics give their output: all of them, or the one that select prefers.
    fn fire(&self, step: &mut Step) {
        match self {
            _ if !self.is_imminent(step.world) => {}
            Self::Simulator { atomic } => step.fire(*atomic),
            Self::Coordinator(Coordinator { children, select, .. }) => match step.plan.formalism {
                Formalism::Parallel => {
                    for child in children {
                        child.fire(step);
                    }
                }
                Formalism::Classic => {
                    let mut preferred = select.iter().map(|place| &children[*place]);
                    if let Some(child) = preferred.find(|child| child.is_imminent(step.world)) {
                        child.fire(step);
                    }
                }
            },
        }
    }

    /// Has those atomics change state that `takes_part` picks.
    fn transition(&mut self, step: &mut Step, takes_part: fn(&Slot) -> bool) {
        match self {
            Self::Simulator { atomic } => {
                let slot = &step.world.slots[*atomic as usize];
                let population = &mut step.populations[slot.population as usize];
                if takes_part(slot) && slot.fired {
                    population.time_outs(&[*atomic], step.world);
                } else if takes_part(slot) {
                    population.externals(&[*atomic], step.world);
                }
            }
            Self::Coordinator(coordinator) => {
                for child in &mut coordinator.children {
                    child.transition(step, takes_part);
                }
                coordinator.next = earliest(&coordinator.children, step.world);
            }
        }
    }
}

fn earliest(children: &[Processor], world: &World) -> Time {
    children.iter().map(|child| child.next_time(world)).min().unwrap_or(Time::NEVER)
}

impl Step<'_> {
    fn fire(&mut self, atomic: u32) {
        let slot = &mut self.world.slots[atomic as usize];
        slot.fired = true;
        let population = &self.populations[slot.population as usize];
        population.outputs(&[atomic], self.world, &self.plan.routes);
        for (port, message) in std::mem::take(&mut self.world.collected) {
            self.send(port, message);
        }
    }

    fn send(&mut self, port: u32, message: Message) {
        self.hops = 0;
        self.forward(self.plan.model.parts().port(port), message);
    }

    /// Passes a message along the couplings, one level of the hierarchy at a time.
    fn forward(&mut self, port: PortView, message: Message) {
        self.hops += 1;
        if self.world.is_flooded(self.hops) {
            return;
        }
        if let Some(probe) = self.plan.probes.on_port(port.node()) {
            self.world.tap(probe, message);
        }
        if let Some((atomic, input)) = port.receiver() {
            self.world.deliver(atomic, input, message);
        }
        for coupling in port.outgoing() {
            let passed = match coupling.translation() {
                Some(translation) => self.world.translate(translation, message),
                None => Some(message),
            };
            if let Some(passed) = passed {
                self.forward(coupling.to(), passed);
            }
        }
    }
}

pub(crate) struct RootCoordinator(Processor);

impl RootCoordinator {
    pub(crate) fn new(plan: &Plan, world: &World) -> Self {
        Self(Processor::new(plan.model.root(), world))
    }
}

impl Scheduler for RootCoordinator {
    fn next_time(&mut self, world: &mut World) -> Time {
        self.0.next_time(world)
    }

    fn step(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &mut Populations,
        inputs: &[(u32, Message)],
    ) {
        let mut step = Step { plan, world, populations, hops: 0 };
        for &(port, message) in inputs {
            step.send(port, message);
        }
        // In Classic DEVS, outside inputs go before the time-outs of their instant.
        if plan.formalism == Formalism::Parallel || inputs.is_empty() {
            self.0.fire(&mut step);
        }
        self.0.transition(&mut step, |slot| slot.fired);
        self.0.transition(&mut step, |slot| slot.first_link != NONE);
        world.receivers.clear();
    }
}
