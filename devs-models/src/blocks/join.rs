//! Waiting for an entity's copies.

use std::collections::{BTreeMap, VecDeque};

use devs_core::{
    Atomic, Bag, Component, Context, Description, Input, Interface, Next, Outbox, Output, PortSpec,
    Ports, SavedState, State, Tally, Text, Time, Value,
};

use super::Varying;
use super::describe::BlockDescription;
use super::entity::Identity;
use super::ledger::Ledger;
use super::links::linked_by;
use super::varying::VisitFacts;

const OUT: Output<Value> = Output::at(0);
const WAIT: Tally = Tally::at(1);
const FIRST_INPUT: usize = 2;

/// Waits until matching entities have come by every input, and sends them by `out` as one: the
/// first input's, with the attributes that only the others have.
///
/// It records `wait`, the time from the first of them to the last.
#[derive(Clone)]
#[must_use]
pub struct Join {
    by: Option<Varying>,
    interface: Interface,
    /// For each key and input, the entities that wait, each with its time of arrival.
    waiting: BTreeMap<Identity, Vec<VecDeque<(Value, Time)>>>,
    present: usize,
    ledger: Ledger,
}

impl Join {
    /// Joins the copies of one entity that come by these inputs.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        let inputs = inputs.into_iter().map(PortSpec::input::<Value>);
        let own = [PortSpec::output::<Value>("out"), PortSpec::tally("wait")];
        let (by, waiting, present, ledger) = Default::default();
        Self { by, interface: own.into_iter().chain(inputs).collect(), waiting, present, ledger }
    }

    /// Matches entities for which `key` is equal. With a constant, any will do.
    pub fn by(self, key: impl Into<Varying>) -> Self {
        Self { by: Some(key.into().named("by")), ..self }
    }

    fn take(&mut self, input: usize, entity: &Value, cx: &mut Context) {
        let key = match &mut self.by {
            Some(by) => Identity::from_key(&by.value(&VisitFacts::at(entity, cx.now()), cx)),
            None => Identity::of(entity),
        };
        let inputs = self.interface.ports().len() - FIRST_INPUT;
        let lines =
            self.waiting.entry(key.clone()).or_insert_with(|| vec![VecDeque::new(); inputs]);
        lines[input].push_back((entity.clone(), cx.now()));
        self.ledger.entered += 1;
        self.present += 1;
        if lines.iter().any(VecDeque::is_empty) {
            return;
        }
        let parts = lines.iter_mut().filter_map(VecDeque::pop_front);
        if let Some((whole, since)) = parts.reduce(|a, b| (merge(a.0, &b.0), a.1.min(b.1))) {
            cx.name_entity(&whole);
            cx.record_since(WAIT, since);
            self.ledger.pass(OUT, whole);
        }
        if lines.iter().all(VecDeque::is_empty) {
            self.waiting.remove(&key);
        }
        self.present -= inputs;
        self.ledger.ended += inputs as u64 - 1;
    }
}

fn merge(mut whole: Value, part: &Value) -> Value {
    if let (Value::Record(whole), Value::Record(part)) = (&mut whole, part) {
        for (name, value) in part.iter() {
            if whole.get(name).is_none() {
                whole.set(name, value);
            }
        }
    }
    whole
}

impl Atomic for Join {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let heard = self.ledger.hear(bag);
        let written = self.interface.ports().len();
        for received in bag.iter().filter(|received| received.port() < written) {
            if let Some(entity) = received.on(Input::at(received.port())) {
                self.take(received.port() - FIRST_INPUT, entity, cx);
            }
        }
        self.ledger.permit_unless_blocked(heard.requests);
        self.ledger.next(Time::NEVER, self.present, cx)
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        self.ledger.move_output(out);
    }

    fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.ledger.sent();
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        self.ledger.show(self.present, state);
    }

    linked_by!(ledger);

    fn describe(&self, description: &mut Description) {
        let inputs = FIRST_INPUT..self.interface.ports().len();
        let block = BlockDescription::new("join", self, description).merges();
        (inputs.clone().fold(block, |block, input| block.relays(input, [OUT.index()])))
            .entries(inputs.map(Input::at))
            .exits([OUT])
            .times(["wait"])
            .settings(&self.by)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.by.iter_mut().for_each(|setting| setting.persist(saved));
        saved.keep("waiting", &mut self.waiting);
        saved.keep("present", &mut self.present);
        self.ledger.persist(saved);
    }
}

impl Ports for Join {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }
}
