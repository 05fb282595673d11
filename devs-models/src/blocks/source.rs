//! Where entities come from.

use devs_core::{
    Atomic, Bag, Context, Description, Error, Mutants, Next, Outbox, Problem, SavedState, State,
    Stream, Time, Value, ports,
};

use super::Varying;
use super::arrivals::{ArrivalProcess, EarlyGap, INTERARRIVAL, NextArrival, RateTable};
use super::assign::Attributes;
use super::describe::BlockDescription;
use super::entity::{EntityMaker, MAX_AT_ONCE};
use super::faults::{self, SettingFault};
use super::ledger::Ledger;
use super::links::linked_by;
use super::varying::VisitFacts;

/// Makes entities: records with `id`, `source`, `born` and any attributes.
#[derive(Clone)]
#[must_use]
pub struct Source {
    arrivals: ArrivalProcess,
    first: Option<Varying>,
    batch: Option<Varying>,
    limit: u64,
    stop: Time,
    attributes: Attributes,
    maker: EntityMaker,
    /// Made ahead of their birth, since the output function cannot draw.
    coming: Vec<Value>,
    last_arrival: Time,
    /// Since when it has waited for room for its entities; never, if it does not wait.
    blocked_since: Time,
    ledger: Ledger,
}

ports!(Source {
    /// The new entities.
    out out: Value,
});

impl Source {
    /// Arrivals that are `interarrival` apart. The first comes one interarrival after 0.
    pub fn new(interarrival: impl Into<Varying>) -> Self {
        let gap = interarrival.into().named(&INTERARRIVAL);
        Self::of(ArrivalProcess::Spaced { early: gap.can_be_zero().then(EarlyGap::default), gap })
    }

    /// Poisson arrivals at a rate that changes in steps: pairs of a time and the rate from then on.
    /// Before the first the rate is 0. The steps start again after each `period`, if there is one.
    pub fn rate_steps(
        steps: impl IntoIterator<Item = (f64, f64)>,
        period: Option<f64>,
    ) -> Result<Self, Error> {
        period
            .into_iter()
            .try_fold(RateTable::new(steps)?, RateTable::repeating)
            .map(Self::by_table)
    }

    pub(crate) fn by_table(rates: RateTable) -> Self {
        Self::of(ArrivalProcess::Table { rates, gaps: Stream::new(INTERARRIVAL), expected: 0.0 })
    }

    /// Poisson arrivals at any `rate` that depends on the time and never passes `max_rate`.
    /// With a `max_rate` of 0, nobody comes and `rate` is never read.
    pub fn rate(rate: impl Into<Varying>, max_rate: f64) -> Self {
        let (rate, gaps) = (rate.into().named("rate"), Stream::new(INTERARRIVAL));
        Self::of(ArrivalProcess::Thinned { rate, greatest: max_rate, gaps, credit: 0.0 })
    }

    /// One arrival for each row: its time, and a record of attributes or `Value::Null`.
    pub fn replay(rows: impl IntoIterator<Item = (Time, Value)>) -> Self {
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.sort_by_key(|(time, _)| *time);
        Self::of(ArrivalProcess::Replay { rows: rows.into(), next: 0 })
    }

    /// The time of the first arrival of a source made by [`new`](Self::new).
    pub fn first(self, time: impl Into<Varying>) -> Self {
        Self { first: Some(time.into().named("first")), ..self }
    }

    /// How many entities each arrival brings.
    pub fn batch(self, size: impl Into<Varying>) -> Self {
        Self { batch: Some(size.into().named("batch")), ..self }
    }

    /// Makes no more than `limit` entities.
    pub fn limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// Makes no entity after the instant `stop`.
    pub fn stop(self, stop: impl Into<Time>) -> Self {
        Self { stop: stop.into(), ..self }
    }

    /// Gives each entity one more attribute. It can read those given before it.
    pub fn attribute(mut self, name: &str, value: impl Into<Varying>) -> Self {
        self.attributes.push(name, value.into());
        self
    }

    fn of(arrivals: ArrivalProcess) -> Self {
        let (first, batch, attributes, maker, coming, last_arrival, ledger) = Default::default();
        let (limit, stop) = (u64::MAX, Time::NEVER);
        Self {
            arrivals,
            first,
            batch,
            limit,
            stop,
            attributes,
            maker,
            coming,
            last_arrival,
            blocked_since: Time::NEVER,
            ledger,
        }
    }

    /// Makes the entities of the next arrival, and of all others at the same instant. They leave
    /// together, so that a queue can choose among them.
    fn prepare(&mut self, mut plan: NextArrival, cx: &mut Context) -> Next {
        let (NextArrival::Arrival(due) | NextArrival::Row(due, _) | NextArrival::Pause(due)) = plan;
        if due > self.stop || due.is_never() || self.left() == 0 {
            return Next::NEVER;
        }
        for count in 1.. {
            match &plan {
                NextArrival::Pause(_) => break,
                NextArrival::Arrival(_) => self.make(&Value::Null, due, cx),
                NextArrival::Row(_, row) => self.make(row, due, cx),
            }
            if !self.arrivals.can_coincide(self.ledger.must_ask(Self::out)) || self.left() == 0 {
                break;
            }
            if count == MAX_AT_ONCE && matches!(self.arrivals, ArrivalProcess::Spaced { .. }) {
                let problem = Problem::new(format!(
                    "a zero-time loop makes over {MAX_AT_ONCE} arrivals at one instant"
                ));
                return cx.fail(
                    problem
                        .help("`interarrival` keeps giving 0: give it a delay, or set a `limit`"),
                );
            }
            let Some(next) = self.arrivals.plan_at_same_instant(due, cx) else { break };
            plan = next;
        }
        Next::after(due - cx.now())
    }

