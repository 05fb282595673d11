//! The state of a run that both engines share, and what one output or transition does to it.
//!
//! An engine decides which atomics act and in what order. All that follows from an atomic's
//! acting is here, so that the engines cannot differ in it.

use std::sync::Arc;

use super::bag::Bag;
use super::context::Context;
use super::failure::FailureKind;
use super::history::{PastTransition, TransitionKind};
use super::mail::{Delivery, Mail, MessageRef, PortMessage};
use super::next::Next;
use super::outbox::Outbox;
use super::passing::PassedEntity;
use super::probe::{Event, Probe, ProbesRef};
use super::routes::{RemainingHops, Routes};
use super::saved_state::SavedState;
use super::setup::RunSetup;
use super::shown_state::{State, StateChanges};
use crate::error::Problem;
use crate::index::NONE;
use crate::port::message::MessageType;
use crate::time::Time;
use crate::value::Value;

/// The most deliveries in one step. Past it, messages are taken to be multiplying without bound.
const MAX_DELIVERIES: usize = 20_000_000;

/// Where to find an atomic's value and its ports. It is fixed when the model is built.
#[derive(Clone, Copy)]
pub(crate) struct AtomicLayout {
    /// The index of its first port among all the ports of the model.
    pub(crate) first_port: u32,
    /// The index of its population, which holds all the model's atomics of its type.
    pub(crate) population: u16,
    /// Its place in that population.
    pub(crate) member: u32,
    /// Whether its transitions are counted. Those of a frame's atomics are not.
    pub(crate) counted: bool,
}

/// A run's record of one atomic.
///
/// It repeats the fields of the atomic's [`AtomicLayout`], so that a transition reads one place in
/// memory and not two. They are spelt out because a nested struct, with its padding, would make
/// each slot 48 bytes long in place of 40.
#[derive(Clone)]
pub(crate) struct AtomicSlot {
    /// The time of its next time-out.
    pub(crate) due: Time,
    /// The time of its last transition.
    pub(crate) last: Time,
    /// The two ends of its bag in [`Mail::deliveries`]. The first is `NONE` if the bag is empty.
    pub(super) first_delivery: u32,
    last_delivery: u32,
    /// Whether the engine has chosen it to time out in this step.
    pub(crate) fired: bool,
    pub(crate) probes: ProbesRef,

    pub(crate) first_port: u32,
    pub(crate) population: u16,
    pub(crate) member: u32,
    pub(crate) counted: bool,
}

impl AtomicSlot {
    pub(crate) fn new(layout: &AtomicLayout) -> Self {
        Self {
            due: Time::NEVER,
            last: Time::ZERO,
            first_delivery: NONE,
            last_delivery: NONE,
            fired: false,
            probes: ProbesRef::NONE,
            first_port: layout.first_port,
            population: layout.population,
            member: layout.member,
            counted: layout.counted,
        }
    }

    /// Whether there are messages in its bag.
    #[inline(always)]
    pub(crate) fn has_input(&self) -> bool {
        self.first_delivery != NONE
    }
}

/// All that changes during a run, except the atomics' own values and what one engine keeps for
/// itself.
pub(crate) struct RunState {
    pub(crate) cx: Context,
    /// One for each atomic.
    pub(crate) slots: Vec<AtomicSlot>,
    /// The counted transitions so far, by [`TransitionKind`].
    pub(crate) transition_counts: [u64; 3],
    /// For each probe on a state, the last value that it saw.
    last_shown: Vec<Option<Value>>,

    // The rest serves one step, and holds nothing that a later step needs.
    pub(crate) mail: Mail,
    /// The atomics that have input and have not fired, in the order in which they got it.
    pub(crate) receivers: Vec<u32>,
    /// The only message of a step, if it goes straight to its receiver and through no bag.
    pub(crate) passed: PassedEntity,
    /// Messages that were sent on collecting routes, and wait to be passed on.
    pub(crate) collected: Vec<PortMessage>,
    /// The routes that the current message has jumped out of. It is a field to save allocating it.
    pub(super) route_stack: Vec<RemainingHops>,
}

