//! The state of a run that both engines share, and what happens to one atomic in it.

use super::flat::Agenda;
use super::mail::{Link, Mail, Message};
use super::routes::Routes;
use crate::failure::FailureKind;
use crate::{
    Atomic, Bag, Context, Error, NONE, Next, Outbox, Probe, Problem, Simulator, State, Time,
    Transition, Value,
};

/// The most deliveries in one step. Past it, messages are multiplying without bound.
const MOST_DELIVERIES: usize = 20_000_000;

/// Where a model keeps an atomic.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    pub(crate) first_port: u32,
    pub(crate) member: u32,
    pub(crate) population: u16,
    /// False for the atomics of a frame.
    pub(crate) counted: bool,
}

/// A run's record of one atomic, with its [`Seat`] beside it to save a read from elsewhere.
pub(crate) struct Slot {
    pub(crate) due: Time,
    pub(crate) last: Time,
    /// The ends of its bag, in [`Mail::links`].
    pub(crate) first_link: u32,
    pub(crate) last_link: u32,
    pub(crate) first_port: u32,
    pub(crate) member: u32,
    pub(crate) watch: u32,
    pub(crate) population: u16,
    /// Whether it has given its output in this step.
    pub(crate) fired: bool,
    pub(crate) counted: bool,
}

impl Slot {
    fn new(&Seat { first_port, member, population, counted }: &Seat) -> Self {
        let (due, last, first_link, last_link, watch) = (Time::NEVER, Time::ZERO, NONE, NONE, NONE);
        Self {
            due,
            last,
            first_link,
            last_link,
            first_port,
            member,
            watch,
            population,
            fired: false,
            counted,
        }
    }
}

pub(crate) struct World {
    pub(crate) cx: Context,
    pub(crate) slots: Vec<Slot>,
    pub(crate) mail: Mail,
    pub(crate) agenda: Agenda,
    /// The atomics that have mail and have not fired, in the order in which they got it.
    pub(crate) receivers: Vec<u32>,
    /// Messages that wait for a coordinator to pass them on, with the ports that they left by.
    pub(crate) collected: Vec<(u32, Message)>,
    /// The routes that a message has yet to finish. It is kept to save allocating it.
    pub(crate) detours: Vec<(std::ops::Range<u32>, Message)>,
    pub(crate) counts: [u64; 3],
    shown: Vec<Option<Value>>,
}

impl World {
    pub(crate) fn new(simulator: &Simulator, replication: u64) -> Self {
        let plan = simulator.plan();
        let mut slots: Vec<_> = plan.model.parts().seats.iter().map(Slot::new).collect();
        for (watch, atomic) in plan.probes.watched_atomics() {
            slots[atomic as usize].watch = watch;
        }
        Self {
            cx: Context::new(simulator.clone(), replication),
            agenda: Agenda::new(plan),
            slots,
            mail: Mail::new(&plan.model.parts().types),
            receivers: Vec::new(),
            collected: Vec::new(),
            detours: Vec::new(),
            counts: [0; 3],
            shown: vec![None; plan.probes.observables.len()],
        }
    }

    pub(crate) fn start<A: Atomic>(&mut self, atomic: u32, model: &mut A) {
        let (slot, cx) = (&mut self.slots[atomic as usize], &mut self.cx);
        (cx.atomic, cx.due, cx.watch) = (atomic, Time::NEVER, slot.watch);
        let next = model.start(cx);
        cx.settle(next);
        slot.due = cx.due;
        self.agenda.schedule(atomic, cx.due, cx.now);
        self.observe(model, None);
    }

    /// The place of `atomic` in its population.
    #[inline(always)]
    pub(crate) fn member(&self, atomic: u32) -> usize {
        self.slots[atomic as usize].member as usize
    }

    #[inline(always)]
    pub(crate) fn output<A: Atomic>(&mut self, atomic: u32, model: &A, routes: &Routes) {
        let first_port = self.slots[atomic as usize].first_port;
        self.cx.atomic = atomic;
        model.output(&mut Outbox { world: self, routes, first_port });
    }

