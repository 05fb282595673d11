//! Atomic models of any type, one by one and in populations.

use std::any::{Any, TypeId};

use crate::engine::World;
use crate::engine::agenda::Agenda;
use crate::engine::routes::Routes;
use crate::{Atomic, Description, Error, Interface, Mutants, Mutation, Reached, State};

pub(crate) trait AnyAtomic: Any + Send + Sync {
    fn ports(&self) -> Interface;
    fn description(&self) -> Description;
    fn show(&self, state: &mut State);
    fn boxed(&self) -> Box<dyn AnyAtomic>;
    fn mutations(&self) -> Vec<Mutation>;
    fn mutant(&self, index: usize, reached: &Reached) -> Option<Result<Box<dyn AnyAtomic>, Error>>;
    fn type_key(&self) -> TypeId;
    fn new_population(&self) -> Box<dyn Population>;
    /// Moves into a population of its own type, and returns its place there.
    fn join(self: Box<Self>, population: &mut dyn Population) -> u32;
}

impl<A: Atomic> AnyAtomic for A {
    fn ports(&self) -> Interface {
        self.interface()
    }

    fn description(&self) -> Description {
        let path = std::any::type_name::<A>().split('<').next().unwrap_or_default();
        let mut description = Description::default();
        description.kind = path.rsplit("::").next().unwrap_or_default().into();
        self.describe(&mut description);
        description
    }

    fn show(&self, state: &mut State) {
        self.observe(state);
    }

    fn boxed(&self) -> Box<dyn AnyAtomic> {
        Box::new(self.clone())
    }

    fn mutations(&self) -> Vec<Mutation> {
        Mutants::list(self)
    }

    fn mutant(&self, index: usize, reached: &Reached) -> Option<Result<Box<dyn AnyAtomic>, Error>> {
        Some(Mutants::make(self, index, reached)?.map(|mutant| Box::new(mutant) as _))
    }

    fn type_key(&self) -> TypeId {
        TypeId::of::<A>()
    }

    fn new_population(&self) -> Box<dyn Population> {
        Box::new(Vec::<A>::new())
    }

    fn join(self: Box<Self>, population: &mut dyn Population) -> u32 {
        let members: &mut Vec<A> =
            (population as &mut dyn Any).downcast_mut().expect("populations are keyed by type");
        members.push(*self);
        members.len() as u32 - 1
    }
}

/// All of a model's atomics of one type, side by side in memory.
///
/// The methods that take `atomics` serve the leading ones that belong to this population and
/// return how many those were. So a stretch of like atomics costs one virtual call.
pub(crate) trait Population: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn Population>;
    fn member(&self, member: u32) -> &dyn AnyAtomic;
    fn start(&mut self, atomic: u32, world: &mut World);
    fn outputs(&self, atomics: &[u32], world: &mut World, routes: &Routes) -> usize;
    fn transitions(&mut self, atomics: &[u32], world: &mut World, agenda: &mut Agenda) -> usize;
    /// One transition, for an engine that keeps no agenda.
    fn transition(&mut self, atomic: u32, world: &mut World);
}

impl<A: Atomic> Population for Vec<A> {
    fn duplicate(&self) -> Box<dyn Population> {
        Box::new(self.clone())
    }

    fn member(&self, member: u32) -> &dyn AnyAtomic {
        &self[member as usize]
    }

    fn start(&mut self, atomic: u32, world: &mut World) {
        world.start(atomic, self);
    }

    fn outputs(&self, atomics: &[u32], world: &mut World, routes: &Routes) -> usize {
        each_alike(atomics, world, |atomic, world| world.output(atomic, self, routes))
    }

    fn transitions(&mut self, atomics: &[u32], world: &mut World, agenda: &mut Agenda) -> usize {
        each_alike(atomics, world, |atomic, world| {
            if let Some(due) = world.transition(atomic, self) {
                agenda.schedule(atomic, due, world.cx.now);
            }
        })
    }

    fn transition(&mut self, atomic: u32, world: &mut World) {
        world.transition(atomic, self);
    }
}

#[inline(always)]
fn each_alike(atomics: &[u32], world: &mut World, mut serve: impl FnMut(u32, &mut World)) -> usize {
    let population = world.slots[atomics[0] as usize].population;
    for (served, &atomic) in atomics.iter().enumerate() {
        if world.slots[atomic as usize].population != population {
            return served;
        }
        serve(atomic, world);
    }
    atomics.len()
}
