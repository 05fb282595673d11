//! The waiting line of a station, a gate or a pool.

use std::collections::{BTreeMap, VecDeque};

use devs_core::{
    Atomic, Context, Mutants, Output, Planner, Record, SavedState, Time, Value, take_entity,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::describe::BlockDescription;
use super::entity::EntityMaker;
use super::faults::{self, FaultTargets, SettingFault};
use super::ledger::Ledger;
use super::links::{self, Door};
use super::varying::VisitFacts;
use super::{Queue, Varying, WhenFull};

/// The places to wait that a mutant gives to a line that should have no limit.
const MUTANT_PLACES: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Waiting<T> {
    pub(super) entity: Value,
    pub(super) since: Time,
    pub(super) request: T,
}

/// Places sort in the order of service.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct QueuePosition {
    /// The priority, as a whole number that sorts as the priority does.
    rank: i64,
    /// The number of the arrival. It is negative if the last one in goes first.
    order: i64,
}

#[derive(Clone, Serialize, Deserialize)]
struct RankedEntry<T> {
    waiting: Waiting<T>,
    /// When its patience runs out.
    deadline: Time,
}

/// The outputs by which a waiting line loses entities.
#[derive(Clone, Copy)]
pub(super) struct LossPorts {
    pub(super) rejected: Output<Value>,
    pub(super) balked: Output<Value>,
    pub(super) reneged: Output<Value>,
}

#[derive(Clone)]
pub(super) struct WaitingLine<T = ()> {
    pub(super) rules: Queue,

    losses: LossPorts,
    /// The line if it has neither priorities nor patience. That is the common case, and this is
    /// faster.
    plain: VecDeque<Waiting<T>>,
    /// The line in all other cases.
    ranked: BTreeMap<QueuePosition, RankedEntry<T>>,
    /// The places of those who may renege, by their deadlines and then their order of arrival.
    deadlines: BTreeMap<(Time, i64), QueuePosition>,
    joined: i64,
    /// How many have been put back at the head of their class.
    returned: i64,
    /// Those who wait for room, if the queue blocks.
    pub(super) door: Door,
}

impl<T> WaitingLine<T> {
    pub(super) fn new(losses: LossPorts) -> Self {
        let (rules, plain, ranked, deadlines, joined, returned, door) = Default::default();
        Self { rules, losses, plain, ranked, deadlines, joined, returned, door }
    }

    /// The planner for a block with this line and `ledger`.
    pub(super) fn planner(&self, ledger: &Ledger) -> Option<Planner> {
        self.rules.blocks().then_some(links::plan as Planner).or(ledger.planner())
    }

    /// How many more entities fit in a block that has `present`.
    pub(super) fn places(&self, present: usize) -> usize {
        self.rules.capacity.map_or(usize::MAX, |capacity| capacity.saturating_sub(present))
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.plain.len() + self.ranked.len()
    }

    pub(super) fn initial(&mut self, ledger: &mut Ledger, cx: &mut Context) -> Vec<Value> {
        let count = self.rules.initial.len();
        if let Some(capacity) = self.rules.capacity.filter(|capacity| count > *capacity) {
            let message = format!("it starts with {count} entities but has room for {capacity}");
            let _ = cx.fail(devs_core::Error::new(message));
        }
        initial(&std::mem::take(&mut self.rules.initial), ledger, cx)
    }

    /// Counts an arrival, and turns it away if it must or wants to be. One that passes straight
    /// through takes no room.
    #[inline]
    pub(super) fn admits(
        &mut self,
        arrival: &VisitFacts,
        takes_room: bool,
        ledger: &mut Ledger,
        cx: &mut Context,
    ) -> bool {
        ledger.entered += 1;
        // A queue that blocks has let the entity in already.
        let port = if takes_room
            && !self.rules.blocks()
            && self.rules.capacity.is_some_and(|c| arrival.present >= c)
        {
            self.losses.rejected
        } else if self.rules.balk.as_mut().is_some_and(|balk| balk.holds(arrival, cx)) {
            self.losses.balked
        } else {
            return true;
        };
        ledger.lose(port, arrival.entity.clone());
        false
    }

    /// Whether everybody joins at the end and stays, so that [`push`](Self::push) is all there is to do.
    #[inline(always)]
    pub(super) fn has_no_rules(&self) -> bool {
        matches!(
            self.rules,
            Queue {
                priority: None,
                patience: None,
                balk: None,
                capacity: None,
                last_first: false,
                when_full: WhenFull::Reject,
                ..
            }
        )
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entity: &mut Value, request: T, now: Time) {
        take_entity(
            entity,
            #[inline(always)]
            |entity| match entity {
                Value::Record(record) => self.push_record(record, request, now),
                entity => self.plain.push_back(Waiting { entity, since: now, request }),
            },
        );
    }

