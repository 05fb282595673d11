//! A barrier that signals open and close.

use devs_core::{
    Atomic, Bag, Briefing, Context, Description, Mutants, Next, Outbox, Planner, SavedState, State,
    Time, Value, ports,
};
use devs_lang::component::Passage;

use super::describe::BlockDescription;
use super::faults;
use super::ledger::{Ledger, shown_count};
use super::line::{LossPorts, WaitingLine};
use super::varying::VisitFacts;
use super::{Queue, Varying};

/// Lets entities through while it is open and queues them while it is closed.
///
/// It shows `is_open`, `queued` and `permits`, besides the counts of every block.
#[derive(Clone)]
#[must_use]
pub struct Gate {
    is_open: bool,
    permits: usize,
    headway: Option<Varying>,
    /// When the last headway is over.
    clear: Time,
    line: WaitingLine,
    ledger: Ledger,
}

ports!(Gate {
    /// Entities that want to pass.
    in r#in: Value,
    /// Any message opens the gate.
    in open: Value [optional],
    /// Any message closes the gate.
    in close: Value [optional],
    /// Any message lets one entity through the closed gate, now or when one comes.
    in permit: Value [optional],
    /// Entities that have passed.
    out out: Value,
    /// Arrivals that found no room to wait.
    out rejected: Value [optional],
    /// Arrivals that chose not to join.
    out balked: Value [optional],
    /// Entities whose patience ran out.
    out reneged: Value [optional],
    /// The time at the gate, taken on passing.
    tally wait,
});

impl Default for Gate {
    fn default() -> Self {
        Self::new()
    }
}

impl Gate {
    /// A gate that starts open.
    pub fn new() -> Self {
        let line = WaitingLine::new(LossPorts {
            rejected: Self::rejected,
            balked: Self::balked,
            reneged: Self::reneged,
        });
        let (permits, headway, clear, ledger) = Default::default();
        Self { is_open: true, permits, headway, clear, line, ledger }
    }

    /// Says whether it starts open.
    pub fn is_open(self, is_open: bool) -> Self {
        Self { is_open, ..self }
    }

    /// The least time from one entity's passing to the next one's.
    pub fn headway(self, headway: impl Into<Varying>) -> Self {
        Self { headway: Some(headway.into().named("headway")), ..self }
    }

    /// Starts with this many permits.
    pub fn permits(self, permits: usize) -> Self {
        Self { permits, ..self }
    }

    /// Sets the rules of the queue. With a capacity of 0, a closed gate rejects entities.
    pub fn queue(mut self, queue: Queue) -> Self {
        self.line.rules = queue;
        self
    }

    fn facts<'a>(&self, entity: &'a Value, cx: &Context) -> VisitFacts<'a> {
        VisitFacts::at(entity, cx.now()).among(self.line.len(), self.line.len())
    }

    /// When an entity can next pass, unless a signal comes first.
    fn next_passing(&self) -> Time {
        if self.is_open || self.permits > 0 { self.clear } else { Time::NEVER }
    }

    fn must_wait(&self, cx: &Context) -> bool {
        self.line.len() > 0 || self.next_passing() > cx.now()
    }

    /// How many more entities it can take now. One that passes straight through needs no place.
    fn places(&self, cx: &Context) -> usize {
        self.line.places(self.line.len()).saturating_add(usize::from(!self.must_wait(cx)))
    }

    fn admit(&mut self, entity: &Value, cx: &mut Context) {
        let (arrival, must_wait) = (self.facts(entity, cx), self.must_wait(cx));
        if self.line.admits(&arrival, must_wait, &mut self.ledger, cx) {
            self.line.join(&arrival, (), cx);
        }
    }

    #[inline(always)]
    fn let_through(&mut self, cx: &mut Context) {
        if self.line.len() > 0 && self.next_passing() <= cx.now() {
            self.pass_those_due(cx);
        }
    }

    fn pass_those_due(&mut self, cx: &mut Context) {
        while self.next_passing() <= cx.now()
            && let Some(waiting) = &mut self.line.take_first()
        {
            self.permits -= usize::from(!self.is_open);
            cx.name_entity(&waiting.entity);
            cx.record_since(Self::wait, waiting.since);
            let facts = self.facts(&waiting.entity, cx);
            self.clear = self.headway.as_mut().map_or(self.clear, |gap| gap.due(&facts, cx));
            self.ledger.pass_taken(Self::out, &mut waiting.entity);
        }
    }

    #[inline(never)]
    fn open_door(&mut self, cx: &mut Context) {
        while let Some((entity, _)) = self.line.door.open(self.places(cx), &mut self.ledger) {
            self.admit(&entity, cx);
            self.let_through(cx);
        }
    }

    #[inline(always)]
    fn next(&mut self, cx: &mut Context) -> Next {
        self.let_through(cx);
        while self.line.renege(cx.now(), &mut self.ledger) {}
        if self.line.rules.blocks() {
            self.open_door(cx);
        }
        let passing = if self.line.len() > 0 { self.next_passing() } else { Time::NEVER };
        self.ledger.next(passing.min(self.line.next_deadline()), self.line.len(), cx)
    }
}

