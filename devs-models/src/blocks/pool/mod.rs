//! Resources that entities seize, carry through other blocks, and release.

mod grants;
mod holders;
mod ports;
mod resource;

use devs_core::{
    Atomic, Bag, Briefing, Component, Context, Description, Input, Interface, Mutants, Next,
    Outbox, Output, Planner, Ports, SavedState, State, Text, Time, Value,
};

use super::describe::BlockDescription;
use super::faults::{self, FaultTargets, SettingFault};
use super::ledger::Ledger;
use super::line::WaitingLine;
use super::{Failures, Queue, Schedule, Varying};
use grants::{Claim, Claimant};
use holders::Holders;
use ports::{GRANTED, LOSSES, RELEASE, RELEASED, RESIZE, SEIZE, port, step_and_role};
pub use resource::Resource;

/// Units of a resource. An entity enters by `seize`, waits for its units and leaves by `granted`;
/// later it enters by `release`, gives them back and leaves by `released`.
///
/// It has the optional input `resize`, and the optional outputs of its [`Queue`]. It records `wait`
/// and `held`, and shows `queued`, `busy`, `size` and `utilisation`, besides the counts of every
/// block. With shifts or failures it also shows `idle`, `down` and `off_shift`.
#[derive(Clone)]
#[must_use]
pub struct Pool {
    /// There is at least one.
    resources: Vec<Resource>,
    steps: Vec<Text>,
    interface: Interface,
    line: WaitingLine<Claim>,
    grants: Holders,
    /// How many of those in the line are repairs, and so no entities.
    repairs_waiting: usize,
    /// Whether it only counts units of one kind, one to an entity, and nothing happens in it but for a
    /// message on a written port. It is worked out at the start.
    is_simple: bool,
    ledger: Ledger,
}

impl Pool {
    /// `size` units, for use at one step of a process.
    pub fn new(size: usize) -> Self {
        Self::with(vec![Resource::new(size)])
    }

    /// Several kinds of unit, which an entity gets all at once or not at all. So it never holds one
    /// kind while it waits for another, and two entities cannot deadlock over them. The observations
    /// of each kind end in its name, as `busy_nurse` does.
    ///
    /// ```
    /// # use devs_models::blocks::{Pool, Resource};
    /// let theatre = Pool::of([("room", Resource::new(2)), ("nurse", Resource::new(5).units(2))]);
    /// ```
    pub fn of(resources: impl IntoIterator<Item = (impl Into<Text>, Resource)>) -> Self {
        let mut resources: Vec<_> =
            resources.into_iter().map(|(name, resource)| resource.named(&name.into())).collect();
        resources.extend(resources.is_empty().then(|| Resource::new(0)));
        Self::with(resources)
    }

    pub(crate) fn with(resources: Vec<Resource>) -> Self {
        let (steps, interface, grants, repairs_waiting, is_simple, ledger) = Default::default();
        let line = WaitingLine::new(LOSSES);
        Self { resources, steps, interface, line, grants, repairs_waiting, is_simple, ledger }
            .steps([""])
    }

    /// Shares the pool and its queue among these steps. Each has its own ports, such as
    /// `seize_triage`, and its own `wait_triage`.
    pub fn steps(self, steps: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        let steps: Vec<Text> = steps.into_iter().map(Into::into).collect();
        Self { interface: ports::interface(&steps), steps, ..self }
    }

    /// How many units an entity seizes; by default 1. Nobody overtakes one that waits for several.
    pub fn units(self, units: impl Into<Varying>) -> Self {
        let units = units.into();
        self.with_each(|resource| resource.units(units.clone()))
    }

    /// As [`Resource::shifts`], for all its units.
    pub fn shifts(self, schedule: Schedule) -> Self {
        self.with_each(|resource| resource.shifts(schedule.clone()))
    }

    /// As [`Resource::failures`], for all its units.
    pub fn failures(self, kind: Failures) -> Self {
        self.with_each(|resource| resource.failures(kind.clone()))
    }

