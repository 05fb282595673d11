//! Servers with a queue in front of them.
//!
//! A station starts out `plain`. It becomes `detailed` when it is given something that needs to know
//! each server: pre-emption, failures, shifts, set-ups or blocking.

mod detailed;
mod faults;
mod job;
mod plain;

use devs_core::{
    Atomic, Bag, Briefing, Context, Description, Mutants, Next, Outbox, Planner, SavedState, State,
    Value, ports,
};

use super::describe::BlockDescription;
use super::line::LossPorts;
use super::links::{Links, StuckStation};
use super::{Failures, Interruption, Queue, Schedule, Varying};
use detailed::DetailedStation;
use job::Setup;
use plain::PlainStation;

/// Servers that share one queue.
///
/// It shows `queued`, `busy`, `servers` and `utilisation`, besides the counts of every block. With
/// pre-emption, failures, shifts, set-ups or blocking, it also shows how many servers are `idle`,
/// `blocked`, `setting_up`, `down` and `off_shift`, and their shares, such as `down_share`.
#[derive(Clone)]
#[must_use]
pub struct Station {
    kind: Kind,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "the plain kind is the usual one, and must be fast")]
enum Kind {
    Plain(PlainStation),
    Detailed(Box<DetailedStation>),
}

ports!(Station {
    /// Entities to serve.
    in r#in: Value,
    /// A new number of servers. Those that are busy finish their work, unless
    /// [`shift_end`](Station::shift_end) says otherwise.
    in resize: Value [optional],
    /// Entities that have been served.
    out out: Value,
    /// Arrivals that found no room.
    out rejected: Value [optional],
    /// Arrivals that chose not to join.
    out balked: Value [optional],
    /// Entities whose patience ran out.
    out reneged: Value [optional],
    /// The time in the queue, taken when service starts.
    tally wait,
    /// The time in the station, taken on leaving.
    tally sojourn,
});

const LOSSES: LossPorts =
    LossPorts { rejected: Station::rejected, balked: Station::balked, reneged: Station::reneged };

/// Runs the same code on either kind of station.
macro_rules! either {
    ($kind:expr, |$station:ident| $work:expr) => {
        match $kind {
            Kind::Plain($station) => $work,
            Kind::Detailed($station) => $work,
        }
    };
}

impl Station {
    /// One server, which takes `service` for each entity.
    pub fn new(service: impl Into<Varying>) -> Self {
        Self { kind: Kind::Plain(PlainStation::new(service.into().named("service"))) }
    }

    /// Sets the number of servers.
    pub fn servers(mut self, servers: usize) -> Self {
        match &mut self.kind {
            Kind::Plain(station) => station.servers = servers,
            Kind::Detailed(station) => station.servers.set_count(servers),
        }
        self
    }

    /// Sets the rules of the queue.
    pub fn queue(mut self, queue: Queue) -> Self {
        if queue.blocks() || matches!(self.kind, Kind::Detailed(_)) {
            self.detailed().was_given_priority = queue.has_priority();
        }
        *self.rules() = queue;
        self
    }

    /// Lets the number of servers follow `schedule`.
    pub fn shifts(mut self, schedule: Schedule) -> Self {
        self.detailed().servers.set_schedule(schedule);
        self
    }

    /// Says what becomes of work in progress when its server must leave. By default it is finished.
    /// Otherwise its entity goes back to the head of the queue.
    pub fn shift_end(mut self, work: Interruption) -> Self {
        self.detailed().shift_end = work;
        self
    }

    /// Lets a more urgent entity interrupt the least urgent service, the latest started among equals.
    /// That entity goes to the head of its class. The queue must have a [priority](Queue::priority).
    pub fn preempt(mut self, work: Interruption) -> Self {
        self.detailed().preempt = work;
        self
    }

    /// Adds a kind of breakdown or maintenance. An interrupted entity stays with its server.
    pub fn failures(mut self, kind: Failures) -> Self {
        self.detailed().servers.add_failures(kind, "");
        self
    }

