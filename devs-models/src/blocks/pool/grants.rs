//! Who gets a pool's units, and when.

use devs_core::{Context, Output, Problem, Record, Tally, Text, Time, Value};
use serde::{Deserialize, Serialize};

use super::Pool;
use super::ports::{GRANTED, HELD, RELEASED, STEP_WAIT, WAIT, port};
use crate::blocks::entity::{BORN, ID, Identity, SOURCE};
use crate::blocks::line::{self, Waiting};
use crate::blocks::links::CrewCall;
use crate::blocks::varying::VisitFacts;

/// What `step` reads for a repair.
static REPAIR_STEP: Text = Text::from_static("repair");

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Claimant {
    /// An entity at the step with this index.
    Step(usize),
    Repair(CrewCall),
}

/// A number of units of each resource. The first is apart, so that a pool of one kind allocates nothing.
#[derive(Clone, Serialize, Deserialize)]
struct Amounts(usize, Box<[usize]>);

impl Amounts {
    fn iter(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.0).chain(self.1.iter().copied())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Claim {
    claimant: Claimant,
    amounts: Amounts,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grant {
    /// The number of units of the first resource.
    count: usize,
    since: Time,
    /// A pool that only counts units of one kind needs none.
    details: Option<Box<GrantDetails>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct GrantDetails {
    /// The number of units of each further resource.
    other_counts: Box<[usize]>,
    /// The numbers of those units that are known by themselves.
    units: Vec<usize>,
}

impl Pool {
    /// A repair as the pool's settings see it. Its `id` and `source` are the same when it is over.
    fn repair_as_entity(&self, call: &CrewCall, cx: &Context) -> Value {
        let links = self.ledger.handover.as_ref().map(|handover| &handover.links);
        let source = links.and_then(|links| links.repair_sources.get(&call.reply.index())).cloned();
        let fields = [
            (ID, call.repair.server.into()),
            (SOURCE, source.into()),
            (BORN, Value::from(cx.units_of(cx.now()))),
        ];
        fields.into_iter().collect::<Record>().into()
    }

    pub(super) fn seize(
        &mut self,
        claimant: Claimant,
        entity: &Value,
        is_arrival: bool,
        cx: &mut Context,
    ) {
        let step = match claimant {
            Claimant::Step(step) => self.steps.get(step),
            Claimant::Repair(_) => Some(&REPAIR_STEP),
        };
        let facts = VisitFacts::at(entity, cx.now()).among(self.line.len(), self.line.len());
        let facts = VisitFacts { step, free: self.resources[0].free(), ..facts };
        let mut wanted = self.resources.iter_mut().map(|resource| {
            let free = resource.free();
            resource.wanted(&VisitFacts { free, ..facts }, cx)
        });
        let amounts = Amounts(wanted.next().unwrap_or(0), wanted.collect());
        let must_wait = self.line.len() > 0 || !self.can_meet(&amounts);
        if !is_arrival || self.line.admits(&facts, must_wait, &mut self.ledger, cx) {
            self.line.join(&facts, Claim { claimant, amounts }, cx);
        }
        if !self.line.rules.has_priority() {
            self.grant(cx);
        }
    }

    pub(super) fn await_repair(&mut self, call: CrewCall, cx: &mut Context) {
        self.repairs_waiting += 1;
        self.seize(Claimant::Repair(call), &self.repair_as_entity(&call, cx), false, cx);
    }

    pub(super) fn end_repair(&mut self, call: &CrewCall, cx: &mut Context) {
        self.take_back(&self.repair_as_entity(call, cx), cx);
    }

    /// An arrival at a pool that is simple, and whose line has no rules.
    #[inline(always)]
    pub(super) fn seize_one(&mut self, step: usize, entity: &mut Value, cx: &mut Context) {
        self.ledger.entered += 1;
        let request = Claim { claimant: Claimant::Step(step), amounts: Amounts(1, Box::default()) };
        match self.line.len() == 0 && self.resources[0].has(1) {
            true => self.give(entity, cx.now(), request, cx),
            false => self.line.push(entity, request, cx.now()),
        }
    }

    #[inline(always)]
    pub(super) fn release(&mut self, step: usize, entity: &mut Value, cx: &mut Context) {
        self.take_back(entity, cx);
        self.ledger.entered += 1;
        let exit = Output::at(port(step, RELEASED));
        match self.ledger.relayed_ways(entity) {
            Some(_) => self.ledger.pass_on(exit, entity.clone(), true),
            None => self.ledger.pass_taken(exit, entity),
        }
    }

    #[inline]
    fn take_back(&mut self, entity: &Value, cx: &mut Context) {
        let Some(Grant { count, since, details }) = self.grants.take_oldest(entity) else {
            let problem = Problem::new(format!("{entity} releases units that it does not hold"));
            let _ = cx.fail(problem.help("each release must follow a grant to the same entity"));
            return;
        };
        cx.name_entity(entity);
        cx.record_since(HELD, since);
        match details {
            None => self.resources[0].busy -= count,
            Some(details) => self.give_back_each(count, *details, cx),
        }
    }

    #[inline(never)]
    fn give_back_each(&mut self, count: usize, details: GrantDetails, cx: &mut Context) {
        let (amounts, mut units) =
            (Amounts(count, details.other_counts), details.units.into_iter());
        for (resource, count) in self.resources.iter_mut().zip(amounts.iter()) {
            resource.give_back(count, &mut units, cx);
        }
    }

    #[inline(never)]
    fn take_each(&mut self, amounts: Amounts, cx: &mut Context) -> Box<GrantDetails> {
        let mut units = Vec::new();
        for (resource, count) in self.resources.iter_mut().zip(amounts.iter()) {
            resource.take(count, &mut units, cx);
        }
        Box::new(GrantDetails { other_counts: amounts.1, units })
    }

    pub(super) fn resize(&mut self, size: &Value, cx: &mut Context) {
        match &mut self.resources[..] {
            [only] => only.resize(line::count("resize", size, cx), cx),
            _ => {
                _ = cx.fail(
                    Problem::new("a pool of several kinds cannot be resized")
                        .help("give each kind shifts"),
                )
            }
        }
    }

    fn can_meet(&self, amounts: &Amounts) -> bool {
        self.resources.iter().zip(amounts.iter()).all(|(resource, count)| resource.has(count))
    }

    /// The place of the first claim that can be met, and needs no kind that an earlier one is short of.
    #[inline(always)]
    fn next_claim(&self) -> Option<usize> {
        let first = &self.line.first()?.request.amounts;
        match &self.resources[..] {
            [only] => only.has(first.0).then_some(0),
            _ => self.next_claim_among_kinds(),
        }
    }

    fn next_claim_among_kinds(&self) -> Option<usize> {
        let claims = self.line.iter().map(|waiting| &waiting.request.amounts);
        let mut is_short = vec![false; self.resources.len()];
        for (place, amounts) in claims.enumerate() {
            if self.can_meet(amounts)
                && amounts.iter().zip(&is_short).all(|(count, is_short)| count == 0 || !is_short)
            {
                return Some(place);
            }
            for ((resource, count), is_short) in
                self.resources.iter().zip(amounts.iter()).zip(&mut is_short)
            {
                *is_short |= !resource.has(count);
            }
            if !is_short.contains(&false) {
                break;
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn grant(&mut self, cx: &mut Context) {
        while let Some(place) = self.next_claim() {
            self.grant_nth(place, cx);
        }
    }

    #[inline(never)]
    fn grant_nth(&mut self, place: usize, cx: &mut Context) {
        if let Some(Waiting { mut entity, since, request }) = self.line.take_nth(place) {
            self.give(&mut entity, since, request, cx);
        }
    }

    #[inline(always)]
    fn give(&mut self, entity: &mut Value, since: Time, request: Claim, cx: &mut Context) {
        let (count, Claim { claimant, amounts }) = (request.amounts.0, request);
        let details = match &mut self.resources[..] {
            [only] if !only.is_detailed => {
                only.busy += count;
                None
            }
            _ => Some(self.take_each(amounts, cx)),
        };
        self.grants.add(Identity::of(entity), Grant { count, since: cx.now(), details });
        cx.name_entity(entity);
        cx.record_since(WAIT, since);
        match (claimant, &mut self.ledger.handover) {
            (Claimant::Repair(call), Some(handover)) => {
                self.repairs_waiting -= 1;
                handover.call(call.reply, call);
            }
            (Claimant::Repair(_), None) => {}
            (Claimant::Step(step), _) => {
                if self.steps.get(step).is_some_and(|name| !name.is_empty()) {
                    cx.record_since(Tally::at(port(step, STEP_WAIT)), since);
                }
                self.ledger.pass_taken(Output::at(port(step, GRANTED)), entity);
            }
        }
    }
}