impl RunState {
    /// The state at time 0, before any atomic has started.
    pub(crate) fn new(
        setup: &Arc<RunSetup>,
        replication: u64,
        layouts: &[AtomicLayout],
        message_types: &Arc<Vec<MessageType>>,
    ) -> Self {
        let mut slots: Vec<_> = layouts.iter().map(AtomicSlot::new).collect();
        for (index, probes) in (0..).zip(&setup.atomic_probes).filter(|(_, it)| it.atomic != NONE) {
            slots[probes.atomic as usize].probes = ProbesRef::to(index, probes);
        }
        Self {
            cx: Context::new(Arc::clone(setup), replication),
            slots,
            transition_counts: [0; 3],
            last_shown: vec![None; setup.probe_count],
            mail: Mail::new(message_types),
            receivers: Vec::new(),
            passed: PassedEntity::NONE,
            collected: Vec::new(),
            route_stack: Vec::new(),
        }
    }

    /// A copy of a state that is between two steps.
    pub(crate) fn duplicate(&self) -> Self {
        Self {
            cx: self.cx.duplicate(),
            slots: self.slots.clone(),
            transition_counts: self.transition_counts,
            last_shown: self.last_shown.clone(),
            mail: self.mail.emptied(),
            receivers: Vec::new(),
            passed: PassedEntity::NONE,
            collected: Vec::new(),
            route_stack: Vec::new(),
        }
    }

    /// Keeps what belongs to the run as a whole, and to no atomic.
    pub(crate) fn persist(&mut self, saved: &mut SavedState) {
        self.cx.persist(saved);
        let names = ["internal_transitions", "external_transitions", "confluent_transitions"];
        for (name, count) in names.into_iter().zip(&mut self.transition_counts) {
            saved.keep(name, count);
        }
    }

    /// Takes the state that a restored atomic shows as known to its probes, so that they report
    /// only what changes from now on.
    pub(crate) fn note_shown(&mut self, atomic: u32, observe: impl FnOnce(&mut State)) {
        let told = self.cx.events.len();
        self.select_probes(atomic);
        self.update_probes(None, observe);
        self.cx.events.truncate(told);
    }

    /// The index of the population that `atomic` is in.
    #[inline(always)]
    pub(crate) fn population_of(&self, atomic: u32) -> usize {
        self.slots[atomic as usize].population as usize
    }

    /// The place of `atomic` in its population.
    #[inline(always)]
    pub(crate) fn member_of(&self, atomic: u32) -> usize {
        self.slots[atomic as usize].member as usize
    }

    /// Sets an atomic's first time-out to what `start` asks for.
    pub(crate) fn start(&mut self, atomic: u32, start: impl FnOnce(&mut Context) -> Next) {
        let (slot, cx) = (&mut self.slots[atomic as usize], &mut self.cx);
        cx.atomic = atomic;
        (slot.last, cx.last, cx.due) = (cx.now, cx.now, Time::NEVER);
        cx.probes = slot.probes;
        let next = start(cx);
        cx.set_timer(next);
        slot.due = cx.due;
    }

    /// The outbox for an atomic's output function.
    #[inline(always)]
    pub(crate) fn outbox<'a>(&'a mut self, atomic: u32, routes: &'a Routes) -> Outbox<'a> {
        let first_port = self.slots[atomic as usize].first_port;
        self.cx.atomic = atomic;
        Outbox { state: self, routes, first_port, is_alone: false }
    }

    /// Hands an atomic's bag to its transition function, and sets its timer from the result.
    ///
    /// Returns the time-out to add to an agenda. That is never if the atomic has none, and also if
    /// an external transition has left it where it was, since an agenda has that one already.
    ///
    /// It is always inlined, so that each caller gets the code for its `kind` alone.
    #[inline(always)]
    pub(crate) fn transition(
        &mut self,
        kind: TransitionKind,
        atomic: u32,
        function: impl FnOnce(&Bag, &mut Context) -> Next,
    ) -> Time {
        self.transition_with_mail(
            kind,
            atomic,
            #[inline(always)]
            |mail, first, _, cx| {
                let bag = Bag {
                    mail,
                    first,
                    #[cfg(debug_assertions)]
                    interface: cx.interface().clone(),
                };
                function(&bag, cx)
            },
        )
    }

    /// `function` gets the first delivery of the atomic's bag, and the entity that is being passed.
    #[inline(always)]
    pub(super) fn transition_with_mail(
        &mut self,
        kind: TransitionKind,
        atomic: u32,
        function: impl FnOnce(&Mail, u32, &mut Value, &mut Context) -> Next,
    ) -> Time {
        let (slot, cx) = (&mut self.slots[atomic as usize], &mut self.cx);
        cx.atomic = atomic;
        cx.last = slot.last;
        cx.due = slot.due;
        cx.probes = slot.probes;
        cx.recent.push(PastTransition { time: cx.now, atomic, kind });
        self.transition_counts[kind as usize] += u64::from(slot.counted);
        slot.last = cx.now;
        let first = std::mem::replace(&mut slot.first_delivery, NONE);
        slot.fired = false;

        let next = function(&self.mail, first, &mut self.passed.entity, cx);
        if !next.is_unchanged() {
            let due = cx.after(next.0);
            if std::mem::replace(&mut slot.due, due) == due && kind == TransitionKind::External {
                return Time::NEVER;
            }
        } else if kind == TransitionKind::External {
            return Time::NEVER;
        } else {
            // The default confluent transition sets the context's timer halfway through.
            slot.due = cx.due;
        }
        slot.due
    }