    /// Has a server spend `time` before its first entity, and before each whose `by` differs from that
    /// of its last.
    pub fn setup(mut self, time: impl Into<Varying>, by: impl Into<Varying>) -> Self {
        self.detailed().setup =
            Some(Setup { time: time.into().named("setup"), by: by.into().named("setup_by") });
        self
    }

    fn rules(&mut self) -> &mut Queue {
        either!(&mut self.kind, |station| &mut station.line.rules)
    }

    fn detailed(&mut self) -> &mut DetailedStation {
        if let Kind::Plain(plain) = &self.kind {
            let detailed = DetailedStation::new(
                plain.service.clone(),
                plain.servers,
                plain.line.rules.clone(),
            );
            self.kind = Kind::Detailed(Box::new(detailed));
        }
        let Kind::Detailed(station) = &mut self.kind else {
            unreachable!("it has just been made detailed")
        };
        station
    }

    pub(super) fn stuck(&self) -> Option<StuckStation<'_>> {
        if let Kind::Detailed(station) = &self.kind { station.stuck() } else { None }
    }
}

impl Atomic for Station {
    fn start(&mut self, cx: &mut Context) -> Next {
        either!(&mut self.kind, |station| station.start(cx))
    }

    #[inline]
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        either!(&mut self.kind, |station| station.external(bag, cx))
    }

    #[inline(always)]
    fn takes_in(&self, port: usize) -> bool {
        port == Self::r#in.index() && matches!(&self.kind, Kind::Plain(it) if it.is_simple)
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        let Kind::Plain(station) = &mut self.kind else {
            unreachable!("only a plain one takes in")
        };
        station.take_in(entity, cx)
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        match &mut self.kind {
            Kind::Plain(station) => station.move_output(out),
            Kind::Detailed(station) => station.output(out),
        }
    }

    #[inline]
    fn output(&self, out: &mut Outbox) {
        either!(&self.kind, |station| station.output(out));
    }

    #[inline(always)]
    fn internal(&mut self, cx: &mut Context) -> Next {
        either!(&mut self.kind, |station| station.internal(cx))
    }

    #[inline(always)]
    fn observe(&self, state: &mut State) {
        either!(&self.kind, |station| station.observe(state));
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants);
    }

    fn planner(&self) -> Option<Planner> {
        if let Kind::Detailed(station) = &self.kind { station.planner() } else { None }
    }

    fn brief(&mut self, briefing: &Briefing) {
        let has_links =
            briefing.content.downcast_ref::<Option<Links>>().is_some_and(Option::is_some);
        if has_links || matches!(self.kind, Kind::Detailed(_)) {
            self.detailed().ledger.link(briefing);
        }
    }

    fn describe(&self, description: &mut Description) {
        let block = BlockDescription::new("station", self, description)
            .entries([Self::r#in])
            .exits([Self::out])
            .times(["wait", "sojourn", "service"])
            .pure_numbers(["busy", "servers", "utilisation"]);
        let block = either!(&self.kind, |station| block
            .settings([&station.service])
            .queue(&station.line, [Self::r#in.index()]));
        match &self.kind {
            Kind::Plain(_) => block.finish(),
            Kind::Detailed(station) => station.describe(block).finish(),
        }
    }

    fn persist(&mut self, saved: &mut SavedState) {
        either!(&mut self.kind, |station| station.persist(saved));
    }

    crate::blocks::ledger::absent_as_a_block!();

    fn inherit(&mut self, earlier: &Self) {
        let counts = either!(&earlier.kind, |station| &station.ledger);
        either!(&mut self.kind, |station| station.ledger.inherit(counts));
        if let (Kind::Detailed(station), Kind::Detailed(earlier)) = (&mut self.kind, &earlier.kind)
        {
            station.interrupted = earlier.interrupted;
        }
    }
}