    /// Inlined so that each caller gets the code for its `kind` alone.
    #[inline(always)]
    pub(crate) fn transition<A: Atomic>(&mut self, kind: Transition, atomic: u32, model: &mut A) {
        let (slot, cx) = (&mut self.slots[atomic as usize], &mut self.cx);
        (cx.atomic, cx.last, cx.due, cx.watch) = (atomic, slot.last, slot.due, slot.watch);
        cx.recent.push(cx.now, atomic, kind);
        self.counts[kind as usize] += u64::from(slot.counted);
        let bag = Bag {
            mail: &self.mail,
            first: slot.first_link,
            #[cfg(debug_assertions)]
            interface: cx.interface().clone(),
        };
        (slot.last, slot.first_link, slot.fired) = (cx.now, NONE, false);
        let next = match kind {
            Transition::Internal => model.internal(cx),
            Transition::External => model.external(&bag, cx),
            Transition::Confluent => model.confluent(&bag, cx),
        };
        if next != Next::UNCHANGED {
            slot.due = cx.after(next.0);
            self.agenda.schedule(atomic, slot.due, cx.now);
        } else if kind != Transition::External {
            slot.due = cx.due;
            self.agenda.schedule(atomic, slot.due, cx.now);
        }
        if self.cx.watch != NONE {
            self.observe(model, Some(kind));
        }
    }

    #[inline(never)]
    fn observe<A: Atomic>(&mut self, model: &A, transition: Option<Transition>) {
        let cx = &mut self.cx;
        if let Some((probe, kind)) = cx.watch().and_then(|watch| watch.transitions.zip(transition))
        {
            cx.emit(probe, kind.into());
        }
        let watch = cx.simulator.plan().probes.watches.get(cx.watch as usize);
        if let Some(watch) = watch.filter(|watch| !watch.states.is_empty()) {
            model.observe(&mut State::changes(
                &watch.states,
                &mut self.shown,
                &mut cx.events,
                cx.now,
            ));
            cx.has_news = true;
        }
    }

    /// Puts `message` in an atomic's bag.
    #[inline(always)]
    pub(crate) fn deliver(&mut self, atomic: u32, port: u32, message: Message) {
        let (slot, links) = (&mut self.slots[atomic as usize], &mut self.mail.links);
        let link = links.len() as u32;
        if slot.first_link == NONE {
            slot.first_link = link;
            if !slot.fired {
                self.receivers.push(atomic);
            }
        } else {
            links[slot.last_link as usize].next = link;
        }
        slot.last_link = link;
        links.push(Link { message, port, next: NONE });
    }

    /// Ends a step. Routes with one receiver do not test for a flood, so that is done here.
    #[inline(always)]
    pub(crate) fn tidy(&mut self) {
        if self.mail.is_cluttered() {
            self.is_flooded(0);
            self.mail.clear();
        }
    }

    /// Ends the run if messages are multiplying without bound. `more` counts other work on them.
    #[inline]
    pub(crate) fn is_flooded(&mut self, more: usize) -> bool {
        let flooded = self.mail.links.len() + more > MOST_DELIVERIES;
        if flooded {
            self.report_flood();
        }
        flooded
    }

    #[cold]
    fn report_flood(&mut self) {
        let problem = Problem::new(format!("one step has more than {MOST_DELIVERIES} messages"))
            .help("look for couplings or components that multiply messages");
        self.cx.abort(FailureKind::Limit, problem.into());
    }

    pub(crate) fn tap(&mut self, probe: Probe, message: Message) {
        let value = self.mail.stores.encode(message);
        self.cx.emit(probe, value);
    }

    /// What comes out of a coupling that translates or filters.
    pub(crate) fn translate(&mut self, detail: u32, message: Message) -> Option<Message> {
        let model = &self.cx.simulator.plan().model;
        let detail = &model.parts().details[detail as usize];
        let Some(translator) = &detail.translator else { return Some(message) };
        match translator.apply(&mut self.mail.stores, message, detail.store) {
            Ok(translated) => translated,
            Err(error) => {
                let name = model.parts().coupling(detail.edge).to_string();
                let place = |mut problem: Problem| {
                    problem.message = format!("on the coupling `{name}`, {}", problem.message);
                    problem.at(detail.description.location.clone())
                };
                let error = Error::check(error.into_iter().map(place)).err()?;
                self.cx.abort(FailureKind::Reported, error);
                None
            }
        }
    }
}