    /// How many more entities it may make.
    #[inline]
    fn left(&self) -> u64 {
        self.limit - self.ledger.created - self.coming.len() as u64
    }

    fn make(&mut self, row: &Value, due: Time, cx: &mut Context) {
        if !matches!(self.arrivals, ArrivalProcess::Spaced { .. }) {
            cx.name_entity(&Value::Null);
            cx.record_draw(&INTERARRIVAL, cx.units_of(due - self.last_arrival));
            self.last_arrival = due;
        }
        let size = |batch: &mut Varying| batch.count(&VisitFacts::at(row, due), MAX_AT_ONCE, cx);
        for _ in 0..self.batch.as_mut().map_or(1, size).min(self.left()) {
            let mut entity = Value::Record(match row {
                Value::Null => self.maker.make_bare(cx.units_of(due), cx),
                row => self.maker.make_like(due, row, cx),
            });
            self.attributes.give(&mut entity, due, cx);
            self.coming.push(entity);
        }
    }

    #[inline(never)]
    fn plan_next(&mut self, cx: &mut Context) -> Next {
        self.coming.clear();
        let plan = self.arrivals.plan(cx);
        self.prepare(plan, cx)
    }

    /// Passes the new entities to the ledger, and returns whether any must wait for room.
    #[inline(never)]
    fn is_blocked(&mut self, cx: &mut Context) -> bool {
        self.ledger.sent();
        self.coming.drain(..).for_each(|entity| _ = self.ledger.pass(Self::out, entity));
        if self.ledger.waiting_for_room() > 0 {
            self.blocked_since = self.blocked_since.min(cx.now());
            return true;
        }
        if std::mem::replace(&mut self.blocked_since, Time::NEVER) < cx.now() {
            self.arrivals.skip_to(cx.now());
        }
        false
    }
}

impl Atomic for Source {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.arrivals.begin_at(cx.now());
        let plan = match (&mut self.first, &mut self.arrivals) {
            (None, arrivals) => arrivals.plan(cx),
            (Some(first), ArrivalProcess::Spaced { .. }) => {
                NextArrival::Arrival(first.due(&VisitFacts::at(&Value::Null, cx.now()), cx))
            }
            _ => return cx.fail(Error::new("`first` goes only with `interarrival`")),
        };
        self.prepare(plan, cx)
    }

    /// Permits are all that a source ever gets. It goes on when its last entity has left.
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.ledger.hear(bag);
        self.ledger.next(Time::NEVER, 0, cx)
    }

    fn output(&self, out: &mut Outbox) {
        if self.ledger.handover.is_some() {
            return self.ledger.send(out);
        }
        out.send_all(Self::out, self.coming.iter().cloned());
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        match &mut self.coming[..] {
            [entity] if self.ledger.handover.is_none() => out.send_only(Self::out, entity),
            _ => self.output(out),
        }
    }

    #[inline(always)]
    fn internal(&mut self, cx: &mut Context) -> Next {
        self.ledger.created += self.coming.len() as u64;
        if self.ledger.handover.is_some() && self.is_blocked(cx) {
            return self.ledger.next(Time::NEVER, 0, cx);
        }
        self.ledger.exited += self.coming.len() as u64;
        // Most sources make one entity at a time, and need none of the loops in `prepare`.
        let (ArrivalProcess::Spaced { gap, early: None }, None, [entity]) =
            (&mut self.arrivals, &self.batch, &mut self.coming[..])
        else {
            return self.plan_next(cx);
        };
        let due = gap.due(&VisitFacts::at(&Value::Null, cx.now()), cx);
        if due > self.stop || due.is_never() || self.ledger.created == self.limit {
            self.coming.clear();
            return Next::NEVER;
        }
        let made = Value::Record(self.maker.make_bare(cx.units_of(due), cx));
        match entity {
            // The entity before has mostly been taken, and then there is nothing to drop.
            Value::Null => std::mem::forget(std::mem::replace(entity, made)),
            _ => *entity = made,
        }
        self.attributes.give(entity, due, cx);
        Next::after(due - cx.now())
    }

    fn observe(&self, state: &mut State) {
        self.ledger.show(0, state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |source| match &mut source.arrivals {
            ArrivalProcess::Spaced { gap, .. } => vec![(Some(gap), SettingFault::Doubled)],
            _ => Vec::new(),
        });
        faults::offer(self, mutants, |source| vec![(source.batch.as_mut(), SettingFault::OneMore)]);
        faults::offer(self, mutants, |source| source.attributes.targets());
        if self.limit < u64::MAX {
            faults::offer_count(mutants, "limit", self.limit as usize, |source, limit| {
                source.limit = limit as u64;
            });
        }
    }

    linked_by!(ledger, maker, coming);

    fn describe(&self, description: &mut Description) {
        self.arrivals.describe(description);
        BlockDescription::new("source", self, description)
            .exits([Self::out])
            .times([INTERARRIVAL])
            .pure_numbers(["batch"])
            .settings(&self.first)
            .settings(&self.batch)
            .attributes(&self.attributes)
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.arrivals.persist(saved);
        self.first.iter_mut().for_each(|setting| setting.persist(saved));
        self.batch.iter_mut().for_each(|setting| setting.persist(saved));
        self.attributes.persist(saved);
        self.maker.persist(saved);
        saved.keep("coming", &mut self.coming);
        saved.keep("last_arrival", &mut self.last_arrival);
        saved.keep("blocked_since", &mut self.blocked_since);
        self.ledger.persist(saved);
    }
}