    /// It is not inlined, so that the record comes in a register and is written straight into the list.
    #[inline(never)]
    fn push_record(&mut self, record: Record, request: T, since: Time) {
        if self.plain.len() == self.plain.capacity() {
            self.plain.reserve(1);
        }
        // Knowing this, the compiler leaves out the code by which `push_back` would grow the list.
        assert!(self.plain.len() < self.plain.capacity());
        self.plain.push_back(Waiting { entity: record.into(), since, request });
    }

    #[inline]
    pub(super) fn join(&mut self, arrival: &VisitFacts, request: T, cx: &mut Context) {
        let waiting = Waiting { entity: arrival.entity.clone(), since: cx.now(), request };
        match &self.rules {
            Queue { priority: None, patience: None, last_first: false, .. } => {
                self.plain.push_back(waiting);
            }
            Queue { priority: None, patience: None, .. } => self.plain.push_front(waiting),
            _ => self.join_ranked(arrival, waiting, cx),
        }
    }

    fn join_ranked(&mut self, arrival: &VisitFacts, waiting: Waiting<T>, cx: &mut Context) {
        let Queue { priority, patience, last_first, .. } = &mut self.rules;
        let priority = priority.as_mut().map_or(0.0, |priority| priority.number(arrival, cx));
        let deadline = patience.as_mut().map_or(Time::NEVER, |patience| patience.due(arrival, cx));
        self.joined += 1;
        let rank = priority.abs().to_bits().cast_signed() * if priority < 0.0 { -1 } else { 1 };
        let place =
            QueuePosition { rank, order: if *last_first { -self.joined } else { self.joined } };
        if !deadline.is_never() {
            self.deadlines.insert((deadline, self.joined), place);
        }
        self.ranked.insert(place, RankedEntry { waiting, deadline });
    }

    /// Puts an entity whose service was interrupted ahead of all others of its `rank`. It has had
    /// its turn, so it does not renege.
    pub(super) fn put_back(&mut self, waiting: Waiting<T>, rank: i64) {
        if self.rules.priority.is_none() && self.rules.patience.is_none() {
            return self.plain.push_front(waiting);
        }
        self.returned += 1;
        let place = QueuePosition { rank, order: i64::MIN / 2 - self.returned };
        self.ranked.insert(place, RankedEntry { waiting, deadline: Time::NEVER });
    }

    /// The priority of the first in line, as a number that sorts as priorities do.
    pub(super) fn first_rank(&self) -> Option<i64> {
        let ranked = || self.ranked.first_key_value().map(|(place, _)| place.rank);
        self.plain.front().map(|_| 0).or_else(ranked)
    }

