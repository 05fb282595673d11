//! A station whose servers are always there, and never stop once they have started.
//!
//! Such servers need no state of their own: counting the entities in service is enough. That makes
//! this faster than the [detailed](super::detailed) station.

use std::mem::ManuallyDrop;

use devs_core::{Bag, Context, Next, Outbox, SavedState, State, Time, Value};

use super::{LOSSES, Station};
use crate::blocks::Varying;
use crate::blocks::ledger::{self, Ledger};
use crate::blocks::line::{self, WaitingLine};
use crate::blocks::timers::Timers;
use crate::blocks::varying::VisitFacts;

#[derive(Clone)]
pub(super) struct PlainStation {
    pub(super) service: Varying,
    pub(super) servers: usize,
    pub(super) line: WaitingLine,
    /// Whether the line has no rules, so that nobody is ever lost. It is worked out at the start.
    pub(super) is_simple: bool,
    /// Each with its time of arrival.
    serving: Timers<(Value, Time)>,
    pub(super) ledger: Ledger,
}

impl PlainStation {
    pub(super) fn new(service: Varying) -> Self {
        let (serving, ledger) = Default::default();
        Self {
            service,
            servers: 1,
            line: WaitingLine::new(LOSSES),
            is_simple: false,
            serving,
            ledger,
        }
    }

    pub(super) fn start(&mut self, cx: &mut Context) -> Next {
        self.is_simple = self.line.has_no_rules();
        for entity in self.line.initial(&mut self.ledger, cx) {
            self.take(&self.facts(&entity, cx), cx);
        }
        self.fill_servers(cx);
        self.next(cx)
    }

    pub(super) fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        for received in bag.iter() {
            if let Some(entity) = received.on(Station::r#in) {
                let arrival = self.facts(entity, cx);
                if self.line.admits(&arrival, true, &mut self.ledger, cx) {
                    self.take(&arrival, cx);
                }
            } else if let Some(servers) = received.on(Station::resize) {
                self.servers = line::count("resize", servers, cx);
                self.fill_servers(cx);
            }
        }
        self.fill_servers(cx);
        self.next(cx)
    }

    pub(super) fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
        out.send_all(Station::out, self.serving.due(out.now()).map(|(entity, _)| entity.clone()));
    }

    /// An arrival at a station that is simple.
    #[inline(always)]
    pub(super) fn take_in(&mut self, entity: &mut Value, cx: &mut Context) -> Next {
        self.ledger.entered += 1;
        if self.serving.len() < self.servers {
            self.serve(entity, cx.now(), cx);
            return self.next(cx);
        }
        self.line.push(entity, (), cx.now());
        Ledger::unchanged(self.present(), cx)
    }

    #[inline(always)]
    pub(super) fn move_output(&mut self, out: &mut Outbox) {
        match self.is_simple || self.ledger.is_silent() {
            true => self.serving.move_output(Station::out, out),
            false => self.output(out),
        }
    }

    #[inline(always)]
    pub(super) fn internal(&mut self, cx: &mut Context) -> Next {
        // Nobody waits while a server is idle, so one departure lets at most one more start.
        if self.is_simple && self.depart(cx) && self.serving.next() > cx.now() {
            self.serve_next(cx);
            return Next::after(self.serving.next() - cx.now());
        }
        self.internal_in_general(cx)
    }

    #[inline(never)]
    fn internal_in_general(&mut self, cx: &mut Context) -> Next {
        while self.depart(cx) {}
        self.fill_servers(cx);
        self.ledger.sent();
        while self.line.renege(cx.now(), &mut self.ledger) {}
        self.next(cx)
    }

    #[inline(always)]
    pub(super) fn observe(&self, state: &mut State) {
        if state.may_want(const { State::bits_of(&["queued", "busy", "servers", "utilisation"]) }) {
            self.show_servers(state);
        }
        self.ledger.show(self.present(), state);
    }

    #[inline(never)]
    fn show_servers(&self, state: &mut State) {
        let busy = self.serving.len();
        state.show("queued", self.line.len());
        state.show("busy", busy);
        state.show_with("servers", || ledger::shown_count(self.servers).into());
        state.show_with("utilisation", || ledger::share(busy, self.servers).into());
    }

    #[inline(always)]
    fn present(&self) -> usize {
        self.line.len() + self.serving.len()
    }

    #[inline(always)]
    fn facts<'a>(&self, entity: &'a Value, cx: &Context) -> VisitFacts<'a> {
        let free = self.servers.saturating_sub(self.serving.len());
        VisitFacts {
            free,
            ..VisitFacts::at(entity, cx.now()).among(self.line.len(), self.present())
        }
    }

    fn take(&mut self, arrival: &VisitFacts, cx: &mut Context) {
        if self.serving.len() < self.servers && !self.line.rules.has_priority() {
            self.serve(&mut arrival.entity.clone(), cx.now(), cx);
        } else {
            self.line.join(arrival, (), cx);
        }
    }

    #[inline(always)]
    fn serve(&mut self, entity: &mut Value, since: Time, cx: &mut Context) {
        cx.name_entity(entity);
        cx.record_since(Station::wait, since);
        let due = self.service.due(&self.facts(entity, cx), cx);
        self.serving.hold(due, entity, since);
    }

    /// Ends the first service if it is due, and says whether it was.
    #[inline(always)]
    fn depart(&mut self, cx: &mut Context) -> bool {
        let Some((entity, since)) = self.serving.first_due(cx.now()) else { return false };
        self.ledger.exited += 1;
        cx.name_entity(entity);
        cx.record_since(Station::sojourn, *since);
        self.serving.remove_first();
        true
    }

    /// Starts to serve the first in line if a server is idle, and says whether it did.
    #[inline(always)]
    fn serve_next(&mut self, cx: &mut Context) -> bool {
        if self.serving.len() >= self.servers {
            return false;
        }
        // Only null is left in it, but the compiler does not see that there is nothing to drop.
        let Some(waiting) = &mut *ManuallyDrop::new(self.line.take_first()) else { return false };
        self.serve(&mut waiting.entity, waiting.since, cx);
        true
    }

    fn fill_servers(&mut self, cx: &mut Context) {
        while self.serve_next(cx) {}
    }

    #[inline(always)]
    fn next(&self, cx: &mut Context) -> Next {
        self.ledger.next(self.serving.next().min(self.line.next_deadline()), self.present(), cx)
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        self.service.persist(saved);
        saved.keep("servers", &mut self.servers);
        self.line.persist(saved);
        saved.keep("serving", &mut self.serving);
        self.ledger.persist(saved);
    }
}
