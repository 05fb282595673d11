//! An atomic model one of whose outputs is lost, wrong, doubled or late.
//!
//! Messages need not be `Clone`, so they cannot be copied. But an output function changes nothing,
//! and so can be called more than once. It is called once for the messages that leave on time, and
//! again, with only the faulty port open, for the copies or the late ones.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Error;
use crate::model::atomic::{AnyAtomic, InnerAtomic, TransitionCall, Wrapped, Wrapper};
use crate::port::message::MessageStore;
use crate::run::mail::PortMessage;
use crate::run::routes::Routes;
use crate::run::{Context, FailureKind, Next, Outbox, SavedState};
use crate::time::Time;
use crate::value::wrong_value;

/// Of so many messages, the first is lost.
const LOSS_PERIOD: u64 = 4;

/// What becomes of the messages on the faulty port.
#[derive(Clone, Copy)]
pub(super) enum OutputFault {
    Lost,
    SometimesLost,
    Wrong,
    Doubled,
    Late(Time),
}

/// The last two fields change during the output function, which has only `&self`.
pub(super) struct FaultyOutput {
    port_count: usize,
    /// The place of the faulty port in the interface.
    port: usize,
    fault: OutputFault,
    late: Mutex<VecDeque<LateMessages>>,
    /// How many messages have been sent on the faulty port, if they are doubled or sometimes lost.
    sent: AtomicU64,
}

struct LateMessages {
    leave_at: Time,
    messages: Box<dyn MessageStore>,
}

impl FaultyOutput {
    pub(super) fn around(
        inner: Box<dyn AnyAtomic>,
        port: usize,
        fault: OutputFault,
    ) -> Wrapped<Self> {
        let port_count = inner.ports().ports().len();
        let (late, sent) = (Mutex::default(), AtomicU64::default());
        Wrapped::around(inner, Self { port_count, port, fault, late, sent })
    }

    fn late(&self) -> MutexGuard<'_, VecDeque<LateMessages>> {
        self.late.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What the inner model sends on the ports for which `is_open` is true. The messages are stored
    /// but not routed, and their ports are places in the interface.
    fn collect(
        &self,
        inner: &InnerAtomic,
        out: &mut Outbox,
        is_open: impl Fn(usize) -> bool,
    ) -> Vec<PortMessage> {
        let own_routes = &out.routes.of_port[out.first_port as usize..][..self.port_count];
        let routes = &Routes::collecting(own_routes, is_open);
        let earlier = out.state.collected.len();
        inner.atomic.send_output(&mut Outbox {
            state: out.state,
            routes,
            first_port: 0,
            is_alone: false,
        });
        out.state.collected.split_off(earlier)
    }

    /// In a loop, copies of copies would fill the memory long before the run reached its limit on
    /// transitions. So the copies are held to that limit too.
    fn count_copies(&self, more: usize, cx: &mut Context) {
        let max = cx.setup.limits.transitions;
        if self.sent.fetch_add(more as u64, Ordering::Relaxed) > max {
            let message = format!("the run was still going after {max} doubled messages");
            cx.abort(FailureKind::Limit, Error::new(message));
        }
    }

    /// What leaves in place of a message that is sent on time, if anything does.
    fn tamper(&self, sound: PortMessage, out: &mut Outbox) -> Option<PortMessage> {
        match self.fault {
            _ if sound.port as usize != self.port => Some(sound),
            OutputFault::SometimesLost => {
                let earlier = self.sent.fetch_add(1, Ordering::Relaxed);
                (!earlier.is_multiple_of(LOSS_PERIOD)).then_some(sound)
            }
            OutputFault::Wrong => {
                let store = self.store(out);
                let stores = &mut out.state.mail.stores;
                let wrong = wrong_value(&stores.encode(sound.message));
                // A message stays as it is if its type cannot hold the wrong value.
                let message = wrong.and_then(|wrong| stores.decode(store, &wrong).ok());
                Some(PortMessage { message: message.unwrap_or(sound.message), ..sound })
            }
            OutputFault::Lost | OutputFault::Doubled | OutputFault::Late(_) => Some(sound),
        }
    }

    /// The store for the messages of the faulty port.
    fn store(&self, out: &Outbox) -> u32 {
        out.routes.of_port[out.first_port as usize + self.port].store.into()
    }

    /// Sends the late messages whose time has come.
    fn release(&self, out: &mut Outbox) {
        let (now, port) = (out.now(), self.port as u32);
        let store = self.store(out);
        let mut late = self.late();
        while let Some(mut due) = late.pop_front_if(|late| late.leave_at == now) {
            let messages = out.state.mail.stores.put_back(store, &mut *due.messages);
            send(out, messages.into_iter().map(|message| PortMessage { port, message }));
        }
    }
}

/// Routes messages whose ports are places in the sender's interface.
fn send(out: &mut Outbox, messages: impl IntoIterator<Item = PortMessage>) {
    for PortMessage { port, message } in messages {
        out.routes.send(PortMessage { port: out.first_port + port, message }, out.state);
    }
}

/// Late messages cannot be copied, so a run that has some is not forked.
impl Clone for FaultyOutput {
    fn clone(&self) -> Self {
        Self { late: Mutex::default(), sent: self.sent.load(Ordering::Relaxed).into(), ..*self }
    }
}

impl Wrapper for FaultyOutput {
    fn transition(
        &mut self,
        inner: &mut InnerAtomic,
        call: TransitionCall,
        cx: &mut Context,
    ) -> Next {
        // A time-out may be for a late message alone, and then it is none of the inner model's.
        let is_due = inner.due == cx.now;
        match call {
            TransitionCall::Internal if !is_due => {}
            TransitionCall::Confluent(bag) if !is_due => {
                inner.transition(TransitionCall::External(bag), cx);
            }
            call => inner.transition(call, cx),
        }
        let next_release = self.late().front().map_or(Time::NEVER, |late| late.leave_at);
        Next::after(inner.due.min(next_release) - cx.now)
    }

    fn persist(&mut self, saved: &mut SavedState) {
        saved.fail(Error::new("it has an inserted fault"));
    }

    fn lost_in_a_clone(&self) -> Option<&'static str> {
        (!self.late().is_empty()).then_some("messages that an inserted fault has delayed")
    }

    fn note_port_count(&mut self, count: usize) {
        self.port_count = count;
    }

    fn output(&self, inner: &InnerAtomic, out: &mut Outbox) {
        self.release(out);
        if inner.due != out.now() {
            return;
        }
        let is_faulty = |port| port == self.port;
        let is_held_back = matches!(self.fault, OutputFault::Lost | OutputFault::Late(_));
        for sound in self.collect(inner, out, |port| !(is_faulty(port) && is_held_back)) {
            let message = self.tamper(sound, out);
            send(out, message);
        }
        match self.fault {
            OutputFault::Lost | OutputFault::SometimesLost | OutputFault::Wrong => {}
            OutputFault::Doubled => {
                let copies = self.collect(inner, out, is_faulty);
                self.count_copies(copies.len(), &mut out.state.cx);
                send(out, copies);
            }
            OutputFault::Late(lag) => {
                if let Some(first) = self.collect(inner, out, is_faulty).first() {
                    let messages = out.state.mail.stores.take_from(first.message);
                    self.late().push_back(LateMessages { leave_at: out.now() + lag, messages });
                }
            }
        }
    }
}
