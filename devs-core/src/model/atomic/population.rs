//! All of a model's atomics of one type, side by side in memory.
//!
//! If each atomic were a trait object, every output and transition would be a virtual call on a
//! value of its own on the heap. Instead the trait object is the whole population. Its methods are
//! compiled for one type of atomic, so the atomic's own code is inlined into them, and one virtual
//! call can serve many atomics.

use std::any::Any;

use super::{AnyAtomic, Atomic};
use crate::agenda::Agenda;
use crate::run::routes::Routes;
use crate::run::{Bag, Context, Outbox, RunState, TransitionKind};
use crate::time::Time;

/// The populations of a model, one for each type of atomic in it.
pub(crate) type Populations = [Box<dyn Population>];

/// The methods that take `atomics` handle the leading ones that belong to this population, and
/// return how many those were. An engine that keeps an agenda lends it to them, so that each new
/// time-out is added while it is at hand. The methods for one atomic return the time-out instead,
/// as [`RunState::transition`] does.
pub(crate) trait Population: Any + Send + Sync {
    /// A copy of every member, for a new run.
    fn duplicate(&self) -> Box<dyn Population>;

    fn member(&self, member: u32) -> &dyn AnyAtomic;

    fn member_mut(&mut self, member: u32) -> &mut dyn AnyAtomic;

    fn start(&mut self, atomic: u32, state: &mut RunState);

    /// The output functions, λ, of atomics whose time-outs follow.
    fn outputs(&mut self, atomics: &[u32], state: &mut RunState, routes: &Routes) -> usize;

    /// The internal transitions, δint, or the confluent ones, δcon, of atomics that have input.
    fn time_outs(
        &mut self,
        atomics: &[u32],
        state: &mut RunState,
        agenda: Option<&mut Agenda>,
    ) -> usize;

    /// The external transitions, δext.
    fn externals(
        &mut self,
        atomics: &[u32],
        state: &mut RunState,
        agenda: Option<&mut Agenda>,
    ) -> usize;

    /// The output and the internal transition of the only atomic that fires in a step. It can get
    /// no input in that step, since an atomic is never coupled to itself.
    fn fire_alone(&mut self, atomic: u32, state: &mut RunState, routes: &Routes) -> Time;

    /// The external transition of an atomic whose messages no other needs, such as a step's only receiver.
    fn receive_alone(&mut self, atomic: u32, state: &mut RunState) -> Time;

    /// The external transition of the atomic that an entity is being [passed](RunState::passed) to.
    fn receive_passed(&mut self, state: &mut RunState) -> Time;

    /// Reads from a member's memory, to bring it into the cache. The result has no meaning.
    fn touch(&self, member: u32) -> u32;
}

#[derive(Clone)]
#[repr(C)]
pub(super) struct PopulationMember<A> {
    /// Something for [`Population::touch`] to read, since safe code cannot read the bytes of an
    /// unknown type. `repr(C)` keeps it at the start.
    marker: u8,
    model: A,
}

impl<A> PopulationMember<A> {
    pub(super) fn new(model: A) -> Self {
        Self { marker: 0, model }
    }
}

impl<A: Atomic> Population for Vec<PopulationMember<A>> {
    fn duplicate(&self) -> Box<dyn Population> {
        Box::new(self.clone())
    }

    fn member(&self, member: u32) -> &dyn AnyAtomic {
        &self[member as usize].model
    }

    fn member_mut(&mut self, member: u32) -> &mut dyn AnyAtomic {
        &mut self[member as usize].model
    }

    fn start(&mut self, atomic: u32, state: &mut RunState) {
        let model = &mut self[state.member_of(atomic)].model;
        state.start(atomic, |cx| model.start(cx));
        update_probes(None, model, state);
    }

    fn outputs(&mut self, atomics: &[u32], state: &mut RunState, routes: &Routes) -> usize {
        for_leading_members(atomics, state, |atomic, state| {
            self[state.member_of(atomic)].model.move_output(&mut state.outbox(atomic, routes));
        })
    }

