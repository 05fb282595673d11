//! Sending an entity several ways at once.

use devs_core::{
    Atomic, Bag, Component, Context, Description, Input, Interface, Next, Outbox, Output, PortSpec,
    Ports, SavedState, State, Text, Time, Value,
};
use devs_lang::component::Passage;

use super::describe::BlockDescription;
use super::ledger::Ledger;
use super::links::linked_by;

/// Sends a copy of each entity on `in` by every output. A [`Join`](super::Join) makes them one
/// again.
#[derive(Clone)]
#[must_use]
pub struct Fork {
    interface: Interface,
    ledger: Ledger,
}

impl Fork {
    /// A fork with these outputs.
    pub fn new(outputs: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        let outputs = outputs.into_iter().map(PortSpec::output::<Value>);
        let interface = [PortSpec::input::<Value>("in")].into_iter().chain(outputs).collect();
        Self { interface, ledger: Ledger::default() }
    }
}

impl Atomic for Fork {
    fn start(&mut self, cx: &mut Context) -> Next {
        if self.interface.ports().len() > 1 {
            Next::NEVER
        } else {
            cx.fail("a fork needs an output")
        }
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let outputs = (1..self.interface.ports().len()).map(Output::at);
        for request in self.ledger.hear(bag).requests {
            let ways = outputs.clone().map(|port| (port, request.entity().clone())).collect();
            self.ledger.relay(request, ways);
        }
        for entity in bag.on(Input::<Value>::at(0)) {
            self.ledger.entered += 1;
            self.ledger.created += outputs.len() as u64 - 1;
            let has_room = self.ledger.relayed_ways(entity).is_some();
            outputs.clone().for_each(|port| self.ledger.pass_on(port, entity.clone(), has_room));
        }
        self.ledger.next(Time::NEVER, 0, cx)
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
        self.ledger.show(0, state);
    }

    linked_by!(ledger);

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("fork", self, description)
            .entries([Input::at(0)])
            .exits((1..self.interface.ports().len()).map(Output::at))
            .relays(0, 1..self.interface.ports().len())
            .passage(Passage::AlwaysImmediate)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.ledger.persist(saved);
    }
}

impl Ports for Fork {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }
}