    /// Has the next update of probes be for `atomic`, which need not have made a transition.
    pub(crate) fn select_probes(&mut self, atomic: u32) {
        self.cx.probes = self.slots[atomic as usize].probes;
    }

    /// Whether probes follow the state or the transitions of the atomic that has just acted.
    #[inline(always)]
    pub(crate) fn is_probed(&self) -> bool {
        self.cx.probes.follow_transitions()
    }

    /// Tells those probes of the transition, if there was one, and of each change of state that
    /// `observe` shows.
    #[inline(never)]
    pub(crate) fn update_probes(
        &mut self,
        transition: Option<TransitionKind>,
        observe: impl FnOnce(&mut State),
    ) {
        self.cx.expect_event();
        let Context { setup, probes, events, now, .. } = &mut self.cx;
        let Some(probes) = setup.atomic_probes.get(probes.index()) else { return };
        if let (Some(kind), Some(probe)) = (transition, probes.transitions) {
            push_transition(events, *now, probe, kind);
        }
        if !probes.states.is_empty() {
            let changes = StateChanges { shown: &mut self.last_shown, events, time: *now };
            observe(&mut State::changes(&probes.states, changes));
        }
    }

    /// Puts `message` at the end of an atomic's bag.
    #[inline(always)]
    pub(crate) fn deliver(&mut self, atomic: u32, port: u32, message: MessageRef) {
        let (slot, deliveries) = (&mut self.slots[atomic as usize], &mut self.mail.deliveries);
        let delivery = deliveries.len() as u32;
        if slot.has_input() {
            deliveries[slot.last_delivery as usize].next = delivery;
        } else {
            slot.first_delivery = delivery;
            if !slot.fired {
                self.receivers.push(atomic);
            }
        }
        slot.last_delivery = delivery;
        deliveries.push(Delivery { message, port, next: NONE });
    }

    /// Drops the messages of past steps, if enough have gathered. Call it only between steps.
    #[inline(always)]
    pub(crate) fn clear_old_mail(&mut self) {
        if self.mail.needs_clearing() {
            // To be fast, a route with a single receiver does not test for a flood.
            self.fail_if_flooded(0);
            self.mail.clear(&mut self.cx.spare_entities);
        }
    }

    /// Fails the run if messages are multiplying without bound, and returns whether they are.
    /// `hops` is the work done on the current message, which counts towards the same limit.
    #[inline]
    pub(crate) fn fail_if_flooded(&mut self, hops: usize) -> bool {
        let is_flooded = self.mail.deliveries.len() + hops > MAX_DELIVERIES;
        if is_flooded {
            self.report_flood();
        }
        is_flooded
    }

    #[cold]
    fn report_flood(&mut self) {
        let problem = Problem::new(format!("one step has more than {MAX_DELIVERIES} messages"))
            .help("look for couplings or components that multiply messages");
        self.cx.abort(FailureKind::Limit, problem.into());
    }

    /// Shows `message` to the probe on a port that it passes.
    pub(crate) fn show_message(&mut self, probe: Probe, message: MessageRef) {
        let value = self.mail.stores.encode(message);
        self.cx.emit(probe, value);
    }

    /// What comes out of a coupling that translates or filters. An error fails the run.
    pub(crate) fn translate(
        &mut self,
        translation: u32,
        message: MessageRef,
    ) -> Option<MessageRef> {
        match self.cx.setup.model.translate(translation, message, &mut self.mail.stores) {
            Ok(translated) => translated,
            Err(error) => {
                self.cx.abort(FailureKind::Reported, error);
                None
            }
        }
    }
}

/// Few probes watch transitions, so this is kept out of the code that every probe on a state runs.
#[cold]
#[inline(never)]
fn push_transition(events: &mut Vec<Event>, time: Time, probe: Probe, kind: TransitionKind) {
    Event::push(events, time, probe, kind);
}