impl Atomic for Gate {
    fn start(&mut self, cx: &mut Context) -> Next {
        for entity in self.line.initial(&mut self.ledger, cx) {
            self.line.join(&self.facts(&entity, cx), (), cx);
        }
        self.next(cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        for signal in bag.iter() {
            self.is_open |= signal.on(Self::open).is_some();
            self.is_open &= signal.on(Self::close).is_none();
            self.permits = self.permits.saturating_add(signal.on(Self::permit).is_some().into());
        }
        if self.ledger.handover.is_some() {
            self.ledger
                .hear(bag)
                .requests
                .into_iter()
                .for_each(|request| self.line.door.knock(request));
        }
        for entity in bag.on(Self::r#in) {
            if !self.line.rules.has_priority() {
                self.let_through(cx);
            }
            let has_room = self.places(cx) > 0;
            if !self.line.rules.blocks()
                || self.line.door.lets_in(entity, 0, has_room, &mut self.ledger)
            {
                self.admit(entity, cx);
            }
        }
        self.next(cx)
    }

    #[inline(always)]
    fn takes_in(&self, port: usize) -> bool {
        port == Self::r#in.index() && self.ledger.handover.is_none() && self.line.has_no_rules()
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        self.let_through(cx);
        self.ledger.entered += 1;
        self.line.push(entity, (), cx.now());
        self.next(cx)
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        self.ledger.move_output(out);
    }

    fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
    }

    #[inline(always)]
    fn internal(&mut self, cx: &mut Context) -> Next {
        self.ledger.sent();
        self.next(cx)
    }

    /// Signals go first, so that nobody passes a gate as it closes.
    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.ledger.sent();
        self.external(bag, cx)
    }

    fn observe(&self, state: &mut State) {
        state.show("is_open", self.is_open);
        state.show("queued", self.line.len());
        state.show("permits", shown_count(self.permits));
        self.ledger.show(self.line.len(), state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |gate| gate.line.targets(gate.headway.as_mut()));
        if self.permits > 0 {
            faults::offer_count(mutants, "permits", self.permits, |gate, permits| {
                gate.permits = permits;
            });
        }
        self.line.offer_faults(mutants, Some(0), |gate| &mut gate.line.rules);
    }

    fn planner(&self) -> Option<Planner> {
        self.line.planner(&self.ledger)
    }

    fn brief(&mut self, briefing: &Briefing) {
        self.ledger.link(briefing);
    }

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("gate", self, description)
            .entries([Self::r#in])
            .exits([Self::out])
            .passage(Passage::MaybeImmediate)
            .times(["wait", "headway"])
            .settings(&self.headway)
            .queue(&self.line, [Self::r#in.index()])
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("is_open", &mut self.is_open);
        saved.keep("permits", &mut self.permits);
        self.headway.iter_mut().for_each(|setting| setting.persist(saved));
        saved.keep("clear_at", &mut self.clear);
        self.line.persist(saved);
        self.ledger.persist(saved);
    }

    crate::blocks::ledger::absent_as_a_block!();

    fn inherit(&mut self, earlier: &Self) {
        self.ledger.inherit(&earlier.ledger);
    }
}