    /// Sets the rules of the queue. Its capacity counts those who wait.
    pub fn queue(mut self, queue: Queue) -> Self {
        self.line.rules = queue;
        self
    }

    fn with_each(self, change: impl Fn(Resource) -> Resource) -> Self {
        Self { resources: self.resources.into_iter().map(change).collect(), ..self }
    }

    /// The messages on the ports that have `role`, each with its step.
    fn messages<'a>(
        &self,
        bag: &Bag<'a>,
        role: usize,
    ) -> impl Iterator<Item = (usize, &'a Value)> + use<'a> {
        let written = self.interface.ports().len();
        bag.iter().filter(move |received| received.port() < written).filter_map(move |received| {
            let (step, _) = step_and_role(received.port())?;
            Some((step, received.on(Input::at(port(step, role)))?))
        })
    }

    /// How many more entities it can take now. One that gets its units at once needs no place.
    fn places(&self) -> usize {
        let can_grant =
            self.line.len() == 0 && self.resources.iter().all(|resource| resource.free() > 0);
        self.line.places(self.line.len()).saturating_add(can_grant.into())
    }

    #[inline(always)]
    fn next(&mut self, cx: &mut Context) -> Next {
        if self.is_simple {
            self.grant(cx);
            return self.ledger.next(Time::NEVER, self.line.len() + self.grants.len(), cx);
        }
        self.next_in_general(cx)
    }

    fn next_in_general(&mut self, cx: &mut Context) -> Next {
        self.resources.iter_mut().for_each(|resource| resource.update(cx));
        self.grant(cx);
        while self.line.renege(cx.now(), &mut self.ledger) {
            self.grant(cx);
        }
        while self.line.rules.blocks()
            && let Some((entity, step)) = self.line.door.open(self.places(), &mut self.ledger)
        {
            self.seize(Claimant::Step(step), &entity, true, cx);
            self.grant(cx);
        }
        let due =
            self.resources.iter().map(Resource::next).fold(self.line.next_deadline(), Time::min);
        self.ledger.next(due, self.line.len() + self.grants.len(), cx)
    }

    fn targets(&mut self) -> FaultTargets<'_> {
        let mut targets = self.line.targets(None);
        for Resource { units, servers, .. } in &mut self.resources {
            targets.push((units.as_mut(), SettingFault::OneMore));
            targets.extend(servers.targets());
        }
        targets
    }
}

impl Atomic for Pool {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.is_simple = matches!(&self.resources[..], [only] if only.is_simple())
            && self.ledger.handover.is_none()
            && self.line.rules.patience.is_none()
            && !self.line.rules.blocks();
        for resource in &mut self.resources {
            resource.start(cx);
            resource.update(cx);
        }
        for entity in self.line.initial(&mut self.ledger, cx) {
            self.seize(Claimant::Step(0), &entity, false, cx);
        }
        self.next(cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let heard = self.ledger.hear(bag);
        bag.on(RESIZE).for_each(|size| self.resize(size, cx));
        self.messages(bag, RELEASE)
            .for_each(|(step, entity)| self.release(step, &mut entity.clone(), cx));
        heard
            .crew_calls
            .iter()
            .filter(|call| call.is_over)
            .for_each(|call| self.end_repair(call, cx));
        self.resources.iter_mut().for_each(|resource| resource.update(cx));
        self.grant(cx);
        for request in heard.requests {
            match step_and_role(request.entry.index()) {
                // The entity keeps its units until there is room for it after the pool.
                Some((step, RELEASE)) => {
                    let way = (Output::at(port(step, RELEASED)), request.entity().clone());
                    self.ledger.relay(request, vec![way]);
                }
                _ => self.line.door.knock(request),
            }
        }
        heard
            .crew_calls
            .iter()
            .filter(|call| !call.is_over)
            .for_each(|call| self.await_repair(*call, cx));
        for (step, entity) in self.messages(bag, SEIZE) {
            if !self.line.rules.blocks()
                || self.line.door.lets_in(entity, step, self.places() > 0, &mut self.ledger)
            {
                self.seize(Claimant::Step(step), entity, true, cx);
            }
        }
        self.next(cx)
    }

