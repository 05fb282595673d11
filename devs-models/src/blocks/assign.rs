//! Giving entities attributes.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, State, Text, Time, Value, ports};

use super::ledger::{self, Ledger};
use super::varying::Facts;
use super::{Varying, entity};

/// Attributes to give, in order. Each can read those before it.
#[derive(Clone, Default)]
pub(super) struct Attributes(Vec<(Text, Varying)>);

impl Attributes {
    pub(super) fn push(&mut self, name: &str, value: Varying) {
        self.0.push((name.into(), value.named(name)));
    }

    #[inline]
    pub(super) fn give(&mut self, mut entity: Value, now: Time, cx: &mut Context) -> Value {
        for (name, varying) in &mut self.0 {
            let value = varying.value(&Facts::at(&entity, now), cx);
            let mut record = entity::to_record(&std::mem::take(&mut entity));
            record.set(&*name, value);
            entity = record.into();
        }
        entity
    }

    pub(super) fn describe(&self, description: &mut Description) {
        self.0.iter().for_each(|(_, varying)| varying.describe(description));
    }
}

/// Adds or replaces attributes, and passes each entity on at once.
#[derive(Clone, Default)]
#[must_use]
pub struct Assign {
    attributes: Attributes,
    ledger: Ledger,
}

ports!(Assign {
    /// Entities to change. A value that is no record becomes the field `value` of one.
    in r#in: Value,
    /// The changed entities.
    out out: Value,
});

impl Assign {
    /// Changes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one more attribute. It can read those set before it.
    pub fn attribute(mut self, name: &str, value: impl Into<Varying>) -> Self {
        self.attributes.push(name, value.into());
        self
    }
}

impl Atomic for Assign {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        for entity in bag.on(Self::r#in) {
            self.ledger.entered += 1;
            self.ledger.pass(Self::out, self.attributes.give(entity.clone(), cx.now(), cx));
        }
        Next::NOW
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

    fn describe(&self, description: &mut Description) {
        ledger::describe(self, "assign", description);
        self.attributes.describe(description);
    }
}
