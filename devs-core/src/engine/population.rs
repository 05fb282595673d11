//! All of a model's atomics of one type, side by side in memory.

use std::any::Any;

use super::World;
use super::routes::Routes;
use crate::atomic::erased::AnyAtomic;
use crate::{Atomic, NONE, Transition};

/// The methods that take `atomics` serve the leading ones that belong to this population, and
/// return how many those were. So a stretch of like atomics costs one virtual call.
pub(crate) trait Population: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn Population>;
    fn member(&self, member: u32) -> &dyn AnyAtomic;
    fn start(&mut self, atomic: u32, world: &mut World);
    fn outputs(&self, atomics: &[u32], world: &mut World, routes: &Routes) -> usize;
    /// Internal or confluent transitions.
    fn time_outs(&mut self, atomics: &[u32], world: &mut World) -> usize;
    fn externals(&mut self, atomics: &[u32], world: &mut World) -> usize;
    /// The output and time-out of the only atomic that is due. Nothing can come to it meanwhile.
    fn fire_alone(&mut self, atomic: u32, world: &mut World, routes: &Routes);
    /// The external transition of a step's only receiver.
    fn receive_alone(&mut self, atomic: u32, world: &mut World);
    /// Reads from a member's memory, to bring it into the cache.
    fn touch(&self, member: u32) -> u32;
}

#[derive(Clone)]
#[repr(C)]
pub(crate) struct Member<A> {
    /// Something to read: safe code cannot read the bytes of an unknown type.
    marker: u8,
    pub(crate) model: A,
}

impl<A> Member<A> {
    pub(crate) fn new(model: A) -> Self {
        Self { marker: 0, model }
    }
}

impl<A: Atomic> Population for Vec<Member<A>> {
    fn duplicate(&self) -> Box<dyn Population> {
        Box::new(self.clone())
    }

    fn member(&self, member: u32) -> &dyn AnyAtomic {
        &self[member as usize].model
    }

    fn start(&mut self, atomic: u32, world: &mut World) {
        world.start(atomic, &mut self[world.member(atomic)].model);
    }

    fn outputs(&self, atomics: &[u32], world: &mut World, routes: &Routes) -> usize {
        each_alike(atomics, world, |atomic, world| {
            world.output(atomic, &self[world.member(atomic)].model, routes);
        })
    }

    fn time_outs(&mut self, atomics: &[u32], world: &mut World) -> usize {
        each_alike(atomics, world, |atomic, world| {
            let model = &mut self[world.member(atomic)].model;
            match world.slots[atomic as usize].first_link {
                NONE => world.transition(Transition::Internal, atomic, model),
                _ => world.transition(Transition::Confluent, atomic, model),
            }
        })
    }

    fn externals(&mut self, atomics: &[u32], world: &mut World) -> usize {
        each_alike(atomics, world, |atomic, world| {
            world.transition(Transition::External, atomic, &mut self[world.member(atomic)].model);
        })
    }

    fn fire_alone(&mut self, atomic: u32, world: &mut World, routes: &Routes) {
        let model = &mut self[world.member(atomic)].model;
        world.output(atomic, model, routes);
        world.transition(Transition::Internal, atomic, model);
    }

    fn receive_alone(&mut self, atomic: u32, world: &mut World) {
        world.transition(Transition::External, atomic, &mut self[world.member(atomic)].model);
    }

    fn touch(&self, member: u32) -> u32 {
        // The next member's marker lies at this one's far end.
        let marker = |member: usize| self.get(member).map_or(0, |member| member.marker);
        u32::from(marker(member as usize) ^ marker(member as usize + 1))
    }
}

#[inline(always)]
fn each_alike(atomics: &[u32], world: &mut World, mut serve: impl FnMut(u32, &mut World)) -> usize {
    let population = world.slots[atomics[0] as usize].population;
    let mut served = 0;
    loop {
        serve(atomics[served], world);
        served += 1;
        match atomics.get(served) {
            Some(&next) if world.slots[next as usize].population == population => {}
            _ => return served,
        }
    }
}
