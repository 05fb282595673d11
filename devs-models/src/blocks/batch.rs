//! Gathering entities into one, and taking them apart again.

use devs_core::{
    Atomic, Bag, Context, Description, Error, Mutants, Next, Outbox, SavedState, State, Text, Time,
    Value, ports,
};
use devs_lang::component::Passage;

use super::Varying;
use super::describe::BlockDescription;
use super::entity::{self, EntityMaker, MAX_AT_ONCE};
use super::faults::{self, SettingFault};
use super::ledger::Ledger;
use super::links::linked_by;
use super::varying::VisitFacts;

const MEMBERS: Text = Text::from_static("members");
const SIZE: Text = Text::from_static("size");
const DEPTH: Text = Text::from_static("depth");

/// Batches that go round a loop would otherwise nest until printing one overflows the stack.
const MAX_DEPTH: f64 = 16.0;

/// Gathers entities into a new one, with the attributes `members`, `size` and `depth` (1, unless
/// members are batches too). It counts as born with its oldest member.
#[derive(Clone)]
#[must_use]
pub struct Batch {
    size: Varying,
    timeout: Option<Varying>,
    initial: Vec<Value>,
    /// The size and the deadline of the batch that is forming.
    wanted: usize,
    due: Time,
    /// Each with its time of arrival.
    members: Vec<(Value, Time)>,
    maker: EntityMaker,
    ledger: Ledger,
}

ports!(Batch {
    /// Entities to gather.
    in r#in: Value,
    /// Any message sends off the batch as it is, unless it is empty.
    in flush: Value [optional],
    /// The batches.
    out out: Value,
    /// Each member's time in the block.
    tally wait,
});

impl Batch {
    /// Batches of `size`, which is worked out for the first member of each. A 0 counts as 1.
    pub fn new(size: impl Into<Varying>) -> Self {
        let (timeout, initial, wanted, members, maker, ledger) = Default::default();
        let size = size.into().named("size");
        Self { size, timeout, initial, wanted, due: Time::NEVER, members, maker, ledger }
    }

    /// Sends off a batch this long after its first member came, even if it is not full.
    pub fn timeout(self, timeout: impl Into<Varying>) -> Self {
        Self { timeout: Some(timeout.into().named("timeout")), ..self }
    }

    /// Starts with one entity for each record of attributes; `Value::Null` gives none.
    pub fn initial(self, attributes: impl IntoIterator<Item = Value>) -> Self {
        Self { initial: attributes.into_iter().collect(), ..self }
    }

    fn take(&mut self, entity: Value, cx: &mut Context) {
        if self.members.is_empty() {
            let facts = VisitFacts::at(&entity, cx.now());
            self.wanted = self.size.count(&facts, MAX_AT_ONCE, cx) as usize;
            self.due = self.timeout.as_mut().map_or(Time::NEVER, |timeout| timeout.due(&facts, cx));
        }
        self.members.push((entity, cx.now()));
        if self.members.len() >= self.wanted {
            self.close(cx);
        }
    }

    fn close(&mut self, cx: &mut Context) {
        self.due = Time::NEVER;
        if self.members.is_empty() {
            return;
        }
        let (mut born, mut depth) = (f64::INFINITY, 1.0_f64);
        for (member, since) in &self.members {
            cx.name_entity(member);
            cx.record_since(Self::wait, *since);
            born = born.min(entity::born(member).unwrap_or(cx.units_of(*since)));
            let inner = entity::field(member, &MEMBERS).and(entity::field(member, &DEPTH));
            depth = depth.max(1.0 + inner.and_then(Value::as_number).unwrap_or(0.0));
        }
        if depth > MAX_DEPTH {
            let _ = cx.fail(Error::new(format!("batches are nested more than {MAX_DEPTH} deep")));
        }
        let size = self.members.len();
        let members: Value = self.members.drain(..).map(|(member, _)| member).collect();
        let fields = [(SIZE, size.into()), (DEPTH, depth.into()), (MEMBERS, members)];
        self.ledger.ended += size as u64;
        self.ledger.created += 1;
        self.ledger.pass(Self::out, self.maker.make(born, fields, cx).into());
    }

    fn next(&mut self, cx: &mut Context) -> Next {
        if self.due <= cx.now() {
            self.close(cx);
        }
        self.ledger.next(self.due, self.members.len(), cx)
    }
}

impl Atomic for Batch {
    fn start(&mut self, cx: &mut Context) -> Next {
        for attributes in std::mem::take(&mut self.initial) {
            self.ledger.created += 1;
            let entity = self.maker.make_like(Time::ZERO, &attributes, cx);
            self.take(entity.into(), cx);
        }
        self.next(cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let heard = self.ledger.hear(bag);
        for entity in bag.on(Self::r#in) {
            self.ledger.entered += 1;
            self.take(entity.clone(), cx);
        }
        if bag.has(Self::flush) {
            self.close(cx);
        }
        self.ledger.permit_unless_blocked(heard.requests);
        self.next(cx)
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        self.ledger.move_output(out);
    }

    fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.ledger.sent();
        self.next(cx)
    }

    fn observe(&self, state: &mut State) {
        self.ledger.show(self.members.len(), state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |batch| {
            vec![
                (batch.timeout.as_mut(), SettingFault::Doubled),
                (Some(&mut batch.size), SettingFault::OneMore),
            ]
        });
    }

    linked_by!(ledger, maker);

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("batch", self, description)
            .merges()
            .entries([Self::r#in])
            .exits([Self::out])
            .relays(Self::r#in.index(), [Self::out.index()])
            .times(["wait", "timeout"])
            .pure_numbers(["size"])
            .settings([&self.size])
            .settings(&self.timeout)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.size.persist(saved);
        self.timeout.iter_mut().for_each(|setting| setting.persist(saved));
        saved.keep("size", &mut self.wanted);
        saved.keep("deadline", &mut self.due);
        saved.keep("members", &mut self.members);
        self.maker.persist(saved);
        self.ledger.persist(saved);
    }
}

/// Sends on the members of each [`Batch`] that it receives.
#[derive(Clone, Default)]
#[must_use]
pub struct Unbatch(Ledger);

ports!(Unbatch {
    /// Batches. Any other entity passes as it is.
    in r#in: Value,
    /// Their members, in order.
    out out: Value,
});

impl Unbatch {
    /// A block that takes batches apart.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Atomic for Unbatch {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let heard = self.0.hear(bag);
        for entity in bag.on(Self::r#in) {
            self.0.entered += 1;
            let members = entity::field(entity, &MEMBERS).and_then(Value::as_list);
            if let Some(members) = members {
                self.0.ended += 1;
                self.0.created += members.len() as u64;
            }
            for member in members.unwrap_or(std::slice::from_ref(entity)) {
                self.0.pass(Self::out, member.clone());
            }
        }
        self.0.permit_unless_blocked(heard.requests);
        self.0.next(Time::NEVER, 0, cx)
    }

    fn output(&self, out: &mut Outbox) {
        self.0.send(out);
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.0.sent();
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        self.0.show(0, state);
    }

    linked_by!(0);

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("unbatch", self, description)
            .entries([Self::r#in])
            .exits([Self::out])
            .relays(Self::r#in.index(), [Self::out.index()])
            .passage(Passage::MaybeImmediate)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.0.persist(saved);
    }
}
