//! An atomic model one of whose outputs is lost, doubled or late.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::erased::{Act, AnyAtomic};
use super::wrapped::{Inner, Wrapped, Wrapper};
use crate::engine::mail::Message;
use crate::engine::routes::Routes;
use crate::failure::FailureKind;
use crate::port::message::Store;
use crate::{Context, Error, Next, Outbox, Time};

/// What becomes of the messages on the faulty port.
#[derive(Clone, Copy)]
pub(crate) enum Fate {
    Lost,
    Doubled,
    Late(Time),
}

pub(crate) type Faulty = Wrapped<Outlet>;

impl Faulty {
    pub(crate) fn new(inner: Box<dyn AnyAtomic>, port: usize, fate: Fate) -> Self {
        let (ports, (held, copies)) = (inner.ports().ports().len(), Default::default());
        Self::around(inner, Outlet { ports, port, fate, held, copies })
    }
}

/// Messages need not be `Clone`. But an output function changes nothing, so it is called once for
/// the sound ports and again for each set of messages that the faulty one is to have.
pub(crate) struct Outlet {
    /// How many ports the model has, and the place of the faulty one.
    ports: usize,
    port: usize,
    fate: Fate,
    /// Late messages, with the times at which they leave.
    held: Mutex<VecDeque<(Time, Box<dyn Store>)>>,
    copies: AtomicU64,
}

impl Outlet {
    fn held(&self) -> MutexGuard<'_, VecDeque<(Time, Box<dyn Store>)>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What the inner model sends on the ports that `is_open` picks. It is stored, but not sent.
    fn collect(
        &self,
        inner: &Inner,
        out: &mut Outbox,
        is_open: impl Fn(usize) -> bool,
    ) -> Vec<(u32, Message)> {
        let ports = out.first_port as usize..out.first_port as usize + self.ports;
        let routes = &Routes::collecting_from(&out.routes.of_port[ports], is_open);
        let earlier = out.world.collected.len();
        inner.atomic.emit(&mut Outbox { world: out.world, routes, first_port: 0 });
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
impl Clone for Outlet {
    fn clone(&self) -> Self {
        Self { held: Mutex::default(), copies: AtomicU64::default(), ..*self }
    }
}

impl Wrapper for Outlet {
    fn act(&mut self, inner: &mut Inner, act: Act, cx: &mut Context) -> Next {
        // A time-out may be for a late message alone.
        match act {
            Act::Internal if inner.due != cx.now => {}
            Act::Confluent(bag) if inner.due != cx.now => inner.act(Act::External(bag), cx),
            act => inner.act(act, cx),
        }
        let release = self.held().front().map_or(Time::NEVER, |(time, _)| *time);
        Next::after(inner.due.min(release) - cx.now)
    }

    fn output(&self, inner: &Inner, out: &mut Outbox) {
        let (now, mut held) = (out.now(), self.held());
        while let Some((_, mut late)) = held.pop_front_if(|(time, _)| *time == now) {
            let store = out.routes.of_port[out.first_port as usize + self.port].store.into();
            let messages = out.world.mail.stores.put_back(store, &mut *late);
            forward(out, messages.into_iter().map(|message| (self.port as u32, message)));
        }
        if inner.due != now {
            return;
        }
        let is_on_time = |port| port != self.port || matches!(self.fate, Fate::Doubled);
        let on_time = self.collect(inner, out, is_on_time);
        forward(out, on_time);
        match self.fate {
            Fate::Lost => {}
            Fate::Doubled => {
                let copies = self.collect(inner, out, |port| port == self.port);
                self.count_copies(copies.len(), &mut out.world.cx);
                forward(out, copies);
            }
            Fate::Late(lag) => {
                if let Some((_, first)) = self.collect(inner, out, |port| port == self.port).first()
                {
                    held.push_back((now + lag, out.world.mail.stores.take_from(*first)));
                }
            }
        }
    }
}
