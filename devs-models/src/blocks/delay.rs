//! A wait that needs no server.

use std::collections::BTreeMap;

use devs_core::{
    Atomic, Bag, Context, Description, Mutants, Next, Outbox, SavedState, State, Time, Value, ports,
};
use devs_lang::component::Passage;

use super::describe::BlockDescription;
use super::faults::{self, SettingFault};
use super::ledger::Ledger;
use super::links::{Ticket, linked_by};
use super::timers::Timers;
use super::varying::VisitFacts;
use super::{Varying, line};

/// Holds any number of entities, each for its own time, so that one can overtake another.
#[derive(Clone)]
#[must_use]
pub struct Delay {
    time: Varying,
    initial: Vec<Value>,
    /// Each with its time of arrival.
    held: Timers<(Value, Time)>,
    /// Those whose time is up and which wait for room ahead, each with its time of arrival.
    blocked: BTreeMap<Ticket, (Value, Time)>,
    ledger: Ledger,
}

ports!(Delay {
    /// Entities to hold.
    in r#in: Value,
    /// Entities whose time is up.
    out out: Value,
    /// The time held, taken on leaving.
    tally sojourn,
});

impl Delay {
    /// Holds each entity for `time`.
    pub fn new(time: impl Into<Varying>) -> Self {
        let (initial, held, blocked, ledger) = Default::default();
        Self { time: time.into().named("time"), initial, held, blocked, ledger }
    }

    /// Starts with one entity for each record of attributes; `Value::Null` gives none.
    pub fn initial(self, attributes: impl IntoIterator<Item = Value>) -> Self {
        Self { initial: attributes.into_iter().collect(), ..self }
    }

    #[inline(always)]
    fn hold(&mut self, entity: &mut Value, cx: &mut Context) {
        let now = cx.now();
        let due = self.time.due(&VisitFacts::at(entity, now).among(0, self.held.len()), cx);
        self.held.hold(due, entity, now);
    }

    #[inline(always)]
    fn next(&self, cx: &mut Context) -> Next {
        self.ledger.next(self.held.next(), self.held.len(), cx)
    }
}

impl Atomic for Delay {
    fn start(&mut self, cx: &mut Context) -> Next {
        for entity in &mut line::initial(&self.initial, &mut self.ledger, cx) {
            self.hold(entity, cx);
        }
        self.next(cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        for (entity, since) in
            self.ledger.hear(bag).released.iter().filter_map(|ticket| self.blocked.remove(ticket))
        {
            cx.name_entity(&entity);
            cx.record_since(Self::sojourn, since);
        }
        for entity in bag.on(Self::r#in) {
            self.ledger.entered += 1;
            self.hold(&mut entity.clone(), cx);
        }
        self.next(cx)
    }

    #[inline(always)]
    fn takes_in(&self, _: usize) -> bool {
        self.ledger.handover.is_none()
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        self.ledger.entered += 1;
        self.hold(entity, cx);
        self.next(cx)
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        match self.ledger.is_silent() {
            true => self.held.move_output(Self::out, out),
            false => self.output(out),
        }
    }

    fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
        if !self.ledger.must_ask(Self::out) {
            out.send_all(Self::out, self.held.due(out.now()).map(|(entity, _)| entity.clone()));
        }
    }

    #[inline(always)]
    fn internal(&mut self, cx: &mut Context) -> Next {
        self.ledger.sent();
        while let Some((entity, since)) = self.held.first_due(cx.now()) {
            if !self.ledger.must_ask(Self::out) {
                self.ledger.exited += 1;
                cx.name_entity(entity);
                cx.record_since(Self::sojourn, *since);
            } else if let Some(ticket) = self.ledger.pass(Self::out, entity.clone()) {
                self.blocked.insert(ticket, (entity.clone(), *since));
            }
            self.held.remove_first();
        }
        self.next(cx)
    }

    fn observe(&self, state: &mut State) {
        self.ledger.show(self.held.len(), state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |delay| vec![(Some(&mut delay.time), SettingFault::Doubled)]);
    }

    linked_by!(ledger);

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("delay", self, description)
            .entries([Self::r#in])
            .exits([Self::out])
            .passage(Passage::Held)
            .times(["sojourn", "time"])
            .settings([&self.time])
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.time.persist(saved);
        saved.keep("held", &mut self.held);
        saved.keep("blocked", &mut self.blocked);
        self.ledger.persist(saved);
    }
}