    #[inline(always)]
    fn takes_in(&self, port: usize) -> bool {
        self.is_simple
            && match step_and_role(port) {
                Some((_, SEIZE)) => self.line.has_no_rules(),
                role => role.is_some(),
            }
    }

    #[inline(always)]
    fn take_in(&mut self, port: usize, entity: &mut Value, cx: &mut Context) -> Next {
        match step_and_role(port).unwrap_or_default() {
            (step, SEIZE) => self.seize_one(step, entity, cx),
            (step, _) => self.release(step, entity, cx),
        }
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
        if self.is_simple { Next::NEVER } else { self.next_in_general(cx) }
    }

    /// Releases go first, so that nobody gives up at the instant that a unit comes free.
    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.ledger.sent();
        self.external(bag, cx)
    }

    fn observe(&self, state: &mut State) {
        state.show("queued", self.line.len());
        self.resources.iter().for_each(|resource| resource.observe(state));
        self.ledger.show(self.line.len() - self.repairs_waiting, state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, Self::targets);
        for (index, resource) in self.resources.iter().enumerate() {
            let size = resource.name_of("size");
            resource
                .servers
                .offer_faults(mutants, &size, |pool| &mut pool.resources[index].servers);
        }
        // A crew that could turn a repair away would be refused, so that is no fault to offer.
        let is_crew = self
            .ledger
            .handover
            .as_ref()
            .is_some_and(|handover| handover.links.crew_calls.is_some());
        self.line.offer_faults(mutants, (!is_crew).then_some(0), |pool| &mut pool.line.rules);
    }

    fn planner(&self) -> Option<Planner> {
        self.line.planner(&self.ledger)
    }

    fn brief(&mut self, briefing: &Briefing) {
        self.ledger.link(briefing);
    }

    fn describe(&self, description: &mut Description) {
        let steps = 0..self.steps.len();
        let ports_of = |role| steps.clone().map(move |step| port(step, role));
        let ports = |roles: [usize; 2]| {
            steps.clone().flat_map(move |step| roles.map(|role| port(step, role)))
        };
        let named_steps = self.steps.iter().filter(|step| !step.is_empty());
        let block = BlockDescription::new("pool", self, description)
            .entries(ports([SEIZE, RELEASE]).map(Input::at))
            .exits(ports([GRANTED, RELEASED]).map(Output::at))
            .lends(ports_of(GRANTED), ports_of(RELEASE))
            .times(["wait", "held"])
            .times(named_steps.map(|step| format!("wait_{step}")));
        let block = self.resources.iter().fold(block, |block, resource| resource.describe(block));
        let mut block = steps
            .clone()
            .fold(block, |block, step| block.relays(port(step, RELEASE), [port(step, RELEASED)]));
        block.roles.can_be_crew = Some(self.line.rules.loses_nobody());
        block.queue(&self.line, ports_of(SEIZE)).finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.resources.iter_mut().for_each(|resource| resource.persist(saved));
        self.line.persist(saved);
        saved.keep("grants", &mut self.grants);
        saved.keep("repairs_waiting", &mut self.repairs_waiting);
        self.ledger.persist(saved);
    }

    /// Those that hold its units will come back to release them.
    fn dependent_entities(&self) -> f64 {
        (self.line.len() + self.grants.len() + self.ledger.waiting_for_room()) as f64
    }

    crate::blocks::ledger::absent_as_a_block!();

    fn inherit(&mut self, earlier: &Self) {
        self.ledger.inherit(&earlier.ledger);
    }
}

impl Ports for Pool {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }
}
