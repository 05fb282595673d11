//! A block's count of entities, and those that it is about to send.
//!
//! Every block that handles entities shows the same counts, so that one check can verify that no
//! model loses or invents any. DEVS sends output only just before an internal transition. An entity
//! that must leave at once therefore waits in the ledger, and the block times out after no time.
//! If the queue ahead [blocks](super::links), the entity waits here until that has room.

use devs_core::{
    Bag, Briefing, Context, Next, Outbox, Output, Planner, Problem, SavedState, State, Time, Value,
    push_taken,
};
use devs_lang::component::RUNNING_TOTALS;

use super::links::{self, Handover, Heard, Links, Onward, Request, Ticket};

/// Past this, a queue is growing without bound and would fill the memory.
const MAX_PRESENT: usize = 2_000_000;

#[derive(Clone, Default)]
pub(super) struct Ledger {
    pub(super) created: u64,
    pub(super) entered: u64,
    pub(super) exited: u64,
    pub(super) ended: u64,
    lost: u64,
    /// These leave at this same instant, and count as gone.
    leaving: Vec<Onward>,
    /// Entities that wait in front of the block for room in it. They count as entered and present.
    pub(super) at_door: usize,
    /// It is there only if the block has implied ports.
    pub(super) handover: Option<Box<Handover>>,
}

/// Has an absent block keep its running totals. It has no servers and no queue, and so no shares of them.
macro_rules! absent_as_a_block {
    () => {
        fn while_absent(&self, name: &str, last: devs_core::Value) -> devs_core::Value {
            match name {
                _ if devs_lang::component::RUNNING_TOTALS.contains(&name) => last,
                "is_open" => false.into(),
                _ if name.starts_with("utilisation") || name.ends_with("_share") => {
                    devs_core::Value::Null
                }
                _ => 0.into(),
            }
        }
    };
}

pub(super) use absent_as_a_block;

impl Ledger {
    /// The states that [`show`](Self::show) shows.
    pub(super) const STATES: [&str; 6] =
        ["present", "created", "entered", "exited", "lost", "ended"];

    /// Sends an entity on. If it must wait for room first, this gives its ticket.
    pub(super) fn pass(&mut self, port: Output<Value>, entity: Value) -> Option<Ticket> {
        self.leave_or_hold((port, entity), false)
    }

    /// As [`pass`](Self::pass), for an entity that may have had its request [relayed](Self::relay).
    #[inline]
    pub(super) fn pass_on(&mut self, port: Output<Value>, entity: Value, has_room: bool) {
        if has_room { self.leave((port, entity), false) } else { _ = self.pass(port, entity) }
    }

    pub(super) fn lose(&mut self, port: Output<Value>, entity: Value) {
        self.leave_or_hold((port, entity), true);
    }

    fn leave_or_hold(&mut self, onward: Onward, is_loss: bool) -> Option<Ticket> {
        if let Some(handover) = self.handover.as_mut().filter(|handover| handover.guards(onward.0))
        {
            return Some(handover.hold(onward, is_loss));
        }
        self.leave(onward, is_loss);
        None
    }

    fn leave(&mut self, onward: Onward, is_loss: bool) {
        *if is_loss { &mut self.lost } else { &mut self.exited } += 1;
        self.leaving.push(onward);
    }

    pub(super) fn send(&self, out: &mut Outbox) {
        for (port, entity) in &self.leaving {
            out.send(*port, entity.clone());
        }
        if let Some(handover) = &self.handover {
            handover.send(out);
        }
    }

    /// Whether it has nothing to send, and no implied ports.
    #[inline(always)]
    pub(super) fn is_silent(&self) -> bool {
        self.leaving.is_empty() && self.handover.is_none()
    }

    /// As [`send`](Self::send), but it moves the entities.
    #[inline(always)]
    pub(super) fn move_output(&mut self, out: &mut Outbox) {
        match &mut self.leaving[..] {
            [(port, entity)] if self.handover.is_none() => out.send_only(*port, entity),
            _ => self.move_each_output(out),
        }
    }

    #[inline(never)]
    fn move_each_output(&mut self, out: &mut Outbox) {
        if self.handover.is_some() {
            return self.send(out);
        }
        for (port, entity) in &mut self.leaving {
            out.send_taken(*port, entity);
        }
    }

    /// As [`pass`](Self::pass), but it moves the entity, and leaves null in its place.
    #[inline(always)]
    pub(super) fn pass_taken(&mut self, port: Output<Value>, entity: &mut Value) {
        if self.handover.is_some() {
            self.pass(port, std::mem::take(entity));
            return;
        }
        self.exited += 1;
        push_taken(&mut self.leaving, entity, move |entity| (port, entity));
    }

    #[inline(always)]
    pub(super) fn sent(&mut self) {
        // An entity that was moved out has left null, and calling the code to drop that would be slow.
        while let Some((_, Value::Null)) = self.leaving.last() {
            std::mem::forget(self.leaving.pop());
        }
        if !self.leaving.is_empty() {
            self.leaving.clear();
        }
        if let Some(handover) = &mut self.handover {
            handover.sent();
        }
    }

    /// As [`next`](Self::next) after an arrival that has changed nothing but the number `present`.
    #[inline(always)]
    pub(super) fn unchanged(present: usize, cx: &mut Context) -> Next {
        if present > MAX_PRESENT { overflow(cx) } else { Next::UNCHANGED }
    }

