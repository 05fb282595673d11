//! An atomic model one of whose outputs is lost, doubled or late.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::erased::{Act, AnyAtomic};
use crate::engine::mail::Message;
use crate::engine::routes::Routes;
use crate::failure::FailureKind;
use crate::port::message::Store;
use crate::{
    Atomic, Bag, Component, Context, Description, Error, Interface, Next, Outbox, Ports, State,
    Time,
};

/// What becomes of the messages on the faulty port.
#[derive(Clone, Copy)]
pub(crate) enum Fate {
    Lost,
    Doubled,
    Late(Time),
}

/// Messages need not be `Clone`. But an output function changes nothing, so it is called once for
/// the sound ports and again for each set of messages that the faulty one is to have.
pub(crate) struct Faulty {
    inner: Box<dyn AnyAtomic>,
    interface: Interface,
    port: usize,
    fate: Fate,
    /// The inner model's last transition and time-out.
    last: Time,
    due: Time,
    /// Late messages, with the times at which they leave.
    held: Mutex<VecDeque<(Time, Box<dyn Store>)>>,
    copies: AtomicU64,
}

impl Faulty {
    pub(crate) fn new(inner: Box<dyn AnyAtomic>, port: usize, fate: Fate) -> Self {
        let (interface, (held, copies)) = (inner.ports(), Default::default());
        Self { inner, interface, port, fate, last: Time::ZERO, due: Time::NEVER, held, copies }
    }

    fn held(&self) -> MutexGuard<'_, VecDeque<(Time, Box<dyn Store>)>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn act(&mut self, act: Option<Act>, cx: &mut Context) -> Next {
        if let Some(act) = act {
            (cx.last, cx.due) = (self.last, self.due);
            let next = self.inner.act(act, cx);
            cx.settle(next);
            (self.last, self.due) = (cx.last, cx.due);
        }
        let release = self.held().front().map_or(Time::NEVER, |(time, _)| *time);
        Next::after(self.due.min(release) - cx.now)
    }

    /// What the inner model sends on the ports that `is_open` picks. It is stored, but not sent.
    fn collect(&self, out: &mut Outbox, is_open: impl Fn(usize) -> bool) -> Vec<(u32, Message)> {
        let ports = out.first_port as usize..out.first_port as usize + self.interface.ports().len();
        let routes = &Routes::collecting_from(&out.routes.of_port[ports], is_open);
        let earlier = out.world.collected.len();
        self.inner.emit(&mut Outbox { world: out.world, routes, first_port: 0 });
        out.world.collected.split_off(earlier)
    }

    /// In a loop, copies of copies would fill the memory long before the transitions ran out.
    fn count_copies(&self, more: usize, cx: &mut Context) {
        let most = cx.simulator.plan().limits.transitions;
        if self.copies.fetch_add(more as u64, Relaxed) > most {
            let message = format!("the run was still going after {most} doubled messages");
            cx.abort(FailureKind::Limit, Error::new(message));
        }
    }
}

fn forward(out: &mut Outbox, messages: impl IntoIterator<Item = (u32, Message)>) {
    for (port, message) in messages {
        out.routes.follow(
            &out.routes.of_port[(out.first_port + port) as usize],
            message,
            out.world,
        );
    }
}

/// Only a model that has yet to run is cloned, and that holds nothing.
impl Clone for Faulty {
    fn clone(&self) -> Self {
        Self::new(self.inner.boxed(), self.port, self.fate)
    }
}

impl Ports for Faulty {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }

    fn handle(component: Component) -> Component {
        component
    }
}

impl Atomic for Faulty {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.act(Some(Act::Start), cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.act(Some(Act::External(bag)), cx)
    }

    fn output(&self, out: &mut Outbox) {
        let (now, mut held) = (out.now(), self.held());
        while let Some((_, mut late)) = held.pop_front_if(|(time, _)| *time == now) {
            let store = out.routes.of_port[out.first_port as usize + self.port].store.into();
            let messages = out.world.mail.stores.put_back(store, &mut *late);
            forward(out, messages.into_iter().map(|message| (self.port as u32, message)));
        }
        if self.due != now {
            return;
        }
        let is_on_time = |port| port != self.port || matches!(self.fate, Fate::Doubled);
        let on_time = self.collect(out, is_on_time);
        forward(out, on_time);
        match self.fate {
            Fate::Lost => {}
            Fate::Doubled => {
                let copies = self.collect(out, |port| port == self.port);
                self.count_copies(copies.len(), &mut out.world.cx);
                forward(out, copies);
            }
            Fate::Late(lag) => {
                if let Some((_, first)) = self.collect(out, |port| port == self.port).first() {
                    held.push_back((now + lag, out.world.mail.stores.take_from(*first)));
                }
            }
        }
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.act((self.due == cx.now).then_some(Act::Internal), cx)
    }

    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let act = if self.due == cx.now { Act::Confluent(bag) } else { Act::External(bag) };
        self.act(Some(act), cx)
    }

    fn observe(&self, state: &mut State) {
        self.inner.show(state);
    }

    fn describe(&self, description: &mut Description) {
        *description = self.inner.description();
    }
}
