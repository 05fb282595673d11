//! The fast engine: no coordinators, and only the atomics that act are visited.

mod agenda;
mod heap;
mod order;
mod queue;
mod timetable;

pub(crate) use agenda::Agenda;
use order::Sorter;
use timetable::Timetable;
pub(crate) use timetable::{Queued, Scanned, Selected, is_small};

use super::mail::Message;
use super::population::Population;
use super::{Populations, Scheduler, World};
use crate::Time;
use crate::simulator::Plan;

#[derive(Default)]
pub(crate) struct Flat<T> {
    timetable: T,
    /// The atomics that are to act next.
    active: Vec<u32>,
    sorter: Sorter,
}

impl<T: Timetable> Flat<T> {
    /// A step in which several are due, or something comes from outside.
    #[inline(never)]
    fn fire_all(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &mut Populations,
        inputs: &[(u32, Message)],
    ) {
        self.active.clear();
        self.timetable.take_all(world, &mut self.active);
        self.sorter.sort(&mut self.active, world.slots.len());
        for &(port, message) in inputs {
            plan.routes.follow(&plan.routes.of_port[port as usize], message, world);
        }
        serve(&self.active, world, populations, |all, rest, world| {
            all.outputs(rest, world, &plan.routes)
        });
        serve(&self.active, world, populations, |all, rest, world| all.time_outs(rest, world));
    }

    #[inline(never)]
    fn receive_all(&mut self, world: &mut World, populations: &mut Populations) {
        self.active.clear();
        self.active.extend_from_slice(&world.receivers);
        self.sorter.sort(&mut self.active, world.slots.len());
        serve(&self.active, world, populations, |all, rest, world| all.externals(rest, world));
    }
}

impl<T: Timetable> Scheduler for Flat<T> {
    #[inline(always)]
    fn next_time(&mut self, world: &mut World) -> Time {
        self.timetable.next_time(world)
    }

    #[inline(always)]
    fn step(
        &mut self,
        plan: &Plan,
        world: &mut World,
        populations: &mut Populations,
        inputs: &[(u32, Message)],
    ) {
        let population_of =
            |atomic: u32, world: &World| world.slots[atomic as usize].population as usize;
        if inputs.is_empty()
            && let Some(atomic) = self.timetable.take_lone(plan, world, populations)
        {
            populations[population_of(atomic, world)].fire_alone(atomic, world, &plan.routes);
        } else {
            self.fire_all(plan, world, populations, inputs);
        }
        match world.receivers[..] {
            [] => return,
            [atomic] => populations[population_of(atomic, world)].receive_alone(atomic, world),
            _ => self.receive_all(world, populations),
        }
        world.receivers.clear();
    }
}

/// Hands `atomics` to their populations, a stretch of like ones at a time.
#[inline(always)]
fn serve(
    mut atomics: &[u32],
    world: &mut World,
    populations: &mut Populations,
    work: impl Fn(&mut dyn Population, &[u32], &mut World) -> usize,
) {
    while let Some(&first) = atomics.first() {
        let population = &mut *populations[world.slots[first as usize].population as usize];
        atomics = &atomics[work(population, atomics, world)..];
    }
}