    fn time_outs(
        &mut self,
        atomics: &[u32],
        state: &mut RunState,
        mut agenda: Option<&mut Agenda>,
    ) -> usize {
        for_leading_members(atomics, state, |atomic, state| {
            let model = &mut self[state.member_of(atomic)].model;
            let due = match state.slots[atomic as usize].has_input() {
                false => transition(TransitionKind::Internal, atomic, model, state),
                true => transition(TransitionKind::Confluent, atomic, model, state),
            };
            if let Some(agenda) = &mut agenda {
                agenda.schedule(atomic, due, state.cx.now);
            }
        })
    }

    fn externals(
        &mut self,
        atomics: &[u32],
        state: &mut RunState,
        mut agenda: Option<&mut Agenda>,
    ) -> usize {
        for_leading_members(atomics, state, |atomic, state| {
            let model = &mut self[state.member_of(atomic)].model;
            let due = transition(TransitionKind::External, atomic, model, state);
            if let Some(agenda) = &mut agenda {
                agenda.schedule(atomic, due, state.cx.now);
            }
        })
    }

    fn fire_alone(&mut self, atomic: u32, state: &mut RunState, routes: &Routes) -> Time {
        let model = &mut self[state.member_of(atomic)].model;
        model.move_output(&mut Outbox { is_alone: true, ..state.outbox(atomic, routes) });
        transition(TransitionKind::Internal, atomic, model, state)
    }

    #[inline(never)]
    fn receive_alone(&mut self, atomic: u32, state: &mut RunState) -> Time {
        let model = &mut self[state.member_of(atomic)].model;
        if !state.lone_value_port(atomic).is_some_and(|port| model.takes_in(port)) {
            return transition(TransitionKind::External, atomic, model, state);
        }
        state.pass_from_bag(atomic);
        self.receive_passed(state)
    }

    #[inline(never)]
    fn receive_passed(&mut self, state: &mut RunState) -> Time {
        let (atomic, port) = (state.passed.atomic, state.passed.port as usize);
        let model = &mut self[state.member_of(atomic)].model;
        if !model.takes_in(port) {
            state.deliver_passed();
            return self.receive_alone(atomic, state);
        }
        let due = state.take_in(
            #[inline(always)]
            |entity, cx| model.take_in(port, entity, cx),
        );
        update_probes(Some(TransitionKind::External), model, state);
        due
    }

    fn touch(&self, member: u32) -> u32 {
        // The next member's marker lies at this one's far end.
        let marker = |member: usize| self.get(member).map_or(0, |member| member.marker);
        u32::from(marker(member as usize) ^ marker(member as usize + 1))
    }
}

/// Makes one transition, and returns the time-out to add to an agenda.
#[inline(always)]
fn transition<A: Atomic>(
    kind: TransitionKind,
    atomic: u32,
    model: &mut A,
    state: &mut RunState,
) -> Time {
    let due = state.transition(
        kind,
        atomic,
        #[inline(always)]
        |bag: &Bag, cx: &mut Context| match kind {
            TransitionKind::Internal => model.internal(cx),
            TransitionKind::External => model.external(bag, cx),
            TransitionKind::Confluent => model.confluent(bag, cx),
        },
    );
    update_probes(Some(kind), model, state);
    due
}

#[inline(always)]
fn update_probes<A: Atomic>(transition: Option<TransitionKind>, model: &A, state: &mut RunState) {
    if state.is_probed() {
        state.update_probes(
            transition,
            #[inline(always)]
            |shown| model.observe(shown),
        );
    }
}

/// Calls `handle` on the first of `atomics` and on those after it, up to one of another
/// population. Returns how many it handled.
#[inline(always)]
fn for_leading_members(
    atomics: &[u32],
    state: &mut RunState,
    mut handle: impl FnMut(u32, &mut RunState),
) -> usize {
    let population = state.population_of(atomics[0]);
    let mut handled = 0;
    loop {
        handle(atomics[handled], state);
        handled += 1;
        match atomics.get(handled) {
            Some(&next) if state.population_of(next) == population => {}
            _ => return handled,
        }
    }
}
