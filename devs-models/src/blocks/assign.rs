//! Giving entities attributes.

use devs_core::{
    Atomic, Bag, Context, Description, Mutants, Next, Outbox, SavedState, State, Text, Time, Value,
    ports,
};
use devs_lang::component::{ObservationUnit, Passage};

use super::describe::BlockDescription;
use super::faults::{self, FaultTargets, SettingFault};
use super::ledger::Ledger;
use super::links::linked_by;
use super::varying::VisitFacts;
use super::{Varying, entity};

/// Attributes to give, in order. Each can read those before it.
#[derive(Clone, Default)]
pub(super) struct Attributes(Vec<(Text, Varying)>);

impl Attributes {
    pub(super) fn push(&mut self, name: &str, value: Varying) {
        self.0.push((name.into(), value.named(name)));
    }

    pub(super) fn targets(&mut self) -> FaultTargets<'_> {
        self.0.iter_mut().map(|(_, value)| (Some(value), SettingFault::Wrong)).collect()
    }

    #[inline(always)]
    pub(super) fn give(&mut self, entity: &mut Value, now: Time, cx: &mut Context) {
        if !self.0.is_empty() {
            self.give_each(entity, now, cx);
        }
    }

    fn give_each(&mut self, entity: &mut Value, now: Time, cx: &mut Context) {
        for (name, varying) in &mut self.0 {
            varying.give(name, entity, now, cx);
        }
    }

    fn given(&mut self, entity: &Value, cx: &mut Context) -> Value {
        let mut entity = entity.clone();
        self.give(&mut entity, cx.now(), cx);
        entity
    }

    /// For an entity that was given its attributes `early`, when it asked for room. What was drawn
    /// then stands, and the rest is worked out again, since it may read the time.
    fn give_again(&mut self, entity: &Value, early: &Value, cx: &mut Context) -> Value {
        let mut entity = entity.clone();
        for (name, varying) in &mut self.0 {
            let value = match entity::field(early, name).filter(|_| varying.may_draw()) {
                Some(drawn) => drawn.clone(),
                None => cx.postponing(&mut Vec::new(), |cx| {
                    varying.value(&VisitFacts::at(&entity, cx.now()), cx)
                }),
            };
            entity::as_record(&mut entity).set(&*name, value);
        }
        entity
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        self.0.iter_mut().for_each(|(_, setting)| setting.persist(saved));
    }
}

impl BlockDescription<'_> {
    /// Makes the values that the block gives to attributes observations, with their units.
    pub(super) fn attributes(mut self, attributes: &Attributes) -> Self {
        for (name, value) in &attributes.0 {
            let declared = || value.unit().cloned().map(ObservationUnit::Fixed);
            if let Some(unit) = standard_unit(name).or_else(declared) {
                self = self.unit(name, unit);
            }
            self = self.settings([value]);
        }
        self
    }
}

/// The unit of an attribute that is named after an observation of the blocks, such as `service`.
///
/// Released frames may rely on these units, so the list is closed: a new block adds nothing to it.
fn standard_unit(attribute: &str) -> Option<ObservationUnit> {
    match attribute {
        "sojourn" | "held" | "age" | "interarrival" | "service" | "time" | "patience"
        | "headway" | "timeout" => Some(ObservationUnit::ModelTime),
        "choice" | "queued" | "busy" | "utilisation" | "servers" | "size" | "batch" | "units" => {
            Some(ObservationUnit::pure_number())
        }
        _ => None,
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
        for request in self.ledger.hear(bag).requests {
            let changed = self.attributes.given(request.entity(), cx);
            self.ledger.relay(request, vec![(Self::out, changed)]);
        }
        for entity in bag.on(Self::r#in) {
            self.ledger.entered += 1;
            let early = self.ledger.relayed_ways(entity).and_then(|mut ways| ways.pop());
            let changed = match &early {
                Some((_, early)) => self.attributes.give_again(entity, early, cx),
                None => self.attributes.given(entity, cx),
            };
            self.ledger.pass_on(Self::out, changed, early.is_some());
        }
        Next::NOW
    }

    #[inline(always)]
    fn takes_in(&self, _: usize) -> bool {
        self.ledger.handover.is_none()
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        self.ledger.entered += 1;
        self.attributes.give(entity, cx.now(), cx);
        self.ledger.pass_taken(Self::out, entity);
        Next::NOW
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

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |assign| assign.attributes.targets());
        for (index, (name, _)) in self.attributes.0.iter().enumerate() {
            mutants.offer("drop-assignment", &format!("`{name}` is not set"), |assign| {
                assign.attributes.0.remove(index);
            });
        }
    }

    linked_by!(ledger);

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("assign", self, description)
            .entries([Self::r#in])
            .exits([Self::out])
            .relays(Self::r#in.index(), [Self::out.index()])
            .passage(Passage::AlwaysImmediate)
            .attributes(&self.attributes)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.attributes.persist(saved);
        self.ledger.persist(saved);
    }
}