    /// The time-out of a block that holds `present` entities and has work to do at `due`.
    #[inline(always)]
    pub(super) fn next(&self, due: Time, present: usize, cx: &mut Context) -> Next {
        if self.is_silent() && present + self.at_door <= MAX_PRESENT {
            return Next::after(due - cx.now());
        }
        if present + self.leaving.len() + self.waiting_for_room() > MAX_PRESENT {
            return overflow(cx);
        }
        let has_messages = self.handover.as_ref().is_some_and(|handover| handover.has_messages());
        if self.leaving.is_empty() && !has_messages {
            Next::after(due - cx.now())
        } else {
            Next::NOW
        }
    }

    #[inline(always)]
    pub(super) fn show(&self, present: usize, state: &mut State) {
        state.show("present", present + self.waiting_for_room());
        if state.may_want(const { State::bits_of(&RUNNING_TOTALS) }) {
            self.show_totals(state);
        }
    }

    #[inline(never)]
    fn show_totals(&self, state: &mut State) {
        state.show("created", self.created);
        state.show("entered", self.entered + self.at_door as u64);
        state.show("exited", self.exited);
        state.show("lost", self.lost);
        state.show("ended", self.ended);
    }

    /// Goes on with the counts of the block that this one is reinstated in place of. Checks compare them
    /// with the messages of the whole run.
    pub(super) fn inherit(&mut self, earlier: &Self) {
        let Self { created, entered, exited, ended, lost, .. } = *earlier;
        (self.created, self.entered, self.exited, self.ended, self.lost) =
            (created, entered, exited, ended, lost);
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        saved.group("entities", |saved| {
            saved.keep("created", &mut self.created);
            saved.keep("entered", &mut self.entered);
            saved.keep("exited", &mut self.exited);
            saved.keep("ended", &mut self.ended);
            saved.keep("lost", &mut self.lost);
            saved.keep("leaving", &mut self.leaving);
            saved.keep("at_door", &mut self.at_door);
        });
        if let Some(handover) = &mut self.handover {
            saved.group("handover", |saved| handover.persist(saved));
        }
    }
}

/// The block's side of its implied ports.
impl Ledger {
    /// A block that was linked in one model must be planned for again in the next.
    pub(super) fn planner(&self) -> Option<Planner> {
        self.handover.as_ref().map(|_| links::plan as Planner)
    }

    pub(super) fn link(&mut self, briefing: &Briefing) {
        let links = briefing.content.downcast_ref::<Option<Links>>().cloned().flatten();
        self.handover = links.map(|links| Box::new(Handover::new(links)));
    }

    /// Whether entities must ask for room before they leave by `exit`.
    #[inline]
    pub(super) fn must_ask(&self, exit: Output<Value>) -> bool {
        self.handover.as_ref().is_some_and(|handover| handover.guards(exit))
    }

    /// The entities that the block keeps for want of room, ahead or in itself.
    #[inline]
    pub(super) fn waiting_for_room(&self) -> usize {
        self.at_door + self.handover.as_ref().map_or(0, |handover| handover.held)
    }

    /// Takes in the messages on the implied ports, and sends the entities that may now leave.
    #[inline]
    pub(super) fn hear(&mut self, bag: &Bag) -> Heard {
        let Some(mut handover) = self.handover.take() else { return Heard::default() };
        let heard = handover.hear(bag, |onward, is_loss| self.leave(onward, is_loss));
        self.handover = Some(handover);
        heard
    }

    pub(super) fn permit(&mut self, request: &Request) {
        self.handover.iter_mut().for_each(|handover| handover.permit(request));
    }

    /// Answers for a block that regroups entities, and so cannot relay their requests. It takes in
    /// nothing more while what it has made cannot leave.
    pub(super) fn permit_unless_blocked(&mut self, requests: Vec<Request>) {
        if let Some(handover) = &mut self.handover {
            handover.permit_unless_blocked(requests);
        }
    }

    /// Passes a request on. Its entity will go these `ways`.
    pub(super) fn relay(&mut self, request: Request, ways: Vec<Onward>) {
        if let Some(handover) = &mut self.handover {
            handover.relay(request, ways);
        }
    }

    /// The ways of an arrival whose request was relayed. There is room at the end of each.
    #[inline]
    pub(super) fn relayed_ways(&mut self, entity: &Value) -> Option<Vec<Onward>> {
        self.handover.as_mut()?.ways_of(entity)
    }
}

#[cold]
fn overflow(cx: &mut Context) -> Next {
    let problem = Problem::new(format!("it holds more than {MAX_PRESENT} entities"));
    cx.fail(problem.help("they come faster than they leave: set a capacity, or end the run sooner"))
}

/// The share of `available` that is busy. Those who work on after a resize count as available.
pub(super) fn share(busy: usize, available: usize) -> f64 {
    let share = busy as f64 / available.max(busy).max(1) as f64;
    if is_unlimited(available) { 0.0 } else { share }
}

/// The count of servers, places or units that stands for no limit.
pub(crate) const UNLIMITED: usize = usize::MAX;

/// Whether a count is [`UNLIMITED`], less any that are in use.
pub(super) fn is_unlimited(count: usize) -> bool {
    count > UNLIMITED / 2
}

pub(super) fn shown_count(count: usize) -> f64 {
    if is_unlimited(count) { f64::INFINITY } else { count as f64 }
}