    /// All who wait, in the order of service.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Waiting<T>> {
        self.plain.iter().chain(self.ranked.values().map(|entry| &entry.waiting))
    }

    /// Takes the entity at this place in [`iter`](Self::iter).
    pub(super) fn take_nth(&mut self, index: usize) -> Option<Waiting<T>> {
        if index == 0 {
            return self.take_first();
        }
        let Some(&place) = self.ranked.keys().nth(index) else { return self.plain.remove(index) };
        let RankedEntry { waiting, deadline } = self.ranked.remove(&place)?;
        self.deadlines.remove(&(deadline, place.order.abs()));
        Some(waiting)
    }

    #[inline(always)]
    pub(super) fn first(&self) -> Option<&Waiting<T>> {
        match self.ranked.is_empty() {
            true => self.plain.front(),
            false => self.iter().next(),
        }
    }

    #[inline(always)]
    pub(super) fn take_first(&mut self) -> Option<Waiting<T>> {
        if self.ranked.is_empty() { self.plain.pop_front() } else { self.take_first_ranked() }
    }

    #[inline(never)]
    fn take_first_ranked(&mut self) -> Option<Waiting<T>> {
        let (place, RankedEntry { waiting, deadline }) = self.ranked.pop_first()?;
        self.deadlines.remove(&(deadline, place.order.abs()));
        Some(waiting)
    }

    #[inline(always)]
    pub(super) fn next_deadline(&self) -> Time {
        if self.deadlines.is_empty() {
            return Time::NEVER;
        }
        self.deadlines.first_key_value().map_or(Time::NEVER, |((deadline, _), _)| *deadline)
    }

    /// Sends off one entity whose patience has run out, and says whether there was one.
    #[inline(always)]
    pub(super) fn renege(&mut self, now: Time, ledger: &mut Ledger) -> bool {
        let is_due = !self.deadlines.is_empty() && self.next_deadline() <= now;
        if is_due {
            self.lose_least_patient(ledger);
        }
        is_due
    }

    #[inline(never)]
    fn lose_least_patient(&mut self, ledger: &mut Ledger) {
        let place = self.deadlines.pop_first().map(|(_, place)| place);
        if let Some(RankedEntry { waiting, .. }) =
            place.and_then(|place| self.ranked.remove(&place))
        {
            ledger.lose(self.losses.reneged, waiting.entity);
        }
    }

    /// Its own settings, after `first`.
    pub(super) fn targets<'a>(&'a mut self, first: Option<&'a mut Varying>) -> FaultTargets<'a> {
        let Queue { priority, balk, patience, .. } = &mut self.rules;
        vec![
            (first, SettingFault::Doubled),
            (priority.as_mut(), SettingFault::Reversed),
            (balk.as_mut(), SettingFault::Negated),
            (patience.as_mut(), SettingFault::Doubled),
        ]
    }

    /// Offers the block with another discipline or capacity. `rules` finds this line's rules in the
    /// block, whose capacity also counts those at its `servers`. Without those, it gets no limit.
    pub(super) fn offer_faults<A: Atomic>(
        &self,
        mutants: &mut Mutants<A>,
        servers: Option<usize>,
        rules: fn(&mut A) -> &mut Queue,
    ) {
        let reversed = "those who wait are taken in the opposite order of arrival";
        mutants.offer("change-discipline", reversed, |block| rules(block).last_first ^= true);
        if self.rules.has_priority() {
            let ignored = "`priority` is ignored";
            mutants.offer("change-discipline", ignored, |block| rules(block).priority = None);
        }
        if self.rules.blocks() {
            mutants.offer("ignore-setting", "an entity that finds it full is rejected", |block| {
                rules(block).when_full = WhenFull::Reject;
            });
        }
        let set_capacity = |block: &mut A, capacity| rules(block).capacity = Some(capacity);
        match self.rules.capacity {
            Some(capacity) => faults::offer_count(mutants, "capacity", capacity, set_capacity),
            None => {
                let Some(servers) = servers else { return };
                let description = format!("only {MUTANT_PLACES} can wait");
                let capacity = servers.saturating_add(MUTANT_PLACES);
                mutants
                    .offer("limit-capacity", &description, |block| set_capacity(block, capacity));
            }
        }
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState)
    where
        T: Serialize + DeserializeOwned,
    {
        let Queue { priority, balk, patience, .. } = &mut self.rules;
        [priority, balk, patience].into_iter().flatten().for_each(|setting| setting.persist(saved));
        saved.group("queue", |saved| {
            saved.keep("in_order", &mut self.plain);
            saved.keep("ranked", &mut self.ranked);
            saved.keep("deadlines", &mut self.deadlines);
            saved.keep("joined", &mut self.joined);
            saved.keep("returned", &mut self.returned);
            saved.keep("door", &mut self.door);
        });
    }
}

impl BlockDescription<'_> {
    /// Adds the losses, observations and settings of the block's waiting line, which is entered by
    /// these inputs.
    pub(super) fn queue<T>(
        mut self,
        line: &WaitingLine<T>,
        entries: impl IntoIterator<Item = usize>,
    ) -> Self {
        self.roles.blocking.extend(entries.into_iter().filter(|_| line.rules.blocks()));
        let Queue { priority, capacity, balk, patience, .. } = &line.rules;
        let can_reject = capacity.is_some() && !line.rules.blocks();
        let LossPorts { rejected, balked, reneged } = line.losses;
        self.losses([
            (rejected, can_reject),
            (balked, balk.is_some()),
            (reneged, patience.is_some()),
        ])
        .pure_numbers(["queued"])
        .times(["patience"])
        .settings([priority, balk, patience].into_iter().flatten())
    }
}

/// Makes and counts the entities that a block starts with.
pub(super) fn initial(attributes: &[Value], ledger: &mut Ledger, cx: &mut Context) -> Vec<Value> {
    let mut maker = EntityMaker::default();
    ledger.created += attributes.len() as u64;
    let make = |record| {
        let entity = maker.make_like(Time::ZERO, record, cx).into();
        // It comes by no port, so this is all that tells an observer that it is there.
        cx.name_entity(&entity);
        entity
    };
    attributes.iter().map(make).collect()
}

/// The number of servers or units that a message asks for. It fails the run if that is no count.
pub(super) fn count(port: &str, message: &Value, cx: &mut Context) -> usize {
    let count = message.as_number().filter(|count| *count >= 0.0 && count.floor() == *count);
    if count.is_none() {
        let message = format!("`{port}` takes a whole number of zero or more, not {message}");
        let _ = cx.fail(devs_core::Error::new(message));
    }
    count.map_or(0, |count| count as usize)
}
